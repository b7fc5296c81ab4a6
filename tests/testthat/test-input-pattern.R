spruce_table <- function() {
  X <- dataset("spruces")
  data.frame(X = X$x, y = X$y, diameter = X$marks)
}

test_that("data frames and tibbles give the curve of the ppp", {
  skip_if_not_installed("tibble")
  X <- dataset("spruces")
  table <- spruce_table()
  wanted <- mark_k(X)
  expect_equal(mark_k(table, window = X$window), wanted)
  expect_equal(mark_k(tibble::as_tibble(table), window = X$window), wanted)
  names(table) <- c("east", "north", "x")
  expect_equal(mark_k(table, window = X$window, coords = c("east", "north")), wanted)
  expect_equal(mark_k(table, window = X$window, coords = 1:2), wanted)
  expect_refusal(mark_k(table), "`coords`.*\"east\"")
  expect_refusal(mark_k(table, coords = c("east", "up")), "`coords` must name")
})

test_that("three coordinates give a pattern in space", {
  table <- seeded(data.frame(x = runif(50), y = runif(50), z = runif(50), size = rexp(50)))
  box <- spatstat.geom::box3()
  X <- spatstat.geom::pp3(table$x, table$y, table$z, box, marks = table$size)
  expect_equal(mark_k(table, coords = 1:3, window = box), mark_k(X))
  expect_message(mark_k(table, coords = 1:3), "estimated")
  expect_refusal(mark_k(table, coords = 1:3, window = spatstat.geom::square(1)), "box3")
  expect_refusal(mark_k(transform(table, z = z + 0.5), coords = 1:3, window = box), "outside")
})

test_that("a missing window is estimated, with a message", {
  table <- spruce_table()
  expect_message(k <- mark_k(table), "estimated", class = "marktest_message")
  expect_equal(k, mark_k(table, window = spatstat.geom::ripras(table$X, table$y)))
  expect_refusal(mark_k(data.frame(x = 1:9, y = 1:9, m = 1:9)), "on a line")
})

test_that("no point is lost silently", {
  X <- dataset("spruces")
  table <- spruce_table()
  k <- function(table) mark_k(table, window = X$window)
  padded <- cbind(rbind(NA, table, NA), note = c("", rep("ok", 134), " "))
  expect_message(expect_equal(k(padded), mark_k(X)), "2 empty rows \\(rows 1 and 136\\)")
  expect_refusal(k(within(table, y[5] <- NA)), "1 point \\(row 5\\) with missing")
  expect_refusal(k(within(table, y[5:6] <- 99)), "2 points \\(rows 5 and 6\\) outside")
  expect_refusal(mark_k(table, window = spatstat.geom::disc(20, c(28, 19))), "outside the window")
  expect_refusal(k(within(table, y <- sub(".", ",", y, fixed = TRUE))), "\"y\".*looks like numbers")
  expect_refusal(k(table[0, ]), "0 points")
  clipped <- suppressWarnings(spatstat.geom::ppp(X$x, X$y, c(0, 50), c(0, 38), marks = X$marks))
  expect_warning(mark_k(clipped), "left [0-9]+ points out")
})

test_that("other inputs are refused with the remedy", {
  X <- dataset("spruces")
  expect_refusal(mark_k(X$x), "ppp, pp3 or lpp.*sf.*data frame")
  expect_refusal(mark_k(X, window = X$window), "has its own")
  expect_refusal(mark_k(spruce_table(), window = c(0, 56, 38)), "owin or an sf polygon")
})

test_that("sf points and polygons give the curve of the ppp", {
  skip_if_not_installed("sf")
  X <- dataset("spruces")
  origin <- c(5e5, 6e6)
  table <- transform(spruce_table(), X = X + origin[1], y = y + origin[2])
  points <- sf::st_as_sf(table, coords = 1:2, crs = 32633)
  corners <- cbind(c(0, 56, 56, 0, 0) + origin[1], c(0, 0, 38, 38, 0) + origin[2])
  plot <- sf::st_sfc(sf::st_polygon(list(corners)), crs = 32633)
  k <- mark_k(points, correction = "isotropic", window = plot)
  expect_equal(k$obs, mark_k(X, correction = "isotropic")$obs, tolerance = 1e-7)
  expect_equal(spatstat.geom::unitname(k)$plural, "metres")
  expect_equal(mark_k(table, window = plot)$obs, mark_k(X)$obs, tolerance = 1e-4)
  expect_message(mark_k(points), "estimated")

  expect_refusal(mark_k(points, window = sf::st_transform(plot, 32634)), "CRS")
  expect_refusal(mark_k(points, window = points), "only polygons")
  expect_refusal(mark_k(points, coords = 1:2), "not for sf")
  expect_refusal(mark_k(sf::st_buffer(points[1:7, ], 1)), "7 features.*not a POINT")
  expect_refusal(mark_k(sf::st_as_sf(cbind(table, z = 1), coords = c(1, 2, 4))), "st_zm")
  sf::st_geometry(points)[[3]] <- sf::st_point()
  expect_refusal(mark_k(points, window = plot), "1 feature \\(row 3\\) with an empty")
  points$diameter[3] <- NA
  expect_message(k <- mark_k(points, window = plot), "1 empty row")
  expect_equal(k$obs, mark_k(X[-3])$obs, tolerance = 1e-4)
})
