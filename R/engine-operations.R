# Every operation of the engine, with what it takes and returns. src/rust/src/operations/ mirrors
# this file. The layers above make the lists that they take, in functions named *_record(). Places
# and rows count from 1.
#
# Several operations return
#   patterns  each pattern's `share` in a pooled K, its close `pairs`, and how many are `capped`
#   each      for each pattern, the `places` of its values among the distances, the curve `unmarked`
#             of f = 1, the `pairs` that count there, and its `curves`: `obs` and `theo` for each
#             function
#   nearest   for each distance, the nearest one that real pairs have; for K the distance itself
#   a report  `p_value`, `driver`, and for each set of curves one of `outcomes`: `p_value`,
#             `p_liberal`, `deviations`, `r`, `obs`, `theo`, `has_theo`, `lo`, `hi`, `peak_r`,
#             `peak_residual`, and with `savefuns` the matrix `simulated`
#   findings  for each test its `statistic`, `p`, `nsim`, the `r` and `z` of its peak, and `fault`
# `transforms` are results of resolve_transform(), `test` is one of test_settings(), and `explain`
# goes to run_engine().

# The data's curve: `places`, `obs`, `theo`, with `with_sd` its exact `sd`, `patterns` and
# `weights`. Unless `normalise`, it is in the units of the marks.
engine_observe_curve <- function(study, transforms, with_sd, normalise, explain) {
  run_engine(wrap__observe_curve, list(study, transforms, with_sd, normalise), transforms, explain)
}

# The `places` of the same curve, and pattern after pattern its `parts` in it and its `shares` of
# the pairs there.
engine_observe_parts <- function(study, normalise, explain) {
  run_engine(wrap__observe_parts, list(study, normalise), explain = explain)
}

# `each`, `nearest` and `patterns`. The curves also have their exact `sd`, and the `variance_of_f`
# over all pairs of points, in units of c_f.
engine_observe_each <- function(study, explain) {
  run_engine(wrap__observe_each, list(study), explain = explain)
}

# The `report`, each function's `raw` curves `obs` and `theo` before their transformation, its
# `unmarked` curve and the `weights` that multiply the patterns' shares; `patterns`, `nearest`,
# and with `with_each` also `each`. There is one transformation for each function, and the p-values
# of the `favoured` one, if any, are halved.
engine_test_marks <- function(study, nsim, transforms, test, explain, favoured = NULL,
                              savefuns = FALSE, with_each = FALSE) {
  arguments <- list(study, nsim, transforms, test, favoured, savefuns, with_each)
  run_engine(wrap__test_marks, arguments, transforms, explain)
}

# As `answers`, the same for each of many `studies` of one function, or NULL if it has no close
# pair. Each has its own transformation.
engine_test_studies <- function(studies, nsim, transforms, test) {
  run_engine(wrap__test_studies, list(studies, nsim, transforms, test), transforms)
}

# A report on `sets`, each with `r`, `curves` (data first), `theo` and the tested `rows`.
engine_test_curves <- function(sets, transforms, test, favoured, savefuns, explain = list()) {
  arguments <- list(sets, transforms, test, favoured, savefuns)
  run_engine(wrap__test_curves, arguments, transforms, explain)
}

# The `findings` for the columns of `marks` under the function named `f`, their curves `obs`, `theo`
# and `unmarked` `at_peak`, the `weights` of the ordered pairs in each bin, and `patterns`.
engine_screen_marks <- function(study, marks, f, nsim, transforms, test, exceedances) {
  arguments <- list(study, marks, f, nsim, transforms, test, exceedances)
  run_engine(wrap__screen_marks, arguments, transforms)
}

# The `residuals` of the columns of `marks`, one after another, given the depths of `strata`.
engine_adjust_for_depth <- function(strata, marks) {
  run_engine(wrap__adjust_for_depth, list(strata, marks))
}

# For each column of `marks` its `fault`, and its `z`, `skewness`, `step`, and Moran's I as `obs`
# and `theo`, at each of `radii` and then perhaps for a gradient, mark after mark. `shares` are
# those of all pairs in `strata` within each radius.
engine_score_marks <- function(strata, marks, radii, with_gradient, candidates_each) {
  run_engine(wrap__score_marks, list(strata, marks, radii, with_gradient, ceiling(candidates_each)))
}

# The `effect`, `n_eff`, `z`, `cautious_z` and `trend` of the pairs `first` and `second` of a
# `request`, which are places among the features of all side_record()s, the `faults` of those that
# have none, and the `share` of all pairs of points that are neighbours.
engine_test_links <- function(tissue, sides, request) {
  run_engine(wrap__test_links, list(tissue, sides, request))
}

