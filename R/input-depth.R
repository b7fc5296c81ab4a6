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
  warn_if_not_counts(c(unlist(mark_columns(pattern)), some_values(pattern[["table"]]$source)))
  pattern$depth <- as.double(values) / max(values)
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

# Terms that follow any smooth relation of a count's residual to the `depths`, or NULL without them.
depth_curves <- function(depths) {
  count <- min(5L, length(unique(utils::head(depths, 1000L))) - 1L, length(depths) %/% 20L)
  if (count > 0L) {
    # Powers of the rank bend most where most points are, and powers of the logarithm at the ends.
    ranks <- 2 * rank(depths) / length(depths) - 1
    logs <- as.vector(scale(log(depths)))
    cbind(logs, logs^2, sqrt(depths), ranks, ranks^2)[, seq_len(count), drop = FALSE]
  }
}

are_counts <- function(values) {
  values <- values[is.finite(values)]
  length(values) > 0L && min(values) >= 0 && max(values) > 1 && is_whole(values)
}

# Two counts that are both proportional to one depth split their total as coin tosses would.
share_only_a_total <- function(first, second) {
  has_counts <- is.finite(first + second) & first + second > 0
  totals <- (first + second)[has_counts]
  share <- sum(first[has_counts]) / sum(totals)
  squares <- (first[has_counts] - share * totals)^2 / (totals * share * (1 - share))
  isTRUE(abs(mean(squares) - 1) < 0.1 + 3 * sqrt(2 / length(totals)))
}

warn_of_missing_depth <- function() {
  warn(
    "depth", "depth", "The marks look like counts that rise and fall together, as any two genes ",
    "do with the sequencing depth. Give each point's total count as `depth`, or use depth = FALSE ",
    "if there is no such thing here."
  )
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
