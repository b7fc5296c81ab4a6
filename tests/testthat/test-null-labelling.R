test_that("faulty permutations are refused", {
  X <- seeded(uniform_pattern(30))
  good <- replicate(19, sample(30))
  test <- function(permutations, ...) mark_test(X, permutations = permutations, ...)
  expect_equal(test(good * 1)$deviations, test(good, nsim = 19)$deviations)
  expect_refusal(test(t(good)), "one row for each.*Transpose")
  expect_refusal(test(1:30), "integer matrix")
  for (value in c(0, 31, NA, 1.5, good[2, 2], 1e12)) {
    expect_refusal(test(replace(good, 31, value)), "1 faulty simulation \\(column 2\\)")
  }
  expect_refusal(test(good, nsim = 99), "`nsim` is 99")
  expect_refusal(test(good, strata = gl(2, 15)), "cannot be combined")
  expect_refusal(mark_test(list(X, uniform_pattern(30)), permutations = good), "cannot be combined")
})

two_species <- function() {
  X <- uniform_pattern(60)
  species <- factor(X$x + stats::rnorm(60, sd = 0.1) > 0.5)
  remark(X, data.frame(size = stats::rexp(60) + 4 * (species == "TRUE"), species = species))
}

test_that("strata keep the level when groups differ in mean and place", {
  withr::local_seed(1)
  p <- replicate(200, {
    X <- two_species()
    test <- function(...) mark_test(X, "gamma", 19, r = 1:6 / 24, scaling = "st", ...)$p.value
    c(free = test(), within = test(strata = "species"))
  })
  expect_gt(mean(p["free", ] <= 0.2), 0.9)
  expect_level(p["within", ] <= 0.2, 0.2)
})

test_that("with strata each curve is compared with the mean of the others", {
  X <- seeded(two_species())
  r <- 1:6 / 24
  result <- seeded(mark_test(X, "mm", 99, r = r, strata = X$marks$species, savefuns = TRUE))
  expect_equal(result$deviations, plain_deviations(all_curves(result), r, NULL, "qdir", "max"))
  expect_equal(result$curves$theo, rowMeans(result$simulated))
  expect_equal(
    seeded(mark_test(X, "mm", 99, r = r, strata = "species"))$deviations, result$deviations
  )
})

test_that("strata follow their points when some are dropped", {
  X <- seeded(two_species())
  species <- X$marks$species
  X <- remark(X, replace(X$marks$size, 1:3, NA))
  expect_equal(
    suppressMessages(seeded(mark_test(X, nsim = 19, strata = species, na_rm = TRUE)))$deviations,
    seeded(mark_test(X[-(1:3)], nsim = 19, strata = species[-(1:3)]))$deviations
  )
})

test_that("unsuitable strata are refused", {
  X <- seeded(two_species())
  expect_refusal(mark_test(X, strata = "plot"), "`strata`.*\"species\"")
  expect_refusal(mark_test(X, strata = gl(2, 5)), "each of the 60 points")
  expect_refusal(mark_test(X, strata = replace(X$marks$species, 2, NA)), "1 missing")
  expect_refusal(mark_test(X, strata = 1:60), "nothing to permute")
  expect_refusal(mark_test(X, strata = "species", scaling = "exact"), "with `strata`")
})
