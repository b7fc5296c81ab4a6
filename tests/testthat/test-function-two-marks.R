cross_values <- function(a, b) {
  list(
    mm = outer(a, b) / mean_over_pairs(outer(a, b)),
    moran = outer(a - mean(a), b - mean(b)) / (sd(a) * sd(b)),
    own = outer(a, b + 1, "/") / mean_over_pairs(outer(a, b + 1, "/"))
  )
}
cross_functions <- list(mm = "mm", moran = "moran", own = function(a, b) a / (b + 1))

test_that("two marks equal brute force, with directed weights too", {
  X <- dataset("finpines")
  r <- c(0.3, 1, 2)
  distances <- spatstat.geom::pairdist(X) + diag(Inf, X$n)
  order <- seeded(sample(X$n))
  values <- cross_values(X$marks$diameter, X$marks$height)
  for (correction in c("translate", "isotropic")) {
    weights <- plain_weights(X, correction) * 100 / (X$n * (X$n - 1))
    k_of <- function(values) vapply(r, function(r) sum((values * weights)[distances <= r]), 0)
    for (name in names(values)) {
      f <- cross_functions[[name]]
      result <- mark_test(
        X, f, r = r, correction = correction, transform = "none", mark = c("diameter", "height"),
        permutations = matrix(order, X$n, 1), savefuns = TRUE, alpha = 0.5
      )
      expect_equal(result$curves$obs, k_of(values[[name]]))
      expect_equal(result$simulated[, 1], k_of(values[[name]][order, order]))
      expect_equal(result$curves$theo, k_of(mean_over_pairs(values[[name]])))
      expect_equal(
        mark_cor(X, f, r, 0.2, correction = correction, mark = 1:2)$obs,
        plain_cor(X, values[[name]], r, 0.2, correction), tolerance = 1e-4
      )
    }
  }
})

test_that("rows move whole in large patterns, and exact moments are those of all permutations", {
  withr::local_seed(1)
  X <- uniform_pattern(1500)
  twins <- remark(X, data.frame(a = X$marks, b = X$marks))
  expect_equal(
    seeded(mark_test(twins, "mm", 39, mark = 1:2))$deviations,
    seeded(mark_test(X, "mm", 39))$deviations
  )
  small <- uniform_pattern(6, data.frame(a = rexp(6), b = rexp(6)))
  for (f in cross_functions) {
    every <- mark_test(
      small, f, r = c(0.4, 0.6), correction = "isotropic", transform = "none", mark = 1:2,
      permutations = all_permutations(6), savefuns = TRUE
    )$simulated
    moments <- mark_moments(small, f, c(0.4, 0.6), "isotropic", mark = 1:2)
    expect_equal(moments$theo, rowMeans(every))
    expect_equal(moments$sd, sqrt(rowMeans((every - rowMeans(every))^2)))
  }
})

test_that("marks that are correlated only within a point keep the level", {
  withr::local_seed(2)
  p <- replicate(150, {
    a <- rexp(40)
    X <- uniform_pattern(40, data.frame(a, b = a + runif(40)))
    mark_test(X, "moran", 19, r = 1:4 / 16, mark = c("a", "b"))$p.value
  })
  expect_level(p <= 0.2, 0.2)
})

test_that("a fault is blamed on the mark that has it", {
  X <- dataset("finpines")
  with_height <- function(height, ...) {
    mark_k(remark(X, data.frame(X$marks["diameter"], height)), "mm", mark = 1:2, ...)
  }
  expect_refusal(mark_k(X, "gamma", mark = 1:2), "two columns.*\"moran\"")
  expect_refusal(with_height(1), "\"height\" is constant")
  expect_refusal(with_height(-X$marks$height), "\"height\" has 126 negative")
  holed <- replace(X$marks$height, 4, NA)
  expect_refusal(with_height(holed), "\"height\" has 1 missing")
  expect_message(expect_equal(with_height(holed, na_rm = TRUE), mark_k(X[-4], "mm", mark = 1:2)))
})
