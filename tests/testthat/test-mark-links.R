# A patchy field with a period, whose correlation reaches across the whole window.
wave <- function(cells, frequency = 20) {
  angle <- stats::runif(5, 0, 2 * pi)
  along <- outer(cos(angle), cells$x) + outer(sin(angle), cells$y)
  colSums(sin(frequency * along + stats::runif(5, 0, 2 * pi))) * 0.8
}

tissue <- function(n = 600) {
  cells <- data.frame(
    x = stats::runif(n), y = stats::runif(n), type = sample(c("A", "B", "C"), n, TRUE)
  )
  shared <- wave(cells)
  cells[c("a", "b", "c")] <- list(shared + stats::rnorm(n), shared + stats::rnorm(n), wave(cells))
  cells
}

near_matrix <- function(places, r) {
  (as.matrix(stats::dist(places)) <= r) - diag(nrow(places))
}

test_that("effects are the correlations that the help defines", {
  withr::local_seed(1)
  cells <- tissue()
  near <- near_matrix(cells[1:2], 0.06)
  weaker <- function(found, effects) expect_lt(min(abs(found$effect - effects)), 1e-6)
  both_ways <- function(a, b, near) {
    round <- function(values) near %*% values - rowSums(near) * (sum(values) - values) / 599
    c(cor(a, round(b)), cor(b, round(a)))
  }
  weaker(mark_links(cells, c("a", "b"), 0.06), both_ways(cells$a, cells$b, near))
  weaker(mark_links(cells, c("a", "b"), 0), cor(cells$a, cells$b))
  is_c <- cells$type == "C"
  among_c <- function(a, b) {
    own <- (b[is_c] - mean(b[is_c])) * rowSums(near[is_c, is_c]) / (sum(is_c) - 1)
    cor(a[is_c], (near %*% (b - mean(b)))[is_c] + own)
  }
  weaker(
    mark_links(cells, c("a", "b"), 0.06, among = is_c),
    c(among_c(cells$a, cells$b), among_c(cells$b, cells$a))
  )
  terms <- stats::model.matrix(~ c + type, cells)
  without_itself <- function(a, b) {
    sums <- vapply(1:600, FUN.VALUE = 0, function(point) {
      sum(near[point, -point] * stats::lm.fit(terms[-point, ], b[-point])$residuals)
    })
    cor(stats::lm.fit(terms, cbind(a, sums))$residuals)[1, 2]
  }
  weaker(
    mark_links(cells, c("a", "b"), 0.06, covariates = ~ c, strata = "type"),
    c(without_itself(cells$a, cells$b), without_itself(cells$b, cells$a))
  )
  beside <- function(values, type) {
    is_type <- cells$type == type
    cor(values[!is_type], (near %*% is_type)[!is_type])
  }
  beyond_density <- function(type) {
    sides <- cbind(cells$a, near %*% (cells$type == type))
    cor(stats::resid(stats::lm(sides ~ rowSums(near), subset = cells$type != type)))[1, 2]
  }
  expect_equal(
    mark_links(cells, "a", 0.06, with = "type")$effect, sapply(c("A", "B", "C"), beyond_density),
    ignore_attr = TRUE, tolerance = 1e-6
  )
  types <- mark_links(cells, "type", 0.06)
  for (row in 1:3) {
    ends <- c(types$from[row], types$to[row])
    ways <- c(beside(cells$type == ends[1], ends[2]), beside(cells$type == ends[2], ends[1]))
    if (prod(ways) > 0) weaker(types[row, ], ways) else expect_true(is.na(types$effect[row]))
  }
  rests <- stats::resid(stats::lm(cbind(a, b) ~ c + type, cells))
  weaker(mark_links(cells, c("a", "b"), 0, covariates = ~ c, strata = "type"), cor(rests)[1, 2])
  cells$z <- stats::runif(600, 0, 0.2)
  weaker(
    mark_links(cells, c("a", "b"), 0.1, coords = c("x", "y", "z")),
    both_ways(cells$a, cells$b, near_matrix(cells[c("x", "y", "z")], 0.1))
  )
  sites <- data.frame(
    lon = (cells$x / 100 + 359.995) %% 360 - 180, lat = cells$y / 100, cells[c("a", "b")]
  )
  weaker(
    mark_links(sites, r = 0.06 * 6371010 * pi / 18000, distances = "great_circle"),
    both_ways(cells$a, cells$b, near)
  )
})

