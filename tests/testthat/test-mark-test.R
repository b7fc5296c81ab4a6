scalings <- c("none", "st", "q", "qdir")

test_that("every simulated curve equals spatstat's envelope for the same permutations", {
  X <- dataset("spruces")
  r <- seq(0, 9.1234, length.out = 60)
  permutations <- seeded(replicate(19, sample(X$n)))
  theirs <- spatstat.explore::envelope(
    X, spatstat.explore::Kmark, r = r, correction = "translate", nsim = 19, savefuns = TRUE,
    simulate = lapply(1:19, function(i) remark(X, X$marks[permutations[, i]])), verbose = FALSE
  )
  ours <- mark_test(
    X, "mm", r = r, transform = "none", permutations = permutations, savefuns = TRUE
  )
  factor <- 1 - sum(X$marks^2) / sum(X$marks)^2
  saved <- unname(as.matrix(as.data.frame(attr(theirs, "simfuns"))[, -1]))
  expect_equal(ours$simulated * factor, saved, tolerance = 1e-9)
})

test_that("the whole test equals brute force for every scaling, measure and side", {
  withr::local_seed(1)
  X <- uniform_pattern(40)
  r <- c(0, 0.01, 0.05, 0.08, 0.15, 0.16, 0.25)
  permutations <- replicate(50, sample(40))
  k <- plain_k(X, "m", r, "isotropic")
  curves <- sqrt(cbind(k(), apply(permutations, 2, function(order) k(X$marks[order]))) / pi)
  theo <- sqrt(k(rep(1, 40)) / pi)
  variants <- expand.grid(
    scaling = scalings, measure = c("max", "int", "int2"),
    alternative = c("two.sided", "less", "greater"), stringsAsFactors = FALSE
  )
  for (variant in asplit(variants, 1)) {
    common <- list(X, r = r, correction = "isotropic", permutations = permutations)
    result <- do.call(mark_test, c(common, variant))
    wanted <- do.call(plain_deviations, c(list(curves, r, theo), variant))
    expect_equal(result$deviations, wanted, tolerance = 1e-9)
    expect_equal(result$p.value, mean(wanted >= wanted[1] - 1e-9))
  }
})

test_that("the mean over all permutations is T_0", {
  X <- seeded(uniform_pattern(6))
  for (f in list("m", "mm", "gamma", "abs_diff", "moran", function(a, b) a^2 * b)) {
    result <- mark_test(
      X, f, r = c(0.3, 0.5), correction = "isotropic", transform = "none",
      permutations = all_permutations(6), savefuns = TRUE
    )
    expect_equal(rowMeans(result$simulated), result$curves$theo, tolerance = 1e-12)
  }
})

test_that("random permutations are uniform", {
  X <- spatstat.geom::ppp(c(0.1, 0.2, 0.4, 0.8), rep(0.5, 4), marks = c(1, 10, 100, 1000))
  result <- seeded(mark_test(X, r = c(0.1, 0.2, 0.3), nsim = 11999, savefuns = TRUE))
  counts <- table(apply(round(result$simulated, 8), 2, toString))
  expect_length(counts, 24)
  expect_gt(stats::chisq.test(counts)$p.value, 0.001)
})

test_that("the level holds for every scaling, with heavily tied marks too", {
  withr::local_seed(3)
  X <- uniform_pattern(40)
  for (has_ties in c(FALSE, TRUE)) {
    model <- function(value) remark(X, if (has_ties) sample(rep(1:2, c(32, 8))) else rexp(40))
    for (scaling in c(scalings, "exact")) {
      p <- replicate(250, {
        mark_test(model(), "mm", 19, r = 1:8 / 32, correction = "none", scaling = scaling)$p.value
      })
      expect_level(p <= 0.2, 0.2, has_ties)
    }
  }
})

test_that("p is 1 where every permutation gives the same curve but for rounding", {
  X <- seeded(uniform_pattern(150))
  for (f in c("m", "mm", "gamma", "moran")) {
    test <- function(...) mark_test(X, f, 99, r = c(1.5, 2, 3), correction = "none", ...)
    for (scaling in c(scalings, "exact")) {
      for (measure in c("max", "int", "int2")) {
        result <- test(scaling = scaling, measure = measure)
        expect_equal(result$p.value, 1)
        expect_false(leaves_band(result))
      }
    }
    for (measure in c("erl", "area", "cont", "rank")) {
      expect_equal(test(measure = measure)$p.value, 1)
    }
    # This transformation turns rounding into the whole value.
    theo <- test(transform = "none")$curves$theo[1]
    expect_equal(test(transform = function(k) 1e9 * (k - theo))$p.value, 1)
  }
})

