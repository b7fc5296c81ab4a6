# Straight distances in a window, in two or three dimensions.
plane_space <- list(
  has_window = TRUE, has_coordinates = TRUE,
  place = function(pattern, window, needs_window) {
    check_located(pattern)
    is_estimated <- is.null(window) && is.null(pattern$window)
    if (is_estimated) {
      warn_if_outlying(pattern)
      if (!needs_window) {
        return(pattern)
      }
    }
    pattern <- with_window(without_constant_z(pattern, window), window)
    check_window_size(pattern$window, "X")
    pattern$window_record <- window_record(pattern$window)
    if (!is_estimated) {
      check_inside(pattern)
    }
    pattern
  },
  record = function(pattern) c(coordinates_of(pattern), list(window = pattern$window_record))
)

# Points at one height enclose no volume, and their distances are those of the plane.
without_constant_z <- function(pattern, window) {
  has_box <- !is.null(pattern$window) || inherits(window, "box3") ||
    (is.numeric(window) && is.null(dim(window)) && length(window) == 6L)
  if (pattern$dimension == 2L || has_box || any(pattern$z != pattern$z[1L])) {
    return(pattern)
  }
  inform("coordinates", "coords", "The third coordinate is constant, so the points lie in a plane.")
  replace(pattern[names(pattern) != "z"], "dimension", 2L)
}

with_window <- function(pattern, window) {
  if (isTRUE(pattern$is_part) && !is.null(window) && !is.null(pattern$window)) {
    # The samples in one spatstat pattern need not share its window.
    pattern$unit <- spatstat.geom::unitname(pattern$window)
    pattern$window <- NULL
  }
  if (is.null(pattern$window)) {
    window <- from_sp(window, "window")
    check_same_crs(pattern$crs, window)
    window <- as_window(in_unit(window, pattern$unit, "window"), pattern$dimension)
    if (!is.null(window)) {
      check_same_unit(spatstat.geom::unitname(window), pattern$unit, "window")
    }
    pattern$window <- if (is.null(window)) estimate_window(coordinates_of(pattern)) else window
    if (!is.null(pattern$unit)) {
      spatstat.geom::unitname(pattern$window) <- pattern$unit
    }
  } else if (!is.null(window)) {
    abort_own_window("window")
  }
  pattern
}

# Its `frame`, and for a mask its `pixels` or for a polygon its `rings`.
window_record <- function(window) {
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