test_that("n_eff is near that of exact rings", {
  withr::local_seed(2)
  cells <- tissue(900)
  columns <- scale(cbind(wave(cells, 12), wave(cells, 12))) / sqrt(899)
  rings <- as.vector(ceiling(as.matrix(stats::dist(cells[1:2])) / 0.03))
  sums <- apply(columns, 2, function(u) rowsum(as.vector(outer(u, u)), rings))
  exact <- 1 + 1 / sum(sums[, 1] * sums[, 2] / as.vector(table(rings)))
  expect_equal(mark_links(cells, columns, 0)$n_eff, exact, tolerance = 0.15)
})

test_that("patchy things that are unrelated keep the level, and related ones are found", {
  withr::local_seed(3)
  cells <- tissue(1500)
  fields <- replicate(40, wave(cells, 15) + stats::rnorm(1500))
  found <- mark_links(cells, fields, c(0, 0.04))
  expect_lt(mean(found$p <= 0.05), 0.075)
  expect_gt(mean(found$p <= 0.05), 0.015)
  expect_gt(mean(stats::cor(fields)^2 > 3.84 / 1500), 0.15)
  found <- mark_links(cells, c("a", "b", "c"))
  expect_equal(found$p_adj <= 0.01, c(TRUE, FALSE, FALSE))
  expect_match(printed(found), "^1 of 3 tested pairs is significant.*approximate")
  expect_equal(as.matrix(found)["b", "a"], found$effect[1])
})

test_that("sparse counts, named pairs, threads and memory change nothing", {
  skip_if_not_installed("Matrix")
  withr::local_seed(4)
  cells <- tissue()
  counts <- matrix(
    stats::rpois(600 * 30, 0.5 * exp(cells$a / 4)), 600, dimnames = list(NULL, paste0("g", 1:30))
  )
  run <- function(counts, ...) {
    suppressWarnings(tidy(mark_links(cells, counts, 0.07, depth = 1:600 %% 5 + 5, ...)))
  }
  all <- run(counts)
  expect_equal(run(Matrix::Matrix(counts, sparse = TRUE)), all)
  expect_equal(
    withr::with_options(list(marktest.threads = 1, marktest.memory = 1e4), run(counts)), all
  )
  named <- run(
    counts,
    pairs = rbind(all[c(40, 7), 1:2], c("g1", "none"), all[7, 2:1] |> setNames(c("from", "to")))
  )
  expect_equal(named$p[1:2], all$p[c(40, 7)], tolerance = 1e-6)
  expect_equal(named$p_adj[1:2], stats::p.adjust(named$p[1:2], "BH"))
  expect_equal(named$reason[3:4], c("the data have no \"none\"", "it repeats an earlier pair"))
})

test_that("patterns are pooled about their own means, or tested each by itself", {
  withr::local_seed(5)
  slides <- list(one = tissue(), two = transform(tissue(), a = a + 50, c = c + 50))
  expect_gt(mark_links(slides, c("a", "c"), 0)$p, 0.01)
  each <- mark_links(slides, c("a", "b"), 0.06, pool = FALSE)
  expect_equal(each$pattern, c("one", "two"))
  expect_equal(each$p[2], mark_links(slides$two, c("a", "b"), 0.06)$p, tolerance = 0.01)
})

test_that("a shared trend or depth is pointed out, and the advice ends the link", {
  withr::local_seed(6)
  cells <- tissue(1500)
  bump <- exp(-((cells$x - 0.5)^2 + (cells$y - 0.5)^2) * 8)
  marks <- bump + matrix(stats::rnorm(3000, sd = 0.5), 1500)
  expect_warning(mark_links(cells, marks, 0), "covariates = ~ poly\\(x, y, degree = 6\\)")
  expect_gt(mark_links(cells, marks, 0, covariates = ~ poly(x, y, degree = 6))$p, 0.01)
  total <- round(1000 * exp(wave(cells, 30) / 2))
  empty <- matrix(stats::rpois(3000, total / 300), 1500)
  expect_warning(mark_links(cells, empty), class = "marktest_warning_depth")
  expect_gt(mark_links(cells, empty, depth = total)$p, 0.05)
  cells[c("a", "b")] <- empty
  fields <- function(...) {
    mark_test(
      cells, nsim = 39, r = 1:3 / 40, mark = c("a", "b"), null = "independent",
      window = c(0, 1, 0, 1), ...
    )
  }
  expect_warning(fields(), class = "marktest_warning_depth")
  expect_match(printed(fields(depth = total)), "no evidence.*mark_links")
})

