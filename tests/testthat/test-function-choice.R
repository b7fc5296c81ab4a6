test_that("a user's function equals brute force, symmetric or not", {
  X <- dataset("spruces")
  r <- c(2, 4, 9)
  for (f in list(pmin, function(a, b) a / b, function(a, b) a - 2 * b, function(a, b) a > b)) {
    for (correction in c("translate", "isotropic")) {
      expect_equal(
        mark_k(X, f, r, correction)$obs, plain_k(X, f, r, correction)(), tolerance = 1e-9
      )
    }
  }
})

test_that("a user's function gives the same test as its built-in twin", {
  X <- dataset("longleaf")
  both <- mark_test(X, list("gamma", own = function(a, b) (a - b)^2, function(a, b) a - 2 * b), 99)
  expect_named(both$tests, c("gamma", "own", "f"))
  expect_equal(both$tests$own$deviations, both$tests$gamma$deviations)
  expect_equal(both$tests$own$settings$transform, "sqrt")
  expect_equal(both$tests$f$settings$transform, "none")
})

test_that("the size of a user's function does not matter, in a window of any size", {
  X <- spatstat.geom::rescale(dataset("spruces"), 1e-10)
  for (scaling in c("qdir", "exact")) {
    deviations <- function(size) {
      seeded(mark_test(X, function(a, b) size * pmin(a, b), 99, scaling = scaling))$deviations
    }
    expect_equal(deviations(1e-300), deviations(1))
    expect_equal(deviations(1e308), deviations(1))
  }
})

test_that("a mean of f too small for the size of the window is refused", {
  X <- spatstat.geom::rescale(dataset("spruces"), 1e-10)
  X <- remark(X, c(1, rep(1e-300, X$n - 1)))
  expect_refusal(mark_test(X, "mm", 19), "Use other units")
  expect_refusal(mark_test(X, "mm", 19, scaling = "exact"), "Use other units")
  expect_refusal(mark_k(X, "mm"), "Use other units")
})

test_that("a function need not be finite for a mark with itself if no two marks are equal", {
  X <- seeded(uniform_pattern(30))
  f <- function(a, b) 1 / abs(a - b)
  expect_equal(mark_k(X, f, 0.2)$obs, plain_k(X, f, 0.2)())
  expect_refusal(mark_k(remark(X, rep(1:15, 2)), f), "gives Inf for the marks 1 and 1")
})

test_that("ten thousand distinct values work, and too many are refused before any work", {
  skip_on_cran()
  X <- seeded(uniform_pattern(10000, marks = runif(10000)))
  expect_equal(mark_k(X, tabled(`*`), 1:2 / 100)$obs, mark_k(X, "mm", 1:2 / 100)$obs)
  expect_refusal(
    mark_k(uniform_pattern(20000), function(a, b) stop("called")), "limit.*15,000.*signif"
  )
})

test_that("unsuitable functions are refused", {
  X <- dataset("spruces")
  expect_refusal(mark_k(X, max), "vectorised")
  expect_refusal(mark_k(X, function(a) a), "`f` failed.*2 arguments")
  expect_refusal(mark_k(X, paste), "one number for each")
  expect_refusal(mark_k(X, function(a, b) 0 * a), "cannot be normalised")
})

test_that("a signed function never turns the curve over", {
  X <- dataset("longleaf")
  mu <- mean(X$marks)
  centred <- function(a, b) (a - mu) * (b - mu)
  result <- seeded(mark_test(X, centred, 199, alternative = "greater"))
  expect_equal(result$p.value, 0.005)
  expect_equal(unique(summary(result)$departures$direction), "above")
  expect_equal(mark_k(X, centred)$theo, -mark_k(X)$theo)
  expect_equal(mark_moments(X, centred)$z, mark_moments(X, "moran")$z)

  size <- mean(abs(outer(X$marks, X$marks, centred))[diag(X$n) == 0])
  expect_equal(mark_k(list(X, X), centred)$obs, mark_k(X, "moran")$obs * var(X$marks) / size)
})

test_that("a function with a mean of zero is divided by the mean of its size", {
  X <- seeded(uniform_pattern(60, rep(c("case", "control"), c(20, 40))))
  contrast <- function(a, b) {
    (a == "case" & b == "case") / (20 * 19) - (a == "control" & b == "control") / (40 * 39)
  }
  r <- 1:4 / 20
  k_of <- function(type) plain_k(X[X$marks == type], function(a, b) a == b, r)()
  found <- mark_k(X, contrast, r)
  expect_equal(found$obs, (k_of("case") - k_of("control")) / 2)
  expect_equal(found$theo, numeric(4))
})
