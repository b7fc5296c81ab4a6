# The jackknife band of the correlation function.

# The points are halved this many times, which makes 8 blocks.
block_halvings <- 3L
least_block_points <- 10L

# The columns `lo` and `hi` round the `curve` of a design.
confidence_band <- function(design, curve, conf, normalise) {
  design <- with_curve(design, "correlation", curve$bw, curve$r)
  is_single <- length(design$patterns) == 1L
  rests <- if (is_single) {
    without_each_block(design)
  } else {
    lapply(seq_along(design$patterns), function(index) design$patterns[-index])
  }
  transforms <- design_transforms(design, "none")
  curves <- vapply(rests, FUN.VALUE = curve$r, function(patterns) {
    study <- study_record(replace(design, "patterns", list(patterns)), curve$r)
    answer <- tryCatch(
      engine_observe_curve(study, transforms, FALSE, normalise, explain_marks(design)),
      marktest_error = abort_no_jackknife
    )
    fill_gaps(curve$r, answer$places, answer)$obs
  })
  curves <- matrix(curves, length(curve$r))
  count <- length(rests)
  errors <- sqrt((count - 1) / count * rowSums((curves - rowMeans(curves))^2))
  reach <- stats::qt((1 + conf) / 2, count - 1) * errors
  reach[informative_pairs(design, curve$r) < least_informative_pairs] <- NA
  if (all(is.na(reach))) {
    warn(
      "confidence", "conf", "No distance has enough pairs for a confidence band. Use a larger `bw`."
    )
  }
  warn_if_band_is_narrow(design)
  list(lo = curve$obs - reach, hi = curve$obs + reach)
}

# A block without a pair of rare types looks like any other, so few pairs make a band too narrow.
informative_pairs <- function(design, r) {
  each <- engine_observe_each(study_record(design, r), explain_marks(design))$each
  Reduce(`+`, Map(each, design$patterns, f = function(found, pattern) {
    spread <- found$curves[[1L]]$variance_of_f
    share <- informative_share(pattern, spread, design$functions[[1L]]$name)
    replace(numeric(length(r)), found$places, share * found$pairs)
  }))
}

abort_no_jackknife <- function(...) {
  abort_argument(
    "conf", "needs a curve with any one block or pattern left out, and at least ",
    2L^block_halvings * least_block_points, " points in a single pattern. These data have too few ",
    "points, pairs or distinct marks for that. Leave `conf` out."
  )
}

without_each_block <- function(design) {
  refuse_metric(
    design[["metric"]], "conf", "cuts the window of a single pattern into blocks",
    "Leave it out, or pass several patterns."
  )
  pattern <- design$patterns[[1L]]
  if (length(pattern$x) < 2L^block_halvings * least_block_points) {
    abort_no_jackknife()
  }
  lapply(equal_regions(pattern, block_halvings), function(block) {
    # Residuals stay those of the whole pattern.
    rest <- keep_points(pattern[names(pattern) != "basis"], -block)
    list(tryCatch(
      with_functions(rest, design$functions, is_checked = FALSE),
      marktest_error = abort_no_jackknife
    ))
  })
}

# The jackknife takes its blocks for independent.
warn_if_band_is_narrow <- function(design) {
  pattern <- design$patterns[[1L]]
  if (length(design$patterns) > 1L || !is.numeric(pattern$values)) {
    return(invisible())
  }
  # About a third of the side of a block.
  far <- 0.12 * window_volume(pattern$window)^(1 / design$dimension)
  pattern[c("second", "basis")] <- NULL
  pattern$functions <- list(bind_function(built_in_function("moran"), pattern))
  design[c("patterns", "bw", "tolerance")] <- list(list(pattern), far / 6, 0.2)
  alike <- engine_observe_each(study_record(design, far), list())$each[[1L]]$curves[[1L]]
  if (any(alike$obs > pmax(0.1, 3 * alike$sd))) {
    warn(
      "confidence", "conf", "The marks are still alike at r = ", short_number(far), ", which is ",
      "large for this window, so the band is too narrow. Take a trend off with `covariates`, or ",
      "use several patterns."
    )
  }
}
