read_table <- function(X, coords) {
  names <- row_names(X)
  if (is.matrix(X)) {
    # Only a matrix that is wider than its coordinates needs to say which they are.
    is_bare <- ncol(X) == 2L || (ncol(X) == 3L && is.null(colnames(X)))
    if (is.null(coords) && is_bare && !all(c("x", "y") %in% bare_text(colnames(X)))) {
      coords <- seq_len(ncol(X))
    }
    X <- as.data.frame(X)
  }
  columns <- as.list(X)
  places <- coordinate_columns(columns, coords)
  is_kept <- non_empty_rows(columns)
  for (place in places) {
    check_coordinate(columns[[place]], names(columns)[place])
  }
  new_pattern(
    columns[places], columns[-places], is_kept, names = names, columns = names(columns),
    axes = names(columns)[places]
  )
}

coordinate_columns <- function(columns, coords) {
  check_was_split(columns)
  is_angle <- grepl(
    "^(decimal)?[._]?(lon|long|lng|longitude|lat|latitude)$", bare_text(names(columns))
  )
  places <- if (is.null(coords)) {
    find_x_and_y(columns, is_angle)
  } else {
    match_coords(names(columns), coords)
  }
  if (any(is_angle[places])) {
    abort_longitude_latitude()
  }
  places
}

# read.csv() makes one column of a file with another separator, and dots of those in its name.
check_was_split <- function(columns) {
  if (length(columns) != 1L) {
    return(invisible())
  }
  text <- legible(c(names(columns), utils::head(columns[[1L]], 3L)))
  has <- function(separator) any(grepl(separator, text, fixed = TRUE))
  is_joined <- has(";") || grepl("(^|[.])x[.]y([.]|$)", tolower(text[1L]))
  reader <- if (has("\t")) "read.delim()" else if (is_joined) "read.csv2(), or the right `sep`"
  if (!is.null(reader)) {
    abort(
      "coordinates", "X", "`X` has only one column, ", quoted(text[1L]), ", so its file was not ",
      "split into columns. Read it with ", reader, "."
    )
  }
}

find_x_and_y <- function(columns, is_angle) {
  names <- names(columns)
  # read.csv() names a column without a header X: row numbers, or nothing after a last comma.
  is_filler <- function(place) {
    column <- columns[[place]]
    names[place] == "X" && "x" %in% names &&
      (is_empty_column(column) || (is.integer(column) && isFALSE(is.unsorted(column))))
  }
  found <- lapply(c("x", "y"), function(axis) {
    Filter(Negate(is_filler), which(bare_text(names) == axis))
  })
  if (all(lengths(found) == 1L)) {
    return(unlist(found))
  }
  # Seurat's names for the spots of an image.
  is_absent <- all(lengths(found) == 0L)
  if (all(is_absent, c("imagecol", "imagerow") %in% names)) {
    return(match(c("imagecol", "imagerow"), names))
  }
  if (is_absent && sum(is_angle) >= 2L) {
    abort_longitude_latitude()
  }
  abort(
    "coordinates", "coords", "`X` must have exactly one column named x and one named y, in any ",
    "letter case. Name the coordinates with `coords`; the columns are ",
    listing(quoted(legible(names))), ".",
    if (is_absent) " If those are not its headers, check `skip` and `header`."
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
  if (!(is.numeric(column) || is_empty_column(column)) || NCOL(column) != 1L) {
    what <- paste("The coordinate column", quoted(name))
    check_not_number_text(column, what, "coords")
    abort("coordinates", "coords", what, " must be numeric, not ", describe(column), ".")
  }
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
