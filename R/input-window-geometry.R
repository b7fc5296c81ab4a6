# The low and the high end on each axis in turn.
window_frame <- function(window) {
  window <- unclass(window)
  as.double(c(window$xrange, window$yrange, window$zrange))
}

window_sides <- function(window) {
  frame <- window_frame(window)
  highs <- 2L * seq_len(length(frame) %/% 2L)
  frame[highs] - frame[highs - 1L]
}

is_box <- function(window) {
  inherits(window, "box3") || window$type == "rectangle"
}

window_volume <- function(window) {
  if (is_box(window)) prod(window_sides(window)) else spatstat.geom::area(window)
}

check_window_size <- function(window, argument) {
  volume <- window_volume(window)
  if (!is.finite(volume) || volume <= 0) {
    abort(
      "window", argument, "The window of `", argument, "` has size ", volume,
      ". Give it a window with a finite, positive area, or rescale the coordinates."
    )
  }
}

# Ripley and Rasson's estimate: the convex hull, or in space the bounding box, slightly enlarged.
estimate_window <- function(coordinates) {
  n <- length(coordinates[[1L]])
  window <- on_failure(
    if (length(coordinates) == 2L) {
      spatstat.geom::ripras(coordinates[[1L]], coordinates[[2L]])
    } else {
      widened <- function(at) range(at) + c(-1, 1) * diff(range(at)) / (n - 1)
      do.call(spatstat.geom::box3, unname(lapply(coordinates, widened)))
    }
  )
  if (is.null(window) || !isTRUE(window_volume(window) > 0)) {
    abort(
      c("no_window", "window"), "window", "No `window` was given, and none can be estimated ",
      "because the points are too few or lie on a line. Pass the study region as `window`."
    )
  }
  inform(
    "window", "window", "No `window` was given, so one was estimated from the points (size ",
    short_number(window_volume(window)), "). Pass the study region as `window` if you know it.",
    facts = list(is_window_estimated = TRUE)
  )
  window
}

# The points of each of the regions that come of halving a pattern across its longest side, again
# and again.
equal_regions <- function(pattern, halvings) {
  places <- do.call(cbind, coordinates_of(pattern))
  halve <- function(points) {
    sides <- apply(places[points, , drop = FALSE], 2L, function(at) diff(range(at)))
    along <- places[points, order(-sides), drop = FALSE]
    unname(split(points[order(along[, 1L], along[, 2L])], seq_along(points) > length(points) / 2))
  }
  regions <- list(seq_along(pattern$x))
  for (halving in seq_len(halvings)) {
    regions <- do.call(c, lapply(regions, halve))
  }
  regions
}

ball_volume <- function(r, dimension) {
  c(pi, 4 * pi / 3)[dimension - 1L] * r^dimension
}
