#' Test whether marks depend on locations
#'
#' Do the values at mapped points depend on where the points and their neighbours are? The points
#' stay in place, and their values, the *marks*, are dealt out again at random many times. The test
#' asks whether the real arrangement stands out, at any distance.
#'
#' Most calls need no more than these six arguments:
#'
#' * `X`: the points, such as a data frame with columns `x` and `y`.
#' * `mark`: the name of the column to test.
#' * `f`: what to look for. `"m"` asks whether crowded points have larger or smaller values, and
#'   `"moran"` whether neighbours are alike. If you do not know, use `c("m", "mm", "gamma")`.
#' * `window`: the area that was mapped, such as `c(xmin, xmax, ymin, ymax)`.
#' * `rinterval`: the distances that matter, such as `c(0, 10)`.
#' * `by`: the column that names the plot or image, if there are several.
#'
#' `print()` says what was found and how large it is, `plot()` shows at which distances, and
#' `summary()` ends with a paragraph on the methods. [mark_k()] defines the curve and the mark
#' functions, and [scalings] the way from curves to a p-value.
#'
#' @section The size of an effect:
#' `effect` is \eqn{K_f / T_0 - 1} at the distance where the data stand out most clearly. So -0.12
#' with `"m"` says that points with a neighbour that close have 12% smaller marks than the average
#' point, if each counts once for each such neighbour. With `strata`, it is measured against what
#' those give. Since the distance is the clearest one, an effect that is barely significant tends to
#' be overstated.
#'
#' With `covariates` or marks below zero, the `effect` of `"m"` is the mean of the residuals or the
#' centred marks, weighted in the same way. It is a share of the mean mark if no mark is negative,
#' and else in standard deviations of the marks.
#'
#' If another `f` takes either sign, `effect` is \eqn{(K_f - T_0) / K}. For `"moran"` it is Moran's
#' \eqn{I = K_f / K}, the correlation of the marks of those pairs. Its expectation \eqn{T_0 / K} is
#' taken off only with `strata`, and where \eqn{I} lies between it and 0. So the sign of an effect
#' is always that of the departure.
#'
#' @section Which curve:
#' `curve = "K"` adds up all pairs within each distance. `curve = "correlation"` tests the curve of
#' [mark_cor()], which shows at which distance an effect lies. Both tests are exact;
#' `vignette("power-study")` compares their power. Distances with no pair nearby have no
#' correlation, and are left out of the test and of its `curves`.
#'
#' @section Several plots or images:
#' A table with `by`, or a list of patterns, gives one test of them all. Marks stay within their
#' pattern, and no pair of points crosses two. The patterns' curves are averaged with weights in
#' proportion to \eqn{n (n - 1) / |W|}, for \eqn{n} points in a window of size \eqn{|W|}, so that
#' every close pair counts the same. The default distances are the shortest of the patterns' own.
#'
#' For types, the weight is also in proportion to \eqn{c_f}, the share of a pattern's pairs that
#' have those types (for a contrast, the rarer one). So \eqn{K_f / T_0} is the sum of the observed
#' pairs over the sum of the expected ones, and two cells of a type count as two cells.
#'
#' Sparse numbers get a like weight. The share of pairs that carry \eqn{f} is the squared mean of
#' \eqn{|f|} (for `"moran"`, about the median) over the mean of \eqn{f^2}. If a pattern's share is
#' under 1/25 of the patterns' weighted mean, its weight is multiplied by the ratio of the two, and
#' a warning names it. `replicates` has all weights.
#'
#' The result's `replicates` has each pattern's own `effect`, at the distance of the pooled one, and
#' its own `p`, from up to 199 simulations. A pattern that cannot be tested (fewer than 3 points, a
#' constant mark, a type that `f` needs missing) is left out with a warning. The patterns must be
#' independent, which the same trees in several years are not; a warning says when they share many
#' locations.
#'
#' @section Crowding by whom:
#' Does the death of an oak depend on the other trees round it? `among` picks the focal points,
#' whose marks are tested and move; the marks of the others may be `NA`. `neighbours` says who
#' counts beside them, and how much, such as by basal area. This is trivariate random labelling, and
#' it is exact. See [mark_k()] for the curve, and `vignette("forest-plots")`.
#'
#' @section Points that go as one:
#' `cluster` names points whose marks are no separate evidence. What is done with them depends on
#' the mark, and the print says which it was:
#'
#' * **A value of the cluster**, such as a trait of each tree's species, and no `covariates`. Trees
#'   of one species stand together, so random labelling would find any trait to be patchy. The
#'   values are permuted among the clusters instead, with the \eqn{c_f} of each simulation, and each
#'   curve is compared with the mean of the others. This is exact, for any `f`.
#' * **Any other mark**, such as death, which comes in patches of habitat. The residuals of a
#'   cluster share one random sign (Cameron, Gelbach and Miller 2008); see "Covariates". This is
#'   **approximate**, and only for `"m"`. Choose squares of at least three times the largest
#'   distance, and larger than the patches.
#'
#' A label is one cluster in all patterns, and squares start at the corner of each window. Clusters
#' that are too few for any rejection are refused: at 0.05, signs need 6 and values 4.
#'
#' @section Strata:
#' With `strata`, marks move only among points of the same stratum, so that a known difference
#' between species or soils is not taken for interaction. The test stays exact. The expected curve
#' \eqn{T_0} is then unknown, and each curve is compared with the mean of the others.
#'
#' Pairs across strata still count. So `strata` is wrong for plots that each have their own local
#' coordinates: it would pair trees of different plots. Use `by` for those.
#'
#' @section Covariates:
#' A trend, or a difference between species, makes neighbours alike. `covariates` asks whether
#' anything is left after it. The formula is fitted to the marks as [lm()] would, and the residuals
#' are tested. So this is also a test for spatial dependence in the residuals of a regression. A
#' polynomial in the coordinates removes neither a wavy trend nor the compartments of a tissue.
#'
#' The test is **approximate**. With the hat matrix \eqn{H} of the fit and its residuals \eqn{e},
#' each simulation has the marks
#' \deqn{(I - H) \, e^*, \quad e^*_i = s_i e_i / \sqrt{1 - H_{ii}},}{
#'   (I - H) e*, where e*_i = s_i e_i / sqrt(1 - H_ii),}
#' where \eqn{s_i} is 1 or -1 at random (a wild bootstrap). Each residual
#' keeps its place, so their spread may differ from place to place. With `permutations`,
#' \eqn{e^*}{e*} is a permutation of \eqn{e} instead (Freedman and Lane 1983), which needs errors of
#' one spread.
#'
#' For `"m"`, the simulations are widened wherever they vary less than independent errors of one
#' size would make them. Rare deaths would otherwise reject whenever no crowded tree happened to
#' die.
#'
#' It warns if a rejection rests on a few pairs of very skewed residuals, as of sparse counts, and
#' for `"abs_diff"` if the residuals are not symmetric. Each pattern gets its own fit, with a mean
#' for each stratum. Terms that others determine are harmless and add nothing. On the globe a
#' longitude does not jump at the date line, and where it spans over 90 degrees a trend in it is
#' fitted on the sphere too.
#'
#' @inheritSection mark_k Two marks
#'
#' @section Independence:
#' Dealing marks out at random is rejected as soon as *one* mark or type is patchy, so it cannot
#' tell whether two things go together. With `null = "independent"` each side keeps its own patches.
#' These tests are **approximate**, and need coordinates in the plane or in space. For genes and
#' cells in tissue, [mark_links()] answers the first question better.
#'
#' * **Two marks** (`mark = c("a", "b")`). Each simulation replaces the second mark by an unrelated
#'   one that is as patchy: the same values, dealt out by the ranks of a random field (Viladomat et
#'   al. 2014). The field has the variogram
#'   \eqn{c_0 + \sum_k c_k (1 - \exp(-0.75 h^2 / s_k^2))}{c_0 + sum of c_k (1 - exp(-0.75 h^2 /
#'   s_k^2))} at distance \eqn{h}, with doubling scales \eqn{s_k}, and the \eqn{c_k} fitted to the
#'   mark's normal scores. Each curve is divided by the spread of its parts in 16 regions. A smooth
#'   trend in both marks counts as a link, with a warning; `covariates` takes it off. Counts need
#'   their `depth`. Another warning says when a correlation of the marks at the same point may have
#'   caused a rejection.
#' * **A mark and the points** (`f = "m"`). The same fields stand for a mark that is patchy, but has
#'   nothing to do with where the points are. A warning says when a pattern has too few points for
#'   that, or when mark and density share a trend.
#' * **Two types** ([type_pair()]). The second type is shifted by up to half the window, and K is
#'   estimated where the two overlap (Mrkvička et al. 2021). The rest of the window is made up from
#'   other shifts, so that each curve has about the variance of the data's. Distances at which fewer
#'   than 5 pairs are expected are left out. This suits stands of trees. Holes, a grid, and cells
#'   that take up room also reject; where random labels on the same points would give about the same
#'   result, the call warns and claims no link. Among clustered types that check misses most holes,
#'   so cut them out of the `window`.
#'
#' @inheritParams mark_k
#' @inheritParams curve_test
#' @param X The marked points: a data frame, a spatstat `ppp`, `pp3` or `lpp`, an `sf` object, a
#'   slide (see "Slides" in [marktest-package]), or a list of these.
#' @param f The mark function: `"m"`, `"mm"`, `"gamma"`, `"abs_diff"`, `"moran"`, `"equal"`, a
#'   [type_pair()] or [type_contrast()], a vectorised function of two marks, or a `dist` or a
#'   matrix; see [mark_k()]. Several names, or a list of these, give one combined test.
#' @param nsim Whole number of permutations.
#' @param r Numeric vector of increasing distances. The default is 513 values from 0 to
#'   `rinterval[2]`, or else to the largest distance that spatstat would use for \eqn{K}.
#' @param transform As in [mark_k()]. The default, `NULL`, means `"sqrt"` (the L-function) for K in
#'   a window, if `f` cannot be negative and the scaling is not `"exact"`, and `"none"` otherwise.
#' @param scaling String: `"qdir"`, `"q"`, `"st"`, `"none"` or `"exact"`; see [scalings].
#' @param permutations Integer matrix with one row for each point tested and one column for each
#'   simulation, used in place of random ones: simulation `i` has the marks
#'   `marks[permutations[, i]]`. For a single pattern without `strata`.
#' @param curve String: `"K"` or `"correlation"`.
#' @param bw For the correlation function, its bandwidth; see [mark_cor()].
#' @param covariates A one-sided formula, such as `~ poly(x, y, degree = 3) + species + elevation`,
#'   for `f` of `"m"`, `"moran"`, `"gamma"` or `"abs_diff"`. It can name mark columns, the
#'   coordinates `x`, `y` and `z`, vectors with one value for each point, spatstat images and
#'   functions of `x` and `y` such as a `distfun` (for several patterns also a list with one for
#'   each), or such parts of other objects as `extra$elev`. A point just off the pixels of an image
#'   takes the nearest one. A missing value is an error unless `na_rm = TRUE`.
#' @param null String: the null hypothesis. `"random"` is random labelling; for `"independent"`, see
#'   "Independence" in [mark_test()].
#' @param depth Each point's total count, as the name of a column or a vector. The marks are then
#'   counts, and `"moran"` tests the residuals of [mark_screen_fast()], which is **approximate**.
#' @param cluster The points that go as one in a simulation: the name of a column, a label for each
#'   point, or one number for squares of that side.
#' @inherit curve_test return
#' @references
#' Myllymäki, M., Grabarnik, P., Seijo, H. and Stoyan, D. (2015). Deviation test construction and
#' power comparison for marked spatial point patterns. *Spatial Statistics* 11, 19-34.
#'
#' Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2008). Bootstrap-based improvements for
#' inference with clustered errors. *Review of Economics and Statistics* 90, 414-427.
#'
#' Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported significance
#' levels. *Journal of Business and Economic Statistics* 1, 292-298.
#'
#' Mrkvička, T., Dvořák, J., González, J. A. and Mateu, J. (2021). Revisiting the random shift
#' approach for testing in spatial statistics. *Spatial Statistics* 42, 100430.
#'
#' Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope tests
#' for spatial processes. *Journal of the Royal Statistical Society B* 79, 381-404.
#'
#' Viladomat, J., Mazumder, R., McInturff, A., McCauley, D. J. and Hastie, T. (2014). Assessing the
#' significance of global and local correlations under spatial autocorrelation: a nonparametric
#' approach. *Biometrics* 70, 409-418.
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
                      distances = NULL, depth = NULL, among = NULL, neighbours = NULL,
                      cluster = NULL) {
  check_no_dots(...)
  data_name <- label_of(substitute(X))
  functions <- check_mark_functions(if (missing(f)) default_function(null, mark, depth) else f)
  with_history(test_study(read_study(X, shared_arguments(environment()), functions), data_name))
}

