# The data's curve of a study, for its first mark function.

# Its columns `r`, `obs`, `theo` and with `with_sd` also `sd`, and its `axes`.
observed_curve <- function(study, with_sd = FALSE, normalise = TRUE) {
  transforms <- study_transforms(study)
  answer <- engine_observe_curve(
    study_record(study), transforms, with_sd, normalise, explain_marks(study)
  )
  warn_if_unsupported(study, answer)
  warn_if_sparser(study, answer$weights)
  axes <- mark_axes(study, 1L, transforms[[1L]]$label, normalise)
  c(fill_gaps(study$r, answer$places, answer), list(sd = answer$sd, axes = axes))
}

# The user's object, with the `columns` of an observed_curve() that follow `r`, `obs` and `theo`.
study_curve <- function(study, curve, columns = NULL, ...) {
  new_curve(
    curve[c("r", "obs", "theo", columns)], curve$axes, bw = study[["bw"]],
    tolerance = study$tolerance, covariates = study$null$covariates, ...,
    metric = space_kind(study$space)$metric, model = study$null
  )
}
