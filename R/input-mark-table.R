# Reads the many marks of a screen, or of one side of links.
#
# The marks are a list of
#   source   a dense matrix, a dgCMatrix or a list of columns, with one column for each mark
#   size     the number of its rows
#   rows     the row of each point, pattern after pattern
#   names    one for each mark
#   reasons  why a column cannot be tested, or NA

# The patterns' `tables` as one table of `marks`, and the `offsets` of each pattern's rows in it.
joined_marks <- function(tables, type, is_shared) {
  if (length(tables) == 1L || is_shared) {
    return(list(marks = tables[[1L]], offsets = integer(length(tables))))
  }
  sizes <- vapply(tables, `[[`, 0L, "size")
  list(marks = stack_marks(tables, type), offsets = cumsum(sizes) - sizes)
}

screen_marks <- function(marks, pattern, type, reserved) {
  if (all(!is.null(marks), length(marks) == 0L)) {
    abort_argument(
      "marks", "is empty, as a list of hits is if nothing was found. Pass at least one mark."
    )
  }
  counts <- container_marks(marks, pattern, type)
  if (!is.null(counts)) {
    return(counts)
  }
  if (is.null(marks) || (is.character(marks) && is.null(dim(marks)))) {
    return(own_marks(marks, with_gene_columns(pattern, marks), type, reserved))
  }
  marks <- as_mark_table(marks)
  if (has_points_in_columns(marks, pattern$keys)) {
    marks <- transposed(marks)
  }
  rows <- pair_points(marks, pattern, "marks")
  if (is.null(rows)) {
    abort_argument(
      "marks", "must have one row for each of the ", counted(pattern$size, "point"), ", not ",
      big_number(nrow(marks)), ".", if (ncol(marks) == pattern$size) {
        " It looks transposed. Pass t(marks), or give its columns the names of the points."
      }
    )
  }
  read <-
    if (is.data.frame(marks)) column_marks(as.list(marks), type) else matrix_marks(marks, type)
  read <- without_keys(read, key_columns(marks), attr(rows, "key"))
  c(read, list(size = nrow(marks), rows = as.vector(rows)))
}

# The columns of the pattern itself that have these `names`, or else all that have no other job.
own_marks <- function(names, pattern, type, reserved) {
  check_has_marks(pattern$marks)
  places <- if (is.null(names)) {
    which(!names(pattern$marks) %in% reserved)
  } else {
    vapply(names, column_place, 0L, columns = pattern$marks, argument = "marks")
  }
  read <- column_marks(pattern$marks[places], type)
  read <- if (is.null(names)) without_keys(read, pattern$marks[places]) else read
  c(read, list(size = length(pattern$x), rows = seq_along(pattern$x)))
}

# Gives a reason to those of `columns` that only say which row is which. Ranks are distinct whole
# numbers too, so such a column is still tested unless its name or its order gives it away.
without_keys <- function(read, columns, key = NULL) {
  is_key <- vapply(columns, is_key_column, NA)
  is_key[is_key] <- is_key_name(names(columns)[is_key]) |
    vapply(columns[is_key], is_running_number, NA)
  if (length(read$names) > 1L) {
    read$reasons[read$names %in% c(key, names(columns)[is_key])] <- "a key or a running number"
  }
  read
}

as_mark_table <- function(marks) {
  marks <- as_plain_table(marks, "marks")
  if (isS4(marks)) {
    check_installed("Matrix", "marks")
  }
  if (is.atomic(marks) && is.null(dim(marks))) {
    marks <- if (is.factor(marks)) factor_table(marks) else cbind(marks = marks)
  }
  if (inherits(marks, "sf")) {
    marks <- sf::st_drop_geometry(marks)
  }
  if (!is.data.frame(marks) && !is.matrix(marks) && !inherits(marks, "Matrix")) {
    abort_argument(
      "marks", "must be column names, a data frame, a matrix or a sparse dgCMatrix, not ",
      describe(marks), ". Convert it with as.matrix() or as.data.frame()."
    )
  }
  marks
}

factor_table <- function(values) {
  cbind(marks = stats::setNames(as.character(values), names(values)))
}

# Whether this is a genes x cells matrix, as its names show. Genes can be numbered too, so numbers
# show it only if the rows cannot be the points.
has_points_in_columns <- function(marks, keys) {
  if (is.null(colnames(marks))) {
    return(FALSE)
  }
  has_wrong_rows <- nrow(marks) != keys$size
  candidates <- c(list(keys$names), Filter(is_key_column, keys$columns))
  shares <- function(names) {
    vapply(candidates, FUN.VALUE = 0, function(ours) {
      is_telling <- has_wrong_rows || !is.numeric(ours) || ncol(marks) == keys$size
      if (is_telling && length(ours) > 0L) mean(utils::head(ours, 1000L) %in% names) else 0
    })
  }
  any(shares(colnames(marks)) > pmax(0.5, shares(rownames(marks)))) ||
    (has_wrong_rows && ncol(marks) == keys$size && is_numbering(colnames(marks)))
}

