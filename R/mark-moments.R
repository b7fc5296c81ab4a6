#' Exact mean and standard deviation under permutation
#'
#' Gives the mark-weighted K-function with its mean, standard deviation and z-score over *all*
#' permutations of the marks, without simulating any.
#'
#' @details
#' At each distance \eqn{K_f} is a Mantel statistic, \eqn{\sum_{i \ne j} w_{ij} f_{ij}}{sum of
#' w_ij f_ij}. Split both arrays into a constant, an effect of single points, and symmetric and
#' antisymmetric rests whose rows sum to zero. Then the variance is
#' \deqn{\frac{V}{n - 1} + \frac{2 S_w S_f}{n (n - 3)} + \frac{2 A_w A_f}{(n - 1)(n - 2)},}{
#'   V / (n - 1) + 2 S_w S_f / (n (n - 3)) + 2 A_w A_f / ((n - 1)(n - 2)),}
#' where \eqn{S} and \eqn{A} are the sums of squares of the two rests and \eqn{V} is the matching
#' product for the effects of single points. The time is linear in the number of close pairs.
#'
#' The z-scores are pointwise and need not be normal. For a p-value use
#' `mark_test(scaling = "exact")`.
#'
#' @inheritParams mark_k
#' @param ... Must be empty; the arguments after it are given by name.
#' @return A spatstat [fv][spatstat.explore::fv.object] with the columns `r`, `obs`, `theo` (the
#'   mean), `sd`, and `z = (obs - theo) / sd`. Where all permutations agree, `sd` and `z` are 0.
#' @seealso [mark_k()] for the estimator and the mark functions.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' moments <- mark_moments(spatstat.data::longleaf, f = "mm")
#' plot(moments, z ~ r)
#' @export
mark_moments <- function(X, f = "m", r = NULL, correction = "translate", ...,
                         mark = NULL, na_rm = FALSE, window = NULL, coords = NULL, by = NULL,
                         distances = NULL) {
  check_no_dots(...)
  functions <- check_mark_functions(f, several = FALSE)
  study <- read_study(
    X, shared_arguments(environment(), transform = "none"), functions, least_points = 2L
  )
  curve <- observed_curve(study, with_sd = TRUE)
  curve$z <- ifelse(curve$sd > 0, (curve$obs - curve$theo) / curve$sd, 0)
  study_curve(study, curve, c("sd", "z"))
}
