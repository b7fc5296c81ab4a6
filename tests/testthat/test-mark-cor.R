largest_error <- function(found, wanted) max(abs(found / wanted - 1), na.rm = TRUE)

test_that("every f and correction is within 0.1% of the sum over pairs, on any grid", {
  X <- dataset("spruces")
  functions <- c(plain_functions[1:4], own = function(a, b) a / b)
  for (correction in c("translate", "isotropic", "none")) {
    for (name in names(functions)) {
      values <- outer(X$marks, X$marks, functions[[name]])
      f <- if (name == "own") functions$own else name
      for (grid in list(list(0:95 / 10, 0.3), list(c(1.3, 1.31, 5, 9), 0.04), list(c(0, 7), 1.5))) {
        wanted <- plain_cor(X, values, grid[[1]], grid[[2]], correction)
        cor_of <- function(...) mark_cor(X, f, grid[[1]], grid[[2]], ..., correction = correction)
        expect_lt(largest_error(cor_of(FALSE)$obs, wanted), 1e-3)
        expect_lt(largest_error(cor_of()$obs, wanted / mean_over_pairs(values)), 1e-3)
      }
    }
  }
})

test_that("so are many tiles, three dimensions and Moran's I", {
  withr::local_seed(1)
  X <- spatstat.geom::pp3(
    runif(900), runif(900), runif(900), spatstat.geom::box3(), marks = rexp(900)
  )
  marks <- spatstat.geom::marks(X)
  r <- c(0.02, 0.1, 0.3)
  found <- mark_cor(X, "moran", r)
  values <- outer(marks - mean(marks), marks - mean(marks)) / var(marks)
  expect_equal(attr(found, "bw"), 0.26 / 900^(1 / 3) / sqrt(5))
  expect_equal(found$obs, plain_cor(X, values, r, attr(found, "bw")), tolerance = 1e-4)
  expect_equal(found$theo, rep(-1 / 900, 3))
  withr::local_options(marktest.memory = 1, marktest.threads = 1, marktest.simd = FALSE)
  expect_identical(mark_cor(X, "moran", r), found)
})

test_that("spatstat's functions agree at the same bandwidth", {
  X <- dataset("longleaf")
  r <- seq(0, 30, length.out = 513)
  inner <- r > 1 & r < 24
  theirs <- function(fun, X, ...) fun(X, ..., r = r, correction = "translate", bw = 1)$trans[inner]
  ours <- function(X, ...) mark_cor(X, ..., r = r, bw = 1)$obs[inner]
  self_pairs <- mean_over_pairs(outer(X$marks, X$marks)) / mean(X$marks)^2
  expect_equal(ours(X) * self_pairs, theirs(spatstat.explore::markcorr, X), tolerance = 2e-3)
  expect_equal(
    ours(X, "gamma", normalise = FALSE), theirs(spatstat.explore::markvario, X), tolerance = 2e-3
  )
  expect_equal(
    ours(X, "m", normalise = FALSE), theirs(spatstat.explore::Emark, X), tolerance = 2e-3
  )
  Y <- remark(X, factor(X$marks > 30, labels = c("young", "old")))
  expect_equal(
    ours(Y, type_pair("young", "old"), normalise = FALSE),
    theirs(spatstat.explore::markconnect, Y, "young", "old"), tolerance = 2e-3
  )
  expect_equal(attr(mark_cor(X, "gamma", normalise = FALSE), "ylab"), quote(gamma(r)))
  expect_equal(attr(mark_cor(X), "ylab"), quote(k[mm](r)))
})

test_that("distances with no pair nearby are NA and are not tested", {
  X <- dataset("spruces")
  r <- 0:20 / 10
  curve <- mark_cor(X, r = r, bw = 0.1)
  expect_equal(is.na(curve$obs), r < min(spatstat.geom::nndist(X)) - 0.3)
  expect_equal(curve$theo, rep(1, 21))
  result <- mark_test(X, "mm", 19, r = r, curve = "correlation", bw = 0.1)
  expect_equal(result$curves$r, r[!is.na(curve$obs)])
  expect_refusal(mark_test(X, r = 0:3 / 10, curve = "correlation", bw = 0.1), "No pair")
})