test_that("bad input keeps its row or is refused", {
  withr::local_seed(7)
  cells <- tissue(200)
  marks <- cbind(a = cells$a, flat = 1, gap = c(NA, cells$b[-1]), a = cells$c, b = cells$b)
  found <- mark_links(cells, marks)
  expect_equal(nrow(found), 10)
  expect_equal(is.na(found$p), !is.na(found$reason))
  expect_equal(paste(found$from, found$to)[!is.na(found$p)], c("a a.1", "a b", "a.1 b"))
  cells$type[1:3] <- "D"
  expect_match(with(mark_links(cells, "type"), reason[to == "D"]), "too rare")
  expect_refusal(mark_links(cells, "a"), "only one")
  expect_refusal(mark_links(cells, "type", 0), "cannot be 0")
  expect_refusal(mark_links(cells[cells$type < "C", ], "type"), "third")
  expect_refusal(mark_links(cells, c("a", "b"), among = 1:200), "TRUE or FALSE")
  expect_refusal(mark_links(cells, c("a", "b"), distances = stats::dist(cells[1:2])), "rings")
  expect_refusal(mark_links(cells, matrix(0, 200, 4000)), "`pairs`")
})

test_that("links are drawn as a heat map and side by side", {
  skip_if_not_installed("ggplot2")
  cells <- seeded(tissue())
  found <- mark_links(cells, c("a", "c", "b"))
  names <- intersect(plot_text(plot(found)), c("a", "b", "c"))
  expect_equal(abs(diff(match(c("a", "b"), names))), 1)
  expect_s3_class(ggplot2::autoplot(found), "ggplot")
  expect_equal(
    mark_map(found, cells, c("a", "c", "b"), which = 1)$values, as.matrix(cells[c("a", "b")]),
    ignore_attr = TRUE
  )
  map <- mark_map(mark_links(cells, "a", with = "type"), cells, which = c("a", "B"))
  expect_equal(map$values[, 2], 0 + (cells$type == "B"))
})

test_that("a link that rests on a shared spread is pointed out, and p_cautious allows for it", {
  withr::local_seed(8)
  cells <- tissue(1200)
  uneven <- replicate(30, (wave(cells, 25) + stats::rnorm(1200)) * (1 + 5 * (cells$x < 0.2)))
  expect_warning(found <- mark_links(cells, uneven, adjust = "none"), "p_cautious")
  expect_gt(mean(found$p <= 0.05), 0.15)
  expect_lt(mean(found$p_cautious <= 0.05), 0.07)
  expect_lt(expect_silent(mark_links(cells, c("a", "b")))$p_cautious, 0.01)
})

test_that("a gene that one slide lacks is still tested on the other, which alone is mapped", {
  withr::local_seed(1)
  cells <- data.frame(x = runif(800), y = runif(800), slide = rep(1:2, 400), total = 100)
  rates <- 3 + 3 * sin(50 * cells$x) * sin(50 * cells$y)
  cells[c("a", "b")] <- list(rpois(800, 1 + rates), rpois(800, 1 + rates))
  cells$b[cells$slide == 2] <- NA
  found <- suppressWarnings(mark_links(cells, c("a", "b"), 0, by = "slide", pool = FALSE))
  expect_identical(found$p < 0.01, c(TRUE, NA))
  expect_equal(found$z[1], mark_links(cells[cells$slide == 1, ], c("a", "b"), 0, depth = FALSE)$z)
  cells$total[cells$slide == 2] <- 0
  map <- suppressMessages(mark_map(found, cells, c("a", "b"), 1, by = "slide", depth = "total"))
  expect_identical(unique(map$points$sample), "1")
})

