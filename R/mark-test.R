#' Test whether marks depend on locations
#'
#' The Monte Carlo deviation test of random labelling. The points stay where they are, the marks
#' are permuted `nsim` times, and the data's mark-weighted K-function (see [mark_k()]) is compared
#' with those of the permutations over all tested distances at once.
#'
#' @inheritSection curve_test How curves are tested
#' @inheritSection curve_test The band
#' @inheritSection curve_test Combined tests
#'
#' @inheritSection mark_k Two marks
#'
#' @section Which curve:
#' `curve = "K"` adds up all pairs within each distance. `curve = "correlation"` tests the curve of
#' [mark_cor()], which shows at which distance an effect lies. Both tests are exact;
#' `vignette("choosing-a-test")` compares their power. Distances with no pair nearby have no
#' correlation, and are left out of the test and of its `curves`.
#'
#' @section Exact scaling:
#' `scaling = "exact"` divides by the standard deviation of [mark_moments()]. No simulated curve
#' has to be kept, so memory grows with `nsim` only through `deviations`. It works on the K scale,
#' with `"max"`, `"int2"` and `"int"`, and without `strata`. The pointwise band of its integral
#' measures is the normal one, 1.96 standard deviations to each side.
#'
#' @section Strata:
#' With `strata`, marks move only among points of the same stratum, so that a known difference
#' between species or soils is not taken for interaction. \eqn{T_0} is then unknown, and each curve
#' is compared with the mean of the others.
#'
#' Pairs across strata still count. So `strata` is wrong for plots that each have their own local
#' coordinates: it would pair trees of different plots. Use `by` for those.
#'
#' @section Replicated patterns:
#' A table with `by`, or a list such as a `solist` or a hyperframe's column, gives one test. Marks
#' are permuted within each pattern, and each pattern's \eqn{K_f} has its own \eqn{c_f}. The curves
#' are averaged before the transformation with weights proportional to \eqn{n (n - 1) / |W|}, so
#' that every close pair counts the same. The default grid is the shortest of the patterns' own. A
#' pattern that cannot be tested (fewer than 3 points, a constant mark, a type that `f` needs
#' missing) is left out with a warning and listed in `replicates`. The patterns must be independent,
#' which the same trees in several years are not; a warning says when they share many locations.
#'
#' @section Covariates:
#' A polynomial in the coordinates removes neither a wavy trend nor the compartments of a tissue.
#'
#' A trend, or a difference between species, makes neighbours alike. `covariates` asks whether
#' anything is left after it. The formula is fitted to the marks by least squares, and the test is
#' of the residuals. In each simulation they keep their places and get random signs, after division
#' by the root of 1 less their leverage; the model is fitted again, and its residuals make the curve
#' (a wild bootstrap). So this is also a test for spatial dependence in the residuals of a linear
#' regression, and their spread may differ from place to place. With `permutations`, the residuals
#' are permuted instead (Freedman and Lane 1983), which needs errors of one spread.
#'
#' The test is **approximate**. It warns of the residuals for which it rejects too often: very
#' skewed ones, such as those of counts that are mostly zero, and for `"abs_diff"` any that are not
#' symmetric. \eqn{T_0} is unknown, as with strata. Each pattern gets its own fit, with a constant
#' and a mean for each stratum. Terms that others determine are harmless and add nothing.
#'
#' @inheritParams mark_k
#' @inheritParams curve_test
#' @param X The marked points: a spatstat `ppp` or `pp3`, an `sf` object of points in a projected
#'   coordinate system, a data frame, or a list of these.
#' @param f The mark function: `"m"`, `"mm"`, `"gamma"`, `"abs_diff"`, `"moran"`, `"equal"`, a
#'   [type_pair()] or [type_contrast()], or a vectorised function of two marks; see [mark_k()].
#'   Several names, or a list of these, give one combined test.
#' @param nsim Whole number of permutations.
#' @param r Numeric vector of increasing distances. The default is 513 values from 0 to
#'   `rinterval[2]`, or else to the largest distance that spatstat would use for \eqn{K}.
#' @param transform As in [mark_k()]. The default, `NULL`, means `"sqrt"` (the L-function) for K if
#'   `f` cannot be negative and the scaling is not `"exact"`, and `"none"` otherwise.
#' @param scaling String: `"qdir"`, `"q"`, `"st"`, `"none"` or `"exact"`.
#' @param strata The name of a mark column, or a factor with one value for each point. For a list
#'   of patterns, a name or a list of factors.
#' @param permutations Integer matrix with one row for each point tested and one column for each
#'   simulation, used in place of random ones: simulation `i` has the marks
#'   `marks[permutations[, i]]`. For a single pattern without `strata`.
#' @param curve String: `"K"` or `"correlation"`.
#' @param bw For the correlation function, its bandwidth; see [mark_cor()].
#' @param covariates A one-sided formula, such as `~ poly(x, y, degree = 3) + species + elevation`,
#'   for `f` of `"moran"`, `"gamma"` or `"abs_diff"`. It can name mark columns, the coordinates `x`,
#'   `y` and `z`, vectors with one value for each point, and spatstat images (for several patterns
#'   also a list with one for each), or such parts of other objects as `extra$elev`. A point just
#'   off the pixels of an image takes the nearest one. A missing value is an error unless `na_rm =
#'   TRUE`.
#' @inherit curve_test return
#' @inherit marktest-package references
#' @seealso [plot.marktest_result()], [summary.marktest_result()], [as_envelope()];
#'   [marktest-package] for seeds, threads and limits.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' result <- mark_test(spatstat.data::spruces, f = "mm")
#' result
#' plot(result, centre = TRUE)
#'
#' # One test over three mark functions
#' mark_test(spatstat.data::longleaf, f = c("m", "mm", "gamma"))
#'
#' # Permute cell areas only within each cell type
#' mark_test(spatstat.data::betacells, f = "gamma", mark = "area", strata = "type")
#'
#' # Are the residuals of lm(height ~ diameter + x + y) alike at nearby trees?
#' mark_test(spatstat.data::finpines, "moran", mark = "height", covariates = ~ diameter + x + y)
#' @export
mark_test <- function(X, f = "m", nsim = 999, rinterval = NULL, r = NULL,
                      correction = "translate", transform = NULL, scaling = "qdir",
                      measure = "max", alternative = "two.sided", alpha = 0.05,
                      mark = NULL, na_rm = FALSE, strata = NULL, permutations = NULL,
                      savefuns = FALSE, window = NULL, coords = NULL, curve = "K", bw = NULL,
                      by = NULL, covariates = NULL, ..., tolerance = 0) {
  check_no_dots(...)
  data_name <- label_of(substitute(X))
  is_default_nsim <- missing(nsim)
  functions <- check_mark_functions(f)
  settings <- test_settings(scaling, measure, alternative, alpha, missing(scaling))
  curve <- check_curve(curve, settings$scaling)
  bw <- check_bandwidth(bw, curve)
  transform <- transform_for_scaling(settings$scaling, check_transform(transform), strata)
  nsim <- check_count(nsim, "nsim", most = limits$nsim)
  savefuns <- check_flag(savefuns, "savefuns")
  covariates <- check_covariates(covariates, functions, settings$scaling)
  design <- mark_design(
    X, functions, correction, mark, na_rm, window, coords, by, strata, covariates = covariates
  )
  design$tolerance <- check_tolerance(tolerance, functions)
  warn_if_remeasured(design$patterns)
  distances <- tested_distances(r, rinterval, design$patterns)
  design <- with_curve(design, curve, bw, distances)

  transforms <- design_transforms(design, transform)
  if (!is.null(permutations)) {
    check_free_single_pattern(design, strata)
    permutations <- check_permutations(permutations, length(design$patterns[[1L]]$x))
    nsim <- permutation_count(permutations, nsim, is_default_nsim)
    design$patterns[[1L]]$permutations <- permutations
  }
  study <- study_record(design, distances, if (is.null(permutations)) draw_seed() else c(0, 0))
  answer <- engine_test_marks(
    study, nsim, transforms, settings, explain_marks(design),
    favoured_member(vapply(functions, `[[`, "", "name")), savefuns, !is.null(design$replicates)
  )
  warn_if_few_simulations(nsim, settings$alpha)
  if (!is.null(permutations)) {
    warn_if_off_centre(design, study, nsim)
  }
  if (!is.null(r) || !is.null(rinterval)) {
    check_design_reach(design, distances, answer)
  }

  if (!is.null(covariates)) {
    settings$covariates <- attr(covariates, "label")
    settings$has_signs <- is.null(permutations)
    warn_if_residuals_unfit(design, settings$has_signs)
  }
  tests <- mark_results(design, distances, transforms, answer, c(settings, nsim = nsim), data_name)
  names(tests) <- names(functions)
  combine_results(tests, answer$report)
}

check_free_single_pattern <- function(design, strata) {
  if (!is.null(strata) || !is.null(design$replicates)) {
    abort_argument(
      "permutations", "cannot be combined with `strata`, `by` or a list of patterns. ",
      "Leave it out and use set.seed()."
    )
  }
}

# One result for each mark function.
mark_results <- function(design, r, transforms, answer, settings, data_name) {
  method <- if (is.null(settings[["covariates"]])) "random labelling" else "residuals (approximate)"
  lapply(seq_along(design$functions), function(index) {
    transform <- transforms[[index]]$label
    new_result(
      answer$report, index, mark_axes(design, index, transform),
      c(settings, design_settings(design, index, transform)), paste("Monte Carlo test of", method),
      data_name, c(
        replicate_fields(design, answer, index, r),
        pair_distance_field(design, answer$report, index, r, answer$nearest)
      )
    )
  })
}
