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

globe_outline <- structure(list(), class = "marktest_globe")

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

are_degrees <- function(coordinates) {
  length(coordinates) == 2L &&
    all(abs(coordinates[[1L]]) <= 360, abs(coordinates[[2L]]) <= 90, na.rm = TRUE)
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

# Round a pole, or over much of the globe, a smooth trend is no polynomial in the longitude. If
# `covariates` has terms in that, these are the terms of a like trend on the sphere.
sphere_terms <- function(pattern, covariates) {
  longitudes <- c("x", pattern[["axes"]][1L])
  has_longitude <- any(setdiff(longitudes, names(pattern$marks)) %in% all.vars(covariates))
  if (!identical(pattern[["space"]], "globe") || !has_longitude ||
        diff(range(unwrapped(pattern$x))) <= 90) {
    return(NULL)
  }
  trend <- terms_using(covariates, c("x", "y", pattern$axes))
  count <- ncol(model_matrix(pattern$variables, length(pattern$x), trend))
  # A polynomial of degree d in the plane has (d + 1) (d + 2) / 2 terms.
  polynomial_terms(
    unit_vectors(pattern$x, pattern$y), min(6, max(1, floor(sqrt(2 * count + 0.25) - 1.5)))
  )
}

# Coordinates in which distances are straight: on the globe, those of the engine's sphere.
places_in_space <- function(pattern) {
  if (pattern$space == "globe") {
    pattern_record(pattern)[c("x", "y", "z")]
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
