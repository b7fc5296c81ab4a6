# The haversine formula.
arcs <- function(lon, lat) {
  half <- function(degrees) sinpi(outer(degrees, degrees, "-") / 360)^2
  2 * 6371010 * asin(
    sqrt(pmin(half(lat) + outer(cospi(lat / 180), cospi(lat / 180)) * half(lon), 1))
  )
}

sites <- function(n, lon, lat) {
  data.frame(
    lon = (stats::runif(n, lon[1], lon[2]) + 180) %% 360 - 180,
    lat = stats::runif(n, lat[1], lat[2]), value = stats::rexp(n)
  )
}

test_that("great circles are right at the date line, at the poles and round the globe", {
  withr::local_seed(1)
  places <- list(
    sites(300, c(175, 185), c(-5, 5)), sites(700, c(0, 360), c(80, 90)),
    sites(200, c(0, 360), c(-90, 90)), sites(100, c(8, 8.001), c(47, 47.001))
  )
  places[[2]]$lat[1:3] <- 90
  for (X in places) {
    d <- arcs(X$lon, X$lat)
    r <- c(0, 0.1, 0.3, 0.8, 1.2) * max(d)
    products <- outer(X$value, X$value)
    curve <- mark_k(X, "mm", r, distances = "great_circle")
    expect_equal(curve$obs, plain_counts(ifelse(d < 1e-6, 0, d), products, r))
    smooth <- function(d) mark_cor(X, "mm", r[2:4], max(r) / 50, mark = "value", distances = d)$obs
    expect_equal(smooth("great_circle"), smooth(d), tolerance = 1e-6)
    local <- mark_local(X, r[2], nsim = 99, distances = "great_circle")
    expect_equal(local$neighbours, rowSums(d <= r[2]) - 1)
    expect_equal(mean(d <= max(mark_k(X, distances = "great_circle")$r)), 0.15, tolerance = 0.1)
    merged <- mark_k(X, "mm", r, distances = "great_circle", tolerance = 0.05)
    expect_equal(merged$theo, curve$theo, tolerance = 0.01)
  }
})

test_that("geographic sf points go in as they are, and agree with sf's distances", {
  skip_if_not_installed("sf")
  X <- seeded(sites(150, c(170, 200), c(50, 70)))
  points <- sf::st_as_sf(X, coords = c("lon", "lat"), crs = 4326)
  r <- units::set_units(c(100, 400), "km")
  curve <- mark_k(points, "mm", r)
  expect_equal(curve$r, c(1e5, 4e5))
  expect_equal(curve$obs, mark_k(points, "mm", r, distances = sf::st_distance(points))$obs)
  expect_equal(curve$obs, mark_k(X, "mm", r, coords = 2:1, distances = "great_circle")$obs)
  expect_refusal(mark_k(points, window = c(0, 1, 0, 1)), "`window`")
  expect_refusal(mark_k(points, correction = "isotropic"), "`correction`")
  expect_refusal(mark_k(sf::st_transform(points, 3857), distances = "great_circle"), "in degrees")
  expect_refusal(mark_k(list(points, seeded(uniform_pattern(9)))), "different ways")
  # The map is not torn at the date line, and has its scale in the middle right.
  drawn <- drawn_points(plot(mark_local(points, 4e5, nsim = 99), legend = FALSE))
  expect_equal(max(stats::dist(drawn[c("x", "y")])), max(arcs(X$lon, X$lat)), tolerance = 0.01)
})

test_that("degrees that are taken as flat get a warning, and other numbers none", {
  X <- seeded(sites(30, c(0, 10), c(40, 50)))
  expect_warning(mark_k(X, window = c(0, 10, 40, 50)), "great_circle")
  expect_silent(mark_k(X * 1000, window = c(0, 10, 40, 50) * 1000))
  expect_refusal(mark_k(X * 1000, distances = "great_circle"), "in degrees")
})

