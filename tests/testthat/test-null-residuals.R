trended <- function(n = 200, extra = function(x, y) 0) {
  trees <- data.frame(x = runif(n), y = runif(n), species = sample(c("oak", "ash", "elm"), n, TRUE))
  trees$size <- sqrt(2) * sin(2 * pi * trees$x * 0.6 + trees$y) * 1.1 + (trees$species == "oak") +
    extra(trees$x, trees$y) + rnorm(n)
  spatstat.geom::as.ppp(trees, c(0, 1, 0, 1))
}

test_that("each curve is that of the residuals of the permuted residuals", {
  withr::local_seed(1)
  for (n in c(40, 600)) {
    X <- trended(n)
    refit <- function(values) unname(resid(lm(values ~ X$x + X$y + X$marks$species)))
    orders <- replicate(19, sample(n))
    residuals <- refit(X$marks$size)
    result <- mark_test(
      X, c("moran", "gamma", "abs_diff"), r = 1:5 / 20, transform = "none", permutations = orders,
      savefuns = TRUE, covariates = ~ x + y + species
    )
    for (f in names(result$tests)) {
      k <- plain_k(X, f, 1:5 / 20)
      wanted <- apply(cbind(1:n, orders[, c(1, 19)]), 2, function(order) k(refit(residuals[order])))
      expect_equal(all_curves(result$tests[[f]])[, c(1, 2, 20)], wanted)
      expect_false(result$tests[[f]]$settings$has_theo)
    }
  }
  expect_output(print(result), "adjusted for x \\+ y \\+ species")
})

test_that("a trend no longer rejects, and dependence beyond it still does", {
  withr::local_seed(2)
  p_of <- function(X, ...) mark_test(X, "moran", 99, r = 1:10 / 40, mark = "size", ...)$p.value
  adjusted <- function(X) p_of(X, covariates = ~ poly(x, y, degree = 3) + species)
  expect_gt(mean(replicate(20, p_of(trended())) <= 0.05), 0.9)
  expect_level(replicate(400, adjusted(trended())) <= 0.1, 0.1)
  patches <- function(x, y) sin(25 * x) * sin(25 * y) * 1.5
  expect_gt(mean(replicate(30, adjusted(trended(extra = patches))) <= 0.05), 0.7)
})

test_that("terms come from columns, vectors and images, and collinear ones change nothing", {
  X <- seeded(trended(80))
  test <- function(covariates, points = X, ...) {
    seeded(mark_test(points, "gamma", 39, covariates = covariates, ...))$deviations
  }
  elevation <- spatstat.geom::as.im(function(x, y) x * y, X$window)
  height <- elevation[X]
  degree <- 1
  wanted <- test(~ height + species + x)
  expect_equal(test(~ elevation + species + poly(x, degree)), wanted)
  expect_equal(
    test(~ height + I(2 * height) + species + (species == "oak") + I(x + 5e6) - 1), wanted
  )
  expect_equal(test(~ height + species + x + rep("one", 80)), wanted)
  table <- stats::setNames(as.data.frame(X), c("east", "north", "species", "size"))
  expect_equal(test(~ height + species + east, table, coords = 1:2, window = X$window), wanted)
  expect_equal(test(~ x + species, strata = "species"), test(~ x, strata = "species"))
  plots <- list(X, seeded(trended(80), 2))
  maps <- list(elevation, elevation * 3)
  expect_equal(
    test(~ maps, plots, mark = "size"), test(~ elevation, plots, mark = "size")
  )
})

test_that("missing and unusable covariates are refused or dropped on request", {
  X <- seeded(trended(50))
  test <- function(covariates, f = "moran", ...) {
    mark_test(X, f, 19, mark = "size", covariates = covariates, ...)
  }
  soil <- c(NA, 2:50)
  expect_refusal(test(~ poly(soil, 2)), "\"soil\" has 1 missing.*na_rm")
  expect_message(expect_equal(test(~ poly(soil, 2), na_rm = TRUE)$settings$n, 49), "Dropped 1")
  half <- spatstat.geom::as.im(1, spatstat.geom::owin(c(0, 0.5), 0:1))
  expect_refusal(test(~ half), "\"half\" has .* missing")
  expect_refusal(test(~ slope), "\"slope\", which is no")
  expect_refusal(test(~ log(x - min(x))), "finite")
  expect_refusal(test(~ x + c(1, 2)), "one value for each")
  expect_refusal(test(~ size), "explains the mark completely")
  expect_refusal(test(~ factor(x)), "too many")
  expect_refusal(test(size ~ x), "nothing on its left")
  expect_refusal(test(~ .), "dot")
  expect_refusal(test(~ x, "mm"), "\"gamma\", \"abs_diff\" or \"moran\"")
  expect_refusal(test(~ x, scaling = "exact"), "`scaling` cannot")
})

