# Reads any supported input into a plain list:
#   x, y, z    coordinates (z is NULL in the plane)
#   dimension  2 or 3
#   window     an owin or a box3; only a spatstat pattern has one before `place_points()`
#   marks      a named list of columns, which may be empty
#   rows       each point's row in the input
#   size       the number of rows in the input
#   keys       the names and columns of those rows, by which other inputs are paired with them
#   columns    for a table, the names of all its columns; `axes` are those of its coordinates, and
#              `is_chosen` says whether `coords` named them
#   is_part    whether it is one of the samples that `by` cuts an input into
#   space      how distances are measured; see space-kinds.R
# The `space` that was asked for decides only which columns are coordinates.
read_points <- function(X, coords = NULL, space = "plane") {
  container <- container_kind(X)
  if (!is.null(container)) {
    return(read_container(X, container, coords, space))
  }
  X <- as_plain_table(from_sp(X, "X"), "X")
  if (inherits(X, "NAobject")) {
    abort("too_few_points", "X", "`X` is a missing (NA) pattern. Pass one that has points.")
  }
  if (inherits(X, spatstat_classes)) {
    if (!is.null(coords)) {
      abort_own_window("coords")
    }
    if (inherits(X, "ppp")) read_ppp(X) else if (inherits(X, "pp3")) read_pp3(X) else read_lpp(X)
  } else if (inherits(X, c("sf", "sfc"))) {
    read_sf(X, coords)
  } else {
    read_table(as_point_table(X, space), coords, space)
  }
}

spatstat_classes <- c("ppp", "pp3", "lpp")

# With given distances, the marks alone will do.
as_point_table <- function(X, space) {
  is_vector <- all(is.atomic(X), !is.null(X), is.null(dim(X)))
  if (space == "given" && is_vector) {
    are_keys <- !anyDuplicated(names(X)) && !anyNA(names(X))
    return(`row.names<-`(data.frame(marks = unname(X)), if (are_keys) names(X)))
  }
  check_point_table(X)
  X
}

check_point_table <- function(X) {
  if (!is.data.frame(X) && !(is.matrix(X) && is.numeric(X))) {
    abort_argument(
      "X", "must be a spatstat pattern (ppp, pp3 or lpp), an sf object of points, a data frame, a ",
      "numeric matrix, or a SpatialExperiment or Seurat object, not ", describe(X), ".",
      if (inherits(X, "hyperframe")) " Pass its column of patterns."
    )
  }
}

abort_own_window <- function(argument) {
  abort_argument(
    argument, "is only for data frames and sf objects: a spatstat pattern has its own. Drop it, ",
    "or cut the pattern with X[window]."
  )
}

# `table` is where the input keeps any names of its rows.
new_pattern <- function(coordinates, marks, table = NULL, is_kept = NULL, space = "plane", ...) {
  size <- length(coordinates[[1L]])
  check_count(size, "npoints(X)", most = limits$points, least = 0)
  axes <- c("x", "y", "z")[seq_along(coordinates)]
  marks <- mend_text(lapply(marks, mend_text))
  pattern <- list(dimension = length(axes), marks = marks, rows = seq_len(size), size = size, ...)
  pattern$space <- space
  names <- if (length(dim(table)) == 2L) keys_of(table, NULL)$names
  pattern$keys <- list(size = size, names = names, columns = marks, coordinates = coordinates)
  pattern[axes] <- lapply(coordinates, as.double)
  if (is.null(is_kept) || all(is_kept)) pattern else keep_points(pattern, is_kept)
}

coordinates_of <- function(pattern) {
  pattern[c("x", "y", "z")[seq_len(pattern$dimension)]]
}

is_located <- function(pattern) {
  Reduce(`&`, lapply(coordinates_of(pattern), is.finite))
}

