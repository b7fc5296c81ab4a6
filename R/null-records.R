# A study as the engine gets it, under its own null model or under free permutation.
# src/rust/src/study.rs reads these records.

# The patterns of a study, each with what its `null` model hands the engine. Only simulations need
# a `seed`.
study_record <- function(study, seed = c(0, 0), null = study$null) {
  kind <- null_kind(null)
  patterns <- lapply(unname(study$patterns), function(pattern) {
    points <- if (is.null(pattern[["focus"]])) pattern_record(pattern) else focus_record(pattern)
    with_values(points, c(count = length(pattern$x), kind$record(pattern, null)))
  })
  list(
    patterns = patterns, source = kind$source(null), r = study$r, seed = seed,
    correction = study$correction, curve = study$curve, bw = study[["bw"]],
    tolerance = study[["tolerance"]]
  )
}

# The same at the distances `r` under free permutation, whose T_0 needs no simulation.
free_record <- function(study, r = study$r) {
  study_record(replace(study, "r", list(r)), null = null_value())
}

# Words the faults that the engine may find in the marks, and those of the null model.
explain_marks <- function(study) {
  c(if (!is.null(study[["null"]])) null_kind(study$null)$explain, explain_faults(study))
}

# The engine's answer at the distances `r`, untransformed and under free permutation.
plain_curve <- function(study, r, normalise) {
  untransformed <- list(resolve_transform("none"))
  engine_observe_curve(free_record(study, r), untransformed, FALSE, normalise, explain_marks(study))
}

# The pairs that count at each distance, each pattern's times its `share(pattern, variance of f)`.
close_pairs <- function(study, share = function(...) 1) {
  each <- engine_observe_each(free_record(study), explain_marks(study))$each
  Reduce(`+`, Map(each, study$patterns, f = function(found, pattern) {
    pairs <- share(pattern, found$curves[[1L]]$variance_of_f) * found$pairs
    replace(numeric(length(study$r)), found$places, pairs)
  }))
}
