# Reads any supported input into a plain list:
#   x, y, z    coordinates (z is NULL in the plane)
#   dimension  2 or 3
#   window     an owin or a box3
#   marks      a named list of columns, which may be empty
#   rows       each point's row in the input
#   size       the number of rows in the input
as_pattern <- function(X, window = NULL, coords = NULL) {
  if (inherits(X, c("ppp", "pp3"))) {
    if (!is.null(window) || !is.null(coords)) {
      abort_argument(
        if (is.null(window)) "coords" else "window", "is only for data frames and sf objects: a ",
        "spatstat pattern has its own. Drop it, or cut the pattern with X[window]."
      )
    }
    pattern <- if (inherits(X, "ppp")) read_ppp(X) else read_pp3(X)
  } else if (inherits(X, c("sf", "sfc"))) {
    pattern <- read_sf(X, window, coords)
  } else if (is.data.frame(X)) {
    pattern <- read_table(X, window, coords)
  } else {
    abort_argument(
      "X", "must be a spatstat pattern (ppp or pp3), an sf object of points or a data frame, not ",
      describe(X), ".", if (inherits(X, "hyperframe")) " Pass its column of patterns."
    )
  }
  check_window_size(pattern$window, "X")
  check_inside(pattern)
  pattern
}

new_pattern <- function(coordinates, window, marks, is_kept = NULL) {
  size <- length(coordinates[[1L]])
  check_count(size, "npoints(X)", most = limits$points, least = 0)
  axes <- c("x", "y", "z")[seq_along(coordinates)]
  pattern <- list(dimension = length(axes), marks = marks, rows = seq_len(size), size = size)
  pattern[axes] <- lapply(coordinates, as.double)
  if (!is.null(is_kept)) {
    pattern <- keep_points(pattern, is_kept)
  }
  is_placed <- TRUE
  for (axis in axes) {
    is_placed <- is_placed & is.finite(pattern[[axis]])
  }
  if (!all(is_placed)) {
    abort(
      "coordinates", "X", "`X` has ", counted_at(pattern$rows[!is_placed], "point", "row"),
      " with missing or infinite coordinates. Correct or remove them."
    )
  }
  pattern$window <- if (is.null(window)) estimate_window(pattern[axes]) else window
  pattern
}

keep_points <- function(pattern, is_kept) {
  for (field in intersect(c("x", "y", "z", "rows"), names(pattern))) {
    pattern[[field]] <- pattern[[field]][is_kept]
  }
  pattern$marks <- lapply(pattern$marks, function(column) {
    if (length(dim(column)) == 2L) column[is_kept, , drop = FALSE] else column[is_kept]
  })
  pattern
}

read_ppp <- function(X) {
  rejects <- attr(X, "rejects")
  if (!is.null(rejects)) {
    warn(
      "window", "X", "spatstat left ", counted(rejects$n, "point"), " out of `X` for lying ",
      "outside its window, and they are not used. Enlarge the window, or confirm the loss with ",
      "X <- as.ppp(X)."
    )
  }
  X <- unclass(X)
  new_pattern(list(X$x, X$y), X$window, as_columns(X$marks))
}

read_pp3 <- function(X) {
  coordinates <- as.list(spatstat.geom::coords(X))
  marks <- spatstat.geom::marks(X, drop = FALSE)
  new_pattern(coordinates, spatstat.geom::as.box3(X), as_columns(marks))
}

as_columns <- function(marks) {
  if (is.null(marks)) {
    return(list())
  }
  if (is.matrix(marks) && ncol(marks) > 1L) {
    marks <- as.data.frame(marks)
  }
  if (inherits(marks, c("data.frame", "hyperframe"))) as.list(marks) else list(marks = marks)
}

check_enough_points <- function(pattern, least) {
  if (length(pattern$x) < least) {
    condition <- new_condition(
      "error", "too_few_points", "X", "`X` has ", counted(length(pattern$x), "point"),
      ", which is too few. At least ", least, " points are needed."
    )
    condition$n <- length(pattern$x)
    stop(condition)
  }
}

# A pattern as the engine reads it.
engine_pattern <- function(pattern) {
  list(x = pattern$x, y = pattern$y, z = pattern$z, window = engine_window(pattern$window))
}
