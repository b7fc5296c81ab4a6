test_that("K_f equals brute force for every function and correction", {
  for (name in c("spruces", "longleaf", "waka")) {
    X <- dataset(name)
    r <- c(0, 1, 2, 2.5, 4.37, 9)
    for (correction in c("translate", "isotropic", "none")) {
      weights <- plain_weights(X, correction)
      for (f in c("m", "mm", "gamma", "abs_diff", "moran")) {
        expect_equal(
          mark_k(X, f, r, correction)$obs, plain_k(X, f, r, weights = weights)(),
          tolerance = 1e-9, label = paste(name, correction, f)
        )
      }
    }
  }
})

test_that("K_f equals Kmark up to the known factors, and T_0 equals Kest", {
  X <- dataset("spruces")
  m <- X$marks
  r <- seq(0, 9.1234, length.out = 60)
  factors <- c(m = 1 - 1 / length(m), mm = 1 - sum(m^2) / sum(m)^2, gamma = 1)
  for (correction in c("translate", "isotropic")) {
    column <- c(translate = "trans", isotropic = "iso")[[correction]]
    for (f in names(factors)) {
      theirs <- spatstat.explore::Kmark(X, plain_functions[[f]], r = r, correction = correction)
      expect_equal(
        mark_k(X, f, r, correction)$obs * factors[[f]], theirs[[column]], tolerance = 1e-9
      )
    }
    plain <- spatstat.explore::Kest(X, r = r, correction = correction)[[column]]
    expect_equal(mark_k(X, "mm", r, correction)$theo, plain, tolerance = 1e-9)
    expect_equal(mark_k(X, "moran", r, correction)$theo, -plain / length(m), tolerance = 1e-9)
  }
})

test_that("the result is an fv that spatstat can work with", {
  X <- dataset("spruces")
  k <- mark_k(X, "mm")
  expect_s3_class(k, "fv")
  expect_named(k, c("r", "obs", "theo"))
  expect_equal(spatstat.geom::unitname(k), spatstat.geom::unitname(X))
  expect_equal(spatstat.explore::eval.fv(sqrt(k / pi))$obs, mark_k(X, "mm", transform = "sqrt")$obs)
  expect_equal(mark_k(X, "mm", transform = "fourth_root")$theo, k$theo^0.25)
  expect_equal(mark_k(X, "mm", transform = log1p)$obs, log1p(k$obs))
  expect_equal(rownames(plot(k)), c("obs", "theo"))
})

test_that("three-dimensional patterns equal brute force, with the d-dimensional L", {
  X <- seeded(spatstat.geom::pp3(
    runif(300), runif(300, 0, 2), runif(300, 5, 6), c(0, 1), c(0, 2), c(5, 6), marks = rexp(300)
  ))
  r <- c(0.05, 0.1, 0.2, 0.3)
  for (correction in c("translate", "none")) {
    expect_equal(
      mark_k(X, "mm", r, correction)$obs, plain_k(X, "mm", r, correction)(), tolerance = 1e-9
    )
  }
  expect_equal(
    mark_k(X, "m", r, transform = "sqrt")$obs, (plain_k(X, "m", r)() * 0.75 / pi)^(1 / 3)
  )
  expect_equal(max(mark_k(X)$r), max(spatstat.explore::K3est(X, nrval = 2)$r))
  expect_output(print(mark_test(X, nsim = 19)), "cube root")
  expect_refusal(mark_k(X, correction = "isotropic"), "three dimensions.*translate")
})

