# Longitudes and latitudes, which the engine gets as points on a sphere in space.
globe_space <- list(
  metric = "great_circle", text = "great-circle distances", has_window = FALSE,
  has_coordinates = TRUE, place = function(...) place_without_window(...),
  record = function(pattern) {
    c(lapply(unit_vectors(pattern$x, pattern$y), `*`, earth_radius), radius = earth_radius)
  }
)

# The radius of the Earth in metres, as sf has it.
earth_radius <- 6371010

on_globe <- function(pattern) {
  if (pattern$space == "globe") {
    return(pattern)
  }
  is_projected <- !is.null(pattern$crs) && !is.na(pattern$crs)
  if (is_projected || pattern$space != "plane" || !are_degrees(coordinates_of(pattern))) {
    abort_argument(
      "distances", "can be \"great_circle\" only for a longitude and a latitude in degrees, in ",
      "that order, and `X` has other coordinates. Check `coords`, or leave `distances` out."
    )
  }
  pattern$window <- NULL
  pattern[c("space", "unit", "outline")] <- list("globe", c("metre", "metres"), globe_outline)
  pattern
}

is_on_globe <- function(pattern) {
  identical(pattern[["space"]], "globe") || isTRUE(pattern[["is_on_globe"]])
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
    globe_space$record(pattern)[c("x", "y", "z")]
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
  if (space == "globe") 2 * earth_radius * sin(pmin(r / earth_radius, pi) / 2) else r
}
