# The sequencing depth of each point.

# Adds each point's `depth`, and drops the points that have none.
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
  pattern$depth <- as.double(values) / max(values)
  if (any(values == 0)) drop_points(pattern, values == 0, "depth", "a depth of 0") else pattern
}

estimate_depth <- function(pattern) {
  if (is.null(pattern[["table"]])) {
    abort_argument(
      "depth", "= TRUE takes the total of many marks, which only the screens have. Pass each ",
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

# A normal score for each count's rank among points of like depth, with ties broken at random.
# Residuals of sparse counts have one mean and variance, but their shape changes with the depth.
depth_scores <- function(pattern) {
  stratum <- rep_len(c(pattern[["strata"]], 1L), length(pattern$x))
  at_random <- function(values) rank(values, ties.method = "random") / (length(values) + 1)
  class <- stats::ave(pattern$depth, stratum, FUN = function(depths) {
    ceiling(at_random(depths) * min(50, ceiling(length(depths) / 30)))
  })
  sapply(given_marks(pattern), function(counts) {
    stats::qnorm(stats::ave(counts, stratum, class, FUN = at_random))
  })
}