test_that("curves survive a shift, a change of units, reordering and an uneven grid", {
  pines <- dataset("longleaf")
  corners <- list(x = c(-3, 210, 205, 100, -1), y = c(-2, -1, 203, 230, 201))
  r <- seq(0, 20, by = 0.1)
  for (window in list(pines$window, spatstat.geom::owin(poly = corners))) {
    X <- pines[window]
    for (correction in c("translate", "isotropic")) {
      k <- function(X, r) mark_k(X, "mm", r, correction)$obs
      same <- function(other, rows = seq_along(r)) {
        expect_lt(max(abs(other / k(X, r)[rows] - 1), na.rm = TRUE), 1e-7)
      }
      same(k(spatstat.geom::shift(X, c(654321.1, 7654321.7)), r))
      same(k(spatstat.geom::rescale(X, 1000), r / 1000) * 1e6)
      same(k(spatstat.geom::rescale(X, 0.3048), r / 0.3048) * 0.3048^2)
      same(k(X[seeded(sample(X$n))], r))
      same(k(X, c(1, 2, 2.1, 17)), c(11, 21, 22, 171))
    }
  }
})

test_that("a pair counts at exactly its distance, and not a hair before", {
  X <- spatstat.geom::ppp(c(0.1, 0.4), c(0.2, 0.6), marks = 1:2)
  expect_equal(mark_k(X, r = c(0.5 - 1e-12, 0.5), correction = "none")$obs, c(0, 1))
})

test_that("the size and offset of the marks do not matter", {
  X <- dataset("longleaf")
  for (f in c("gamma", "moran", "abs_diff")) {
    expect_equal(mark_k(remark(X, X$marks + 1e9), f)$obs, mark_k(X, f)$obs, tolerance = 1e-7)
  }
  X <- dataset("spruces")
  for (f in c("m", "mm", "gamma", "moran")) {
    p <- vapply(c(1, 1e-150, 1e150, 1e-300, 1e300), FUN.VALUE = 0, function(size) {
      seeded(mark_test(remark(X, X$marks * size), f, nsim = 199))$p.value
    })
    expect_equal(p, rep(p[1], 5))
  }
})

test_that("degenerate layouts equal brute force", {
  withr::local_seed(1)
  lattice <- expand.grid(x = 0:14, y = 0:14)
  layouts <- list(
    spatstat.geom::ppp(lattice$x, lattice$y, c(0, 14), c(0, 14)),
    spatstat.geom::ppp(rep(5, 300), runif(300, 0, 100), c(0, 10), c(0, 100)),
    spatstat.geom::ppp(runif(300, 0, 100), rep(5, 300), c(0, 100), c(0, 10)),
    spatstat.geom::ppp(runif(400, 0, 1e3), runif(400, 0, 1e-3), c(0, 1e7), c(0, 1e-3)),
    spatstat.geom::ppp(rnorm(700, 50), rnorm(700, 50), c(-1e9, 1e9), c(-1e9, 1e9)),
    spatstat.geom::ppp(rep(3, 50), rep(3, 50), c(0, 9), c(0, 9), check = FALSE)
  )
  r <- c(0, 1, sqrt(2), 2, 5)
  for (X in layouts) {
    X <- remark(X, rexp(X$n))
    found <- without_advice(mark_k(X, "mm", r, "none"))
    expect_equal(found$obs, plain_k(X, "mm", r, "none")(), tolerance = 1e-9)
  }
})

test_that("dense pairs, which take shorter paths, equal brute force for every kind of function", {
  X <- seeded(uniform_pattern(400, marks = sample(9, 400, replace = TRUE)))
  r <- c(0.02, 0.1, 0.11, 0.2, 0.3)
  for (correction in c("translate", "isotropic")) {
    weights <- plain_weights(X, correction)
    for (f in list("m", "mm", "gamma", "abs_diff", "moran", "equal", function(a, b) a^2 / b)) {
      marked <- if (identical(f, "equal")) remark(X, factor(X$marks)) else X
      for (simd in c(TRUE, FALSE)) {
        found <- withr::with_options(list(marktest.simd = simd), mark_k(marked, f, r, correction))
        expect_equal(found$obs, plain_k(X, f, r, weights = weights)(), tolerance = 1e-9)
      }
    }
  }
})
