# With these parameters a mark reveals the field: log(mark) is Z less its mean.
revealing <- function(simulate, ...) simulate(a = 1, b = 1, sigma_eps = 0, ...)

test_that("simulators obey the seed, n and any window", {
  letter <- spatstat.geom::affine(dataset("letterR"), diag(c(30, 30)))
  strip <- spatstat.geom::owin(c(-9, 80), c(5, 25))
  models <- list(
    function(...) rseqnimpp(theta = 0.1, ...), function(...) rseqnimpp(theta = -0.02, ...),
    function(...) rexpimcp(a = 1, b = 1, ...), function(...) rgnimcp(b = 1, sigma_eps = 1, ...),
    function(...) rgncp(sigma_eps = 1, ...)
  )
  for (model in models) {
    for (win in list(letter, spatstat.geom::as.mask(letter), strip)) {
      X <- seeded(model(n = 40, win = win))
      expect_equal(X$n, 40)
      expect_true(all(spatstat.geom::inside.owin(X$x, X$y, win)) && all(X$marks > 0))
      expect_identical(seeded(model(n = 40, win = win)), X)
      expect_false(identical(seeded(model(n = 40, win = win), 2)$x, X$x))
    }
    expect_equal(model(n = 0)$n, 0)
  }
})

test_that("the field has mean 0, variance 1 and exponential covariance", {
  withr::local_seed(1)
  sums <- rowSums(replicate(150, {
    X <- revealing(rgncp)
    z <- log(X$marks)
    distances <- spatstat.geom::pairdist(X)
    near <- lapply(c(2, 4, 8), function(r) abs(distances - r) < 0.3)
    products <- vapply(near, function(is_near) sum(outer(z, z)[is_near]), 0)
    c(mean(z), mean(z^2), products, vapply(near, sum, 0))
  }))
  expect_lt(abs(sums[1] / 150), 0.04)
  expect_equal(sums[2] / 150, 1, tolerance = 0.05)
  expect_lt(max(abs(sums[3:5] / sums[6:8] - exp(-c(2, 4, 8) / 4))), 0.05)
})

test_that("the unconditional process has the log Gaussian Cox intensity and K-function", {
  withr::local_seed(2)
  r <- c(2, 5, 10)
  intensity <- exp(-4.4 + 1 / 2)
  means <- rowMeans(replicate(200, {
    X <- revealing(rgnimcp, n = NULL)
    c(X$n, sum(log(X$marks)), mark_k(X, r = r)$theo * X$n * (X$n - 1) / (1e4 * intensity)^2)
  }))
  theory <- vapply(r, FUN.VALUE = 0, function(r) {
    stats::integrate(function(s) 2 * pi * s * exp(exp(-s / 4)), 0, r)$value
  })
  expect_equal(means[1], 1e4 * intensity, tolerance = 0.03)
  # Points favour high values of Z, which raises its mean at a point by its variance.
  expect_equal(means[2] / means[1], 1, tolerance = 0.04)
  expect_lt(max(abs(means[3:5] / theory - 1)), 0.08)
})

test_that("marks have their conditional means", {
  # The first point of a seed is the same in all models, so one model reveals Z for the others.
  first_marks <- function(model, ...) {
    vapply(1:600, function(seed) seeded(model(n = 1, win = square(8), ...), seed)$marks, 0)
  }
  z <- log(first_marks(rgnimcp, a = 1, b = 1, sigma_eps = 0))
  intensity <- exp(z - 4.4)
  is_unit_exponential <- function(x) expect_gt(stats::ks.test(x, "pexp")$p.value, 0.001)
  is_unit_exponential(first_marks(rexpimcp, a = 20, b = 1) / (20 + 1 / intensity))
  is_unit_exponential(
    first_marks(rexpimcp, a = 50, b = 6600, dependence = "positive") / (50 + 6600 * intensity)
  )
  noise <- log(first_marks(rgnimcp, b = -0.12, sigma_eps = 2) / 24) / -0.12 * 3 - z
  expect_gt(stats::ks.test(noise, "pnorm", 0, 2)$p.value, 0.001)
})

test_that("theta = 0 gives uniform points with independent truncated normal marks", {
  X <- seeded(rseqnimpp(3000, theta = 0, mu = 2, sigma = 3))
  truncated <- function(m) (pnorm(m, 2, 3) - pnorm(0, 2, 3)) / pnorm(0, 2, 3, lower.tail = FALSE)
  expect_gt(stats::ks.test(X$marks, truncated)$p.value, 0.001)
  expect_gt(spatstat.explore::quadrat.test(X)$p.value, 0.001)
  expect_gt(seeded(mark_test(X, c("m", "gamma"), 199, rinterval = c(0, 6)))$p.value, 0.01)
})

test_that("strong interaction ends, and says when it is no longer exact", {
  expect_warning(X <- seeded(rseqnimpp(12, theta = 1e6, win = square(10))), "too crowded")
  expect_equal(X$n, 12)
  expect_lt(mean(spatstat.geom::nndist(seeded(rseqnimpp(60, theta = -1e6)))), 0.6)
})

test_that("bad parameters are refused", {
  expect_refusal(rseqnimpp(), "`theta` is missing")
  expect_refusal(rseqnimpp(-1, 0), "`n` must be")
  expect_refusal(rseqnimpp(theta = 0, mu = 0), "`mu`.*above 0")
  expect_refusal(rseqnimpp(theta = 0, win = NULL), "`win` must be")
  expect_refusal(rexpimcp(a = 1), "`b` is missing")
  expect_refusal(rexpimcp(a = 0, b = 0), "both 0")
  expect_refusal(rexpimcp(a = 1, b = 1, dependence = "neg"), "negative.*positive")
  expect_refusal(rgncp(sigma_eps = -1), "`sigma_eps`")
  expect_refusal(rgncp(sigma_eps = 0, phi_z = 1e-3), "limit.*larger `phi_z`")
  expect_refusal(rgncp(NULL, sigma_eps = 0, mu_z = 30), "Lower `mu_z`")
  expect_refusal(seeded(suppressWarnings(rseqnimpp(30, 1, sigma = 1.7e308))), "overflow")
  expect_refusal(rgncp(b = 1e6, sigma_eps = 0), "overflow")
})
