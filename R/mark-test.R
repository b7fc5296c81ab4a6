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
#' The test is **approximate**. It warns if a rejection rests on a few pairs of very skewed
#' residuals, as of sparse counts, and for `"abs_diff"` if the residuals are not
#' symmetric. \eqn{T_0} is unknown, as with strata. Each pattern gets its own fit, with a constant
#' and a mean for each stratum. Terms that others determine are harmless and add nothing.
#'
#' @section Independence:
#' Random labelling is rejected as soon as *one* mark or type is patchy, so it cannot tell whether
#' two things go together. With `null = "independent"` each side keeps its own structure. These
#' tests are **approximate**, and need coordinates in the plane or in space.
#'
#' * **Two marks** (`mark = c("a", "b")`; `f` is `"moran"`). White noise and Gaussian kernels at
#'   doubling scales are fitted to the variogram of the second mark's normal scores. Each simulation
#'   deals that mark out by the ranks of such a field (Viladomat et al. 2014). The curve is
#'   studentised by its parts in 16 regions, and the simulated ones are shown on the data's scale. A
#'   trend in both marks counts as a link, with a warning; `covariates` takes it off.
#' * **A mark and the points** (`f = "m"`). The same fields stand for *geostatistical marking*: the
#'   mark is a patchy field that has nothing to do with where the points are. A warning says when a
#'   pattern has too few points for that, or when mark and density share a trend.
#' * **Two types** ([type_pair()]). The second type is shifted by up to half the window, and K is
#'   estimated where the two overlap (Mrkvička et al. 2021). The rest of the window is made up from
#'   other shifts, so that each curve has about the variance of the data's. Distances at which fewer
#'   than 5 pairs are expected are left out. Holes in a tissue, any other density that both types
#'   share, and cells that take up room also reject. A warning says when the data fit such a cause;
#'   random labelling allows for them.
#'
#' @inheritParams mark_k
#' @inheritParams curve_test
#' @param X The marked points: a spatstat `ppp`, `pp3` or `lpp`, an `sf` object of points, a data
#'   frame, or a list of these.
#' @param f The mark function: `"m"`, `"mm"`, `"gamma"`, `"abs_diff"`, `"moran"`, `"equal"`, a
#'   [type_pair()] or [type_contrast()], or a vectorised function of two marks; see [mark_k()].
#'   Several names, or a list of these, give one combined test.
#' @param nsim Whole number of permutations.
#' @param r Numeric vector of increasing distances. The default is 513 values from 0 to
#'   `rinterval[2]`, or else to the largest distance that spatstat would use for \eqn{K}.
#' @param transform As in [mark_k()]. The default, `NULL`, means `"sqrt"` (the L-function) for K in
#'   a window, if `f` cannot be negative and the scaling is not `"exact"`, and `"none"` otherwise.
#' @param scaling String: `"qdir"`, `"q"`, `"st"`, `"none"` or `"exact"`.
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
#' @param null String: the null hypothesis. `"random"` is random labelling; for `"independent"`, see
#'   "Independence" in [mark_test()].
#' @param depth Each point's total count, as the name of a column or a vector. The marks are then
#'   counts, and `"moran"` tests the residuals of [mark_screen_fast()], which is **approximate**.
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
#'
#' # Do hickories and maples avoid each other, given that each is clustered?
#' mark_test(spatstat.data::lansing, type_pair("hickory", "maple"), 199, null = "independent")
#' @export
mark_test <- function(X, f = "m", nsim = 999, rinterval = NULL, r = NULL,
                      correction = "translate", transform = NULL, scaling = "qdir",
                      measure = "max", alternative = "two.sided", alpha = 0.05,
                      mark = NULL, na_rm = FALSE, strata = NULL, permutations = NULL,
                      savefuns = FALSE, window = NULL, coords = NULL, curve = "K", bw = NULL,
                      by = NULL, covariates = NULL, ..., tolerance = 0, null = "random",
                      distances = NULL, depth = NULL) {
  check_no_dots(...)
  data_name <- label_of(substitute(X))
  functions <- check_mark_functions(if (missing(f)) default_function(null, mark, depth) else f)
  study <- read_study(X, shared_arguments(environment()), functions)
  transforms <- study_transforms(study)
  seed <- if (study$null$is_given) c(0, 0) else draw_seed()
  test <- function(study, ...) {
    engine_test_marks(
      study_record(study, seed), study$nsim, transforms, study$test, explain_marks(study),
      favoured_member(functions), ...
    )
  }
  answer <- test(study, study$savefuns, with_each = !is.null(study$replicates))
  answer$alone <- if (!is.null(study$replicates)) test_each_pattern(study, test)
  report <- answer$report
  warn_if_few_simulations(study$nsim, study$test$alpha)
  warn_if_unsupported(study, answer)
  effects <- lapply(seq_along(functions), effect_at, answer, study)
  found <- list2DF(list(p = report$p_value, r = report$outcomes[[report$driver]]$peak_r))
  if (study$null$kind == "shifts") {
    found[c("from", "to", "effect")] <- c(as.list(functions[[1L]]$types), log2(max(1 + effects[[1L]], 0)))
  }
  study$null$is_layout <- if (length(doubt_rejections(study, found)) > 0L) TRUE
  tests <- lapply(seq_along(functions), function(index) {
    replace(mark_result(index, study, transforms, answer, data_name), "effect", effects[index])
  })
  combine_results(stats::setNames(tests, names(functions)), report)
}

default_function <- function(null, mark, depth) {
  has_depth <- !is.null(depth) && !isFALSE(depth)
  if (has_depth || (identical(null, "independent") && is_two_marks(mark))) "moran" else "m"
}

mark_result <- function(index, study, transforms, answer, data_name) {
  method <- c(null_words(study$null)$method, if (!study$null$is_exact) "(approximate)")
  transform <- transforms[[index]]$label
  new_result(
    answer$report, index, mark_axes(study, index, transform),
    c(study$test, nsim = study$nsim, study_settings(study, index, transform)),
    paste(c("Monte Carlo test of", method), collapse = " "), data_name,
    c(replicate_fields(study, answer, index), pair_distance_field(study, answer, index))
  )
}