new_screen_marks <- function(source, names, reasons) {
  if (length(reasons) == 0L) {
    abort_argument("marks", "has no columns to test. Pass at least one mark.")
  }
  if (is.null(names)) {
    names <- as.character(seq_along(reasons))
  }
  list(source = source, names = unique_names(names), reasons = unname(reasons))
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
    marks <- as_sparse(marks)
  } else {
    marks <- as.matrix(marks)
    if (!is.numeric(marks)) {
      columns <- lapply(seq_len(ncol(marks)), function(column) marks[, column])
      return(column_marks(stats::setNames(columns, colnames(marks)), type))
    }
  }
  if (type == "categorical") {
    check_codes(if (isS4(marks)) marks@x else marks)
  }
  new_screen_marks(marks, colnames(marks), rep(NA_character_, ncol(marks)))
}

# The engine takes categories as small whole numbers, which is what a logical matrix holds too.
check_codes <- function(values) {
  if (!is_whole(values) || any(values < 0 | values > 1e6, na.rm = TRUE)) {
    abort_argument(
      "marks", "holds measurements, but f = \"equal\" needs categorical marks. Pass logical ",
      "values, whole numbers from 0 or a data frame of factors, or choose a numeric `f`."
    )
  }
}

# The marks of a list of patterns as one table. Columns are matched by name.
stack_marks <- function(tables, type) {
  first <- tables[[1L]]
  parts <- Map(tables, names(tables), f = function(table, name) {
    places <- if (identical(table$names, first$names)) TRUE else match(first$names, table$names)
    is_alike <- length(table$names) == length(first$names) && !anyNA(places) &&
      !anyDuplicated(places) && is.list(table$source) == is.list(first$source)
    if (!is_alike) {
      abort_argument(
        "marks", "must have the same columns, in the same kind of table, for every pattern, but ",
        quoted(name), " differs from ", quoted(names(tables)[1L]), ". Keep those that all share."
      )
    }
    source <- table$source
    source <- if (is.list(source)) source[places] else source[, places, drop = FALSE]
    list(source = source, reasons = table$reasons[places])
  })
  sources <- unname(lapply(parts, `[[`, "source"))
  first$source <- if (is.list(first$source)) {
    do.call(Map, c(list(c), sources))
  } else {
    matrix_marks(do.call(rbind, sources), type)$source
  }
  first$reasons <- Reduce(function(a, b) ifelse(is.na(a), b, a), lapply(parts, `[[`, "reasons"))
  replace(first, "size", sum(vapply(tables, `[[`, 0L, "size")))
}

# The bytes that the engine is handed for all marks.
mark_bytes <- function(marks) {
  if (isS4(marks$source)) 12 * length(marks$source@x) else 8 * marks$size * length(marks$names)
}

# Some columns of a screen's marks: their `values`, their `size`, and the `rows` of the points. If
# sparse, they have the `places` of those values, from 0, and where each column `starts`.
marks_record <- function(marks, columns) {
  source <- marks$source
  if (!is.list(source) && length(columns) < ncol(source)) {
    source <- source[, columns, drop = FALSE]
  }
  cells <- if (is.list(source)) {
    list(values = as.double(unlist(source[columns], use.names = FALSE)))
  } else if (isS4(source)) {
    list(values = source@x, places = source@i, starts = source@p)
  } else {
    list(values = if (is.double(source)) source else as.double(source))
  }
  c(cells, marks[c("size", "rows")])
}

# The marks of a study, with the `rows` of the points that it has now.
marks_of <- function(study) {
  rows <- unlist(lapply(study$patterns, `[[`, "table_rows"), use.names = FALSE)
  replace(study$marks, "rows", list(rows))
}

# A matrix with a row for each point and a column for each of these `names`.
mapped_values <- function(marks, names) {
  columns <- match(names, marks$names)
  is_lacking <- is.na(columns) | !is.na(marks$reasons[columns])
  if (any(is_lacking)) {
    abort_argument(
      "marks", "has no numbers for ", listing(quoted(names[is_lacking])), ". Pass the marks that ",
      "were screened, and choose numeric ones with `which`."
    )
  }
  all <- marks$source
  values <- if (is.list(all)) do.call(cbind, all[columns]) else all[, columns, drop = FALSE]
  `dimnames<-`(as.matrix(values)[marks$rows, , drop = FALSE], list(NULL, names))
}
