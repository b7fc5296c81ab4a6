# The engine's scores for one mark, with neighbours on a grid if `candidates` is 0.
scores_of <- function(cells, values, r, candidates = 1e4, depth = NULL, strata = NULL, place = 1) {
  pattern <- c(cells, list(dimension = length(cells), depth = depth, strata = strata))
  record <- strata_record(list(pattern))
  marks <- list(values = as.double(values), size = length(values), rows = record$points)
  scores <- engine_score_marks(record, marks, r, TRUE, candidates)
  vapply(scores[c("z", "skewness")], `[`, 0, place)
}

# The residuals under the overdispersion that leaves their squares the least trend with depth.
plain_depth_residuals <- function(counts, depth) {
  depth <- depth / mean(depth)
  each <- vapply(c(0, 0.1, 0.25, 0.6, 1.5, 4, 12, 1000), FUN.VALUE = depth, function(k) {
    weighted.residuals(lm(counts ~ 0 + depth, weights = 1 / (depth * (1 + k * depth))))
  })
  trends <- colSums(each^2 * (log(depth) - mean(log(depth)))) / colSums(each^2)
  unname(each[, which.min(abs(trends))])
}

# The same over all permutations, for a matrix of weights.
enumerated_scores <- function(is_near, residuals, orders) {
  diag(is_near) <- FALSE
  moran <- function(y) sum(is_near * outer(y - mean(y), y - mean(y)))
  sums <- apply(orders, 2, function(order) moran(residuals[order]))
  sd <- sqrt(mean((sums - mean(sums))^2))
  c(z = (moran(residuals) - mean(sums)) / sd, skewness = mean((sums - mean(sums))^3) / sd^3)
}

# The exact z-score from mark_moments(), which shares no code with the fast screen.
moran_z <- function(cells, values, r) {
  suppressMessages(mark_moments(cells, "moran", r, "none", mark = values))$z
}

test_that("the moments equal those of all permutations, with strata, depths and a grid", {
  withr::local_seed(1)
  orders <- all_permutations(7)
  for (candidates in c(1e4, 0)) {
    own <- data.frame(x = runif(7), y = runif(7), z = runif(7, 0, 0.3))
    places <- if (candidates > 0) own else floor(sweep(own, 2, apply(own, 2, min)) / 0.2) * 0.2
    is_near <- as.matrix(dist(places)) <= 0.5
    counts <- c(5, 0, 1, 1, 2, 0, 1)
    depth <- runif(7, 1, 4)
    # Two equal strata, so that the mark is not too rare.
    twice <- function(...) {
      scores_of(
        rbind(own, own), c(counts, counts), 0.5, candidates, ..., strata = rep(1:2, each = 7)
      )
    }
    doubled <- c(sqrt(2), sqrt(1 / 2))
    expect_equal(twice(), enumerated_scores(is_near, counts, orders) * doubled)
    residuals <- plain_depth_residuals(counts, depth)
    wanted <- enumerated_scores(is_near, residuals, orders)
    expect_equal(twice(c(depth, depth)), wanted * doubled)
    gradient <- tcrossprod(qr.Q(qr(scale(own, scale = FALSE))))
    wanted <- enumerated_scores(gradient, residuals, orders)
    expect_equal(twice(c(depth, depth), place = 2), wanted * doubled)
  }
})

test_that("z equals the exact one, for sparse marks and for a large offset", {
  withr::local_seed(2)
  cells <- data.frame(x = runif(3000), y = runif(3000))
  marks <- cbind(rpois(3000, 0.02), rnorm(3000), 1e9 + rpois(3000, 3), 1e-200 * rexp(3000))
  for (r in c(0.01, 0.2)) {
    expect_equal(
      mark_screen_fast(cells, marks, r)$z, apply(marks, 2, moran_z, cells = cells, r = r)
    )
  }
  depth <- runif(3000, 1, 9)
  counts <- vapply(c(0.2, 1, 5, 1e6), function(size) rnbinom(3000, size, mu = depth) + 0, depth)
  expect_equal(
    mark_screen_fast(cells, counts, 0.05, depth = depth)$z,
    apply(counts, 2, function(gene) moran_z(cells, plain_depth_residuals(gene, depth), 0.05))
  )
})

test_that("the sampled skewness is close to the exact one", {
  withr::local_seed(3)
  cells <- data.frame(x = rbeta(2600, 2, 5), y = runif(2600))
  values <- rnorm(2600)
  sums <- mark_test(
    cells, "moran", 40000, r = 0.1, rinterval = c(0.1, 0.1), correction = "none", mark = values,
    window = c(0, 1, 0, 1), savefuns = TRUE
  )$simulated[1, ]
  expect_equal(scores_of(cells, values, 0.1)[["skewness"]], mean(scale(sums)^3), tolerance = 0.1)
})

