# What keeps a screen from finding marks, or makes it find false ones.

# Pairs in which both marks are not zero: below the first number one such pair can decide a test,
# and the second is enough to start from.
sparse_pairs <- c(lucky = 2, enough = 20)

warn_if_sparse <- function(study, is_tested) {
  if (!any(is_tested)) {
    return(invisible())
  }
  share <- stats::median(non_zero_shares(study$marks, which(is_tested)))
  expected <- study$pairs * share^2
  if (share >= 0.5 || !any(expected > 0 & expected < sparse_pairs[["lucky"]])) {
    return(invisible())
  }
  warn(
    "sparse", "rinterval", "The typical mark is zero at ", round(100 * (1 - share)), "% of the ",
    "points, and the first distances hold so few pairs that one lucky pair can hide a real ",
    "effect. ", range_advice(study, expected, sparse_pairs[["enough"]]), ", or mark_screen_fast()."
  )
}

# From a few hundred columns, which is enough for their median.
non_zero_shares <- function(marks, columns) {
  source <- marks$source
  if (isS4(source)) {
    return(diff(source@p)[columns] / marks$size)
  }
  columns <- columns[spread_places(length(columns), 301L)]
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

# Real counts are seldom quite in proportion to the depth. Where marks have little pattern of their
# own, the remainder makes most of the findings. `are_driven` has a value for each of those.
warn_if_depth_driven <- function(are_driven) {
  if (length(are_driven) >= 5L && isTRUE(mean(are_driven) > 0.5)) {
    warn(
      "depth", "covariates", big_number(sum(are_driven)), " of the ",
      counted(length(are_driven), "finding"), " rest on a relation to `depth` that is not ",
      "proportional, so those marks may have no pattern of their own. Add ",
      "splines::ns(log(depth), 4) to `covariates`, and report that result."
    )
  }
}
