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
