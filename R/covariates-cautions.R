# Warns of residuals for which the simulations of `covariates` do not keep the level.

# Random signs hold up to about this skewness. Past it a few points make up most of the variance,
# and whether two of them happen to be neighbours decides the curve.
most_skewness <- 2.2

warn_if_residuals_unfit <- function(design, has_signs) {
  for (column in seq_along(design$patterns[[1L]]$mark_name)) {
    fits <- residual_fits(design, column)
    name <- design$patterns[[1L]]$mark_name[column]
    if (has_signs) warn_if_skewed(fits, name, design$functions) else warn_if_uneven(fits, name)
  }
}

# For each pattern the standardised `residuals` of one mark, and the `basis` of its model.
residual_fits <- function(design, column) {
  lapply(unname(design$patterns), function(pattern) {
    residuals <- mark_columns(pattern)[[column]]
    residuals <- residuals / max(abs(residuals))
    list(residuals = residuals / sqrt(mean(residuals^2)), basis = pattern$basis)
  })
}

warn_if_skewed <- function(fits, name, functions) {
  skewness <- mean(unlist(lapply(fits, `[[`, "residuals"))^3)
  if (abs(skewness) > most_skewness) {
    warn(
      "residuals", "covariates", mark_label(name), " has very skewed residuals (skewness ",
      signif(skewness, 2L), "), as sparse counts do, and the test can then reject too often. ",
      "Transform the mark, for example with log1p(), or use `strata` in place of `covariates`."
    )
  } else if ("abs_diff" %in% vapply(functions, `[[`, "", "name") && are_asymmetric(fits)) {
    warn(
      "residuals", "f", mark_label(name), " has residuals that are not symmetric about zero ",
      "everywhere, and with `covariates` f = \"abs_diff\" then rejects far too often. Use ",
      "\"gamma\" or \"moran\"."
    )
  }
}

# Under symmetric errors an odd function of the residuals is unrelated to every term of the model.
are_asymmetric <- function(fits) {
  follows_terms(fits, function(residuals) {
    odd <- tanh(2 * residuals)
    # The fit has taken off the part of it that is linear in the errors.
    odd - residuals * mean(2 * (1 - odd^2))
  })
}

has_uneven_spread <- function(fits) {
  follows_terms(fits, function(residuals) abs(residuals) - mean(abs(residuals)))
}

warn_if_uneven <- function(fits, name) {
  if (has_uneven_spread(fits)) {
    warn(
      "residuals", "permutations", mark_label(name), " has residuals whose spread changes with ",
      "`covariates`, and permuting them then rejects too often. Leave `permutations` out, so that ",
      "each residual keeps its place and gets a random sign."
    )
  }
}

# A score test of whether `of(residuals)` has a mean other than zero, or one that follows the terms
# of the model. The first row of each `basis` is its constant.
follows_terms <- function(fits, of) {
  scores <- lapply(fits, function(fit) {
    values <- of(fit$residuals)
    sums <- as.vector(fit$basis %*% values) * sign(fit$basis[1L, 1L])
    sums / sqrt(pmax(as.vector(fit$basis^2 %*% values^2), 1e-20))
  })
  overall <- sum(vapply(scores, `[`, 0, 1L))^2 / length(scores)
  scores <- unlist(scores)
  p <- stats::pchisq(c(overall, sum(scores^2)), c(1, length(scores)), lower.tail = FALSE)
  any(p < 0.01)
}
