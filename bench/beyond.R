# The tests of independence against random labelling of the same data, and tests on the globe and on
# a network against a planar one with as many pairs.
source("bench/common.R")

independence <- function(n) {
  X <- paper_density(n)
  patchy <- function() {
    waves <- lapply(c(0.1, 0.1, 0.01), function(frequency) {
      angle <- stats::runif(1, 0, pi)
      cos(frequency * (X$x * cos(angle) + X$y * sin(angle)))
    })
    10 + Reduce(`+`, waves) + stats::rnorm(n)
  }
  X <- spatstat.geom::setmarks(X, data.frame(a = patchy(), b = patchy(), type = gl(2, 1, n)))
  cases <- list(
    `two marks` = list("moran", mark = c("a", "b")), `one mark` = list("m", mark = "a"),
    `two types` = list(type_pair(1, 2), mark = "type")
  )
  lapply(stats::setNames(cases, paste(n, names(cases))), function(case) {
    run <- function(null) {
      arguments <- c(list(X, rinterval = c(0, 25), null = null), case)
      seconds(suppressWarnings(do.call(mark_test, arguments)), 1)
    }
    over_rounds(3, function() {
      taken <- c(random = run("random"), independent = run("independent"))
      c(taken, ratio = taken[[2]] / taken[[1]])
    })
  })
}
report("Seconds for 999 simulations, r to 25", c(independence(400), independence(1e5)))
cat("Peak MB so far:", round(peak_mb()), "\n")

flat <- paper_density(1e5)
globe <- data.frame(lon = flat$x / 111195 + 179.99, lat = flat$y / 111195, value = flat$marks)
against_plane <- function(X, r, ...) {
  neighbours <- utils::tail(mark_k(X, r = c(0, r), ...)$theo, 1)
  over_rounds(3, function() {
    plane <- seconds(mark_test(flat, "mm", rinterval = c(0, sqrt(50 * neighbours / pi))), 1)
    other <- seconds(mark_test(X, "mm", rinterval = c(0, r), ...), 1)
    c(neighbours = neighbours, plane = plane, other = other, ratio = other / plane)
  })
}
streets <- street_points(200, 1e5)
report("Seconds for 100,000 points", list(
  globe = against_plane(globe, 25, distances = "great_circle"),
  `streets, r to 28` = against_plane(streets, 28), `streets, r to 90` = against_plane(streets, 90)
))
cat("Peak MB so far:", round(peak_mb()), "\n")
