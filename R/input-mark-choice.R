# Finds the column to test. `type` is what a mark function takes: "numeric", "categorical" or "any".

is_quantity <- function(column) {
  (is.numeric(column) || inherits(column, "difftime")) && NCOL(column) == 1L
}

is_time <- function(column) {
  inherits(column, c("Date", "POSIXt"))
}

# Whether labels that look like numbers repeat as often as those of types do.
are_few <- function(column, share = 0.5) {
  length(unique(column)) <= min(limits$types, share * length(column))
}

# The numbers of clusters, or labels such as 1.1 that read.csv() took for numbers.
is_coded_category <- function(column) {
  is.numeric(column) && is.null(dim(column)) && !any(is.infinite(column)) &&
    (is_whole(column) || are_few(column, 0.1))
}

is_category <- function(column) {
  (is.factor(column) || is.character(column) || is.logical(column)) && NCOL(column) == 1L
}

is_empty_column <- function(column) {
  is.logical(column) && all(is.na(column))
}

# Text that looks like numbers counts, so that it is reported rather than passed over.
is_usable <- function(column, type) {
  !is_empty_column(column) && switch(type,
    numeric = is_quantity(column) || is_misread_quantity(column),
    categorical = is_category(column),
    any = is_quantity(column) || is_category(column)
  )
}

column_place <- function(columns, wanted, argument) {
  places <- if (is_string(wanted)) {
    which(mend_text(names(columns)) == mend_text(wanted))
  } else if (is_number(wanted)) {
    which(seq_along(columns) == wanted)
  }
  if (length(places) != 1L) {
    abort_argument(
      argument, "must be the name or position of exactly one mark column, not ", describe(wanted),
      ". ", if (is_number(wanted)) "Positions do not count the coordinates. ", "The columns are ",
      listing(quoted(names(columns))), "."
    )
  }
  places
}

check_has_marks <- function(columns) {
  if (length(columns) == 0L) {
    abort(
      "marks", "X", "`X` has no marks. Attach a value to each point, as in marks(X) <- values, ",
      "as a column of the data frame, or as `mark`."
    )
  }
}

# The mark as a list of one or two named columns. `reserved` names columns that have another job.
choose_mark <- function(pattern, mark, type, reserved = NULL) {
  columns <- pattern$marks
  is_values <- is.atomic(mark) && length(mark) > 1L &&
    (length(mark) == pattern$size || (length(mark) > pattern$size && !is.null(names(mark))))
  if (is_values && !all(mark %in% names(columns))) {
    return(list(marks = point_values(mark, pattern, "mark")))
  }
  check_has_marks(columns)
  if (is.null(mark)) {
    return(only_usable(columns[!names(columns) %in% reserved], type))
  }
  named_marks(pattern, mark)
}

named_marks <- function(pattern, mark) {
  columns <- pattern$marks
  if (is.atomic(mark) && length(mark) > 2L) {
    abort_argument(
      "mark", "must name one or two columns, or have one value for each of the ",
      counted(pattern$size, "point"), ", not ", big_number(length(mark)), ". To test many ",
      "columns, use mark_screen()."
    )
  }
  wanted <- if (is.atomic(mark) && length(mark) == 2L) as.list(mark) else list(mark)
  columns[vapply(wanted, FUN.VALUE = 0L, function(one) {
    place <- column_place(columns, one, "mark")
    if (is.numeric(one)) {
      warn_if_counted_otherwise(one, names(columns)[place], pattern[["columns"]])
    }
    place
  })]
}

warn_if_counted_otherwise <- function(position, name, all_columns) {
  if (!is.null(all_columns) && !identical(all_columns[position], name)) {
    warn(
      "position", "mark", "`mark` = ", position, " does not count the coordinates, so it means ",
      quoted(name), "; column ", position, " of `X` is ", quoted(all_columns[position]),
      ". Give the column's name to be sure."
    )
  }
}

only_usable <- function(columns, type) {
  if (length(columns) == 1L) {
    return(columns)
  }
  is_fit <- vapply(columns, is_usable, NA, type)
  if (!any(is_fit)) {
    is_fit <- vapply(columns, if (type == "categorical") is_coded_category else is_time, NA)
  }
  if (sum(is_fit) > 1L) {
    abort(
      "marks", "mark", "`X` has several usable mark columns: ",
      listing(quoted(names(columns)[is_fit])), ". Choose one with `mark`."
    )
  }
  others <- listing(paste0(
    quoted(names(columns)[!is_fit]), " (", vapply(columns[!is_fit], column_kind, ""), ")",
    recycle0 = TRUE
  ))
  if (!any(is_fit)) {
    abort(
      "marks", "mark", "None of the mark columns of `X` suits `f`, which needs ", type,
      " marks. Choose another `f` or `mark`; the columns are ", others, "."
    )
  }
  inform(
    "mark", "mark", "Using the mark column ", quoted(names(columns)[is_fit]), ", the only one ",
    "that suits `f`. Passed over: ", others, ". Name a column with `mark` to choose."
  )
  columns[is_fit]
}

column_kind <- function(column) {
  if (is_empty_column(column)) {
    "empty"
  } else if (is_quantity(column)) {
    "numbers"
  } else if (is_category(column) && !is.logical(column)) {
    example <- column[!is_blank(column)][1L]
    paste0(if (is.factor(column)) "a factor" else "text", ", such as ", quoted(legible(example)))
  } else {
    class(column)[1L]
  }
}
