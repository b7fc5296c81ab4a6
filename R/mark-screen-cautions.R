# What keeps an exact screen from finding marks, or from holding its level.

warn_if_screen_is_unfit <- function(table, skewness, f_name, has_covariates) {
  is_skewed <- !is.na(table$p) & abs(skewness) > most_skewness
  if (has_covariates && (f_name == "abs_diff" || any(is_skewed))) {
    warn(
      "residuals", "covariates", if (f_name == "abs_diff") {
        "With `covariates`, \"abs_diff\" rejects far too often unless the residuals are symmetric."
      } else {
        paste0(
          "The residuals of ", listing(quoted(table$mark[is_skewed]), most = 3L),
          " are very skewed, as those of sparse counts are, and their tests can then reject too ",
          "often."
        )
      }, " mark_screen_fast() allows for skewness."
    )
  }
}

# Pairs in which both marks are not zero: below the first number one such pair can decide a test,
# and the second is enough to start from.
sparse_pairs <- c(lucky = 2, enough = 20)

warn_if_sparse <- function(marks, is_tested, r, weights, dimension) {
  if (!any(is_tested)) {
    return(invisible())
  }
  share <- stats::median(non_zero_shares(marks, which(is_tested)))
  expected <- cumsum(weights) / 2 * share^2
  if (share >= 0.5 || !any(expected > 0 & expected < sparse_pairs[["lucky"]])) {
    return(invisible())
  }
  last <- length(r)
  beyond <- r[last] * (sparse_pairs[["enough"]] / expected[last])^(1 / dimension)
  from <- signif(c(r[expected >= sparse_pairs[["enough"]]], beyond)[1L], 2L)
  warn(
    "sparse", "rinterval", "The typical mark is zero at ", round(100 * (1 - share)), "% of the ",
    "points, and the first distances hold so few pairs that one lucky pair can hide a real ",
    "effect. Use rinterval = c(", from, ", ", signif(max(r[last], 2 * from), 3L), "), or ",
    "mark_screen_fast()."
  )
}

# From a few hundred columns, which is enough for their median.
non_zero_shares <- function(marks, columns) {
  source <- marks$source
  if (isS4(source)) {
    return(diff(source@p)[columns] / marks$size)
  }
  columns <- columns[unique(round(seq(1, length(columns), length.out = 301L)))]
  vapply(columns, FUN.VALUE = 0, function(column) {
    mean((if (is.list(source)) source[[column]] else source[, column]) != 0, na.rm = TRUE)
  })
}

# Tests at the smallest possible p-value that still fail may be held back by `nsim` alone.
warn_if_nsim_limits <- function(p, adjusted, nsim, alpha, adjust) {
  is_held <- !is.na(p) & p <= 1 / (nsim + 1) & adjusted > alpha
  if (any(is_held) && 1 / (nsim + 1) <= alpha) {
    tiny <- 1e-20
    factor <- max(stats::p.adjust(replace(p, is_held, tiny), adjust)[is_held]) / tiny
    warn(
      "nsim", "nsim", counted(sum(is_held), "mark"), " had the smallest p-value that `nsim` = ",
      nsim, " allows, and still failed after adjustment. Use `nsim` = ",
      format(ceiling(signif(factor / alpha, 12L)), scientific = FALSE), " or more."
    )
  }
}