test_that("the test takes each permutation's own curve, and pools numerators", {
  withr::local_seed(1)
  X <- uniform_pattern(60)
  r <- 1:5 / 20
  orders <- replicate(19, sample(60))
  result <- mark_test(
    X, c("m", "mm", "gamma"), r = r, permutations = orders, savefuns = TRUE, curve = "correlation"
  )
  for (f in names(result$tests)) {
    expect_equal(
      result$tests[[f]]$simulated[, 17], mark_cor(remark(X, X$marks[orders[, 17]]), f, r)$obs
    )
  }
  expect_equal(result$tests$m$settings$transform, "none")

  Y <- uniform_pattern(150, side = 2)
  mass <- function(X) {
    distances <- spatstat.geom::pairdist(X) + diag(Inf, X$n)
    vapply(r, function(r) sum(plain_weights(X, "translate") * dnorm(r, distances, 0.02)), 0)
  }
  own <- lapply(list(X, Y), function(X) mark_cor(X, r = r, bw = 0.02)$obs)
  expect_equal(
    mark_cor(list(X, Y), r = r, bw = 0.02)$obs,
    (mass(X) * own[[1]] + mass(Y) * own[[2]]) / (mass(X) + mass(Y)), tolerance = 1e-4
  )
})

test_that("the level holds, with strata too, and an effect is found at its distance", {
  withr::local_seed(2)
  p_of <- function(X, ...) {
    mark_test(X, "gamma", 19, r = 0:8 / 40, curve = "correlation", ...)$p.value
  }
  expect_level(replicate(150, p_of(uniform_pattern(50))) <= 0.2, 0.2)
  halves <- function(X) {
    p_of(remark(X, X$marks + 9 * (X$x > 0.5)), strata = X$x > 0.5, measure = "erl")
  }
  expect_level(replicate(150, halves(uniform_pattern(50))) <= 0.2, 0.2)
  X <- uniform_pattern(600)
  waves <- mark_test(remark(X, sin(X$x * 2 * pi / 0.2) + rnorm(600)), "moran", 99, c(0.07, 0.2),
                     curve = "correlation")
  expect_equal(waves$p.value, 0.01)
  expect_equal(waves$peak[["r"]], 0.12, tolerance = 0.2)
})

test_that("a study's rejections are those of the test, for both curves on the same patterns", {
  model <- function(noise) rgncp(60, sigma_eps = noise)
  study <- function(curve) {
    seeded(mark_power(model, 0.5, 12, 19, "gamma", r = 0:12, alpha = 0.2, curve = curve))
  }
  both <- study(c("K", "correlation"))
  expect_equal(both$power, c(study("K")$power, study("correlation")$power))
  expect_equal(both$transform, c("sqrt", "none"))
  states <- seeded(stream_sequence(draw_stream(), 12, parallel::nextRNGSubStream))
  p <- vapply(states, FUN.VALUE = 0, function(state) {
    with_stream(state, mark_test(model(0.5), "gamma", 19, r = 0:12, curve = "correlation")$p.value)
  })
  expect_equal(both$power[2], mean(p <= 0.2))
})

test_that("what does not apply is refused", {
  X <- dataset("spruces")
  expect_refusal(mark_test(X, curve = "correlation", scaling = "exact"), "divides K itself")
  expect_refusal(mark_test(X, bw = 1), "only for curve")
  expect_refusal(mark_test(X, curve = "pcf"), "\"correlation\"")
  expect_refusal(mark_cor(X, bw = 0), "above 0")
  expect_refusal(mark_cor(X, bw = 1e-300), "out of all proportion")
})

test_that("the default bandwidth narrows for tight clusters, and only for them", {
  withr::local_seed(3)
  expect_equal(attr(mark_cor(uniform_pattern(400)), "bw"), 0.15 / sqrt(5 * 400))
  centres <- uniform_pattern(30, side = 0.9)
  x <- rep(centres$x + 0.05, 20) + rnorm(600, sd = 0.002)
  y <- rep(centres$y + 0.05, 20) + rnorm(600, sd = 0.002)
  X <- spatstat.geom::ppp(x, y, 0:1, 0:1, marks = sin(900 * x) + sin(900 * y))
  expect_gt(mark_cor(X, "moran", 1:2 / 2000)$obs[1], 0.8)
  expect_lt(mark_cor(X, "moran", 1:2 / 2000, 0.15 / sqrt(3000))$obs[1], 0.4)
})