test_that("a mark that follows the density is linked to no type that lies at random", {
  withr::local_seed(9)
  centres <- matrix(stats::runif(200), 100)[sample(100, 2000, TRUE, (1:100)^2), ]
  cells <- stats::setNames(data.frame(centres + stats::rnorm(4000, sd = 0.01)), c("x", "y"))
  cells$size <- exp(stats::rnorm(2000) / 2) / (1 + rowSums(near_matrix(cells, 0.02)))
  p <- replicate(25, mark_links(cells, "size", 0.02, with = factor(sample(8, 2000, TRUE)))$p)
  expect_level(p <= 0.05, 0.05, is_cautious = TRUE)
  type <- factor(sample(3, 2000, TRUE))
  is_beside <- as.vector(near_matrix(cells[1:2], 0.02) %*% ((type == 1) - 1 / 3) > 0)
  cells$size <- log(cells$size) + is_beside
  found <- mark_links(cells, "size", 0.02, with = type)
  expect_lt(found$p[1], 1e-4)
  expect_equal(found$direction[1], "above")
})

test_that("marks that agree only at the same point are not linked, and a shared field is", {
  withr::local_seed(10)
  cells <- data.frame(x = stats::runif(2000), y = stats::runif(2000))
  plot <- rep(1:50, 40)
  cells$tile <- paste(cells$x %/% 0.125, cells$y %/% 0.125)
  first <- matrix(stats::rnorm(2000 * 200), 2000)
  marks <- `colnames<-`(cbind(first, 0.8 * first + 0.6 * stats::rnorm(2000 * 200)), 1:400)
  p <- function(...) mark_links(cells, marks, pairs = matrix(1:400, 200), adjust = "none", ...)$p
  expect_level(p(by = plot) <= 0.05, 0.05)
  expect_level(p(strata = "tile") <= 0.05, 0.05)
  expect_level(p(by = plot, covariates = ~ x * y) <= 0.05, 0.05)
  expect_level(p(by = plot, among = cells$x < 0.5) <= 0.05, 0.05)
  shared <- marks[, c(1, 201)] + sin(6 * cells$x + plot)
  found <- suppressWarnings(mark_links(cells, shared, by = plot))
  expect_identical(list(found$direction, found$p < 1e-4), list("above", TRUE))
})

test_that("an r that covers the pattern is refused, or is the reason of a small pattern", {
  cells <- seeded(tissue(200))
  expect_refusal(mark_links(cells, c("a", "b"), c(0.1, 2)), "`r` = 2 all points are neighbours")
  expect_refusal(mark_links(cells, "a", 2, with = "type"), "all points are neighbours")
  slides <- list(cells, transform(cells, x = x / 20, y = y / 20))
  found <- mark_links(slides, c("a", "b"), 0.1, pool = FALSE)
  expect_identical(found$reason, c(NA, "all points are neighbours of each other"))
  expect_identical(is.na(found$p), c(FALSE, TRUE))
})

test_that("the values say which marks and types are the same, and not their names", {
  withr::local_seed(11)
  cells <- tissue()
  genes <- as.matrix(cells[c("a", "b", "c")])
  is_itself <- function(found) found$reason %in% "nothing is independent of itself"
  for (r in c(0, 0.06)) {
    found <- mark_links(cells, genes[, 1:2], r, with = `colnames<-`(3 * genes, c("b", "a", "c")))
    expect_identical(is_itself(found), c(TRUE, FALSE, FALSE, FALSE, TRUE, FALSE))
    expect_identical(is.na(found$p), is_itself(found))
  }
  cells$A <- cells$a
  expect_false(anyNA(mark_links(cells, "A", with = "type")$p))
  found <- mark_links(cells, "type", with = chartr("ABC", "BAD", cells$type))
  expect_identical(paste(found$from, found$to)[is_itself(found)], c("A B", "B A", "C D"))
  two <- ifelse(cells$type == "A", "A", "B")
  expect_refusal(mark_links(cells, two, with = tolower(two)), "third")
})

test_that("numbers of clusters and text are types, and counts stay a quantity", {
  withr::local_seed(12)
  cells <- tissue()
  wanted <- mark_links(cells, "a", with = "type")$p
  expect_identical(mark_links(cells, "a", with = cells$type)$p, wanted)
  cells$k <- as.integer(factor(cells$type))
  for (with in list("k", cells$k, cells$k - 1)) {
    expect_message(found <- mark_links(cells, "a", with = with), "read as types")
    expect_identical(found$p, wanted)
  }
  expect_identical(mark_links(cells, "k")$p, mark_links(cells, "type")$p)
  expect_equal(nrow(expect_silent(mark_links(cells, "a", with = cbind(k = cells$k)))), 1)
  for (mean in c(0.2, 0.5, 1, 2, 4, 8)) {
    expect_equal(nrow(suppressMessages(mark_links(cells, "a", with = stats::rpois(600, mean)))), 1)
  }
  cells[c("leiden", "score")] <- rep(0:3, c(400, 150, 44, 6))
  expect_equal(nrow(suppressMessages(mark_links(cells, "a", with = "leiden"))), 4)
  expect_message(mark_links(cells, "a", with = "score"), "read as a quantity")
})

