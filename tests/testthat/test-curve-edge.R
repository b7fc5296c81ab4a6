exact_translation <- function(X) {
  window <- spatstat.geom::as.polygonal(X$window)
  weights <- diag(X$n)
  for (pair in asplit(utils::combn(X$n, 2), 2)) {
    shifted <- spatstat.geom::shift(window, c(diff(X$x[pair]), diff(X$y[pair])))
    shared <- spatstat.geom::area(spatstat.geom::intersect.owin(window, shifted, fatal = FALSE))
    weights[rbind(pair, rev(pair))] <- min(spatstat.geom::area(window) / shared, 100)
  }
  weights
}

awkward_windows <- function() {
  square <- spatstat.geom::square
  list(
    holed = dataset("letterR"),
    pieces = spatstat.geom::union.owin(
      square(1), spatstat.geom::disc(0.4, c(1.8, 0.7), npoly = 24)
    ),
    diagonal = spatstat.geom::rotate(spatstat.geom::owin(c(0, 30), c(0, 1)), 0.7),
    hair = spatstat.geom::rotate(spatstat.geom::owin(c(0, 3000), c(0, 1)), 0.3),
    ring = spatstat.geom::setminus.owin(
      spatstat.geom::disc(1, npoly = 40), spatstat.geom::disc(0.95, npoly = 40)
    )
  )
}

points_in <- function(window, n) {
  testthat::skip_if_not_installed("spatstat.random")
  remark(spatstat.random::runifpoint(n, window, giveup = 1e5), stats::rexp(n))
}

test_that("translation weights in polygons are within 0.5% of exact overlaps, pair by pair", {
  withr::local_seed(1)
  for (window in awkward_windows()) {
    X <- points_in(window, 9)
    r <- sort(stats::dist(cbind(X$x, X$y)))
    ours <- suppressWarnings(mark_k(X, "mm", r)$obs)
    exact <- plain_k(X, "mm", r, weights = exact_translation(X))()
    expect_lt(max(abs(diff(c(0, ours)) / diff(c(0, exact)) - 1)), 0.005)
  }
})

test_that("translation weights in a mask are those of its pixels", {
  mask <- spatstat.geom::as.mask(dataset("letterR"), dimyx = c(21, 13))
  X <- seeded(points_in(mask, 9))
  r <- seq(0.1, 1.4, by = 0.1)
  exact <- plain_k(X, "mm", r, weights = exact_translation(X))()
  expect_equal(mark_k(X, "mm", r)$obs, exact, tolerance = 1e-5)
  expect_refusal(mark_k(X, correction = "isotropic"), "mask.*translate.*none.*as.polygonal")
})

test_that("isotropic weights in polygons equal edge.Ripley, on edges and corners too", {
  withr::local_seed(2)
  for (window in awkward_windows()[c("holed", "pieces", "diagonal", "ring")]) {
    X <- points_in(window, 60)
    r <- seq(0, 0.9, by = 0.1)
    ours <- suppressWarnings(mark_k(X, "m", r, "isotropic")$obs)
    expect_equal(ours, plain_k(X, "m", r, "isotropic")(), tolerance = 1e-9)
  }
  ell <- spatstat.geom::owin(poly = list(x = c(0, 8, 8, 4, 4, 0), y = c(0, 0, 4, 4, 8, 8)))
  X <- spatstat.geom::ppp(
    c(0, 8, 4, 4, 2.3, 0, 6.1, 1.2, 3.1), c(0, 4, 4, 6.3, 0, 5.2, 1.7, 1.9, 5.4),
    window = ell, marks = 1:9
  )
  expect_equal(
    mark_k(X, "m", 1:5, "iso")$obs, plain_k(X, "m", 1:5, "isotropic")(), tolerance = 1e-9
  )
})

test_that("isotropic weights are right along a border of thousands of vertices", {
  fires <- dataset("clmfires")[seq(1, 8488, by = 100)]
  X <- remark(fires, fires$marks$julian.date)
  r <- c(5, 20, 54.5)
  expect_equal(mark_k(X, "m", r, "Ripley")$obs, plain_k(X, "m", r, "isotropic")(), tolerance = 1e-8)
})

test_that("weights are capped at 100, and unsupported distances give a warning", {
  X <- spatstat.geom::ppp(c(0, 1), c(0, 1), marks = 1:2)
  for (correction in c("translate", "isotropic")) {
    expect_warning(k <- mark_k(X, r = 1.5, correction = correction), "go past.*1 pair.*capped")
    expect_equal(k$theo, 100)
  }
  spruces <- dataset("spruces")
  expect_warning(mark_test(spruces, rinterval = c(0, 40), nsim = 19), class = "marktest_warning")
  expect_silent(mark_test(spruces, rinterval = c(0, 40), nsim = 19, correction = "none"))
  expect_refusal(mark_k(X, correction = "border"), "`correction`.*translate.*isotropic.*none")
})
