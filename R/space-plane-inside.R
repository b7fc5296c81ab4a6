check_inside <- function(pattern) {
  outside <- which_outside(pattern)
  if (length(outside) > 0L) {
    abort(
      "window", "X", "`X` has ", counted_at(pattern$rows[outside], "point", "row"),
      " outside the window", overshoot_text(pattern, outside), ". Check the units and the order ",
      "of the coordinates, enlarge the window, or remove those points."
    )
  }
}

overshoot_text <- function(pattern, outside) {
  if (pattern$dimension == 3L || pattern$window$type == "mask") {
    return("")
  }
  gap <- max(gaps_to_border(pattern, utils::head(outside, 1000L)))
  rings <- pattern$window$bdry
  radii <- if (length(rings) == 1L) {
    sqrt((rings[[1L]]$x - mean(rings[[1L]]$x))^2 + (rings[[1L]]$y - mean(rings[[1L]]$y))^2)
  }
  is_disc <- length(radii) > 8L && diff(range(radii)) < 1e-6 * radii[1L]
  paste0(
    ", by ", if (length(outside) > 1L) "up to ", short_number(gap), if (is_disc) {
      paste0(
        ". A disc() is a polygon whose sides lie up to ",
        short_number(radii[1L] * (1 - cos(pi / length(radii)))), " inside the circle"
      )
    }
  )
}

gaps_to_border <- function(pattern, points) {
  x <- pattern$x[points]
  y <- pattern$y[points]
  frame <- window_frame(pattern$window)
  around <- spatstat.geom::owin(range(x, frame[1:2]), range(y, frame[3:4]))
  border <- spatstat.geom::edges(pattern$window, window = around)
  spatstat.geom::nncross(
    spatstat.geom::ppp(x, y, window = around, check = FALSE), border, what = "dist"
  )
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
  doubtful <- sort(as.integer(engine_find_outside(pattern_record(pattern))$points))
  if (length(doubtful) > 0L) {
    is_inside <- spatstat.geom::inside.owin(pattern$x[doubtful], pattern$y[doubtful], window)
    doubtful <- doubtful[!is_inside]
  }
  if (length(doubtful) == 0L) {
    return(doubtful)
  }
  gaps <- gaps_to_border(pattern, doubtful)
  # spatstat itself moves the vertices of a polygon by up to about 1e-9 of its size.
  doubtful[gaps > slack + 1e-8 * max(window_sides(window))]
}
