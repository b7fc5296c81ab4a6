#' Mark correlation function and mark variogram
#'
#' Estimates the mean of a function of two marks over the pairs of points that are about `r` apart.
#' Unlike the cumulative [mark_k()], it shows *at which distance* marks depend on each other.
#'
#' @details
#' \deqn{k_f(r) = \frac{\sum_{i \ne j} f(m_i, m_j) \, e_{ij} \, g(r - d_{ij})}{c_f \sum_{i \ne j}
#'   e_{ij} \, g(r - d_{ij})},}{k_f(r) = sum of f(m_i, m_j) e_ij g(r - d_ij) / (c_f * sum of
#'   e_ij g(r - d_ij)),}
#' where \eqn{g} is the Gaussian density with the standard deviation `bw`, and the rest is as in
#' [mark_k()]. Under random labelling the mean, \eqn{T_0}, is 1 (for `"moran"`, \eqn{-1 / n}).
#'
#' | `f` | `normalise` | the curve | in spatstat |
#' | --- | --- | --- | --- |
#' | `"mm"` | `TRUE` | Stoyan's mark correlation function | `markcorr()` |
#' | `"gamma"` | `FALSE` | the mark variogram | `markvario()` |
#' | `"m"` | `FALSE` | the conditional mean mark | `Emark()` |
#' | `"moran"` | `TRUE` | Moran's \eqn{I} by distance | |
#' | [type_pair()] | `FALSE` | the mark connection function | `markconnect()` |
#'
#' Pairs up to 5.5 `bw` from \eqn{r} count, also past the last \eqn{r}. The sums are taken in narrow
#' bins and are within 0.1% of the exact ones. Where no pair lies within about 3 `bw` of \eqn{r},
#' the value is `NA`, and a test leaves that distance out. spatstat takes \eqn{c_f} over all
#' \eqn{n^2} pairs, drops pairs past the last \eqn{r}, and has another default bandwidth.
#'
#' Several patterns are pooled by adding their numerators, each over its own \eqn{c_f}, and their
#' denominators, with the weights for types that [mark_test()] describes.
#'
#' @section Confidence band:
#' `conf` says how precisely the curve is known at each distance; it is no test, and it is
#' **approximate**. It comes from a jackknife with Student's \eqn{t}: over the subjects or
#' patterns if there are several, and otherwise over 8 blocks of equally many points, each of which
#' is left out in turn. If a few subjects or patterns have most of the pairs, \eqn{t} has fewer
#' degrees of freedom, and the band can be very wide. It is `NA` where the pairs are worth fewer
#' than 10, as happens sooner for rare types and skewed marks. In simulations a 95% band covered the
#' true curve at least 92% of the time. It covers less where marks are alike over a tenth of the
#' window or more, and a warning says when the data show that.
#'
#' @inheritSection mark_k Two marks
#' @inheritParams mark_k
#' @param bw Positive number: the standard deviation of the kernel. The default depends on the
#'   locations alone. It is Stoyan's rule, \eqn{0.15 / \sqrt{5 \lambda}}{0.15 / sqrt(5 lambda)}, or
#'   in space \eqn{0.26 / (\sqrt{5} \lambda^{1/3})}{0.26 / (sqrt(5) lambda^(1/3))}. Here
#'   \eqn{\lambda}{lambda} is the intensity of the points or, if that is more, half of the intensity
#'   that the median distance to the nearest neighbour implies, as it is in tight clusters.
#' @param conf Number between 0 and 1, such as 0.95, for a pointwise confidence band.
#' @param subject With `conf`, the patient or site that each pattern comes from, as in
#'   [mark_compare()]. Images of one patient are alike, and a band that ignores that is too narrow.
#' @param normalise Logical: divide by \eqn{c_f}? If not, the curve is in the units of `f`.
#' @param ... Must be empty; the arguments after it are given by name.
#' @return A spatstat [fv][spatstat.explore::fv.object] with the columns `r`, `obs` and `theo`
#'   (\eqn{T_0}), with `conf` also `lo` and `hi`, and the attribute `bw`.
#' @seealso [mark_test()] with `curve = "correlation"` for the test.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' pines <- spatstat.data::longleaf
#' plot(mark_cor(pines))
#' plot(mark_cor(pines, "gamma", bw = 1, normalise = FALSE))
#' plot(mark_test(pines, "mm", curve = "correlation"))
#' @export
mark_cor <- function(X, f = "mm", r = NULL, bw = NULL, normalise = TRUE, ...,
                     correction = "translate", mark = NULL, na_rm = FALSE, window = NULL,
                     coords = NULL, by = NULL, tolerance = 0, rinterval = NULL, covariates = NULL,
                     conf = NULL, distances = NULL, strata = NULL, subject = NULL, among = NULL,
                     neighbours = NULL) {
  check_no_dots(...)
  has_focus <- !is.null(among) || !is.null(neighbours)
  functions <- check_mark_functions(if (missing(f) && has_focus) "m" else f, several = FALSE)
  refuse_beside(if (is.null(among)) "neighbours" else "among", c(conf = has_focus & !is.null(conf)))
  normalise <- check_flag(normalise, "normalise")
  conf <- if (!is.null(conf)) check_number(conf, "conf", "level")
  if (is.null(conf) && !is.null(subject)) {
    abort_argument("subject", "changes only the confidence band. Give `conf` too, or leave it out.")
  }
  study <- read_study(
    X, shared_arguments(environment(), curve = "correlation"), functions, least_points = 2L,
    is_pooled = !is.null(conf)
  )
  curve <- observed_curve(study, normalise = normalise)
  band <- if (!is.null(conf)) confidence_band(study, curve, conf, normalise)
  study_curve(study, c(curve, band), names(band), conf = conf)
}