test_that("each simulation refits the stretched residuals with some set of signs", {
  X <- seeded(trended(7))
  model <- function(values) lm(values ~ X$x)
  stretched <- resid(model(X$marks$size)) / sqrt(1 - hatvalues(model(X$marks$size)))
  signs <- as.matrix(expand.grid(c(1, rep(list(c(-1, 1)), 6))))
  k <- plain_k(X, "moran", 0.6)
  wanted <- apply(signs, 1, function(sign) k(unname(resid(model(sign * stretched)))))
  result <- seeded(mark_test(X, "moran", 3199, c(0.6, 0.6), 0.6, covariates = ~ x, savefuns = TRUE))
  expect_equal(result$curves$obs, k(unname(resid(model(X$marks$size)))))
  gaps <- abs(outer(result$simulated[1, ], wanted, "-"))
  expect_lt(max(apply(gaps, 1, min)), 1e-9)
  expect_gt(chisq.test(tabulate(max.col(-gaps), 64))$p.value, 0.001)
  expect_output(print(result), "3,199 draws of random signs")
})

test_that("a clustered species with twice the spread keeps the level", {
  withr::local_seed(3)
  test <- function(...) {
    X <- uniform_pattern(150)
    X$marks <- data.frame(size = rnorm(150, sd = 1 + (X$x < 0.3)), species = X$x < 0.3)
    mark_test(X, "gamma", r = 1:10 / 40, mark = "size", covariates = ~ species, ...)$p.value
  }
  expect_level(replicate(200, test(nsim = 39)) <= 0.1, 0.1)
  expect_warning(test(permutations = replicate(19, sample(150))), "spread changes")
})

test_that("residuals for which the level fails get a warning", {
  withr::local_seed(4)
  X <- uniform_pattern(300)
  test <- function(f, marks) mark_test(X, f, 19, mark = marks, covariates = ~ x)
  binary <- rbinom(300, 1, 0.1 + 0.8 * X$x)
  expect_warning(test("abs_diff", binary), "not symmetric")
  expect_warning(test("abs_diff", rexp(300)), "not symmetric")
  # The few counts lie side by side, in twos.
  sparse <- replace(numeric(300), order(spatstat.geom::nndist(X))[1:18], 1)
  expect_warning(mark_test(X, "moran", 999, mark = sparse, covariates = ~ x), "very skewed")
  patches <- rpois(300, 0.02 + 2 * (X$y < 0.1))
  real <- expect_no_warning(mark_test(X, "moran", mark = patches, covariates = ~ x))
  expect_lt(real$p.value, 0.05)
  expect_no_warning(test("gamma", binary))
  expect_no_warning(test("abs_diff", rnorm(300, sd = 1 + X$x)))
})

test_that("no term vanishes in silence", {
  X <- seeded(trended(120))
  near <- data.frame(x = 100 * X$x, y = 100 * X$y, X$marks, block = 1:4)
  far <- transform(near, x = x + 5e5, y = y + 5e6)
  test <- function(trees, covariates) {
    window <- c(range(trees$x), range(trees$y))
    seeded(mark_test(trees, "moran", 39, mark = "size", window = window, covariates = covariates))
  }
  for (terms in c(~ y + I(y^2) + I(y^3), ~ poly(x, y, degree = 3, raw = TRUE))) {
    expect_equal(test(far, terms)$deviations, test(near, terms)$deviations, tolerance = 1e-6)
  }
  expect_refusal(test(far, ~ I(y^2) + I(y^3) + I(y^4)), "lost in rounding.*\"y\"")
  expect_refusal(test(near, ~ x + (1 | block)), "random effect.*factor\\(block\\)")
  expect_no_error(test(near, ~ I(block == 1 | x > 50)))
})

