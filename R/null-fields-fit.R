# Fits the random field under which a mark keeps its autocorrelation (after Viladomat et al. 2014).

# White noise of variance `nugget`, and smooth fields with these `scales` and `variances`, fitted to
# the variogram of the normal scores by non-negative least squares.
fit_field <- function(pattern, values) {
  places <- do.call(cbind, coordinates_of(pattern))
  diameter <- sqrt(sum(apply(places, 2L, function(at) diff(range(at)))^2))
  gaps <- neighbour_gaps(places, 1L, max(1, nrow(places) / 2000))
  if (diameter == 0) {
    return(list(nugget = 1, scales = numeric(), variances = numeric()))
  }
  spacing <- if (any(gaps > 0)) stats::median(gaps[gaps > 0]) else diameter / 64
  spacing <- max(spacing, diameter / 2^20)
  scores <- stats::qnorm((rank(values) - 0.5) / length(values))
  ends <- spacing * 2^(seq(-4, max(1, 4 * log2(diameter / 2 / spacing))) / 4)
  bins <- variogram_bins(pattern, scores, ends)
  scales <- spacing * 2^(0:ceiling(log2(diameter / 2 / spacing) + 0.01))
  terms <- cbind(1, 1 - exp(-0.75 * outer(bins$lag, scales, "/")^2))
  parts <- non_negative_fit(terms, bins$gamma, bins$pairs / pmax(bins$lag, spacing)^2)
  # Ties make scores less alike than the field behind them, and dealing them out does so again.
  normal <- stats::qnorm((seq_along(values) - 0.5) / length(values))
  variances <- parts[-1L] / stats::cor(sort(scores), normal)^2
  is_used <- variances > 1e-6
  list(
    nugget = max(sum(parts) - sum(variances), 1e-4), scales = scales[is_used],
    variances = variances[is_used]
  )
}

# For each bin that has pairs: its `lag`, their share, and their semivariance over the variance. Far
# pairs are merged, so the time grows about as the number of points.
variogram_bins <- function(pattern, scores, ends) {
  pattern$functions <- list(function_record("gamma", scores))
  study <- list(patterns = list(pattern), correction = "none", curve = "K", tolerance = 0.3)
  sums <- plain_curve(study, ends, normalise = TRUE)
  pairs <- diff(c(0, sums$theo)) / max(sums$theo)
  gamma <- diff(c(0, sums$obs)) / max(sums$theo) / pairs
  lag <- sqrt((c(0, ends[-length(ends)])^2 + ends^2) / 2)
  lapply(list(lag = lag, pairs = pairs, gamma = gamma), `[`, pairs > 1e-14)
}

non_negative_fit <- function(terms, heights, weights) {
  weights <- weights / sum(weights)
  gram <- crossprod(terms, weights * terms)
  target <- as.vector(crossprod(terms, weights * heights))
  stats::optim(
    c(1, numeric(ncol(terms) - 1L)), function(parts) sum(parts * (gram %*% parts / 2 - target)),
    function(parts) as.vector(gram %*% parts - target),
    method = "L-BFGS-B", lower = 0, control = list(factr = 10, maxit = 1000L)
  )$par
}
