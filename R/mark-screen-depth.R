# The sequencing depth of each point of a screen.

# Adds each point's `depth`, and drops the points that have none.
attach_depth <- function(pattern, depth, na_rm = FALSE) {
  if (is.null(depth) || isFALSE(depth)) {
    return(pattern)
  }
  values <- if (isTRUE(depth)) estimate_depth(pattern) else point_values(depth, pattern, "depth")
  if (na_rm && anyNA(values)) {
    inform(
      "dropped", "na_rm", "Dropped ", counted(sum(is.na(values)), "point"), " with an NA depth."
    )
    pattern <- keep_points(pattern, !is.na(values))
    values <- values[!is.na(values)]
  }
  is_bad <- if (is.numeric(values)) !is.finite(values) | values < 0 else TRUE
  if (any(is_bad)) {
    abort_argument(
      "depth", "must hold total counts, but has ", counted_at(pattern$rows[is_bad], "value"),
      " that are missing, negative or not numbers. Correct them, or remove those points."
    )
  }
  pattern$depth <- as.double(values) / max(values)
  if (any(values == 0)) {
    inform(
      "dropped", "depth", "Dropped ", counted(sum(values == 0), "point"), " with a depth of 0."
    )
    pattern <- keep_points(pattern, values > 0)
  }
  pattern
}

estimate_depth <- function(pattern) {
  if (identical(pattern[["metric"]], "given") && !all(is_located(pattern))) {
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

# Weighting keeps patterned marks out of the total only while the typical mark has no pattern.
warn_if_depth_is_patterned <- function(table, alpha) {
  is_found <- table$p_adj <= alpha
  share <- mean(is_found, na.rm = TRUE)
  if (sum(is_found, na.rm = TRUE) >= 5L && share >= 0.5) {
    warn(
      "depth", "depth", round(100 * share), "% of the tested marks are significant, so the total ",
      "that `depth` = TRUE takes from them may itself have a pattern. Marks with none can then be ",
      "found too. Read the findings as shares of that total, or give a `depth` from marks that ",
      "do not vary in space."
    )
  }
}
