read_table <- function(X, coords, space) {
  table <- X
  if (is.matrix(X)) {
    # Only a matrix that is wider than its coordinates needs to say which they are.
    is_bare <- ncol(X) == 2L || (ncol(X) == 3L && is.null(colnames(X)))
    if (is.null(coords) && is_bare && !all(c("x", "y") %in% bare_text(colnames(X)))) {
      coords <- seq_len(ncol(X))
    }
    X <- as.data.frame(X)
  }
  columns <- as.list(X)
  places <- coordinate_columns(columns, coords, space)
  if (length(places) == 0L) {
    return(new_pattern(rep(list(rep(NA, nrow(X))), 2L), columns, table, columns = names(columns)))
  }
  is_kept <- non_empty_rows(columns)
  for (place in places) {
    check_coordinate(columns[[place]], names(columns)[place])
  }
  # The first coordinate that has a unit gives it to all.
  measured <- Find(function(column) inherits(column, "units"), columns[places])
  unit <- if (!is.null(measured)) rep(as.character(units(measured)), 2L)
  new_pattern(
    lapply(columns[places], in_unit, unit, "coords"), columns[-places], table, is_kept,
    columns = names(columns), axes = names(columns)[places], unit = unit,
    is_chosen = !is.null(coords)
  )
}

# A column z may be a value or a third coordinate, so it is one only if `coords` says so. Returns
# the pattern, whose marks must have been chosen.
report_unused_z <- function(pattern, reserved) {
  is_flat <- length(pattern[["axes"]]) == 2L && !pattern$is_chosen &&
    pattern$space %in% c("plane", "nearest")
  name <- if (is_flat) intersect(c("z", "Z"), names(pattern$marks))
  if (length(name) != 1L) {
    return(pattern)
  }
  tables <- c(list(pattern[["table"]]), pattern[["tables"]])
  used <- c(reserved, pattern[["mark_name"]], unlist(lapply(tables, `[[`, "names")))
  if (!name %in% used && is.numeric(pattern$marks[[name]]) &&
        length(unique(pattern$marks[[name]])) > 1L) {
    report <- if (pattern$is_matrix) warn else inform
    report(
      "coordinates", "coords", "The column ", quoted(name), " of `X` is not used, so distances ",
      "are flat. For three dimensions use coords = c(", toString(quoted(c(pattern$axes, name))),
      ")."
    )
  }
  pattern
}

# Given distances need no coordinates, so then there may be none.
coordinate_columns <- function(columns, coords, space) {
  names <- bare_text(names(columns))
  angles <- named_angles(names(columns), is_spherical(space))
  has_x_and_y <- all(c("x", "y") %in% names)
  is_by_angles <- all(lengths(angles) == 1L) && (!has_x_and_y || is_spherical(space))
  if (space == "given" && !any(!is.null(coords), has_x_and_y, is_by_angles)) {
    return(integer())
  }
  check_was_split(columns)
  places <- if (!is.null(coords)) {
    match_coords(columns, coords)
  } else if (is_by_angles) {
    unlist(angles)
  } else {
    find_x_and_y(columns)
  }
  as_angles(places, angles, columns, space)
}

is_spherical <- function(space) {
  any(space == c("globe", "sky"))
}

# The ways to name a longitude and a latitude. The last ones are mostly lengths on a flat map.
angle_words <- list(
  c("lon|long|lng|longitude", "lat|latitude"), c("ra|right_ascension", "dec|declination"),
  paste0(c("east", "north"), "(ing)?[^a-z].*(deg|degrees?|wgs_?84|dd)"),
  c("east|easting", "north|northing")
)

# The places of the longitudes and of the latitudes among `names`, by the first way that has both.
named_angles <- function(names, is_on_globe = FALSE) {
  ways <- lapply(angle_words[c(1:3, 4L[is_on_globe])], lapply, angle_columns, names)
  Find(function(places) all(lengths(places) > 0L), ways, nomatch = ways[[1L]])
}

# Whether these are the names of a longitude and a latitude, in that order.
are_angle_names <- function(axes) {
  length(axes) == 2L && identical(named_angles(axes), list(1L, 2L))
}

# The places of the `names` that are one of some `words`, or else have one in them, as in LAT_DD.
angle_columns <- function(words, names) {
  places <- grep(paste0("^(decimal)?[._]?(", words, ")$"), bare_text(names))
  if (length(places) > 0L) {
    places
  } else {
    grep(paste0("(^|[^a-z])(", words, ")(dd|deg)?($|[^a-z])"), snake_case(names))
  }
}

globe_advice <- paste(
  "Use distances = \"great_circle\", with `r` in metres, or \"angular\", with `r` in degrees."
)
third_axis_advice <- paste(
  "With a third coordinate, project the first two to its unit, as with sf::sf_project(). Or leave",
  "it out of `coords`, and use distances = \"great_circle\"."
)

# Columns that are named as a longitude and a latitude are on the globe in that order.
as_angles <- function(places, angles, columns, space) {
  if (!any(places[1:2] %in% unlist(angles))) {
    return(places)
  }
  is_swapped <- places[1L] %in% angles[[2L]] || places[2L] %in% angles[[1L]]
  ordered <- if (is_swapped) replace(places, 1:2, places[2:1]) else places
  pair <- columns[ordered[1:2]]
  is_numeric <- all(vapply(pair, is.numeric, NA))
  if (space == "plane" && is_numeric && are_degrees(lapply(pair, as.double))) {
    warn(
      "degrees", "distances", "The coordinates ", listing(quoted(names(pair))), " look like ",
      "degrees, but are taken as flat, which distorts the distances. ",
      if (length(places) == 3L) third_axis_advice else globe_advice
    )
  }
  if (space == "plane") places else ordered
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

find_x_and_y <- function(columns) {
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
  abort(
    "coordinates", "coords", "`X` must have exactly one column named x and one named y, in any ",
    "letter case. Name the coordinates with `coords`; the columns are ",
    listing(quoted(legible(names))), ".",
    header_advice(columns, c("x", "y")),
    if (is_absent) " If those are not its headers, check `skip` and `header`."
  )
}

# A title above the header becomes the names of the columns, and the header one of the first rows.
header_advice <- function(columns, wanted) {
  first <- lapply(Filter(is_category, columns), function(column) utils::head(column, 20L))
  rows <- unlist(lapply(first, function(cells) which(bare_text(cells) %in% bare_text(wanted))))
  if (is.character(wanted) && length(rows) > 0L) {
    paste0(
      " Its header seems to be in row ", min(rows), ", under a title: read the file again, with ",
      "`skip` set to the number of lines above the header."
    )
  }
}

match_coords <- function(columns, coords) {
  names <- names(columns)
  places <- match(coords, if (is.numeric(coords)) seq_along(names) else names)
  if (!length(places) %in% 2:3 || anyNA(places) || anyDuplicated(places)) {
    abort_argument(
      "coords", "must name two or three different columns of `X`, not ", describe(coords),
      ". The columns are ", listing(quoted(legible(names))), ".", header_advice(columns, coords)
    )
  }
  places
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
    inform(
      "dropped", "X", "Dropped ", counted_at(which(is_empty), "empty row", "row"), " of `X`.",
      facts = left_out(sum(is_empty), "empty row")
    )
  }
  !is_empty
}

are_degrees <- function(coordinates) {
  length(coordinates) == 2L &&
    all(abs(coordinates[[1L]]) <= 360, abs(coordinates[[2L]]) <= 90, na.rm = TRUE)
}
