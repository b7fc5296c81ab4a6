test_that("distances with units are converted to those of the coordinates", {
  skip_if_not_installed("sf")
  X <- dataset("spruces")
  points <- sf::st_as_sf(as.data.frame(X), coords = 1:2, crs = 32633)
  feet <- function(metres) units::set_units(metres / 0.3048, "ft")
  same <- function(call) {
    expect_equal(seeded(call(feet)), seeded(call(identity)), tolerance = 1e-9)
    expect_identical(seeded(call(function(r) units::set_units(r, "m"))), seeded(call(identity)))
  }
  same(function(r) {
    mark_test(
      points, "mm", 19, r(c(1, 5)), curve = "correlation", bw = r(0.7), window = r(c(0, 56, 0, 38))
    )$deviations
  })
  same(function(r) mark_k(X, r = r(c(2.05, 4.05)))$obs)
  same(function(r) mark_local(points, r(5.05), nsim = 99)$z)
  same(function(r) mark_screen_fast(points, r = r(5.05))$z)
  table <- data.frame(x = units::set_units(X$x, "m"), y = feet(X$y), dbh = X$marks)
  expect_equal(
    mark_k(table, r = feet(2.05 * 1:2), window = X$window)$obs, mark_k(X, r = 2.05 * 1:2)$obs
  )
  expect_refusal(mark_k(X, r = units::set_units(1:2, "kg")), "no length")
  expect_warning(mark_k(uniform_pattern(30), r = feet(1:2 / 30)), "no unit is known")
})

test_that("an image or a window in another unit is refused", {
  X <- dataset("spruces")
  soil <- spatstat.geom::as.im(function(x, y) x * y, X$window)
  small <- spatstat.geom::rescale(X, 1000, "km")
  expect_refusal(
    mark_test(small, "moran", covariates = ~ soil), "\"soil\" is in metres, but `X` is in km"
  )
  spatstat.geom::unitname(X) <- "meters"
  expect_no_error(mark_test(X, "moran", 19, covariates = ~ soil))
  expect_refusal(mark_k(small, by = X$x > 20, window = X$window), "`window` is in meters")
})

test_that("the units package converts times, miles and old feet", {
  skip_if_not_installed("units")
  skip_if_not_installed("sf")
  X <- seeded(uniform_pattern(30, side = 60))
  with_unit <- function(values, unit) units::set_units(values, unit, mode = "standard")
  converted <- function(from, to) {
    d <- with_unit(spatstat.geom::pairdist(X), to)
    expect_silent(mark_k(X, r = with_unit(1:2, from), distances = d))$r[1]
  }
  expect_equal(converted("h", "min"), 60)
  expect_equal(converted("mi", "yd"), 1760)
  expect_equal(converted("km", "mi"), 1 / 1.609344)
  expect_refusal(converted("m", "min"), "no multiple of min")
  # Trinidad's grid is in Clarke's links.
  trees <- sf::st_as_sf(as.data.frame(X), coords = 1:2, crs = 30200)
  r <- mark_k(trees, r = with_unit(1:2, "m"), window = c(0, 60, 0, 60))$r
  expect_equal(r[1], 1 / 0.201166195164)
})