test_that("parts of lists, images on polygons and a plot's own values are covariates", {
  birches <- dataset("urkiola")
  birches$marks <- seeded(rnorm(birches$n))
  extra <- list(elev = spatstat.geom::as.im(function(x, y) x, birches$window, dimyx = 64))
  expect_true(anyNA(extra$elev[birches, drop = FALSE]))
  test <- function(X, terms, ...) seeded(mark_test(X, "moran", 19, covariates = terms, ...))
  result <- test(birches, ~ extra$elev)
  expect_equal(result$curves$obs, test(birches, ~ x)$curves$obs, tolerance = 0.01)
  expect_output(print(result), "adjusted for extra$elev", fixed = TRUE)
  expect_refusal(test(birches, ~ extra$slope), "extra\\$slope")

  trees <- cbind(as.data.frame(seeded(trended(90))), plot = 1:3, rain = c(5, 9, 7))
  in_plots <- function(terms) test(trees, terms, mark = "size", by = "plot", window = c(0, 1, 0, 1))
  expect_equal(in_plots(~ x + scale(rain))$deviations, in_plots(~ x)$deviations)
  expect_equal(in_plots(~ x:factor(rain))$deviations, in_plots(~ x)$deviations)
})

test_that("strata are fitted as a factor is, with or without depth", {
  withr::local_seed(1)
  cells <- data.frame(
    x = runif(300), y = runif(300), part = sample(20, 300, TRUE), total = rpois(300, 40)
  )
  cells$v <- stats::rpois(300, cells$total / 8)
  run <- function(...) {
    seeded(
      mark_test(cells, "moran", 39, r = 1:5 / 30, mark = "v", window = c(0, 1, 0, 1), ...)
    )$deviations
  }
  expect_equal(run(covariates = ~ x, strata = "part"), run(covariates = ~ x + factor(part)))
  for (depth in list(NULL, "total")) {
    pattern <- list(x = cells$x, variables = cells["x"], strata = cells$part)
    pattern$depth <- if (!is.null(depth)) cells$total
    roots <- if (is.null(depth)) rep(1, 300) else sqrt(cells$total)
    wanted <- unname(stats::resid(stats::lm(cells$v ~ (cells$x + factor(cells$part)) * roots)))
    basis <- model_basis(pattern, ~ x)
    expect_equal(residuals_of(cells$v, basis), wanted)
    expect_equal(residuals_of(cells$v, whole_basis(basis)), wanted)
  }
})

test_that("covariates may be functions or be called offset, and faulty ones are refused at once", {
  X <- seeded(uniform_pattern(300))
  road <- spatstat.geom::distfun(X[1:3])
  offset <- road(X$x, X$y)
  curve <- function(covariates) mark_k(X, "moran", 1:3 / 20, covariates = covariates)$obs
  expect_equal(curve(~ road), curve(~ offset))
  expect_refusal(curve(~ offset(x)), "offset")
  many <- seeded(
    data.frame(x = runif(1e5), y = runif(1e5), v = rnorm(1e5), id = paste0("t", 1:1e5))
  )
  expect_refusal(mark_local(many, 0.01, mark = "v", covariates = ~ id), "99,999 terms")
  expect_refusal(mark_local(remark(X, c(Inf, 1:299)), 0.1, covariates = ~ x), "infinite")
})

test_that("\"m\" takes residuals and marks below zero, on the scale that is defined", {
  X <- seeded(uniform_pattern(80))
  crowding <- plain_crowding(X, rep(1, 80), c(0.1, 0.2)) / (80 * 79)
  k <- function(marks, ...) mark_k(remark(X, marks), r = c(0.1, 0.2), ...)
  residuals <- resid(lm(X$marks ~ X$x))
  expect_equal(k(X$marks, covariates = ~ x)$obs, colSums(residuals * crowding) / mean(X$marks))
  expect_equal(k(X$marks - 1, covariates = ~ x)$obs, colSums(residuals * crowding) / sd(X$marks))
  expect_equal(k(X$marks - 1)$obs, colSums(c(scale(X$marks)) * crowding))
  expect_identical(c(k(X$marks - 1)$theo, k(X$marks, covariates = ~ x)$theo), numeric(4))

  # One negative mark puts all patterns in standard deviations.
  both <- mark_k(list(X, remark(X, X$marks - 1)), r = c(0.1, 0.2))
  expect_equal(both$obs, k(X$marks - 1)$obs)
  test <- function(marks) seeded(mark_test(remark(X, marks), nsim = 99, transform = "none"))
  expect_identical(test(X$marks - 1)$p.value, test(X$marks)$p.value)
  expect_match(printed(test(rowSums(crowding) - mean(crowding) * 2)), "standard deviations larger")
})

test_that("crowded trees that all survive are no finding if deaths are rare", {
  rejected <- seeded(replicate(150, {
    X <- uniform_pattern(400, c(rep(1, 6), numeric(394)))
    mark_test(X, nsim = 99, r = 1:4 / 100, covariates = ~ x)$p.value <= 0.05
  }))
  expect_lte(mean(rejected), 0.06)
})
