test_that("the default grid is spatstat's", {
  for (X in list(dataset("spruces"), seeded(uniform_pattern(6000)))) {
    expect_equal(mark_k(X)$r, spatstat.explore::Kest(X, correction = "translate")$r)
  }
})

test_that("the interval is closed, even where the grid is rounded", {
  result <- mark_test(dataset("spruces"), nsim = 19, r = 0.1 * 0:90, rinterval = c(0.3, 2.3))
  expect_equal(result$curves$r, 3:23 / 10)
})

test_that("bad distances are refused", {
  X <- dataset("spruces")
  for (r in list(c(2, 1), c(1, 1), c(-1, 1), c(1, NA), Inf, "1", numeric())) {
    expect_refusal(mark_test(X, r = r), "`r` must be")
  }
  expect_refusal(mark_test(X, r = 1:2e5 / 1e5), "limit is 100,000")
  for (rinterval in list(3, c(5, 1), c(-1, 1), c(0, NA), c("0", "1"))) {
    expect_refusal(mark_test(X, rinterval = rinterval), "`rinterval` must be two")
  }
  expect_refusal(mark_test(X, r = 1:3, rinterval = c(5, 6)), "none of the distances.*from 1 to 3")
  expect_warning(mark_test(X, r = 1:3, rinterval = c(1, 9)), "only run from 1 to 3")
  expect_refusal(mark_test(X, rinterval = c(0, 0.5)), "No pair")
  expect_refusal(mark_k(X, r = 0), "No pair")
})
