# Maps of points on the globe, in Lambert's azimuthal projection round their centre. It keeps areas,
# has no trouble at the date line or the poles, and its scale is true in the middle.

# For `points` with x and y in degrees: the function that `project`s them to the unit of the
# `radius`, and the `graticule` as segments.
globe_view <- function(points, radius) {
  mean <- vapply(unit_vectors(points$x, points$y), mean, 0)
  # Points all round the globe have no centre, and get the usual one.
  mean <- if (sum(mean^2) < 0.04) c(x = 1, y = 0, z = 0) else mean
  longitude <- atan2(mean[["y"]], mean[["x"]])
  latitude <- atan2(mean[["z"]], sqrt(mean[["x"]]^2 + mean[["y"]]^2))
  project <- function(x, y) {
    at <- unit_vectors(x - longitude * 180 / pi, y)
    near <- cos(latitude) * at$x + sin(latitude) * at$z
    factor <- radius * sqrt(2 / pmax(1 + near, 1e-12))
    list(x = factor * at$y, y = factor * (cos(latitude) * at$z - sin(latitude) * at$x))
  }
  graticule <- graticule_under(points, project, longitude * 180 / pi)
  structure(list(project = project, graticule = graticule), class = "marktest_globe")
}

graticule_under <- function(points, project, middle) {
  east <- middle + (points$x - middle + 180) %% 360 - 180
  levels <- function(at) if (diff(range(at)) > 100) seq(-540, 540, 30) else pretty(at, 4L)
  within <- function(levels, at) levels[levels >= min(at) & levels <= max(at)]
  along <- function(at) seq(min(at), max(at), length.out = 61L)
  meridians <- lapply(within(levels(east), east), function(x) project(rep(x, 61L), along(points$y)))
  parallels <- lapply(within(levels(points$y), points$y), function(y) project(along(east), y))
  ends <- function(axis, dropped) {
    unlist(lapply(c(meridians, parallels), function(line) line[[axis]][-dropped]))
  }
  if (length(c(meridians, parallels)) > 0L) {
    list(x = ends("x", 61L), y = ends("y", 61L), xend = ends("x", 1L), yend = ends("y", 1L))
  }
}
