# Gives each point its sequencing depth.

# Adds each point's `depth` as a share of the `deepest`, and drops the points that have none.
attach_depth <- function(pattern, depth, na_rm = FALSE) {
  if (is.null(depth)) {
    return(pattern)
  }
  values <- if (isTRUE(depth)) estimate_depth(pattern) else point_values(depth, pattern, "depth")
  if (na_rm && anyNA(values)) {
    pattern <- drop_points(pattern, is.na(values), "na_rm", "an NA depth")
    values <- values[!is.na(values)]
  }
  is_bad <- if (is.numeric(values)) !is.finite(values) | values < 0 else TRUE
  if (any(is_bad)) {
    abort_argument(
      "depth", "must hold total counts, but has ", counted_at(pattern$rows[is_bad], "value"),
      " that are missing, negative or not numbers. Correct them, or remove those points."
    )
  }
  warn_if_not_counts(c(unlist(mark_columns(pattern)), some_values(pattern[["table"]]$source)))
  pattern$deepest <- max(values)
  pattern$depth <- as.double(values) / pattern$deepest
  if (any(values == 0)) drop_points(pattern, values == 0, "depth", "a depth of 0") else pattern
}

# Enough of the cells of a table of marks to tell what kind of numbers it holds.
some_values <- function(source) {
  cells <- if (isS4(source)) {
    source@x
  } else if (is.list(source)) {
    unlist(utils::head(source, 20L))
  } else {
    source
  }
  cells[spread_places(length(cells), 1e4)]
}

estimate_depth <- function(pattern) {
  if (!is.null(pattern[["counts"]])) {
    # A container's total comes from all its genes, whichever are tested.
    pattern[c("table", "table_rows")] <- list(
      container_marks(NULL, pattern, "numeric"), pattern$rows
    )
  }
  if (is.null(pattern[["table"]])) {
    abort_argument(
      "depth", "= TRUE takes the total of many marks, which this call lacks. Pass each ",
      "point's total count, or the name of its column."
    )
  }
  if (pattern$space == "given" && !all(is_located(pattern))) {
    abort_argument(
      "depth", "= TRUE needs coordinates, to keep marks with a pattern out of the total. Add them ",
      "to `X`, or pass each point's total count as `depth`."
    )
  }
  marks <- replace(pattern$table, "rows", list(pattern$table_rows))
  columns <- which(is.na(marks$reasons))
  depths <- if (length(columns) > 0L) {
    engine_estimate_depths(pattern_record(pattern), marks_record(marks, columns))$depths
  }
  if (!any(depths > 0)) {
    abort(
      c("too_few_points", "argument"), "depth", "`depth` = TRUE needs counts, but every mark is ",
      "zero throughout or has values that are missing or negative. Pass raw counts as `marks`."
    )
  }
  depths
}

# Values that were normalised have had their depth taken off, and would now follow its inverse.
warn_if_not_counts <- function(values) {
  values <- values[is.finite(values) & values != 0]
  if (length(values) > 0L && mean(values != round(values)) > 0.5) {
    warn(
      "not_counts", "depth", "`depth` is for raw counts, but most values are no whole numbers. ",
      "Normalised or logged values then follow the depth, and are found where it has a pattern. ",
      "Pass raw counts, or put splines::ns(log(total), 4) in `covariates` in place of `depth`."
    )
  }
}
