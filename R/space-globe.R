# Longitudes and latitudes, which the engine gets as points on a sphere in space.
sphere_space <- function(metric, text, radius, unit) {
  list(
    metric = metric, text = text, has_window = FALSE, has_coordinates = TRUE, radius = radius,
    unit = unit, place = function(...) place_without_window(...),
    record = function(pattern) {
      c(lapply(unit_vectors(pattern$x, pattern$y), `*`, radius), radius = radius)
    }
  )
}

# The Earth has the radius that sf gives it. On the other sphere an arc is as long as its angle.
globe_space <- sphere_space("great_circle", "great-circle distances", 6371010, c("metre", "metres"))
sky_space <- sphere_space("angular", "angles on a sphere", 180 / pi, c("degree", "degrees"))

on_globe <- function(pattern, space = "globe") {
  if (pattern$space == space) {
    return(pattern)
  }
  kind <- space_kind(space)
  is_projected <- pattern$space != "globe" && !is.null(pattern$crs) && !is.na(pattern$crs)
  if (is_projected || pattern$space == "network" || !are_degrees(coordinates_of(pattern))) {
    abort_argument(
      "distances", "can be ", quoted(kind$metric), " only for a longitude and a latitude in ",
      "degrees, in that order, and `X` has other coordinates. ",
      if (pattern$dimension == 3L) third_axis_advice else "Check `coords`, or drop `distances`."
    )
  }
  pattern$window <- NULL
  outline <- replace(globe_outline, "radius", kind$radius)
  replace(pattern, c("space", "unit", "outline"), list(space, kind$unit, outline))
}

is_on_globe <- function(pattern) {
  is_spherical(pattern[["space"]]) || isTRUE(pattern[["is_on_globe"]])
}

unit_vectors <- function(longitude, latitude) {
  across <- cospi(latitude / 180)
  list(
    x = across * cospi(longitude / 180), y = across * sinpi(longitude / 180),
    z = sinpi(latitude / 180)
  )
}

# Longitudes that jump only in their widest gap, and so not where the points cross the date line.
unwrapped <- function(longitudes) {
  sorted <- sort(longitudes %% 360)
  gaps <- diff(c(sorted, sorted[1L] + 360))
  if (diff(range(longitudes)) < 361 - max(gaps)) {
    return(longitudes)
  }
  start <- sorted[which.max(gaps)] + max(gaps) / 2 - 360
  (longitudes - start) %% 360 + start
}

# Coordinates in which distances are straight: on the globe, those of the engine's sphere.
places_in_space <- function(pattern) {
  if (is_on_globe(pattern)) {
    (if (pattern$space == "sky") sky_space else globe_space)$record(pattern)[c("x", "y", "z")]
  } else {
    coordinates_of(pattern)
  }
}

in_space <- function(pattern) {
  places <- places_in_space(pattern)
  with_values(pattern, c(places, dimension = length(places)))
}

# The straight distance there that goes with `r`.
as_chord <- function(r, space) {
  radius <- space_kind(space)[["radius"]]
  if (is.null(radius)) r else 2 * radius * sin(pmin(r / radius, pi) / 2)
}

as_arc <- function(chord, space) {
  radius <- space_kind(space)[["radius"]]
  if (is.null(radius)) chord else 2 * radius * asin(min(chord / 2 / radius, 1))
}