test_that("ties that differ in summation order count against rejection", {
  withr::local_seed(4)
  lattice <- expand.grid(x = 1:6, y = 1:6)
  is_next <- as.matrix(stats::dist(lattice)) == 1
  for (attempt in 1:10) {
    counts <- sample(1:3, 36, replace = TRUE)
    X <- spatstat.geom::ppp(lattice$x, lattice$y, c(0, 7), c(0, 7), marks = counts / 10)
    permutations <- replicate(199, sample(36))
    sums <- apply(cbind(1:36, permutations), 2, function(order) {
      sum(outer(counts[order], counts[order])[is_next])
    })
    for (measure in c("max", "int2", "erl", "cont")) {
      result <- mark_test(
        X, "mm", r = 1, permutations = permutations, alternative = "greater", measure = measure
      )
      expect_equal(result$p.value, mean(sums >= sums[1]))
    }
  }
})

test_that("threads, memory budget and instruction set change no bit", {
  X <- seeded(uniform_pattern(1500))
  run <- function(options, ...) {
    withr::with_options(options, seeded(mark_test(X, nsim = 50, savefuns = TRUE, ...)))
  }
  variants <- list(
    list(f = c("m", "mm", "gamma", "moran")), list(correction = "isotropic", measure = "area"),
    list(f = "abs_diff", scaling = "exact")
  )
  for (variant in variants) {
    wanted <- do.call(run, c(list(list()), variant))
    for (options in list(
      list(marktest.threads = 1), list(marktest.memory = 1), list(marktest.memory = 3e6),
      list(marktest.simd = FALSE)
    )) {
      expect_identical(do.call(run, c(list(options), variant)), wanted)
    }
  }
})

test_that("no test sees the curves that an earlier one left in reused memory", {
  patterns <- seeded(list(uniform_pattern(60), uniform_pattern(70)))
  run <- function() seeded(mark_test(patterns, c("m", "gamma"), 99, savefuns = TRUE))
  wanted <- run()
  expect_refusal(mark_test(patterns, c("m", "gamma"), 99, transform = function(k) k / 0), "finite")
  expect_identical(run(), wanted)
})

test_that("permutation i depends on the seed and i alone", {
  X <- dataset("spruces")
  simulated <- function(...) seeded(mark_test(X, "mm", savefuns = TRUE, ...))$simulated
  expect_equal(
    simulated(nsim = 20, r = 3), simulated(nsim = 50, r = c(1, 3, 9))[2, 1:20, drop = FALSE]
  )
  expect_false(identical(mark_test(X, nsim = 19)$deviations, mark_test(X, nsim = 19)$deviations))
})

test_that("the result has the promised shape", {
  result <- mark_test(dataset("spruces"), "mm", nsim = 39, rinterval = c(2, 8), savefuns = TRUE)
  expect_s3_class(result, "htest")
  expect_s3_class(result$curves, "fv")
  expect_named(result$curves, c("r", "obs", "theo", "lo", "hi"))
  expect_equal(range(result$curves$r), c(2, 8))
  expect_equal(dim(result$simulated), c(385, 39))
  expect_equal(unname(result$statistic), result$deviations[1])
  expect_equal(result$p.value, mean(result$deviations >= result$deviations[1]))
  expect_identical(unserialize(serialize(result, NULL)), result)
  expect_null(mark_test(dataset("spruces"), nsim = 19)$simulated)
})