test_that("the fast screen measures great circles", {
  X <- seeded(sites(400, c(170, 190), c(60, 70)))
  marks <- cbind(a = X$value, b = X$value + sinpi(X$lon / 5) + 1)
  fast <- mark_screen_fast(X, marks, 2e5, distances = "great_circle")
  exact <- suppressMessages(
    mark_moments(X, "moran", 2e5, mark = marks[, 2], distances = "great_circle")
  )
  expect_equal(fast$z[2], exact$z, tolerance = 1e-4)
})

# A grid of streets with some left out, a triangle beside it, and points on and between vertices.
streets <- function(side, n) {
  corners <- rbind(expand.grid(x = 1:side, y = 1:side), data.frame(x = -c(1, 2, 1), y = c(1, 1, 2)))
  edges <- which(upper.tri(diag(nrow(corners))) & as.matrix(stats::dist(corners)) < 1.1, TRUE)
  edges <- rbind(edges[stats::runif(nrow(edges)) < 0.8 | edges[, 1] > side^2, ], side^2 + 2:3)
  vertices <- spatstat.geom::ppp(corners$x, corners$y, c(-3, side + 1), c(0, side + 1))
  network <- spatstat.linnet::linnet(vertices, edges = edges, warn = FALSE)
  shares <- ifelse(stats::runif(n) < 0.05, sample(0:1, n, TRUE), stats::runif(n))
  X <- spatstat.linnet::lpp(data.frame(seg = sample(nrow(edges), n, TRUE), tp = shares), network)
  spatstat.geom::`marks<-`(X, value = stats::rexp(n))
}

test_that("shortest paths are spatstat's, with loops, separate parts and points on vertices", {
  skip_if_not_installed("spatstat.linnet")
  withr::local_seed(2)
  dendrite <- dataset("dendrite")
  dendrite <- spatstat.geom::`marks<-`(dendrite, value = stats::rexp(566))
  for (X in list(streets(2, 30), streets(6, 150), streets(9, 700), dendrite)) {
    d <- spatstat.geom::pairdist(X)
    values <- spatstat.geom::marks(X)
    for (r in list(c(0, 0.1, 0.3), c(0.5, 1, 2, 3), c(10, 500))) {
      plain <- plain_counts(ifelse(d < 1e-12, 0, d), outer(values, values), r)
      expect_equal(mark_k(X, "mm", r)$obs, plain)
    }
    expect_equal(mark_local(X, 1, nsim = 99)$neighbours, rowSums(d <= 1 + 1e-10) - 1)
    expect_equal(mark_moments(X, r = 1:2)$sd, mark_moments(values, r = 1:2, distances = d)$sd)
  }
})

test_that("a network goes through types, groups and screens, and is drawn under the map", {
  skip_if_not_installed("spatstat.linnet")
  withr::local_seed(3)
  dendrite <- dataset("dendrite")
  expect_output(print(mark_test(dendrite, "equal", 99)), "shortest\\s+paths")
  expect_equal(nrow(mark_types(dendrite, 99)), 6)
  plots <- replicate(6, streets(5, 80), simplify = FALSE)
  compared <- suppressWarnings(mark_compare(plots, rep(1:2, 3), r = 2:4))
  by_hand <- vapply(plots, FUN.VALUE = numeric(3), function(X) {
    paths <- spatstat.geom::pairdist(X) + diag(Inf, 80)
    values <- spatstat.geom::marks(X)
    neighbours <- vapply(2:4, function(r) rowSums(paths <= r), numeric(80))
    colSums(values * neighbours) / colSums(neighbours) / mean(values) - 1
  })
  expect_equal(compared$subject_curves, by_hand, ignore_attr = TRUE)
  expect_refusal(mark_compare(plots, rep(1:2, 3), baseline = "area"), "`baseline`")
  X <- plots[[1]]
  genes <- cbind(flat = stats::rexp(80), trend = spatstat.geom::coords(X)$x + 3)
  screen <- mark_screen(X, genes, "moran", 199)
  expect_equal(screen$p < 0.01, c(FALSE, TRUE))
  local <- mark_local(X, 1.5, nsim = 99)
  segments <- length(spatstat.linnet::as.linnet(X)$from)
  for (figure in list(local, mark_map(screen, X, genes, 1))) {
    drawn <- arguments_of(drawn_calls(plot(figure)), "C_segments")
    expect_true(segments %in% lengths(lapply(drawn, `[[`, 1)))
  }
  expect_equal(augment(local, X)$.p, local$p)
  expect_refusal(mark_k(X, window = square(9)), "`window`")
})