test_that("null genes are calibrated, and patches and gradients are found", {
  skip_if_not_installed("Matrix")
  withr::local_seed(4)
  cells <- data.frame(x = runif(4000), y = runif(4000))
  seen <- round(exp(runif(6000, log(20), log(400))))
  nulls <- Matrix::sparseMatrix(
    unlist(lapply(seen, sample.int, n = 4000)), rep(1:6000, seen), x = 1 + rgeom(sum(seen), 0.7)
  )
  for (alternative in c("greater", "less", "two.sided")) {
    p <- mark_screen_fast(cells, nulls, alternative = alternative)$p
    expect_lt(mean(p <= 0.05), 0.06)
    expect_lte(sum(p <= 0.001), 12)
  }
  expect_gt(mean(mark_screen_fast(cells, nulls)$p <= 0.05), 0.025)
  patch <- rpois(4000, 0.05 + (sqrt((cells$x - 0.5)^2 + (cells$y - 0.5)^2) < 0.04))
  found <- mark_screen_fast(
    cells, cbind(patch, rpois(4000, 0.3 + 0.35 * cells$x), cells$x, cells$y^9)
  )
  expect_true(all(found$p < 1e-4 & found$p > 0 & found$direction == "above"))
  expect_lt(found$r[1], found$r[2])
  expect_gt(min(found$statistic[3:4]), 308)
  expect_false(found$statistic[3] == found$statistic[4])
  lattice <- expand.grid(x = 1:20, y = 1:20)
  chequers <- mark_screen_fast(lattice, (lattice$x + lattice$y) %% 2, alternative = "two.sided")
  expect_equal(chequers$direction, "below")
  expect_lt(chequers$p, 1e-20)
})

test_that("depth and strata remove what they should, and no more", {
  withr::local_seed(5)
  cells <- data.frame(x = runif(1500), y = runif(1500))
  cells$depth <- exp(sin(6 * cells$x) + rnorm(1500, sd = 0.2))
  cells$type <- ifelse(cells$y + rnorm(1500, sd = 0.1) < 0.5, "a", "b")
  genes <- function(mean) matrix(rpois(1500 * 300, mean), 1500)
  share <- function(...) mean(mark_screen_fast(cells, ...)$p <= 0.05)
  by_depth <- genes(0.5 * cells$depth)
  expect_gt(share(log1p(by_depth / cells$depth)), 0.3)
  expect_lt(share(by_depth, depth = "depth"), 0.09)
  expect_lt(share(by_depth, depth = TRUE), 0.09)
  by_type <- genes(ifelse(cells$type == "a", 3, 0.05))
  expect_equal(share(by_type), 1)
  expect_lt(share(by_type, strata = "type"), 0.09)
  real <- genes(cells$depth * ifelse(cells$type == "a", 1, 0.2) * exp(0.4 * sin(20 * cells$y)))
  expect_gt(share(real, depth = "depth", strata = "type"), 0.9)
})

test_that("slides are pooled in their own units, whatever the order, container or threads", {
  skip_if_not_installed("Matrix")
  withr::local_seed(6)
  cells <- data.frame(x = runif(900), y = runif(900), slide = sample(3, 900, TRUE))
  marks <- matrix(rpois(900 * 5, 0.5 + 0.3 * sin(9 * cells$x)), 900)
  wanted <- mark_screen_fast(cells, marks, by = "slide")
  apart <- mark_screen_fast(split(cells[1:2], cells$slide), split.data.frame(marks, cells$slide))
  expect_identical(as.data.frame(apart), as.data.frame(wanted), ignore_attr = "settings")
  expect_equal(mark_screen_fast(cells, marks * 100^cells$slide, by = "slide"), wanted)
  reversed <- `row.names<-`(cells[900:1, ], NULL)
  expect_equal(mark_screen_fast(reversed, marks[900:1, ], by = "slide"), wanted)
  withr::local_options(marktest.threads = 1, marktest.memory = 1)
  expect_identical(
    mark_screen_fast(cells, Matrix::Matrix(marks, sparse = TRUE), by = "slide"), wanted
  )
  # A shift between slides is no pattern.
  expect_gt(mark_screen_fast(cells, cells$slide + rnorm(900), by = "slide")$p, 0.01)
})

