# mark_types(nsim = 0): approximate p-values from the moments of each count of pairs.

# As test_types().
test_types_by_moments <- function(study) {
  moments <- type_moments(study)
  if (!any(moments$mean > 0)) {
    failures$no_pairs()
  }
  warn_if_unsupported(study, NULL)
  z <- (moments$observed - moments$mean) / sqrt(moments$variance)
  log_p <- count_tails(moments, z, study$test$alternative)
  best <- cbind(seq_len(nrow(z)), max.col(-replace(log_p, is.na(log_p), Inf), "first"))
  combined <- simes_combination(log_p)
  p <- pmax(exp(combined), .Machine$double.xmin)
  table <- data.frame(
    statistic = -combined / log(10), p = p, p_adj = stats::p.adjust(p, "holm"),
    r = study$r[best[, 2L]], z = z[best], direction = direction_of(z[best]), reason = NA_character_,
    rmin = study$r[max.col(!is.na(z), "first")],
    effect = log2(moments$observed / moments$mean)[best]
  )
  table[is.na(p), ] <- NA
  table$reason[is.na(p)] <- "no permutation changes its pairs"
  list(table = table, answer = list(nearest = study$r))
}

# The log p-value of each count, by a gamma distribution with its three moments. A count moves in
# steps, so half of one is taken off its distance from the mean.
count_tails <- function(moments, z, alternative) {
  sd <- sqrt(moments$variance)
  half_step <- moments$step / 2 / sd
  upper <- log_tail(z - half_step, moments$skewness)
  # Below the mean a larger skewness thins the tail, and too large a one would rule out a count of
  # 0.
  shape <- 4 / pmax(pmin(moments$skewness, 2 * sd / moments$mean) / skewness_margin, 1e-4)^2
  lower <- pmax(
    stats::pgamma(shape + (z + half_step) * sqrt(shape), shape, log.p = TRUE),
    ifelse(moments$skewness < 0, log_tail(-z - half_step, -moments$skewness), -Inf)
  )
  tails <- switch(alternative,
    greater = upper, less = lower, two.sided = pmin(pmin(upper, lower) + log(2), 0)
  )
  array(tails, dim(z))
}

# Simes's (1986) rule for each row, which suits tests that tend to agree.
simes_combination <- function(log_p) {
  sorted <- matrix(log_p[order(row(log_p), log_p)], nrow(log_p), byrow = TRUE)
  bounds <- sorted + log(rowSums(!is.na(sorted)) / col(sorted))
  do.call(pmin, c(unname(asplit(bounds, 2L)), na.rm = TRUE))
}

# Permutations add about this many pairs of points in a minute on one thread.
pairs_in_a_minute <- 6e10

point_to_moments <- function(study) {
  if (!has_window(study$space) || study$curve != "K") {
    return(invisible())
  }
  volumes <- vapply(study$patterns, function(pattern) window_volume(pattern$window), 0)
  shares <- pmin(ball_volume(max(study$r), study$dimension) / volumes, 1)
  minutes <- sum(point_counts(study$patterns)^2 / 2 * shares) * study$nsim / pairs_in_a_minute
  if (minutes > thread_count()) {
    inform(
      "slow", "nsim", "These permutations may take ",
      counted(signif(ceiling(minutes / thread_count()), 1L), "minute"), " or more. nsim = 0 gives ",
      "approximate p-values in one pass over the pairs."
    )
  }
}
