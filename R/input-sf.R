read_sf <- function(X, coords) {
  check_installed("sf", "X")
  if (!is.null(coords)) {
    abort_argument("coords", "is not for sf objects, whose geometry holds them. Drop it.")
  }
  geometry <- sf::st_geometry(X)
  is_geographic <- isTRUE(sf::st_is_longlat(geometry))
  if (is_geographic && !identical(tolower(sf::st_crs(geometry)$units_gdal), "degree")) {
    geometry <- sf::st_transform(geometry, "OGC:CRS84")
  }
  columns <- if (inherits(X, "sf")) as.list(sf::st_drop_geometry(X)) else list()
  is_empty <- sf::st_is_empty(geometry)
  is_kept <- non_empty_rows(columns, is_empty)
  is_point <- is_kept & !is_empty
  check_point_geometry(geometry, is_point)

  coordinates <- matrix(NA_real_, length(geometry), 2L)
  if (any(is_point)) {
    coordinates[is_point, ] <- planar_coordinates(geometry[is_point], is_geographic)
  }
  if (is_geographic && !are_degrees(asplit(coordinates, 2L))) {
    abort(
      "coordinates", "X", "`X` has a geographic CRS, but latitudes beyond 90 or longitudes beyond ",
      "360 degrees. Check the order of its coordinates, and its CRS."
    )
  }
  new_pattern(
    list(coordinates[, 1L], coordinates[, 2L]), columns, X, is_kept,
    columns = if (inherits(X, "sf")) names(X), crs = sf::st_crs(geometry),
    space = if (is_geographic) "globe" else "plane", outline = if (is_geographic) globe_outline,
    unit = if (is_geographic) c("metre", "metres") else crs_unit(sf::st_crs(geometry))
  )
}

# Old feet, links and chains differ from country to country, so their size comes from the CRS.
crs_unit <- function(crs) {
  name <- crs$units_gdal
  if (!is_string(name)) {
    return(NULL)
  }
  unit <- spatstat.geom::as.unitname(c(name, sub("foots$", "feet", paste0(name, "s"))))
  sizes <- regmatches(crs$wkt, gregexpr("LENGTHUNIT\\[\"[^\"]*\",[0-9.eE+-]+", crs$wkt))[[1L]]
  size <- as.numeric(sub(".*,", "", utils::tail(sizes, 1L)))
  is_known <- length(size) == 0L || isTRUE(abs(unit_size(unit) / size - 1) < 1e-9)
  if (is_known) unit else spatstat.geom::as.unitname(list("metre", "metres", size))
}

# An object of the package sp as one of sf. Anything else is returned as it is.
from_sp <- function(value, argument) {
  if (!isS4(value) || !methods::is(value, "Spatial")) {
    return(value)
  }
  check_installed("sf", argument)
  sf::st_as_sf(value)
}

check_same_crs <- function(crs, window) {
  has_crs <- inherits(window, c("sf", "sfc")) ||
    (inherits(window, "bbox") && !is.null(crs) && !is.na(sf::st_crs(window)))
  if (!is.null(crs) && has_crs && sf::st_crs(window) != crs) {
    abort_argument(
      "window", "has another coordinate reference system (CRS) than `X`. ",
      "Use sf::st_transform(window, sf::st_crs(X))."
    )
  }
}

check_point_geometry <- function(geometry, is_kept) {
  other <- which(is_kept & sf::st_geometry_type(geometry) != "POINT")
  if (length(other) > 0L) {
    abort(
      "coordinates", "X", "`X` has ", counted_at(other, "feature", "row"), " whose geometry is ",
      "not a POINT. Convert them with sf::st_cast() or sf::st_centroid()."
    )
  }
}

planar_coordinates <- function(points, is_geographic) {
  coordinates <- sf::st_coordinates(sf::st_cast(points, "POINT"))
  if ("Z" %in% colnames(coordinates) && is_geographic) {
    inform(
      "coordinates", "X", "The heights (Z) of `X` do not count: distances run along the globe."
    )
  } else if ("Z" %in% colnames(coordinates)) {
    abort(
      "coordinates", "X", "`X` has Z coordinates. Drop them with sf::st_zm() for a test in the ",
      "plane, or pass a pp3 pattern for one in space."
    )
  }
  coordinates[, 1:2]
}

sf_window <- function(window, argument) {
  check_installed("sf", argument)
  geometry <- sf::st_zm(sf::st_geometry(window))
  if (isTRUE(sf::st_is_longlat(geometry))) {
    abort_argument(argument, "is in longitude and latitude. Project it with sf::st_transform().")
  }
  is_polygon <- sf::st_geometry_type(geometry) %in% c("POLYGON", "MULTIPOLYGON")
  if (length(geometry) == 0L || !all(is_polygon) || any(sf::st_is_empty(geometry))) {
    abort_argument(argument, "must hold only polygons, none of them empty. Pass the study region.")
  }
  if (!isTRUE(all(sf::st_is_valid(geometry)))) {
    abort_argument(argument, "is not a valid polygon. Repair it with sf::st_make_valid().")
  }
  spatstat.geom::rescue.rectangle(spatstat.geom::as.owin(sf::st_union(geometry)))
}

globe_outline <- structure(list(), class = "marktest_globe")
