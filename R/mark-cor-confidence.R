# The jackknife band of the correlation function.

# The points are halved this many times, which makes 8 blocks.
block_halvings <- 3L
least_block_points <- 10L

# With fewer informative pairs than this, a curve is far from normal.
least_informative_pairs <- 10

# A band that unequal weights would widen by less than this factor is close to its level as it is.
least_widening <- 1.1

# The columns `lo` and `hi` round the `curve` of a study.
confidence_band <- function(study, curve, conf, normalise) {
  leave_out <- if (length(study$patterns) == 1L) without_each_block else without_each_subject
  parts <- leave_out(study, normalise)
  count <- ncol(parts$curves)
  errors <- sqrt((count - 1) / count * rowSums((parts$curves - rowMeans(parts$curves))^2))
  reach <- jackknife_quantiles(parts$shares, conf) * errors
  # A block without a pair of rare types looks like any other, so few pairs make a band too narrow.
  pairs <- close_pairs(study, function(...) informative_share(..., study$functions[[1L]]))
  reach[pairs < least_informative_pairs] <- NA
  if (all(is.na(reach))) {
    warn(
      "confidence", "conf", "No distance has enough pairs for a confidence band. Use a larger `bw`."
    )
  }
  warn_if_band_is_narrow(study)
  list(lo = curve$obs - reach, hi = curve$obs + reach)
}

# The multiple of the jackknife's error for each row of `shares`, which are the weights of the parts
# in the curve. Student's t with one degree of freedom less than the parts suits like weights. If a
# few parts carry the curve, the error rests on those, and Kish's effective number of parts gives
# the degrees of freedom.
jackknife_quantiles <- function(shares, conf) {
  plain <- stats::qt((1 + conf) / 2, ncol(shares) - 1)
  effective <- stats::qt((1 + conf) / 2, 1 / rowSums(shares^2))
  ifelse(effective > least_widening * plain, effective, plain)
}

abort_no_jackknife <- function(...) {
  abort_argument(
    "conf", "needs a curve with any one block or pattern left out, and at least ",
    2L^block_halvings * least_block_points, " points in a single pattern. These data have too few ",
    "points, pairs or distinct marks for that. Leave `conf` out."
  )
}

# Like without_each_block(), the `curves` with one part left out and the `shares` of those parts, in
# matrices with a column for each.
without_each_subject <- function(study, normalise) {
  subject <- dependent_sets(study)
  if (length(unique(subject)) < 2L) {
    abort_argument("subject", "names only one, but a band needs two or more. Add subjects.")
  }
  answer <- engine_observe_parts(free_record(study), normalise, explain_marks(study))
  own <- lapply(answer[c("parts", "shares")], function(values) {
    by_subject <- t(rowsum(t(matrix(values, ncol = length(subject))), subject))
    by_subject[match(seq_along(study$r), answer$places), , drop = FALSE]
  })
  rests <- lapply(own, function(values) rowSums(values) - values)
  # Where the others have only the far tails of their kernels, there is no curve without a subject.
  is_alone <- rests$shares < 1e-4
  list(
    curves = replace(rests$parts / rests$shares, is_alone, NA),
    shares = replace(own$shares / rowSums(own$shares), is_alone, NA)
  )
}

without_each_block <- function(study, normalise) {
  require_of_space(
    study$space, "conf", "cuts the window of a single pattern into blocks",
    "Leave it out, or pass several patterns."
  )
  pattern <- study$patterns[[1L]]
  if (length(pattern$x) < 2L^block_halvings * least_block_points) {
    abort_no_jackknife()
  }
  curves <- lapply(equal_regions(pattern, block_halvings), function(block) {
    answer <- tryCatch(marktest_error = abort_no_jackknife, {
      # Residuals stay those of the whole pattern.
      study$patterns <- list(with_functions(keep_points(pattern, -block), study$functions, FALSE))
      plain_curve(study, study$r, normalise)
    })
    fill_gaps(study$r, answer$places, answer)$obs
  })
  list(curves = do.call(cbind, curves), shares = t(rep(1 / length(curves), length(curves))))
}

# The jackknife takes its blocks for independent.
warn_if_band_is_narrow <- function(study) {
  pattern <- study$patterns[[1L]]
  if (length(study$patterns) > 1L || !is.numeric(pattern$values)) {
    return(invisible())
  }
  # About a third of the side of a block.
  far <- 0.12 * window_volume(pattern$window)^(1 / study$dimension)
  pattern$second <- NULL
  pattern$functions <- list(bind_function(built_in_function("moran"), pattern))
  study[c("patterns", "bw", "tolerance")] <- list(list(pattern), far / 6, 0.2)
  alike <- engine_observe_each(free_record(study, far), list())$each[[1L]]$curves[[1L]]
  if (any(alike$obs > pmax(0.1, 3 * alike$sd))) {
    warn(
      "confidence", "conf", "The marks are still alike at r = ", short_number(far), ", which is ",
      "large for this window, so the band is too narrow. Take a trend off with `covariates`, or ",
      "use several patterns."
    )
  }
}
