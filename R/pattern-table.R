read_table <- function(X, window, coords) {
  columns <- as.list(X)
  places <- coordinate_columns(names(columns), coords)
  is_kept <- non_empty_rows(columns)
  for (place in places) {
    check_coordinate(columns[[place]], names(columns)[place])
  }
  new_pattern(columns[places], as_window(window, length(places)), columns[-places], is_kept)
}

coordinate_columns <- function(names, coords) {
  is_angle <- grepl("^(decimal)?[._ ]?(lon|long|lng|longitude|lat|latitude)$", tolower(names))
  places <- if (is.null(coords)) find_x_and_y(names, is_angle) else match_coords(names, coords)
  if (any(is_angle[places])) {
    abort_longitude_latitude()
  }
  places
}

find_x_and_y <- function(names, is_angle) {
  found <- lapply(c("x", "y"), function(axis) which(tolower(trimws(names)) == axis))
  if (all(lengths(found) == 1L)) {
    return(unlist(found))
  }
  if (sum(is_angle) >= 2L && all(lengths(found) == 0L)) {
    abort_longitude_latitude()
  }
  abort(
    "coordinates", "coords", "`X` must have exactly one column named x and one named y, in any ",
    "letter case. Name the coordinates with `coords`; the columns are ", listing(quoted(names)), "."
  )
}

match_coords <- function(names, coords) {
  places <- match(coords, if (is.numeric(coords)) seq_along(names) else names)
  if (!length(places) %in% 2:3 || anyNA(places) || anyDuplicated(places)) {
    abort_argument(
      "coords", "must name two or three different columns of `X`, not ", describe(coords),
      ". The columns are ", listing(quoted(names)), "."
    )
  }
  places
}

abort_longitude_latitude <- function() {
  abort(
    "coordinates", "X", "`X` is in longitude and latitude, where distances are distorted. ",
    "Project it first, for example to its UTM zone with sf::st_transform()."
  )
}

check_coordinate <- function(column, name) {
  if (!is.numeric(column) || NCOL(column) != 1L) {
    what <- paste("The coordinate column", quoted(name))
    check_not_number_text(column, what, "coords")
    abort("coordinates", "coords", what, " must be numeric, not ", describe(column), ".")
  }
}

is_blank <- function(column) {
  if (is.character(column) || is.factor(column)) {
    return(is.na(column) | grepl("^\\s*$", column, useBytes = TRUE))
  }
  is.na(column)
}

# Spreadsheets often end in rows with nothing in them. `is_empty` narrows the rows to look at.
non_empty_rows <- function(columns, is_empty = rep(TRUE, NROW(columns[[1L]]))) {
  for (column in columns) {
    if (!any(is_empty)) {
      break
    }
    is_empty <- is_empty & rowSums(!as.matrix(is_blank(column))) == 0
  }
  if (any(is_empty)) {
    inform("dropped", "X", "Dropped ", counted_at(which(is_empty), "empty row", "row"), " of `X`.")
  }
  !is_empty
}