test_study <- function(study, data_name) {
  functions <- study$functions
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
  advise_cluster(study)
  report_matrix_null(study)
  warn_if_sparser(study, answer$weights)
  effects <- lapply(seq_along(functions), effect_at, answer, study)
  found <- list2DF(list(p = report$p_value, r = report$outcomes[[report$driver]]$peak_r))
  if (study$null$kind == "shifts") {
    found[c("from", "to", "effect")] <- c(
      as.list(functions[[1L]]$types), log2(max(1 + effects[[1L]], 0))
    )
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
  settings <- c(study$test, nsim = study$nsim, study_settings(study, index, transform))
  settings$is_excess <- function_kind(study$functions[[index]])$is_correlation &&
    needs_expectation(curves_at(index, answer), study$null)
  new_result(
    answer$report, index, mark_axes(study, index, transform), settings,
    paste(c("Monte Carlo test of", method), collapse = " "), data_name,
    c(replicate_fields(study, answer, index), pair_distance_field(study, answer, index))
  )
}

# The tests of single patterns only describe a pooled one, so they get no more simulations than
# this.
most_simulations_alone <- 199L

# For each pattern the answer of `test(study)`, or NULL if it cannot be tested alone.
test_each_pattern <- function(study, test) {
  study$nsim <- min(study$nsim, most_simulations_alone)
  lapply(seq_along(study$patterns), function(index) {
    alone <- replace(study, "patterns", list(study$patterns[index]))
    tryCatch(test(alone), marktest_error = function(condition) NULL)
  })
}
