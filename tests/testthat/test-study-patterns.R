test_that("curves are pooled with the documented weights", {
  withr::local_seed(1)
  patterns <- spatstat.geom::solist(a = uniform_pattern(30), b = uniform_pattern(90, side = 2))
  result <- mark_test(patterns, "mm", 19, transform = "none")
  r <- result$curves$r
  weights <- prop.table(c(30 * 29 / 1, 90 * 89 / 4))
  own <- lapply(patterns, mark_k, "mm", r)
  expect_equal(max(r), 0.25)
  expect_equal(result$replicates$weight, weights)
  expect_equal(lapply(result$replicate_curves, tidy), lapply(own, tidy))
  expect_equal(result$curves$obs, weights[1] * own$a$obs + weights[2] * own$b$obs)
  expect_equal(result$curves$theo, weights[1] * own$a$theo + weights[2] * own$b$theo)

  table <- spatstat.geom::hyperframe(points = patterns, plot = 1:2)
  expect_equal(mark_test(table$points, "mm", 19, transform = "none")$curves$obs, result$curves$obs)
  expect_refusal(mark_test(table), "column of patterns")
})

test_that("patterns are permuted independently, and exact moments add up", {
  X <- seeded(uniform_pattern(50))
  twins <- seeded(
    allowing_copies(mark_test(list(X, X), r = 0.2, nsim = 4999, scaling = "exact", savefuns = TRUE))
  )
  alone <- mark_moments(X, r = 0.2)
  expect_equal(stats::sd(twins$simulated), alone$sd / sqrt(2), tolerance = 0.04)
  expect_equal(unname(twins$statistic), abs(alone$z) * sqrt(2))
})

test_that("pooling keeps the level and gains power", {
  withr::local_seed(2)
  p_of <- function(X) mark_test(X, "gamma", 19, r = 1:5 / 20, scaling = "st")$p.value
  null <- function(mean) uniform_pattern(25, mean * rexp(25))
  expect_level(replicate(200, p_of(lapply(c(1, 10, 100), null))) <= 0.2, 0.2)
  weak <- function() {
    X <- uniform_pattern(25)
    remark(X, X$x + rnorm(25, sd = 0.4))
  }
  alone <- mean(replicate(60, p_of(weak())) <= 0.1)
  pooled <- mean(replicate(60, p_of(replicate(12, weak(), simplify = FALSE))) <= 0.1)
  expect_gt(pooled, alone + 0.3)
})

test_that("a pattern that cannot be used is reported", {
  X <- dataset("spruces")
  expect_warning(result <- mark_test(list(big = X, tiny = X[1]), nsim = 19), "too few.*\"tiny\"")
  expect_equal(result$replicates$n, c(134, 1))
  expect_equal(result$replicates$weight, c(1, 0))
  expect_output(print(result), "1\\s+more\\s+left")
  expect_refusal(mark_test(list(X[1], X[0])), "Every pattern")
  expect_refusal(mark_test(list()), "empty list")
  expect_warning(mark_test(list(X, flat = remark(X, 1)), nsim = 19), "constant mark: \"flat\"")
  expect_refusal(mark_test(list(X, bad = remark(X, -X$marks)), "mm"), "pattern \"bad\".*negative")
  expect_refusal(mark_test(list(X, 3)), "pattern \"2\".*ppp")
  expect_refusal(mark_test(list(X, spatstat.geom::rescale(X, 1000, "km"))), "different units")
  expect_refusal(mark_test(list(X, X), strata = gl(2, 67)), "list with one factor")
})

test_that("each pattern can have its own strata, and unlike patterns are refused", {
  withr::local_seed(1)
  plots <- lapply(c(30, 40), function(n) {
    uniform_pattern(n, data.frame(size = rexp(n), kind = gl(2, n / 2)))
  })
  kinds <- lapply(plots, function(X) X$marks$kind)
  expect_identical(
    seeded(mark_test(plots, nsim = 19, strata = kinds))$deviations,
    seeded(mark_test(plots, nsim = 19, strata = "kind"))$deviations
  )
  in_space <- spatstat.geom::pp3(runif(9), runif(9), runif(9), spatstat.geom::box3(), marks = 1:9)
  expect_refusal(mark_k(list(plots[[1]], in_space)), "two and three dimensions")
  names(plots[[2]]$marks)[1] <- "height"
  expect_refusal(mark_k(plots), "different mark columns")
})