check_located <- function(pattern) {
  if (is.finite(sum(pattern$x, pattern$y, pattern[["z"]]))) {
    return(invisible())
  }
  is_placed <- is_located(pattern)
  if (!all(is_placed) && !is.null(pattern$crs)) {
    abort(
      "coordinates", "X", "`X` has ", counted_at(pattern$rows[!is_placed], "feature", "row"),
      " with an empty or infinite geometry. Remove them, as with X[!sf::st_is_empty(X), ]."
    )
  }
  if (!all(is_placed)) {
    abort(
      "coordinates", "X", "`X` has ", counted_at(pattern$rows[!is_placed], "point", "row"),
      " with missing or infinite coordinates. Correct or remove them."
    )
  }
}

pattern_unit <- function(pattern) {
  window <- pattern[["window"]]
  if (is.null(window)) spatstat.geom::as.unitname(pattern$unit) else spatstat.geom::unitname(window)
}

keep_points <- function(pattern, is_kept) {
  rows_of <- function(column) {
    if (length(dim(column)) == 2L) column[is_kept, , drop = FALSE] else column[is_kept]
  }
  by_point <- c(
    "x", "y", "z", "rows", "values", "second", "table_rows", "depth", "strata", "unadjusted",
    "segments", "shares", "metric_set", "metric_place", "is_focal", "neighbour_weight",
    "focal_place", "type_code", "cluster"
  )
  fields <- intersect(by_point, names(pattern))
  pattern[fields] <- lapply(pattern[fields], rows_of)
  for (table in intersect(c("marks", "variables", "sides"), names(pattern))) {
    pattern[[table]] <- lapply(pattern[[table]], rows_of)
  }
  pattern
}

read_ppp <- function(X) {
  rejects <- attr(X, "rejects")
  if (!is.null(rejects)) {
    warn(
      "window", "X", "spatstat left ", counted(rejects$n, "point"), " out of `X` for lying ",
      "outside its window, and they are not used. Enlarge the window, or confirm the loss with ",
      "X <- as.ppp(X).", facts = left_out(rejects$n, "point", "outside the window")
    )
  }
  X <- unclass(X)
  new_pattern(list(X$x, X$y), as_columns(X$marks), X$marks, window = X$window)
}

read_pp3 <- function(X) {
  coordinates <- as.list(spatstat.geom::coords(X))
  marks <- spatstat.geom::marks(X, drop = FALSE)
  new_pattern(coordinates, as_columns(marks), marks, window = spatstat.geom::as.box3(X))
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

point_counts <- function(patterns) {
  vapply(patterns, function(pattern) length(pattern$x), 0L)
}

pattern_of_points <- function(study) {
  rep(seq_along(study$patterns), point_counts(study$patterns))
}

read_lpp <- function(X) {
  check_installed("spatstat.linnet", "X")
  network <- spatstat.linnet::as.linnet(X)
  vertices <- lapply(spatstat.geom::coords(spatstat.geom::vertices(network)), as.double)
  places <- spatstat.geom::coords(X)
  marks <- spatstat.geom::marks(X, drop = FALSE)
  segments <- list(
    vertices = vertices[c("x", "y")], from = as.integer(network$from), to = as.integer(network$to)
  )
  if (!all(places$seg %in% seq_along(segments$from), is.finite(places$tp))) {
    abort("coordinates", "X", "`X` has points on no segment of its network. Remake it with lpp().")
  }
  new_pattern(
    as.list(places[c("x", "y")]), as_columns(marks), marks, space = "network",
    outline = structure(segments, class = "marktest_network"),
    unit = spatstat.geom::unitname(network), segments = as.integer(places$seg),
    shares = pmin(pmax(as.double(places$tp), 0), 1)
  )
}

# The rows and coordinates of a table that is only matched with a result, or NULL if it has none. It
# is no study, so nothing is checked or advised.
places_of <- function(data, coords) {
  tryCatch(silently(read_points(data, coords)), marktest_error = function(condition) NULL)
}