test_that("marks that cannot be tested get a reason, and bad input is refused", {
  withr::local_seed(7)
  cells <- data.frame(x = runif(60), y = runif(60))
  marks <- data.frame(
    fine = rpois(60, 2), zero = 0, flat = 0.1, rare = rep(1:0, c(9, 51)), holed = c(NA, 2:60),
    text = "a", signed = rnorm(60)
  )
  found <- mark_screen_fast(cells, marks)
  expect_equal(which(!is.na(found$p)), c(1, 7))
  expect_match(
    paste(found$reason[2:6], collapse = " "), "constant constant too rare.*missing.*numeric"
  )
  expect_message(
    found <- mark_screen_fast(cells, marks, depth = c(0, 1:59)), "1 point with a depth"
  )
  expect_match(found$reason[7], "negative")
  expect_warning(mark_screen_fast(cells, marks["text"]), "No mark could be tested")
  expect_refusal(mark_screen_fast(cells, marks, depth = c(-1, 1:59)), "`depth` must hold")
  expect_refusal(mark_screen_fast(cells, marks, depth = numeric(60)), "too few")
  expect_refusal(mark_screen_fast(cells, marks, r = 0:50), "up to 20 radii")
  expect_refusal(mark_screen_fast(cells, marks, r = c(0.2, 5)), "At `r` = 5")
  expect_refusal(mark_screen_fast(cells, marks, strata = 1:60), "nothing to permute")
  expect_refusal(mark_screen_fast(cells, marks, window = c(0, 0.5, 0, 1)), "outside the window")
  expect_refusal(mark_screen_fast(cells, marks, nsim = 99), "Unknown argument")
  expect_refusal(suppressWarnings(mark_screen_fast(cells * 0, marks)), "one place")
})

test_that("named depths and strata follow the names in a column of cells, as the marks do", {
  withr::local_seed(1)
  cells <- data.frame(x = runif(200), y = runif(200), cell = paste0("c", 1:200))
  counts <- matrix(rpois(600, 2), 3, dimnames = list(NULL, cells$cell))
  depth <- colSums(counts) + 1
  type <- stats::setNames(rep(c("a", "b"), 100), cells$cell)
  screen <- function(cells) {
    suppressMessages(mark_screen_fast(cells, counts, depth = depth, strata = type, by = type))
  }
  expect_equal(screen(cells[200:1, ] |> `row.names<-`(NULL)), screen(cells))
})

test_that("overdispersed counts keep their level in a deeply sequenced patch", {
  withr::local_seed(8)
  cells <- data.frame(x = runif(1000), y = runif(1000))
  depth <- ifelse(cells$x < 0.3 & cells$y < 0.3, 8, 1)
  p <- mark_screen_fast(cells, matrix(rnbinom(3e6, 2, mu = 6 * depth), 1000), depth = depth)$p
  expect_lt(mean(p <= 0.05), 0.065)
  expect_lte(sum(p <= 0.001), 9)
})

test_that("patterned genes are kept out of the total, or else the call warns", {
  withr::local_seed(9)
  cells <- data.frame(x = runif(1500), y = runif(1500))
  depth <- exp(cos(5 * cells$y))
  found <- function(genes, mean) {
    patterned <- rpois(1500 * genes, mean * depth * exp(sin(8 * cells$x)))
    counts <- matrix(c(patterned, rpois(1500 * 100, depth)), 1500)
    is_found <- mark_screen_fast(cells, counts, depth = TRUE)$p_adj <= 0.05
    c(mean(is_found[seq_len(genes)]), mean(is_found[-seq_len(genes)]))
  }
  expect_equal(found(1, 300), c(1, 0), tolerance = 0.03)
  expect_lt(found(20, 1)[2], 0.05)
  expect_warning(found(100, 1), "may itself have a pattern")
  expect_refusal(mark_screen_fast(cells, cells$x - 0.5, depth = TRUE), "needs counts")
})

test_that("a warning says when most findings come from the depth, and its advice works", {
  withr::local_seed(21)
  cells <- data.frame(x = runif(2000), y = runif(2000))
  depth <- stats::rlnorm(2000, 5 + sin(9 * cells$x), 0.3)
  screen <- function(means, ...) {
    mark_screen_fast(cells, matrix(stats::rpois(2000 * 20, means), 2000), depth = depth, ...)
  }
  expect_warning(screen(sqrt(depth) / 5), "20 of the 20 findings", class = "marktest_warning_depth")
  advised <- expect_silent(screen(sqrt(depth) / 5, covariates = ~ splines::ns(log(depth), 4)))
  expect_lt(sum(advised$p <= 0.05), 4)
  patterned <- expect_silent(screen(depth / 50 * (2 + sin(20 * cells$y))))
  expect_true(all(patterned$p_adj <= 0.05))
})