test_that("a type that keeps all others out gets no signed effect, and the advice finds it", {
  withr::local_seed(13)
  cells <- tissue(1500)
  cells$type[wave(cells, 12) > 0.3] <- "tumour"
  found <- mark_links(cells, "type")
  is_split <- found$z == 0
  expect_gt(sum(is_split & found$to == "tumour"), 0)
  expect_identical(is.na(found$effect), is_split)
  expect_match(found$reason[is_split], "directions disagree; use mark_types()", fixed = TRUE)
  expect_equal(found$p_adj, stats::p.adjust(found$p, "BH"))
  expect_match(printed(found), "keeps all others out.*opposite signs")
  advised <- mark_types(cells, 99, mark = "type", r = 1:3 / 40, window = c(0, 1, 0, 1))
  with_tumour <- subset(advised, to == "tumour" & from != to)
  expect_true(all(with_tumour$p_adj <= 0.05 & with_tumour$effect < 0))
})

test_that("no default depends on the order of the rows, and only links have a trend", {
  withr::local_seed(14)
  cells <- tissue(6000)
  cells[1:2] <- cells[sample(60, 6000, TRUE), 1:2] + stats::rnorm(12000, sd = 0.003)
  sorted <- cells[order(cells$a), ]
  found <- suppressWarnings(mark_links(cells, c("a", "b", "c"), with = "type"))
  again <- suppressWarnings(mark_links(sorted, c("a", "b", "c"), with = "type"))
  expect_identical(again$r, found$r)
  expect_equal(again$z, found$z, tolerance = 1e-5)
  bandwidth <- function(cells) attr(mark_cor(cells, "gamma", 1:2 / 99, mark = "a"), "bw")
  expect_identical(suppressMessages(bandwidth(cells)), suppressMessages(bandwidth(sorted)))
  found <- mark_links(tissue(), c("a", "b", "c"))
  expect_identical(found$trend >= 0 & found$trend <= 1, c(TRUE, NA, NA))
})

test_that("links among many types equal those of each pair alone, which has its own columns", {
  withr::local_seed(15)
  cells <- tissue(2600)
  cells$type <- sample(letters[1:6], 2600, TRUE, 6:1)
  patches <- which(wave(cells, 12) > 0.7)
  cells$type[patches] <- sample(c("e", "f"), length(patches), TRUE)
  cells$type[1:3] <- "rare"
  cells$plot <- rep(1:3, c(2000, 560, 40))
  cells$type[cells$plot == 3] <- "c"
  cells$is_inner <- cells$x > 0.2
  for (options in list(list(), list(by = "plot"), list(by = "plot", among = "is_inner"))) {
    links <- function(...) {
      hushed(do.call(mark_links, c(list(cells, "type", r = 0.04, adjust = "none", ...), options)))
    }
    all <- as.data.frame(links())
    expect_gt(sum(all$p < 0.05, na.rm = TRUE), 0)
    rows <- which(!is.na(all$p))
    expect_length(rows, 15)
    for (some in split(rows, 1:3)) {
      alone <- as.data.frame(links(pairs = all[some, c("from", "to")]))
      numbers <- c("effect", "z", "p", "p_cautious", "n_eff", "trend")
      expect_equal(alone[numbers], all[some, numbers], ignore_attr = TRUE)
    }
  }
})

test_that("a few named pairs among many marks equal their cells in the table of all", {
  withr::local_seed(16)
  cells <- tissue(700)
  values <- matrix(stats::rpois(700 * 220, 2), 700, dimnames = list(NULL, paste0("g", 1:220)))
  links <- function(...) as.data.frame(hushed(mark_links(cells, values, depth = 5 + cells$x, ...)))
  named <- links(pairs = matrix(colnames(values), ncol = 2))
  all <- links()
  rows <- match(paste(named$from, named$to), paste(all$from, all$to))
  expect_equal(named[c("effect", "z")], all[rows, c("effect", "z")], ignore_attr = TRUE)
})
