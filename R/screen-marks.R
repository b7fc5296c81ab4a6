# The marks of a screen:
#   source   a dense matrix, a dgCMatrix or a list of columns, with the rows of the input
#   names    one for each mark
#   reasons  why a column cannot be tested, or NA
screen_marks <- function(marks, pattern, type, reserved) {
  if (is.null(marks) || (is.character(marks) && is.null(dim(marks)))) {
    check_has_marks(pattern$marks)
    places <- if (is.null(marks)) {
      which(!names(pattern$marks) %in% reserved)
    } else {
      vapply(marks, column_place, 0L, columns = pattern$marks, argument = "marks")
    }
    return(column_marks(pattern$marks[places], type))
  }
  marks <- check_mark_table(marks, pattern)
  if (is.data.frame(marks)) column_marks(as.list(marks), type) else matrix_marks(marks, type)
}

# Returns the rows that belong to the points of `pattern`.
check_mark_table <- function(marks, pattern) {
  if (isS4(marks)) {
    check_installed("Matrix", "marks")
  }
  if (is.atomic(marks) && is.null(dim(marks))) {
    names <- names(marks)
    marks <- data.frame(marks = unname(marks))
  } else {
    names <- row_names(marks)
  }
  if (inherits(marks, "sf")) {
    marks <- sf::st_drop_geometry(marks)
  }
  if (!is.data.frame(marks) && !is.matrix(marks) && !inherits(marks, "Matrix")) {
    abort_argument(
      "marks", "must be column names, a data frame, a matrix or a sparse dgCMatrix, not ",
      describe(marks), "."
    )
  }
  if (nrow(marks) != pattern$size) {
    abort_argument(
      "marks", "must have one row for each of the ", counted(pattern$size, "point"), ", not ",
      big_number(nrow(marks)), ".",
      if (ncol(marks) == pattern$size) " It looks transposed: points must be rows. Pass t(marks)."
    )
  }
  rows <- matching_rows(names, pattern, "marks")
  if (identical(rows, seq_len(pattern$size))) marks else marks[rows, , drop = FALSE]
}

new_screen_marks <- function(source, names, reasons) {
  if (length(reasons) == 0L) {
    abort_argument("marks", "has no columns to test. Pass at least one mark.")
  }
  if (is.null(names)) {
    names <- as.character(seq_along(reasons))
  }
  list(source = source, names = names, reasons = unname(reasons))
}

column_marks <- function(columns, type) {
  names <- item_names(columns)
  values <- lapply(seq_along(columns), function(place) {
    tryCatch(
      as_mark_values(columns[[place]], names[place], type),
      marktest_error = function(condition) NULL
    )
  })
  reasons <- rep(NA_character_, length(columns))
  for (place in which(vapply(values, is.null, NA))) {
    example <- number_text(columns[[place]])$example
    reasons[place] <- if (is.null(example)) {
      paste("not", type)
    } else {
      paste("text that looks like numbers, such as", quoted(example))
    }
  }
  if (type == "categorical") {
    values <- lapply(values, function(column) replace(category_codes(column), is.na(column), NA))
  }
  new_screen_marks(values, names(columns), reasons)
}

matrix_marks <- function(marks, type) {
  if (inherits(marks, "sparseMatrix")) {
    for (class in c("CsparseMatrix", "generalMatrix", "dMatrix")) {
      marks <- methods::as(marks, class)
    }
  } else {
    marks <- as.matrix(marks)
    if (!is.numeric(marks)) {
      columns <- lapply(seq_len(ncol(marks)), function(column) marks[, column])
      return(column_marks(stats::setNames(columns, colnames(marks)), type))
    }
  }
  if (type == "categorical") {
    abort_argument(
      "marks", "is numeric, but f = \"equal\" needs categorical marks. Pass a data frame of ",
      "factors, or choose a numeric `f`."
    )
  }
  new_screen_marks(marks, colnames(marks), rep(NA_character_, ncol(marks)))
}

# The bytes that the engine is handed for all marks.
mark_bytes <- function(marks, n) {
  if (isS4(marks$source)) 12 * length(marks$source@x) else 8 * as.double(n) * length(marks$names)
}