# The `depths` of the points of `pattern`: a total of their `marks` that no patterned mark
# dominates.
engine_estimate_depths <- function(pattern, marks) {
  run_engine(wrap__estimate_depths, list(pattern, marks))
}

# The `findings`, `p_adj`, `first_r` and `ratio` for the `type_pairs` of the function, and whether
# each `is_fixed` in all simulations; `patterns` and `nearest`. With the source "types", a pair of
# types is tested from where it expects the study's `least_pairs` pairs.
engine_test_types <- function(study, nsim, transforms, test, explain) {
  run_engine(wrap__test_types, list(study, nsim, transforms, test), transforms, explain)
}

# For each pair of types and distance of a `request`: the `observed` count of pairs, its `mean`,
# `variance` and `third` moment under random labelling, and the mean weight of a pair times that
# mean, as `steps`.
engine_count_types <- function(request) {
  run_engine(wrap__count_types, list(request))
}

# The comparison of the groups in a design_record(). For each curve it has `found` the `row` and the
# `contrast` that are clearest, with their `z`, `effect`, `error`, `df`, `critical` t and
# `difference`, and the `first_row` that is judged. Curve after curve it has each contrast's
# `scores` and `estimates`, each subject's `effects`, `weights` and `pairs`, and the
# `pattern_effects`. It also has the `places` of the rows, the distances that each subject
# `reached`, their `close_pairs`, the `count` of arrangements, `patterns` and `nearest`. Its `test`
# has the `report`, the subjects' `curves` and any `pairwise` tests.
engine_compare_curves <- function(study, design, test, favoured, savefuns, explain) {
  run_engine(wrap__compare_curves, list(study, design, test, favoured, savefuns), explain = explain)
}

# The same for pairs of types. Its `test` has their `p`, and the `p_adj` of each contrast.
engine_compare_types <- function(study, design, test, explain) {
  run_engine(wrap__compare_types, list(study, design, test), explain = explain)
}

# For the points of `patterns`, one after another: `neighbours`, `obs`, `theo`, `sd`, `p`, and the
# `neighbours_mean` of the `values` that each pattern has. The `request` has `radius`, `nsim`,
# `exceedances`, `alternative` and `is_normalised`. If it has `is_open`, with 1 or 0 for each point,
# only the points with 1 are tested.
engine_test_points <- function(patterns, request, seed, explain) {
  run_engine(wrap__test_points, list(patterns, request, seed), explain = explain)
}

# The `rejections` of each of `groups` in each of `tests`, the groups changing fastest. Curve i is
# function `functions[i]` under transformation i. A group has its `curves` and a `favoured` one,
# and a test its `rows`.
engine_reject_variants <- function(study, nsim, functions, transforms, groups, tests, explain) {
  arguments <- list(study, nsim, functions, transforms, groups, tests)
  run_engine(wrap__reject_variants, arguments, transforms, explain)
}

# The `summary` that the record `f` of a user's function needs: among others its `low`est value.
engine_summarise_function <- function(f, explain) {
  run_engine(wrap__summarise_function, list(f), explain = explain)
}

# The `values` of a user's function, given as a `program`, for each `a` and `b`.
engine_evaluate_program <- function(program, a, b) {
  run_engine(wrap__evaluate_program, list(program, a, b))
}

# Nothing, unless the marks do not suit one of `functions`.
engine_check_marks <- function(functions, explain) {
  run_engine(wrap__check_marks, list(functions), explain = explain)
}

# The `points` that lie outside the pattern's polygon, in no order.
engine_find_outside <- function(pattern) {
  run_engine(wrap__find_outside, list(pattern))
}

# The `reach` that a pattern with no window is tested up to by default.
engine_choose_reach <- function(pattern) {
  run_engine(wrap__choose_reach, list(pattern))
}

# Nothing, unless this many bytes are known not to fit.
engine_require_memory <- function(bytes, explain) {
  run_engine(wrap__require_memory, list(bytes), explain = explain)
}

# `x`, `y` and `marks` of a Cox process. The `model` has `n` (or none), `mu_z`, `phi_z`, `a`, `b`,
# the `marking` and perhaps `sigma_eps`.
engine_simulate_cox <- function(model, window, seed) {
  run_engine(wrap__simulate_cox, list(model, window, seed), is_serial = TRUE)
}

# `x`, `y` and `marks` of SeqNIMPP, and how many points were too `crowded` for exact sampling. The
# `model` has `n`, `theta`, `radius`, `mu` and `sigma`.
engine_simulate_sequential <- function(model, window, seed) {
  run_engine(wrap__simulate_sequential, list(model, window, seed), is_serial = TRUE)
}