test_that("tests on the globe and on a network are exact", {
  skip_if_not_installed("spatstat.linnet")
  withr::local_seed(4)
  network <- streets(5, 60)
  globe <- sites(60, c(0, 360), c(60, 90))
  rejects <- function(X, ...) {
    mark_test(X, "gamma", 19, mark = stats::rexp(60), ...)$p.value <= 0.1
  }
  expect_level(replicate(200, rejects(network)), 0.1)
  expect_level(replicate(200, rejects(globe, distances = "great_circle")), 0.1)
})

test_that("a trend is taken off across the date line and round a pole", {
  withr::local_seed(1)
  p_of <- function(lon, lat, trend) {
    sites <- data.frame(lon, lat, v = 5 * as.vector(scale(trend)) + stats::rnorm(length(lon)))
    mark_test(sites, "moran", 99, covariates = ~ lon + lat, distances = "great_circle")$p.value
  }
  p <- replicate(10, {
    east <- stats::runif(150, 170, 190)
    angle <- stats::runif(150, -180, 180)
    radius <- 10 * sqrt(stats::runif(150))
    c(
      p_of((east + 180) %% 360 - 180, stats::runif(150, 0, 20), east),
      p_of(angle, 90 - radius, radius * cospi(angle / 180))
    )
  })
  expect_lte(max(rowSums(p <= 0.05)), 2)
})

test_that("the defaults on the globe suit small plots, in any order of the rows", {
  withr::local_seed(2)
  north <- stats::runif(2000, 0, 200)
  trees <- data.frame(
    location.long = rep(1:10, 200) + stats::runif(2000, 0, 200) / 111195, LAT_DD = north / 111195,
    v = sin(north / 4) + stats::rnorm(2000)
  )
  run <- function(method, X, ...) method(X, "moran", ..., distances = "great_circle")
  result <- run(mark_test, trees, 99, rinterval = c(0, 30), curve = "correlation")
  expect_equal(c(result$settings$bw, result$p.value), c(3, 0.01))
  expect_equal(run(mark_k, trees[sample(2000), ])$r, run(mark_k, trees)$r)
  expect_warning(mark_local(trees, 1e-4, nsim = 99, coords = 1:2), "look like degrees")
})

test_that("the default distances on a network are the 15% quantile of its paths", {
  skip_if_not_installed("spatstat.linnet")
  X <- seeded(spatstat.linnet::runiflpp(120, dataset("simplenet")))
  paths <- spatstat.geom::pairdist(X)
  paths <- sort(paths[paths > 0])
  expect_equal(max(mark_k(X, mark = 1:120)$r), paths[floor(0.15 * length(paths)) + 1])
  expect_refusal(mark_k(X, mark = 1:120, correction = "Ang"), "exact without any correction")
})

test_that("heights on the globe, and objects of sp, are taken", {
  skip_if_not_installed("sf")
  skip_if_not_installed("sp")
  sites <- seeded(data.frame(a = runif(30), b = runif(30), h = runif(30), v = rexp(30)))
  flat <- sf::st_as_sf(sites[-3], coords = 1:2, crs = 4326)
  expect_message(high <- mark_k(sf::st_as_sf(sites, coords = 1:3, crs = 4326)), "heights")
  expect_equal(high, mark_k(flat))
  expect_equal(mark_k(sf::as_Spatial(flat)), mark_k(flat))
})
