#' Deviation or global envelope test for any set of curves
#'
#' Tests whether the data's curve is typical of curves simulated under a null model: any summary
#' function, any model. It shares its code with [mark_test()].
#'
#' @section How curves are tested:
#' There are \eqn{s + 1} curves: the data's, \eqn{T_1}, and \eqn{s} simulated ones.
#'
#' 1. **Residual.** With the transformation \eqn{h}, \eqn{d(r) = h(T(r)) - h(T_0(r))}. If
#'    \eqn{T_0} is unknown, each transformed curve is compared with the mean of the other
#'    transformed curves.
#' 2. **Scaling.** `"st"` divides by the standard deviation, `"q"` by the distance between the 2.5%
#'    and 97.5% quantiles, and `"qdir"` by the distance from \eqn{h(T_0)} to the quantile on the
#'    residual's own side. Scales come from all \eqn{s + 1} curves (divisor \eqn{s}, quantiles of
#'    type 7), which keeps the level exact. Where a scale is zero, or zero but for rounding, the
#'    scaled residual is 0.
#' 3. **Measure.** `"max"` is the largest absolute scaled residual, `"int"` its integral and
#'    `"int2"` that of its square. Each \eqn{r} is weighted by the mean of its gaps to its
#'    neighbours. One-sided tests keep the sign.
#' 4. **p-value.** \eqn{p = \#\{i : u_i \ge u_1\} / (s + 1)}{p = #(u_i >= u_1) / (s + 1)}. Values
#'    that differ only by rounding are ties, and ties count against rejection.
#'
#' The rank measures replace steps 1 to 3 by each curve's ranks among all curves at each \eqn{r}.
#' `"rank"` is the most extreme of them. It has many ties, so it gives an interval of p-values, of
#' which `p.value` is the upper end. `"erl"` (extreme rank length), `"cont"` (continuous rank) and
#' `"area"` break those ties, and are scaled to lie between 0 and 1 as in the GET package. For all
#' four, *small* values are extreme, `scaling` makes no difference, and a few thousand simulations
#' are advisable.
#'
#' @section The band:
#' For `"max"` and the rank measures, `lo` and `hi` are a global envelope: the data lie strictly
#' outside it somewhere exactly when `p.value <= alpha`. Where a scale is zero it spans all curves.
#' For `"int"` and `"int2"` no such band exists; theirs is *pointwise*, between the 2.5% and 97.5%
#' quantiles whatever `alpha` is. The side that a one-sided test does not look at is infinite.
#'
#' Ties allow one exception. With `"erl"`, `"area"` and `"cont"`, and in a combined test, data that
#' are rejected can touch the band without crossing it, if they tie there with a curve that is not
#' rejected. Data outside a global band are always rejected.
#'
#' @section Combined tests:
#' Several functions of the same simulations give one test. Each simulation gets a p-value for each
#' function, and simulations are ordered by their smallest p-value, then by their second smallest,
#' and so on. The level is exact however the functions depend on each other. The bands hold
#' jointly: the data leave at least one when the *combined* p-value is at most `alpha`.
#'
#' The mark function `"m"` (in `curve_test()`, a set named `m`) has its p-values halved in this
#' ordering. It is the most powerful, or nearly so, in five of the paper's six models, and the
#' larger share keeps the combined test close to the best single one.
#'
#' @param x The curves: a spatstat `envelope` made with `savefuns = TRUE`, a GET `curve_set`, or a
#'   numeric matrix with one row for each distance and the data in column 1. A list of these, all
#'   from the same simulations in the same order, gives one combined test.
#' @param r For a matrix, a numeric vector of increasing distances; the default is the row numbers.
#'   If `x` is a list, one vector for all or a list with one for each.
#' @param theo \eqn{T_0} before the transformation: a numeric vector with one value for each row
#'   of `x`, one number, or a function of `r`; if `x` is a list, also a list of these. It replaces
#'   a theoretical curve in `x`, and can come from a second set of simulations.
#' @param rinterval Two numbers: the closed interval of distances to test. The default is all of
#'   `r`. Choose it before you look at the data.
#' @param transform `"none"`; `"sqrt"` for \eqn{\sqrt{x / \pi}}{sqrt(x / pi)}, which turns K into
#'   L; `"fourth_root"`; `"arcsine"` for \eqn{\arcsin \sqrt{1 - x}}{asin(sqrt(1 - x))}, meant for F
#'   and G; or an R function that acts on each value separately.
#' @param scaling String: `"qdir"`, `"q"`, `"st"` or `"none"`.
#' @param measure String: `"max"`, `"int2"`, `"int"`, `"erl"`, `"area"`, `"cont"` or `"rank"`.
#' @param alternative String: `"two.sided"`, or `"greater"` or `"less"` to look only above or below
#'   \eqn{T_0} on the transformed scale.
#' @param alpha Number between 0 and 1: the level of the global band.
#' @param savefuns Logical: keep the simulated curves in the result? [as_envelope()] needs them.
#' @param ... Must be empty.
#' @return A plain list of class `marktest_result` and `htest`, which can be kept with [saveRDS()]:
#' \describe{
#'   \item{`p.value`}{The p-value. For `"rank"`, `p.interval` holds both ends.}
#'   \item{`statistic`, `deviations`}{The measure of the data, and of all curves, data first.}
#'   \item{`curves`}{A spatstat `fv` on the transformed scale and the tested interval, with the
#'     columns `r`, `obs`, `theo`, `lo` and `hi`. If \eqn{T_0} is unknown, `theo` is the mean of
#'     the simulations.}
#'   \item{`simulated`}{With `savefuns`, a matrix with one row for each row of `curves` and one
#'     column for each simulation.}
#'   \item{`peak`}{The distance `r` and the signed value `residual` of the data's largest scaled
#'     residual (studentised for rank measures). For the correlation function, `pair_distance` is
#'     the nearest distance that real pairs have, which is the one that is printed.}
#'   \item{`settings`}{The choices that made the test, with `nsim` and the kind of `band`.}
#'   \item{`replicates`, `replicate_curves`}{For a list of patterns: a data frame with each one's
#'     points, close pairs and weight, and each one's own [mark_k()].}
#' }
#' A combined test has the class `marktest_combined` as well. It holds `p.value`, the smallest
#' single p-value as `statistic`, the name of the function that decided the order as `driver`, and
#' `tests`, a named list of results as above.
#' @inherit marktest-package references
#' @seealso [plot.marktest_result()], [summary.marktest_result()], [as_envelope()].
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' # Are the cells completely random? K becomes L through the transformation.
#' set.seed(1)
#' simulated <- spatstat.explore::envelope(
#'   spatstat.data::cells, spatstat.explore::Kest,
#'   nsim = 39, correction = "translate", savefuns = TRUE, verbose = FALSE
#' )
#' result <- curve_test(simulated, transform = "sqrt", scaling = "st")
#' result
#' plot(result, centre = TRUE)
#'
#' # Any matrix of curves
#' walks <- apply(matrix(rnorm(50 * 1000), 50), 2, cumsum)
#' curve_test(walks, theo = 0, measure = "erl")
#' @export
curve_test <- function(x, r = NULL, theo = NULL, rinterval = NULL, transform = "none",
                       scaling = "qdir", measure = "max", alternative = "two.sided", alpha = 0.05,
                       savefuns = TRUE, ...) {
  check_no_dots(...)
  data_name <- label_of(substitute(x))
  settings <- test_settings(
    scaling, measure, alternative, alpha, missing(scaling), simulated_scalings
  )
  savefuns <- check_flag(savefuns, "savefuns")
  transform <- if (is.null(transform)) "none" else check_transform(transform)
  sets <- read_curve_sets(check_given(x, "x"), r, theo, rinterval)
  transforms <- lapply(sets, function(set) resolve_transform(transform, dimension = set$dimension))
  nsim <- ncol(sets[[1L]]$curves) - 1L
  favoured <- favoured_member(names = names(sets))
  report <- engine_test_curves(
    sets, transforms, settings, favoured, savefuns,
    explain = list(not_finite = function(failure) abort_not_finite(sets))
  )
  warn_if_few_simulations(nsim, settings$alpha)
  if (length(sets) > 1L && !is.null(favoured)) {
    inform(
      "favoured", "x", "The set named \"m\" has its p-values halved in the combined test, as the ",
      "mark function \"m\" has. Rename it to give all sets the same share."
    )
  }
  tests <- Map(sets, seq_along(sets), transforms, f = function(set, index, transform) {
    of_set <- list(nsim = nsim, transform = transform$label, dimension = set$dimension)
    new_result(
      report, index, transformed_axes(set$axes, transform$label),
      c(settings, of_set), "Monte Carlo test of a set of curves", data_name
    )
  })
  combine_results(tests, report)
}
