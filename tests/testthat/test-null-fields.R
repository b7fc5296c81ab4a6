# A Gaussian field at the points of `X`, with the covariance exp(-distance / range).
field_at <- function(X, range) {
  drop(stats::rnorm(spatstat.geom::npoints(X)) %*% chol(exp(-spatstat.geom::pairdist(X) / range)))
}

with_two <- function(X, a, b) remark(X, data.frame(a = a, b = b))

linked <- function(X, ..., nsim = 99, r = 1:10 / 50) {
  mark_test(X, mark = c("a", "b"), null = "independent", nsim = nsim, r = r, ...)
}

test_that("the curve of two independent marks is their K or their correlation", {
  withr::local_seed(1)
  for (n in c(60, 700)) {
    X <- with_two(uniform_pattern(n), stats::rexp(n), stats::rnorm(n))
    for (correction in c("translate", "isotropic")) {
      k <- mark_k(X, "moran", 1:10 / 50, correction, mark = c("a", "b"))
      expect_equal(linked(X, correction = correction)$curves$obs, k$obs)
    }
    smooth <- mark_cor(X, "moran", 1:10 / 50, bw = 0.02, mark = c("a", "b"))
    expect_equal(linked(X, curve = "correlation", bw = 0.02)$curves$obs, smooth$obs)
  }
  both <- allowing_copies(linked(list(X, X[1:200])))
  expect_equal(both$replicate_curves[[1]]$obs, mark_k(X, "moran", 1:10 / 50, mark = 1:2)$obs)
})

test_that("each simulation is the studentised sum over regions of one placing of a mark", {
  withr::local_seed(2)
  # The second mark is 1 at one point, so that all its placings can be listed.
  X <- with_two(uniform_pattern(48), stats::rnorm(48), c(1, numeric(47)))
  regions <- equal_regions(read_points(X), 4L)
  expect_equal(sort(unlist(regions)), 1:48)
  near <- plain_weights(X, "isotropic") * (spatstat.geom::pairdist(X) <= 0.3)
  diag(near) <- 0
  around <- colSums(near * (X$marks$a - mean(X$marks$a)))
  ratios <- vapply(1:48, FUN.VALUE = 0, function(point) {
    products <- ((1:48 == point) - 1 / 48) * around
    sums <- vapply(regions, function(region) sum(products[region]), 0)
    sum(sums) / sqrt(sum(sums^2))
  })
  result <- suppressWarnings(linked(X, r = c(0.2, 0.3), correction = "isotropic", savefuns = TRUE))
  simulated <- result$simulated[2, ] / result$curves$obs[2] * ratios[1]
  expect_lt(max(apply(abs(outer(simulated, ratios, "-")), 1, min)), 1e-9)
  expect_gt(length(unique(round(simulated, 6))), 20)
})

test_that("the fitted field has the variogram of the marks, in the plane and in space", {
  withr::local_seed(3)
  for (dimension in 2:3) {
    places <- as.data.frame(matrix(stats::runif(4000 * dimension), ncol = dimension))
    waves <- matrix(stats::rnorm(300 * dimension, sd = sqrt(1.5) / 0.1), dimension)
    smooth <- cos(sweep(as.matrix(places) %*% waves, 2, stats::runif(300, 0, 7), "+"))
    values <- sqrt(0.6) * drop(scale(rowSums(smooth))) + stats::rnorm(4000, sd = sqrt(0.4))
    pattern <- place_points(read_points(places, seq_len(dimension)), rep(0:1, dimension))
    field <- fit_field(pattern, values)
    lags <- c(0.03, 0.1, 0.3)
    fitted <- exp(-0.75 * outer(lags, field$scales, "/")^2) %*% field$variances
    expect_lt(max(abs(fitted - 0.6 * exp(-0.75 * (lags / 0.1)^2))), 0.08)
  }
})

test_that("patchy marks that are independent seldom reject, and linked ones often do", {
  withr::local_seed(4)
  p <- replicate(150, {
    X <- uniform_pattern(200)
    a <- field_at(X, 0.1)
    apart <- with_two(X, a, field_at(X, 0.1))
    suppressWarnings(c(
      random = mark_test(apart, "moran", 99, r = 1:10 / 50, mark = 1:2)$p.value,
      apart = linked(apart)$p.value, linked = linked(with_two(X, a, a + apart$marks$b / 2))$p.value
    ))
  })
  expect_gt(mean(p["random", ] <= 0.05), 0.3)
  expect_level(p["apart", ] <= 0.05, 0.05)
  expect_gt(mean(p["linked", ] <= 0.05), 0.5)
})

test_that("geostatistical marking is told from marking by intensity", {
  withr::local_seed(5)
  rejects <- function(X, null) {
    suppressWarnings(mark_test(X, nsim = 99, r = 1:25, null = null))$p.value <= 0.05
  }
  fields <- replicate(150, simplify = FALSE, {
    X <- rgncp(sigma_eps = 0.5)
    remark(X, 10 + field_at(X, 10))
  })
  expect_gt(mean(vapply(fields, rejects, NA, "random")), 0.3)
  expect_level(vapply(fields, rejects, NA, "independent"), 0.05)
  by_intensity <- replicate(20, rgnimcp(b = 0.12, sigma_eps = 1), simplify = FALSE)
  expect_gt(mean(vapply(by_intensity, rejects, NA, "independent")), 0.6)
  few <- read_study(
    fields[[1]][1:40], with_values(shared_defaults, list(null = "independent", scaling = "qdir")),
    check_mark_functions("m")
  )
  expect_warning(warn_if_field_is_rough(few, 0.04), "too close to `alpha`")
  expect_no_warning(warn_if_field_is_rough(few, 0.01))
})

