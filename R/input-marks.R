# Turns a column into the marks that are tested.

mark_label <- function(name) {
  if (name == "marks") "The mark of `X`" else paste("The mark column", quoted(name))
}

# A plain double, logical, character or factor vector, with NA for a blank.
as_mark_values <- function(column, name, type, rows = seq_along(column)) {
  what <- mark_label(name)
  if (is_quantity(column) || is_time(column)) {
    return(if (type == "categorical") as_coded_categories(column, what) else as.double(column))
  }
  if (!is_category(column)) {
    abort(
      "marks", "mark", what, " must be numbers, dates, a factor, text or logical, not ",
      describe(column), ". Convert it, for example with as.numeric(), or choose another `mark`."
    )
  }
  if (type == "numeric") {
    return(as_indicator(column, what, rows))
  }
  as_categories(column, what, rows, type)
}

as_coded_categories <- function(column, what) {
  if (!is_coded_category(column) && !is_time(column)) {
    abort(
      "marks", "f", what, " holds measurements, but categorical marks are needed here. Convert it ",
      "with factor() or cut(), or choose a numeric `f` such as \"gamma\"."
    )
  }
  factor(column, exclude = c(NA, NaN))
}

as_indicator <- function(column, what, rows) {
  if (is.logical(column)) {
    return(as.double(column))
  }
  check_not_number_text(column, what, "mark", rows)
  abort(
    "marks", "f", what, " is ", if (is.factor(column)) "a factor" else "text",
    ", such as ", quoted(legible(column[!is_blank(column)][1L])), ", but `f` needs numeric marks. ",
    "Use f = \"equal\" for categories, or choose a numeric `mark`."
  )
}

as_categories <- function(column, what, rows, type) {
  if (!is.factor(column)) {
    # Whole numbers are common labels. Decimals are measurements that were misread, unless types
    # are wanted and there are few of them.
    is_labelled <- type == "categorical" && are_few(column)
    if (is.character(column) && !is_labelled && has_decimals(column)) {
      check_not_number_text(column, what, "mark", rows)
    }
    column <- replace(as.vector(column), is_blank(column), NA)
  }
  warn_if_untidy_labels(column, what, "mark")
  column
}

# What makes plain numbers these dates, times or durations again. NULL for other columns.
time_attributes <- function(column) {
  if (is_time(column) || inherits(column, "difftime")) {
    kept <- attributes(if (inherits(column, "POSIXlt")) as.POSIXct(column) else column)
    kept[intersect(c("class", "tzone", "units"), names(kept))]
  }
}

mark_fields <- function(pattern) {
  c("values", "second")[seq_along(pattern$mark_name)]
}

# The one or two marks that are tested.
mark_columns <- function(pattern) {
  unname(pattern[mark_fields(pattern)])
}

# The same before they were replaced by residuals.
given_marks <- function(pattern) {
  marks <- pattern[["unadjusted"]]
  if (is.null(marks)) mark_columns(pattern) else unname(split(marks, col(marks)))
}

check_not_empty <- function(column, name) {
  is_empty <- function(values) length(values) > 0L && all(is_blank(values))
  if (is.atomic(column) && is_empty(column[1L]) && is_empty(column)) {
    abort(
      c("empty_mark", "too_few_points", "marks"), "mark", mark_label(name), " is empty: all its ",
      "values are blank or missing (NA). Choose another `mark`, or check how the file was read."
    )
  }
}

# Adds `mark_name`, `values` and for two marks `second` to a pattern.
attach_mark <- function(pattern, mark, type, reserved = NULL) {
  chosen <- choose_mark(pattern, mark, type, reserved)
  pattern$mark_name <- names(chosen)
  pattern$is_logical <- is.logical(chosen[[1L]])
  pattern$mark_classes <- lapply(unname(chosen), time_attributes)
  Map(check_not_empty, chosen, names(chosen))
  pattern$values <- as_mark_values(chosen[[1L]], names(chosen)[1L], type, pattern$rows)
  if (length(chosen) == 2L) {
    pattern$second <- as_mark_values(chosen[[2L]], names(chosen)[2L], type, pattern$rows)
  }
  if (length(pattern$values) != length(pattern$x)) {
    abort("marks", "X", "`X` must have one mark for each point. Set them again with marks(X) <-.")
  }
  pattern
}

# Drops the points with a missing mark, or only those of them that are `among` some.
drop_missing <- function(pattern, na_rm, among = TRUE) {
  if (!anyNA(pattern$values) && !anyNA(pattern[["second"]])) {
    return(pattern)
  }
  gaps <- lapply(mark_columns(pattern), function(values) is.na(values) & among)
  drop_gaps(pattern, gaps, vapply(pattern$mark_name, mark_label, ""), "mark", na_rm, "marks")
}

# For each of some variables of one `noun`, `gaps` say which points lack it and `labels` name it.
drop_gaps <- function(pattern, gaps, labels, noun, na_rm, kind, remark = NULL) {
  is_missing <- Reduce(`|`, gaps, FALSE)
  if (!any(is_missing)) {
    return(pattern)
  }
  if (!na_rm) {
    first <- Position(any, gaps)
    abort(
      kind, "na_rm", labels[first], " has ",
      counted_at(pattern$rows[gaps[[first]]], "missing (NA) value"),
      ". Use na_rm = TRUE to drop those points.", remark
    )
  }
  drop_points(pattern, is_missing, "na_rm", paste("an NA", noun))
}

drop_points <- function(pattern, is_dropped, argument, fault) {
  inform(
    "dropped", argument, "Dropped ", counted(sum(is_dropped), "point"), " with ", fault, ".",
    facts = left_out(sum(is_dropped), "point", paste("with", fault))
  )
  keep_points(pattern, !is_dropped)
}

# Words a fault that the engine found in the marks of `pattern`.
abort_mark_fault <- function(fault, pattern, f_name) {
  shows_fault <- function(values) {
    switch(fault,
      infinite = any(is.infinite(values)), constant = all(values == values[1L]),
      negative = any(values < 0), TRUE
    )
  }
  column <- Position(shows_fault, mark_columns(pattern), nomatch = 1L)
  values <- mark_columns(pattern)[[column]]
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
      "makes `f` (", f_name, ") zero for every pair of points, so the curve cannot be normalised. ",
      "Choose another `f`",
      if (!is.numeric(values)) paste("; the levels are", level_listing(values)), "."
    )
  )
  abort(paste0("marks_", fault), "X", mark_label(pattern$mark_name[column]), " ", problem)
}