test_that("curves take an interval, and covariates as mark_test() does", {
  X <- dataset("spruces")
  test <- seeded(mark_test(
    X, "moran", 3999, c(2, 9), covariates = ~ x + y, transform = "none", savefuns = TRUE
  ))
  curve <- mark_k(X, "moran", rinterval = c(2, 9), covariates = ~ x + y)
  expect_equal(tidy(curve)[c("r", "obs")], tidy(test)[c("r", "obs")])
  # The curve's T_0 is the mean of 400 simulations, and must be as near as that allows.
  errors <- apply(test$simulated, 1, stats::sd) * sqrt(1 / 400 + 1 / 3999)
  expect_lt(max(abs(curve$theo - test$curves$theo) / errors), 3)
  free <- mark_k(X, "moran", rinterval = c(2, 9))
  expect_gt(max(abs(free$theo - test$curves$theo) / errors), 6)
  expect_equal(range(mark_cor(X, "gamma", rinterval = c(2, 9), covariates = ~ x)$r), range(curve$r))
})

test_that("the confidence band is a jackknife over patterns or blocks", {
  withr::local_seed(1)
  curve <- function(X, ...) mark_cor(X, r = 1:3 / 20, bw = 0.02, ...)
  expect_jackknife <- function(X, rests) {
    errors <- apply(sapply(rests, function(rest) curve(rest)$obs), 1, sd)
    count <- length(rests)
    found <- curve(X, conf = 0.9)
    expect_equal(found$hi - found$obs, qt(0.95, count - 1) * errors * (count - 1) / sqrt(count))
  }
  plots <- replicate(5, uniform_pattern(80), simplify = FALSE)
  expect_jackknife(plots, lapply(1:5, function(index) plots[-index]))
  strip <- spatstat.geom::ppp(runif(400, 0, 20), runif(400, 0, 0.3), c(0, 20), c(0, 0.3))
  strip <- remark(strip, rexp(400))
  expect_jackknife(strip, lapply(1:8, function(block) strip[ceiling(rank(strip$x) / 50) != block]))
  X <- uniform_pattern(300)
  expect_warning(curve(remark(X, X$x + runif(300)), conf = 0.95), "too narrow")
  expect_refusal(curve(X[1:50], conf = 0.95), "at least 80 points")
})

test_that("the band of several patterns is the jackknife over their subjects", {
  plots <- seeded(lapply(c(150, 80, 120, 200, 90, 100), uniform_pattern))
  subject <- c(1, 1, 2, 3, 3, 3)
  curve <- function(plots, ...) mark_cor(plots, "gamma", 1:3 / 20, 0.02, normalise = FALSE, ...)
  rests <- sapply(1:3, function(left_out) curve(plots[subject != left_out])$obs)
  band <- curve(plots, conf = 0.9, subject = subject)
  expect_equal(band$hi - band$obs, qt(0.95, 2) * apply(rests, 1, sd) * 2 / sqrt(3))
  expect_refusal(curve(plots, subject = subject), "Give `conf` too")
  expect_refusal(curve(plots, conf = 0.9, subject = rep(1, 6)), "only one")
})

test_that("the band holds its level when one plot has most of the pairs", {
  withr::local_seed(2)
  shares <- c(0.88, 0.08, 0.02, rep(0.004, 5))
  values <- matrix(stats::rnorm(8 * 20000), 8)
  means <- colSums(shares * values)
  rests <- t(means - t(shares * values)) / (1 - shares)
  errors <- apply(rests, 2, sd) * 7 / sqrt(8)
  expect_gt(mean(abs(means) > qt(0.975, 7) * errors), 0.15)
  expect_lt(abs(mean(abs(means) > jackknife_quantiles(t(shares), 0.95) * errors) - 0.05), 0.02)
  expect_equal(jackknife_quantiles(t(rep(0.2, 5)), 0.95), qt(0.975, 4))

  plots <- lapply(c(500, 15, 150, 20, 40, 25, 80, 30), uniform_pattern)
  curve <- function(plots, ...) mark_cor(plots, "gamma", 2:3 / 20, 0.03, ...)
  errors <- apply(sapply(1:8, function(plot) curve(plots[-plot])$obs), 1, sd) * 7 / sqrt(8)
  band <- curve(plots, conf = 0.95)
  expect_true(all(band$hi - band$obs > 2 * qt(0.975, 7) * errors))
})
