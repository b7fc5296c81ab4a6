# Reads the points and the many marks of a screen.
#
# The marks are a list of
#   source   a dense matrix, a dgCMatrix or a list of columns, with one column for each mark
#   size     the number of its rows
#   rows     the row of each point, pattern after pattern
#   names    one for each mark
#   reasons  why a column cannot be tested, or NA

# The result of read_patterns(), with the `marks`. `reserved` names columns that are no marks.
read_screen <- function(X, marks, type, coords, by, reserved, settle) {
  load <- function(X, own) {
    pattern <- read_points(X, coords)
    table <- screen_marks(own(marks, "marks"), pattern, type, c(named_columns(by), reserved))
    pattern[c("table", "table_rows")] <- list(table, table$rows)
    # Names that the marks found in a column pair named depths and strata with the points too.
    pattern["names"] <- list(if (is.null(pattern$names)) table[["point_names"]] else pattern$names)
    pattern
  }
  design <- read_patterns(X, by, load, settle)
  warn_if_remeasured(design$patterns)
  tables <- lapply(design$patterns, function(own) replace(own$table, "rows", list(own$table_rows)))
  design$marks <- if (is_pattern_list(X)) stack_marks(tables, type) else tables[[1L]]
  if (!is.null(by)) {
    design$marks$rows <- unlist(lapply(tables, `[[`, "rows"), use.names = FALSE)
  }
  design
}

screen_marks <- function(marks, pattern, type, reserved) {
  if (is.null(marks) || (is.character(marks) && is.null(dim(marks)))) {
    check_has_marks(pattern$marks)
    places <- if (is.null(marks)) {
      which(!names(pattern$marks) %in% reserved)
    } else {
      vapply(marks, column_place, 0L, columns = pattern$marks, argument = "marks")
    }
    size <- length(pattern$x)
    return(c(column_marks(pattern$marks[places], type), list(size = size, rows = seq_len(size))))
  }
  table <- mark_table(marks, pattern)
  marks <- table$marks
  read <-
    if (is.data.frame(marks)) column_marks(as.list(marks), type) else matrix_marks(marks, type)
  c(read, list(size = pattern$size, rows = table$rows, point_names = table$names))
}

as_mark_table <- function(marks) {
  if (isS4(marks)) {
    check_installed("Matrix", "marks")
  }
  if (is.atomic(marks) && is.null(dim(marks))) {
    marks <- if (is.factor(marks)) data.frame(marks = marks) else cbind(marks = marks)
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
  marks
}

# The `marks` with a row for each point, and the `rows` and `names` of the points of `pattern`.
mark_table <- function(marks, pattern) {
  marks <- as_mark_table(marks)
  if (is.null(pattern$names)) {
    pattern$names <- naming_column(pattern, list(row_names(marks), colnames(marks)))
  }
  if (has_points_in_columns(marks, pattern)) {
    marks <- if (isS4(marks)) Matrix::t(marks) else t(marks)
  }
  if (nrow(marks) != pattern$size) {
    abort_argument(
      "marks", "must have one row for each of the ", counted(pattern$size, "point"), ", not ",
      big_number(nrow(marks)), ".", if (ncol(marks) == pattern$size) {
        " It looks transposed. Pass t(marks), or give its columns the names of the points."
      }
    )
  }
  list(
    marks = marks, rows = matching_rows(row_names(marks), pattern, "marks"), names = pattern$names
  )
}

# Seurat and many files keep the names of cells in a column.
naming_column <- function(pattern, candidates) {
  is_naming <- function(column) {
    is.character(column) && length(column) == pattern$size &&
      any(vapply(candidates, function(names) column[1L] %in% names, NA)) && !anyDuplicated(column)
  }
  Find(is_naming, pattern$marks)
}

# Whether this is a genes x cells matrix, as its names show.
has_points_in_columns <- function(marks, pattern) {
  if (is.null(colnames(marks))) {
    return(FALSE)
  }
  if (is.null(pattern$names)) {
    is_turned <- ncol(marks) == pattern$size && nrow(marks) != pattern$size
    return(is_turned && are_row_numbers(colnames(marks)))
  }
  mean(pattern$names %in% colnames(marks)) > max(0.5, mean(pattern$names %in% rownames(marks)))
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

# The marks of a list of patterns as one table. Columns are matched by name.
stack_marks <- function(tables, type) {
  first <- tables[[1L]]
  parts <- Map(tables, names(tables), f = function(own, name) {
    places <- if (identical(own$names, first$names)) TRUE else match(first$names, own$names)
    is_alike <- length(own$names) == length(first$names) && !anyNA(places) &&
      !anyDuplicated(places) && is.list(own$source) == is.list(first$source)
    if (!is_alike) {
      abort_argument(
        "marks", "must have the same columns, in the same kind of table, for every pattern, but ",
        quoted(name), " differs from ", quoted(names(tables)[1L]), ". Keep those that all share."
      )
    }
    source <- if (is.list(own$source)) own$source[places] else own$source[, places, drop = FALSE]
    list(source = source, reasons = own$reasons[places])
  })
  sources <- unname(lapply(parts, `[[`, "source"))
  first$source <- if (is.list(first$source)) {
    do.call(Map, c(list(c), sources))
  } else {
    matrix_marks(do.call(rbind, sources), type)$source
  }
  first$reasons <- Reduce(function(a, b) ifelse(is.na(a), b, a), lapply(parts, `[[`, "reasons"))
  sizes <- vapply(tables, `[[`, 0L, "size")
  rows <- Map(function(own, before) own$rows + before, tables, cumsum(sizes) - sizes)
  replace(first, c("size", "rows"), list(sum(sizes), unlist(rows, use.names = FALSE)))
}

# The bytes that the engine is handed for all marks.
mark_bytes <- function(marks) {
  if (isS4(marks$source)) 12 * length(marks$source@x) else 8 * marks$size * length(marks$names)
}