test_that("a combined test reuses the single tests and has an exact level", {
  X <- dataset("spruces")
  combined <- seeded(mark_test(X, c("gamma", "m", "mm"), nsim = 199))
  expect_named(combined$tests, c("gamma", "m", "mm"))
  for (f in names(combined$tests)) {
    expect_identical(combined$tests[[f]]$deviations, seeded(mark_test(X, f, nsim = 199))$deviations)
  }
  counts <- sapply(combined$tests, function(test) rank(-test$deviations, ties.method = "max"))
  counts[, "m"] <- counts[, "m"] / 2
  expect_equal(combined$p.value, plain_erl(t(counts))[[1]])
  expect_equal(counts[[1, combined$driver]], min(counts[1, ]))

  withr::local_seed(5)
  results <- replicate(300, simplify = FALSE, {
    mark_test(
      uniform_pattern(40), c("m", "mm", "gamma"), 39, r = 2:6 / 24, scaling = "st", alpha = 0.2
    )
  })
  rejected <- vapply(results, `[[`, 0, "p.value") <= 0.2
  expect_level(rejected, 0.2)
  expect_equal(vapply(results, leaves_band, NA), rejected)
})

test_that("spruces give the p-value that GET's vignette reports", {
  p <- vapply(1:12, FUN.VALUE = 0, function(seed) {
    seeded(seed = seed, {
      mark_test(dataset("spruces"), "mm", 1999, rinterval = c(1.5, 9.5), measure = "erl")$p.value
    })
  })
  expect_gt(stats::median(p), 0.015)
  expect_lt(stats::median(p), 0.06)
})

test_that("bad options are refused with the valid ones", {
  X <- dataset("spruces")
  expect_refusal(mark_test(), "`X` is missing")
  expect_refusal(mark_test(X, "product"), "`f`.*\"mm\".*\"equal\".*function.*not \"product\"")
  expect_refusal(mark_test(X, character()), "`f` must be")
  expect_refusal(mark_test(X, c("m", "m")), "twice")
  expect_refusal(mark_k(X, c("m", "mm")), "one mark function")
  expect_refusal(mark_test(X, scaling = "sd"), "`scaling`.*qdir.*exact")
  expect_refusal(mark_test(X, measure = NA), "`measure`.*int2.*erl")
  expect_refusal(mark_test(X, alternative = "two"), "`alternative`.*two.sided")
  expect_refusal(mark_test(X, transform = "log"), "`transform`.*sqrt.*function")
  expect_refusal(mark_test(X, "moran", transform = "sqrt"), "negative values")
  expect_refusal(mark_test(X, transform = "arcsine"), "not finite, first at r = ")
  expect_refusal(mark_test(X, transform = sum), "vectorised")
  expect_refusal(mark_test(X, transform = function(k) stop("100% {broken}")), "100% \\{broken\\}")
  for (nsim in list(0, -1, 9.5, NA, "99", c(9, 9), Inf, NULL)) {
    expect_refusal(mark_test(X, nsim = nsim), "`nsim` must be one whole number")
  }
  expect_refusal(mark_test(X, nsim = 1e12), "limit is 100,000,000")
  expect_refusal(mark_test(X, alpha = 5), "`alpha`.*between 0 and 1")
  expect_refusal(mark_test(X, savefuns = NA), "`savefuns`.*TRUE or FALSE")
  expect_refusal(mark_test(X[1:2]), "2 points, which is too few")
  expect_refusal(mark_test(X, scaling = "exact", transform = "sqrt"), "with a `transform`")
  expect_refusal(mark_test(X, scaling = "exact", measure = "erl"), "rank measure")
  expect_refusal(withr::with_options(list(marktest.threads = 0), mark_test(X)), "marktest.threads")
  expect_warning(mark_test(X, nsim = 18), "cannot reject.*at least 19")
  expect_silent(mark_test(X, nsim = 19))
  expect_message(mark_test(X, nsim = 19, scaling = "st", measure = "erl"), "same under any")
})

test_that("a large pattern gives the same bits on any threads and budget", {
  X <- seeded(uniform_pattern(70000))
  run <- function() seeded(mark_test(X, "mm", 19, r = 1:2 / 500, savefuns = TRUE))
  wanted <- run()
  pairs <- spatstat.geom::closepairs(X, 1 / 500)
  weights <- 1 / (1 - abs(pairs$dx)) / (1 - abs(pairs$dy))
  k <- sum(weights * X$marks[pairs$i] * X$marks[pairs$j]) / (sum(X$marks)^2 - sum(X$marks^2))
  expect_equal(wanted$curves$obs[1], sqrt(k / pi))
  withr::local_options(marktest.threads = 1, marktest.memory = 1)
  expect_identical(run(), wanted)
})