test_that("a shared trend is pointed out, and covariates take it off", {
  withr::local_seed(6)
  X <- uniform_pattern(400)
  X <- with_two(X, 4 * X$x + stats::rnorm(400), 4 * X$x + stats::rnorm(400))
  p <- function(...) linked(X, ..., alpha = 0.3)$p.value
  expect_warning(p(), "x \\+ y to `covariates`", class = "marktest_warning_independence")
  expect_gt(expect_silent(p(covariates = ~ x + y)), 0.05)
  patches <- field_at(X, 0.04)
  expect_lte(expect_silent(linked(with_two(X, patches, patches)))$p.value, 0.05)
})

test_that("a trend that a mark shares with the density is pointed out, but not crowding", {
  withr::local_seed(8)
  trees <- data.frame(x = sqrt(stats::runif(400)), y = stats::runif(400))
  p <- function(mark) {
    mark_test(
      trees, nsim = 99, r = 1:10 / 50, window = c(0, 1, 0, 1), mark = mark, null = "independent"
    )$p.value
  }
  expect_warning(p(exp(4 * trees$x)), "trend of the mark", class = "marktest_warning_independence")
  expect_lte(expect_silent(p(spatstat.geom::nndist(trees))), 0.05)
})

test_that("fields do not depend on threads, memory or vector instructions", {
  X <- seeded(with_two(uniform_pattern(1200), stats::rexp(1200), stats::rpois(1200, 1)))
  run <- function(...) withr::with_options(list(...), seeded(linked(X, nsim = 40)$deviations))
  expect_identical(
    run(marktest.threads = 2), run(
      marktest.threads = 1, marktest.memory = 1e5, marktest.simd = FALSE
    )
  )
})

test_that("only a test of independence speaks of a link, and it has the right direction", {
  withr::local_seed(7)
  X <- uniform_pattern(400)
  patches <- field_at(X, 0.04)
  opposed <- with_two(X, patches, -patches)
  found <- printed(linked(opposed))
  expect_match(found, "^The marks a and b are linked")
  expect_match(
    found, "are linked across neighbours: where a is high, the b of close neighbours is lower"
  )
  expect_match(found, "(approximate)", fixed = TRUE)
  expect_match(found, "null: the marks a and b are independent, though each may be patchy")
  random <- printed(mark_test(opposed, "moran", 99, mark = 1:2))
  expect_match(random, "null = \"independent\"")
  expect_false(grepl("are linked", random))
  crowded <- with_two(X, patches, spatstat.geom::nndist(X))
  alone <- mark_test(crowded, mark = "b", null = "independent")
  expect_match(printed(alone), "^The points and b are")
})

test_that("options that a test of independence cannot honour are refused", {
  X <- seeded(with_two(uniform_pattern(120), stats::rexp(120), stats::rexp(120)))
  expect_refusal(mark_test(X, mark = "a", null = "shift"), "`null`")
  for (f in list("gamma", "moran", c("m", "mm"), function(a, b) a)) {
    expect_refusal(mark_test(X, f, mark = "a", null = "independent"), "one of three functions")
  }
  expect_refusal(linked(X, f = "mm"), "one of three functions")
  expect_refusal(linked(X, strata = rep(1:2, 60)), "`strata`")
  expect_refusal(linked(X, tolerance = 0.1), "`tolerance`")
  expect_refusal(linked(X, transform = exp), "`transform`")
  expect_refusal(linked(X, scaling = "none"), "`scaling`")
  expect_refusal(linked(X, scaling = "exact"), "`scaling`")
  expect_refusal(linked(X, permutations = cbind(120:1)), "`permutations`")
  expect_refusal(linked(with_two(X, X$marks$a, 1)), "\"b\" is constant")
})

test_that("a rejection that comes from marks that agree at the same point is pointed out", {
  withr::local_seed(1)
  cells <- data.frame(x = runif(1200), y = runif(1200), plot = 1:60, a = stats::rnorm(1200))
  cells$b <- cells$a + stats::rnorm(1200, sd = 0.3)
  test <- function(cells, r = 2:4 / 10) {
    mark_test(
      cells, nsim = 39, r = r, mark = c("a", "b"), null = "independent", by = "plot",
      window = c(0, 1, 0, 1)
    )
  }
  expect_warning(test(cells), "correlated at the same point")
  expect_gt(mark_links(cells, c("a", "b"), 0.4, by = "plot")$p, 0.05)
  cells$plot <- cells$plot %% 6
  cells[c("a", "b")] <- cells[c("a", "b")] + 3 * sin(40 * cells$x) * sin(40 * cells$y)
  expect_lte(expect_silent(test(cells, 1:2 / 50))$p.value, 0.05)
})
