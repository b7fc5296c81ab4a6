test_that("toy powers match independently computed values", {
  power <- function(...) c(toy_power(..., scaled = FALSE), toy_power(...))
  expect_equal(power(c(0, 0, 0.3), c(1, 1, 0.1)), c(0.05, 0.7389007), tolerance = 1e-6)
  expect_equal(power(c(0, 0, 0.25), 0.1, 0.13), c(0.3906733, 0.5500680), tolerance = 1e-6)
  expect_equal(power(c(0, 0), c(1e-9, 2e-9), alpha = 0.2), c(0.2, 0.2))
})

test_that("toy powers match simulation", {
  withr::local_seed(1)
  upper <- c(0.2, 0.1, 0.1)
  lower <- c(0.1, 0.3, 0.07)
  mu <- c(0, -0.2, 0.2)
  statistic <- function(mu, scaled) {
    z <- matrix(rnorm(3e5), 3)
    x <- mu + z * ifelse(z > 0, upper, lower)
    x <- abs(x) / if (scaled) ifelse(x > 0, upper, lower) else 1
    pmax(x[1, ], x[2, ], x[3, ])
  }
  for (scaled in c(FALSE, TRUE)) {
    simulated <- mean(statistic(mu, scaled) > stats::quantile(statistic(0, scaled), 0.95))
    expect_lt(abs(toy_power(mu, upper, lower, scaled) - simulated), 0.01)
  }
})

test_that("bad toys are refused", {
  expect_refusal(toy_power(NA, 1), "`mu`")
  expect_refusal(toy_power(1:3, 1:2), "`sd_upper`")
  expect_refusal(toy_power(1, 1, 0), "`sd_lower`")
  expect_refusal(toy_power(1), "`sd_upper` is missing")
})
