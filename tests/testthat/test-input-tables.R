# Tables as people save them.

stand <- seeded({
  trees <- data.frame(x = runif(300), y = runif(300))
  cbind(trees, size = sin(12 * trees$x) + rnorm(300, 5, 0.5))
})

curve_of_k <- function(X, ...) {
  suppressMessages(mark_k(X, ...))$obs
}

test_that("the distances of each plot are matched with a sorted table by its row numbers", {
  trees <- cbind(stand, plot = c("a", "b"))
  distances <- lapply(split(trees[1:2], trees$plot), stats::dist)
  curve <- function(X) {
    curve_of_k(X, "moran", mark = "size", by = "plot", distances = distances, r = 1:2 / 10)
  }
  sorted <- trees[order(trees$size), ]
  expect_equal(curve(sorted), curve(trees))
  distances <- lapply(distances, `attr<-`, "Labels", NULL)
  expect_warning(curve(sorted), "reordered", class = "marktest_warning_names")
})

test_that("a sorted subset beside a matrix without names is doubted", {
  part <- stand[101:300, ]
  screen <- function(X) suppressMessages(mark_screen_fast(X, cbind(part$size, 1 / part$size)))
  expect_no_warning(screen(part))
  expect_warning(screen(part[order(part$x), ]), "reordered", class = "marktest_warning_names")
})

test_that("columns with the same distinct numbers are keys, whatever their names", {
  numbers <- seeded(sample(5000, 300))
  screen <- function(ours, order) {
    suppressMessages(mark_screen_fast(
      data.frame(stand[1:2], site = ours),
      data.frame(Barrow = ours[order], size = stand$size[order])
    ))$p[2]
  }
  expect_equal(screen(numbers, order(stand$size)), screen(numbers, 1:300))
  expect_lt(screen(numbers, order(stand$size)), 1e-10)
})

test_that("a user's function sees dates, times and durations as they were given", {
  days <- as.Date("2020-01-01") + round(30 * stand$size)
  times <- as.POSIXct("2020-01-01", "Asia/Tokyo") + 3600 * round(9 * stand$size)
  cases <- list(
    list(days, function(a, b) abs(a - b) <= as.difftime(2, units = "weeks")),
    list(days, function(a, b) format(a, "%m") == format(b, "%m")),
    list(times, function(a, b) format(a, "%d") == format(b, "%d")),
    list(times, function(a, b) abs(difftime(a, b, units = "hours")) < 3),
    list(days - days[1], function(a, b) a + b > as.difftime(1, units = "weeks"))
  )
  for (case in cases) {
    by_rows <- function(i, j) case[[2]](case[[1]][i], case[[1]][j])
    expect_equal(
      curve_of_k(stand, case[[2]], mark = case[[1]], r = 1:2 / 10),
      curve_of_k(stand, by_rows, mark = 1:300, r = 1:2 / 10)
    )
  }
  decay <- function(a, b) exp(-abs(a - b) / identity(30))
  expect_equal(
    curve_of_k(stand, decay, mark = days), curve_of_k(stand, decay, mark = as.double(days))
  )
})

test_that("a mistyped row is named, and clusters are not", {
  trees <- transform(stand, x = 5e5 + 1000 * x, y = 4e6 + 1000 * y)
  trees[17, 1:2] <- 0
  expect_warning(curve_of_k(trees), "row 17.*0, 0", class = "marktest_warning_outlying")
  expect_warning(suppressMessages(mark_screen_fast(trees)), class = "marktest_warning_outlying")
  expect_no_warning(curve_of_k(trees[-17, ]))
  expect_no_warning(curve_of_k(transform(stand, x = x + 50 * (1:300 > 280))))
})

test_that("stems and blank labels are no images, and fields within experiments are", {
  rows <- c(1:300, 1:120)
  census <- cbind(stand[rows, ], Tag = rows, StemTag = rep(1:2, c(300, 120)))
  expect_warning(curve_of_k(census, mark = "size"), class = "marktest_warning_coincident")
  plots <- ifelse(1:300 %% 4 == 0, c("west", "east")[1 + (stand$x > 0.5)], "")
  expect_no_warning(curve_of_k(cbind(stand, plot = plots), mark = "size"))
  expect_warning(
    curve_of_k(cbind(stand, fov = 1:2, experiment = gl(2, 150)), mark = "size", by = "fov"),
    "by = c\\(\"fov\", \"experiment\"\\)"
  )
})

test_that("angles are known by many names, and distances can be angles too", {
  places <- data.frame(lon = 10 * stand$x, lat = 50 + 10 * stand$y, size = stand$size)
  on_earth <- function(X, ...) curve_of_k(X, distances = "great_circle", r = 1:2 * 1e5, ...)
  wanted <- on_earth(places)
  for (names in list(c("easting_WGS84_degrees", "northing_WGS84_degrees"), c("RA", "Dec"))) {
    renamed <- stats::setNames(places, c(names, "size"))
    expect_equal(on_earth(renamed, coords = rev(names)), wanted)
    expect_warning(curve_of_k(renamed, coords = names), class = "marktest_warning_degrees")
  }
  expect_equal(on_earth(cbind(places, Dec = 1:300), mark = "size"), wanted)
  degrees <- 1:2 * 1e5 / 6371010 * 180 / pi
  expect_equal(curve_of_k(places, distances = "angular", r = degrees), wanted)
  screen <- function(...) suppressMessages(mark_screen_fast(places, ...))$z
  expect_equal(
    screen(r = degrees, distances = "angular"), screen(r = 1:2 * 1e5, distances = "great_circle")
  )

  deep <- cbind(places, depth = stand$x)
  axes <- c("lon", "lat", "depth")
  expect_warning(curve_of_k(deep, coords = axes), "project the first two")
  expect_refusal(on_earth(deep, coords = axes), "project the first two")
})

test_that("a constant third coordinate leaves a plane", {
  expect_equal(curve_of_k(cbind(stand, z = 7), coords = c("x", "y", "z")), curve_of_k(stand))
})

test_that("a list whose names are the types of f is one pattern", {
  kind <- ifelse(stand$size > 5, "cases", "controls")
  f <- type_pair("cases", "controls")
  wanted <- curve_of_k(stand, f, mark = kind, window = c(0, 1, 0, 1))
  expect_equal(curve_of_k(split(stand, kind), f, window = c(0, 1, 0, 1)), wanted)
  patterns <- lapply(split(stand, kind), function(part) spatstat.geom::ppp(part$x, part$y))
  expect_equal(curve_of_k(patterns, f), wanted)
  expect_refusal(curve_of_k(list(cases = patterns$cases, controls = stand), f), "cannot be joined")
})

test_that("a stored FALSE is no pair", {
  skip_if_not_installed("Matrix")
  all <- as.matrix(stats::dist(stand[1:2]))
  near <- Matrix::Matrix(all * (all < 0.2), sparse = TRUE)
  curve <- function(distances) curve_of_k(stand, distances = distances, r = 0:1)
  expect_equal(curve(near > 0.1), curve(Matrix::drop0(near > 0.1)))
})

test_that("a table that cannot be joined, counted or drawn says why", {
  trees <- cbind(stand[1:2], type = gl(3, 1, 300))
  links <- suppressMessages(mark_links(trees))
  types <- suppressMessages(mark_types(cbind(trees, plot = 1:10), by = "plot", group = ~ 1))
  expect_refusal(augment(links, trees), "no row for each point")
  expect_refusal(augment(types, trees), "no row for each point")
  expect_refusal(glance(subject_effects(types)), "holds no tests")
  withr::with_pdf(NULL, expect_no_error(plot(links[names(links) != "r"])))
})
