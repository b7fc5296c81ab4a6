test_that("the moments equal those of all permutations", {
  withr::local_seed(1)
  functions <- list("m", "mm", "gamma", "abs_diff", "moran", "equal", function(a, b) a^2 / b)
  for (n in c(3, 4, 7)) {
    X <- uniform_pattern(n)
    everything <- all_permutations(n)
    for (f in functions) {
      X <- remark(X, if (identical(f, "equal")) gl(2, 2, n) else c(1, 1, rexp(n - 2)))
      for (correction in c("translate", "isotropic", "none")) {
        common <- list(X, f, r = c(0.2, 0.4, 0.55, 0.7), correction = correction)
        curves <- do.call(mark_test, c(common, list(
          transform = "none", permutations = everything, savefuns = TRUE, alpha = 0.5
        )))$simulated
        moments <- do.call(mark_moments, common)
        expect_equal(moments$theo, rowMeans(curves), tolerance = 1e-10)
        expect_equal(moments$sd, sqrt(rowMeans((curves - rowMeans(curves))^2)), tolerance = 1e-9)
      }
    }
  }
})

test_that("one huge mark does not cancel the variance away", {
  X <- seeded(uniform_pattern(6, marks = c(1e12, runif(5))))
  curves <- mark_test(
    X, "mm", r = 0.5, transform = "none", permutations = all_permutations(6), savefuns = TRUE
  )$simulated
  expect_equal(mark_moments(X, "mm", 0.5)$sd, sqrt(mean((curves - mean(curves))^2)))
})

test_that("nothing cancels at large n or with a large offset", {
  X <- seeded(uniform_pattern(30000, marks = 1e6 + rnorm(30000)))
  r <- c(0.002, 0.01)
  for (f in c("m", "mm", "gamma")) {
    curves <- seeded(mark_test(X, f, 499, r = r, transform = "none", savefuns = TRUE))$simulated
    expect_equal(mark_moments(X, f, r)$sd / apply(curves, 1, stats::sd), c(1, 1), tolerance = 0.1)
  }
  expect_equal(
    mark_moments(X, "gamma", r)$sd, mark_moments(remark(X, X$marks - 1e6), "gamma", r)$sd
  )
  # To first order a product of such marks varies twice as much as one of them.
  expect_equal(mark_moments(X, "mm", r)$sd / mark_moments(X, "m", r)$sd, c(2, 2), tolerance = 1e-5)
})

test_that("where all permutations agree, sd and z are zero", {
  moments <- mark_moments(seeded(uniform_pattern(400)), "mm", c(0, 2), "none")
  expect_identical(c(moments$sd, moments$z), numeric(4))
})

test_that("exact scaling studentises with these moments, whether or not curves are kept", {
  X <- dataset("spruces")
  moments <- mark_moments(X, "mm")
  kept <- seeded(mark_test(X, "mm", 4999, scaling = "exact", savefuns = TRUE))
  z <- (all_curves(kept) - moments$theo)[moments$sd > 0, ] / moments$sd[moments$sd > 0]
  expect_equal(kept$deviations, apply(abs(z), 2, max))
  expect_equal(leaves_band(kept), kept$p.value <= 0.05)
  kept$simulated <- NULL
  expect_identical(seeded(mark_test(X, "mm", 4999, scaling = "exact")), kept)
  expect_refusal(mark_moments(X, transform = "sqrt"), "Unknown argument: `transform`.*`na_rm`")
})

test_that("a few full bins give the moments that many sparse ones give", {
  withr::local_seed(3)
  r <- 1:400 / 1600
  few <- c(100, 250, 400)
  for (n in c(300, 900)) {
    X <- uniform_pattern(n)
    for (correction in c("translate", "isotropic")) {
      sd_at <- function(r) mark_moments(X, "m", r, correction)$sd
      expect_equal(sd_at(r[few]), sd_at(r)[few])
    }
  }
})
