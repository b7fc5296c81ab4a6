#' Deviation or global envelope test for any set of curves
#'
#' Tests whether the data's curve is typical of curves simulated under a null model: any summary
#' function, any model. It shares its code with [mark_test()], and [scalings] describes both.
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
#' @param measure String: `"max"`, `"int2"`, `"int"`, `"erl"`, `"area"`, `"cont"` or `"rank"`; see
#'   [scalings].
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
#'   \item{`effect`}{From [mark_test()], the size of the departure at the peak.}
#'   \item{`settings`}{The choices that made the test, with `nsim` and the kind of `band`.}
#'   \item{`replicates`, `replicate_curves`}{For a list of patterns: a data frame with each one's
#'     points, close pairs, weight, `effect` and `p`, and each one's own [mark_k()].}
#' }
#' A combined test has the class `marktest_combined` as well. It holds `p.value`, the smallest
#' single p-value as `statistic`, the name of the function that decided the order as `driver`, and
#' `tests`, a named list of results as above.
#' @references
#' Myllymäki, M., Grabarnik, P., Seijo, H. and Stoyan, D. (2015). Deviation test construction and
#' power comparison for marked spatial point patterns. *Spatial Statistics* 11, 19-34.
#'
#' Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope tests
#' for spatial processes. *Journal of the Royal Statistical Society B* 79, 381-404.
#'
#' Myllymäki, M. and Mrkvička, T. (2024). GET: Global envelopes in R. *Journal of Statistical
#' Software* 111(3).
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
