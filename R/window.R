# A window as the engine reads it.
engine_window <- function(window) {
  request <- list(frame = as.double(c(window$xrange, window$yrange, window$zrange)))
  if (identical(window$type, "polygonal")) {
    request$rings <- lapply(window$bdry, function(ring) lapply(ring[c("x", "y")], as.double))
  } else if (identical(window$type, "mask")) {
    request$pixels <- as.integer(window$m)
    request$pixel_rows <- nrow(window$m)
  }
  request
}

window_sides <- function(window) {
  ranges <- c(window$xrange, window$yrange, window$zrange)
  as.double(ranges[c(FALSE, TRUE)] - ranges[c(TRUE, FALSE)])
}

window_volume <- function(window) {
  if (inherits(window, "box3") || window$type == "rectangle") {
    return(prod(window_sides(window)))
  }
  spatstat.geom::area(window)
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
  slack <- 16 * .Machine$double.eps * max(abs(c(window$xrange, window$yrange, window$zrange)))
  beyond <- function(at, range) at < range[1L] - slack | at > range[2L] + slack
  is_outside <- beyond(pattern$x, window$xrange) | beyond(pattern$y, window$yrange)
  if (!is.null(pattern$z)) {
    return(which(is_outside | beyond(pattern$z, window$zrange)))
  }
  if (window$type == "rectangle") {
    return(which(is_outside))
  }
  doubtful <- which(!spatstat.geom::inside.owin(pattern$x, pattern$y, window))
  if (length(doubtful) == 0L || window$type == "mask") {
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
