# `type` is what a mark function takes: "numeric", "categorical" or "any".

is_quantity <- function(column) {
  (is.numeric(column) || inherits(column, "difftime")) && NCOL(column) == 1L
}

is_category <- function(column) {
  (is.factor(column) || is.character(column) || is.logical(column)) && NCOL(column) == 1L
}

# Text that looks like numbers counts, so that it is reported rather than passed over.
is_usable <- function(column, type) {
  switch(type,
    numeric = is_quantity(column) || is_misread_quantity(column),
    categorical = is_category(column),
    any = is_quantity(column) || is_category(column)
  )
}

column_place <- function(columns, wanted, argument) {
  places <- if (is_string(wanted)) {
    which(names(columns) == wanted)
  } else if (is_number(wanted)) {
    which(seq_along(columns) == wanted)
  }
  if (length(places) != 1L) {
    abort_argument(
      argument, "must be the name or position of exactly one mark column, not ", describe(wanted),
      ". The columns are ", listing(quoted(names(columns))), "."
    )
  }
  places
}

check_has_marks <- function(columns) {
  if (length(columns) == 0L) {
    abort(
      "marks", "X", "`X` has no marks. Attach a value to each point, as in marks(X) <- values, ",
      "or as a column of the data frame."
    )
  }
}

# The position of the column to test. `reserved` names the column of strata.
choose_mark <- function(columns, mark, type, reserved = NULL) {
  check_has_marks(columns)
  if (!is.null(mark)) {
    return(column_place(columns, mark, "mark"))
  }
  places <- which(!names(columns) %in% reserved)
  if (length(places) == 1L) {
    return(places)
  }
  usable <- places[vapply(columns[places], is_usable, NA, type)]
  if (length(usable) == 0L) {
    abort(
      "marks", "mark", "None of the mark columns of `X` suits `f`, which needs ", type,
      " marks. Choose another `f` or `mark`; the columns are ", listing(quoted(names(columns))), "."
    )
  }
  if (length(usable) > 1L) {
    abort(
      "marks", "mark", "`X` has several usable mark columns: ",
      listing(quoted(names(columns)[usable])), ". Choose one with `mark`."
    )
  }
  usable
}

mark_label <- function(name) {
  if (name == "marks") "The mark of `X`" else paste("The mark column", quoted(name))
}

# A plain double, logical, character or factor vector, with NA for a blank.
as_mark_values <- function(column, name, type) {
  what <- mark_label(name)
  if (is_quantity(column)) {
    if (type == "categorical") {
      abort(
        "marks", "f", what, " is numeric, but f = \"equal\" needs categorical marks. Convert it ",
        "with factor(), or choose a numeric `f` such as \"gamma\"."
      )
    }
    return(as.double(column))
  }
  if (!is_category(column)) {
    abort(
      "marks", "mark", what, " must be numbers, a factor, text or logical, not ", describe(column),
      ". Convert it, for example with as.numeric(), or choose another `mark`."
    )
  }
  if (type == "numeric") as_indicator(column, what) else as_categories(column, what)
}

as_indicator <- function(column, what) {
  if (is.logical(column)) {
    return(as.double(column))
  }
  check_not_number_text(column, what, "mark")
  abort(
    "marks", "f", what, " is ", if (is.factor(column)) "a factor" else "text",
    ", but `f` needs numeric marks. Use f = \"equal\" for categories, or choose a numeric `mark`."
  )
}

as_categories <- function(column, what) {
  if (is.factor(column)) {
    return(column)
  }
  # Whole numbers are common labels; decimals are measurements that were misread.
  if (is.character(column) && has_decimals(column)) {
    check_not_number_text(column, what, "mark")
  }
  replace(as.vector(column), is_blank(column), NA)
}

# Adds `values` and `mark_name` to a pattern, and deals with missing marks.
attach_mark <- function(pattern, mark, type, na_rm, reserved = NULL) {
  place <- choose_mark(pattern$marks, mark, type, reserved)
  pattern$mark_name <- names(pattern$marks)[place]
  values <- as_mark_values(pattern$marks[[place]], pattern$mark_name, type)
  if (length(values) != length(pattern$x)) {
    abort("marks", "X", "`X` must have one mark for each point. Set them again with marks(X) <-.")
  }
  if (anyNA(values)) {
    missing <- pattern$rows[is.na(values)]
    if (!na_rm) {
      abort(
        "marks", "na_rm", mark_label(pattern$mark_name), " has ",
        counted_at(missing, "missing (NA) value"), ". Use na_rm = TRUE to drop those points."
      )
    }
    inform("dropped", "na_rm", "Dropped ", counted(length(missing), "point"), " with an NA mark.")
    pattern <- keep_points(pattern, !is.na(values))
    values <- values[!is.na(values)]
  }
  pattern$values <- values
  pattern
}

# Words a fault that the engine found in the marks of `pattern`.
abort_mark_fault <- function(fault, pattern, f_name) {
  values <- pattern$values
  problem <- switch(fault,
    infinite = paste0(
      "has ", counted_at(pattern$rows[is.infinite(values)], "infinite value"),
      ". Correct them, or set them to NA and use na_rm = TRUE."
    ),
    constant = paste0(
      "is constant (always ", as.character(values[1L]), "), so every permutation is the same. ",
      "Choose a mark that varies."
    ),
    negative = paste0(
      "has ", counted_at(pattern$rows[values < 0], "negative value"), ", which f = ",
      quoted(f_name), " does not allow. Use \"gamma\", \"abs_diff\" or \"moran\", or shift the ",
      "marks."
    ),
    zero_mean = paste0(
      "gives f = ", quoted(f_name), " a mean over all pairs that is zero or overflows, so the ",
      "curve cannot be normalised. Choose another `f`."
    )
  )
  abort(paste0("marks_", fault), "X", mark_label(pattern$mark_name), " ", problem)
}
