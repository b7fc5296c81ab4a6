# Distances other than straight ones. A pattern's `metric` is NULL or one of these names. With a
# metric it has no window, but may have an `outline` for its map.
metrics <- c(
  great_circle = "great-circle distances", network = "shortest paths",
  given = "given distances"
)

# The radius of the Earth in metres, as sf has it.
earth_radius <- 6371010

globe_outline <- structure(list(), class = "marktest_globe")

# What the argument `distances` asks for.
metric_of <- function(distances) {
  if (is.character(distances) && is.null(dim(distances))) {
    check_choice(distances, "distances", "great_circle", "a matrix or table of distances")
  } else if (!is.null(distances)) {
    "given"
  }
}

# Reads one input with its `distances`.
read_spaced_points <- function(X, coords, distances) {
  pattern <- read_points(X, coords, metric_of(distances))
  if (identical(pattern[["metric"]], "given")) {
    pattern$map_unit <- list(pattern$unit)
    pattern$links <- read_links(distances, pattern)
    pattern["unit"] <- list(pattern$links[["unit"]])
  }
  pattern
}

# Gives a pattern the `metric` that the caller asked for, if any, in place of its own.
with_metric <- function(pattern, metric) {
  if (identical(metric, "great_circle")) {
    pattern <- on_globe(pattern)
  }
  pattern$metric <- c(metric, pattern[["metric"]])[1L]
  if (!is.null(pattern[["metric"]]) && !is.null(pattern$window)) {
    pattern$outline <- if (metric == "given") pattern$window else pattern$outline
    pattern$window <- NULL
  }
  pattern
}

on_globe <- function(pattern) {
  if (identical(pattern[["metric"]], "great_circle")) {
    return(pattern)
  }
  is_projected <- !is.null(pattern$crs) && !is.na(pattern$crs)
  if (is_projected || !is.null(pattern[["metric"]]) || !are_degrees(coordinates_of(pattern))) {
    abort_argument(
      "distances", "can be \"great_circle\" only for a longitude and a latitude in degrees, in ",
      "that order, and `X` has other coordinates. Check `coords`, or leave `distances` out."
    )
  }
  replace(
    pattern, c("metric", "unit", "outline"),
    list("great_circle", c("metre", "metres"), globe_outline)
  )
}

are_degrees <- function(coordinates) {
  length(coordinates) == 2L &&
    all(abs(coordinates[[1L]]) <= 360, abs(coordinates[[2L]]) <= 90, na.rm = TRUE)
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
    as.list(places[c("x", "y")]), as_columns(marks), marks, metric = "network",
    outline = structure(segments, class = "marktest_network"),
    unit = spatstat.geom::unitname(network), segments = as.integer(places$seg),
    shares = pmin(pmax(as.double(places$tp), 0), 1)
  )
}

# The coordinates that the engine gets. On the globe they are those of a sphere in space.
engine_coordinates <- function(pattern) {
  if (!identical(pattern[["metric"]], "great_circle")) {
    return(list(x = pattern$x, y = pattern$y, z = pattern[["z"]]))
  }
  lapply(unit_vectors(pattern$x, pattern$y), `*`, earth_radius)
}

unit_vectors <- function(longitude, latitude) {
  across <- cospi(latitude / 180)
  list(
    x = across * cospi(longitude / 180), y = across * sinpi(longitude / 180),
    z = sinpi(latitude / 180)
  )
}

# What each pattern's map shows beside its points, and the unit of the map.
map_outlines <- function(patterns) {
  lapply(patterns, function(pattern) {
    pattern[[if (is.null(pattern[["metric"]])) "window" else "outline"]]
  })
}

map_unit <- function(pattern) {
  if (is.null(pattern[["map_unit"]])) {
    return(pattern_unit(pattern))
  }
  window <- if (inherits(pattern$outline, c("owin", "box3"))) pattern$outline
  pattern_unit(list(window = window, unit = pattern$map_unit[[1L]]))
}

# Stops a call that `needs` something which this metric lacks.
refuse_metric <- function(metric, argument, needs, remedy) {
  if (!is.null(metric)) {
    abort(
      c("metric", "argument"), argument, "`", argument, "` ", needs, ", so it cannot go with ",
      metrics[[metric]], if (metric == "network") " on a network", ". ", remedy
    )
  }
}

# What place_points() does for a pattern with a metric.
place_without_window <- function(pattern, window, needs_window) {
  if (pattern$metric != "given") {
    check_located(pattern)
  }
  if (is.null(window)) {
    return(pattern)
  }
  if (needs_window || pattern$metric != "given" || !is.null(pattern$outline)) {
    refuse_metric(pattern$metric, "window", "is for straight distances", "Leave it out.")
  }
  plain <- replace(pattern, c("metric", "unit"), c(list(NULL), pattern$map_unit))
  replace(pattern, "outline", list(place_points(plain, window)$window))
}
