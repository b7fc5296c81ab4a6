# Signs for clusters allow for patches of habitat that are smaller than a cluster. A common species
# whose density and whose risk both vary across the whole plot is still found too often.

least_trend_points <- 100L

# Warns if a smooth trend explains the rejection of any of these `studies`, which have `names`.
doubt_broad_patches <- function(studies, names = NULL) {
  is_doubted <- vapply(studies, rests_on_trend, NA)
  if (any(is_doubted)) {
    study <- studies[[which(is_doubted)[1L]]]
    warn(
      "trend", "covariates", "The finding",
      if (!is.null(names)) paste(" for", listing(unique(names[is_doubted]), most = 4L)),
      " is gone once a smooth trend across the pattern is taken off. Patches of habitat that are ",
      "larger than a `cluster` can give that by chance. Add ",
      trend_formula(study, advised_degree(study)), " to `covariates`, and report that result."
    )
  }
}

# A finding that was barely significant can fail by the noise of a second test, so that gets twice
# the level.
rests_on_trend <- function(study) {
  has_places <- space_kind(study$space)$has_coordinates
  has_squares <- !is.null(study$null[["cluster"]]) && study$null$has_signs
  if (!has_squares || !has_places || max(point_counts(study$patterns)) < least_trend_points) {
    return(FALSE)
  }
  degree <- advised_degree(study)
  study$patterns <- lapply(study$patterns, without_trend, degree, study$functions)
  answer <- engine_test_marks(
    study_record(study), min(study$nsim, 999L), study_transforms(study), study$test,
    explain_marks(study)
  )
  answer$report$p_value > 2 * study$test$alpha
}

# Patterns that are too small for such a trend keep their model.
without_trend <- function(pattern, degree, functions) {
  if (length(pattern$x) < least_trend_points) {
    return(pattern)
  }
  fit <- qr(cbind(t(pattern$basis), polynomial_terms(places_in_space(pattern), degree)))
  pattern$basis <- t(qr.Q(fit)[, seq_len(fit$rank), drop = FALSE])
  pattern$values <- qr.resid(fit, pattern$values)
  with_functions(pattern, functions, is_checked = FALSE)
}
