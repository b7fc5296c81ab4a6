# The sequencing depth of each point.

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
