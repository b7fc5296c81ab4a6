# The low and the high end on each axis in turn.
window_frame <- function(window) {
  window <- unclass(window)
  as.double(c(window$xrange, window$yrange, window$zrange))
}

window_sides <- function(window) {
  frame <- window_frame(window)
  frame[c(FALSE, TRUE)] - frame[c(TRUE, FALSE)]
}

is_box <- function(window) {
  inherits(window, "box3") || window$type == "rectangle"
}

window_volume <- function(window) {
  if (is_box(window)) prod(window_sides(window)) else spatstat.geom::area(window)
}

# A window as the engine reads it.
engine_window <- function(window) {
  frame <- window_frame(window)
  if (is_box(window)) {
    list(frame = frame)
  } else if (window$type == "mask") {
    list(frame = frame, pixels = as.integer(window$m), pixel_rows = nrow(window$m))
  } else {
    rings <- lapply(window$bdry, function(ring) lapply(ring[c("x", "y")], as.double))
    list(frame = frame, rings = rings)
  }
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

check_inside <- function(pattern) {
  outside <- which_outside(pattern)
  if (length(outside) > 0L) {
    abort(
      "window", "X", "`X` has ", counted_at(pattern$rows[outside], "point", "row"),
      " outside the window. Check the units and the order of the coordinates, enlarge the ",
      "window, or remove those points."
    )
  }
}

# A point on the border stays inside even if rounding has moved it.
which_outside <- function(pattern) {
  window <- pattern$window
  frame <- window_frame(window)
  slack <- 16 * .Machine$double.eps * max(abs(frame))
  if (is_box(window)) {
    beyond <- function(at, low) at < frame[low] - slack | at > frame[low + 1L] + slack
    is_outside <- beyond(pattern$x, 1L) | beyond(pattern$y, 3L)
    return(which(if (pattern$dimension == 2L) is_outside else is_outside | beyond(pattern$z, 5L)))
  }
  if (window$type == "mask") {
    return(which(!spatstat.geom::inside.owin(pattern$x, pattern$y, window)))
  }
  # spatstat tries every point against every edge, so it gets only those that the engine doubts.
  doubtful <- sort(as.integer(run_engine("outside", engine_pattern(pattern))$points))
  if (length(doubtful) > 0L) {
    is_inside <- spatstat.geom::inside.owin(pattern$x[doubtful], pattern$y[doubtful], window)
    doubtful <- doubtful[!is_inside]
  }
  if (length(doubtful) == 0L) {
    return(doubtful)
  }
  points <- spatstat.geom::ppp(
    pattern$x[doubtful], pattern$y[doubtful], window = spatstat.geom::Frame(window), check = FALSE
  )
  gaps <- spatstat.geom::nncross(points, spatstat.geom::edges(window), what = "dist")
  # spatstat itself moves the vertices of a polygon by up to about 1e-9 of its size.
  doubtful[gaps > slack + 1e-8 * max(window_sides(window))]
}

# Ripley and Rasson's estimate: the convex hull, or in space the bounding box, slightly enlarged.
estimate_window <- function(coordinates) {
  n <- length(coordinates[[1L]])
  window <- tryCatch(
    if (length(coordinates) == 2L) {
      spatstat.geom::ripras(coordinates[[1L]], coordinates[[2L]])
    } else {
      widened <- function(at) range(at) + c(-1, 1) * diff(range(at)) / (n - 1)
      do.call(spatstat.geom::box3, unname(lapply(coordinates, widened)))
    },
    error = function(condition) NULL
  )
  if (is.null(window) || !isTRUE(window_volume(window) > 0)) {
    abort(
      "window", "window", "No `window` was given, and none can be estimated because the points ",
      "are too few or lie on a line. Pass the study region as `window`."
    )
  }
  inform(
    "window", "window", "No `window` was given, so one was estimated from the points (size ",
    short_number(window_volume(window)), "). Pass the study region as `window` if you know it."
  )
  window
}
