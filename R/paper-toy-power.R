#' Power in the paper's toy examples
#'
#' The exact power of a test that rejects when the largest of some independent, possibly scaled,
#' absolute values is large. It shows why scaling usually helps, and when it does not.
#'
#' @details
#' \eqn{X_i} is \eqn{\mu_i}{mu_i} plus a half-normal step: with probability 1/2 upwards with the
#' scale `sd_upper`, and otherwise downwards with the scale `sd_lower`. Equal scales give a normal
#' variable (example 1), and unequal ones a skewed variable (example 2). The null hypothesis is that
#' all \eqn{\mu_i}{mu_i} are 0.
#'
#' The unscaled statistic is \eqn{\max_i |X_i|}{max |X_i|}; the scaled one first divides each
#' \eqn{X_i} by the scale of its own side of 0. Either is at most \eqn{u} with the probability
#' \eqn{\prod_i (F_i(u a_i) - F_i(-u b_i))}{prod(F_i(u a_i) - F_i(-u b_i))}, where \eqn{a_i} and
#' \eqn{b_i} are the divisors.
#'
#' @param mu Numeric vector: the shifts under the alternative.
#' @param sd_upper,sd_lower Positive numbers: one scale for all, or one for each element of `mu`.
#' @param scaled Logical: scale the variables?
#' @param alpha Number between 0 and 1: the level of the test.
#' @return The power, one number.
#' @inherit marktest-package references
#' @examples
#' toy_power(c(0, 0, 0.3), sd_upper = c(1, 1, 0.1), scaled = FALSE)
#' toy_power(c(0, 0, 0.3), sd_upper = c(1, 1, 0.1))
#' toy_power(c(0, 0, 0.25), sd_upper = 0.1, sd_lower = 0.13)
#' @export
toy_power <- function(mu, sd_upper, sd_lower = sd_upper, scaled = TRUE, alpha = 0.05) {
  if (!is.numeric(check_given(mu, "mu")) || length(mu) == 0L || !all(is.finite(mu))) {
    abort_argument("mu", "must be a vector of finite numbers, not ", describe(mu), ".")
  }
  upper <- check_scales(sd_upper, "sd_upper", length(mu))
  lower <- check_scales(sd_lower, "sd_lower", length(mu))
  alpha <- check_number(alpha, "alpha", "level")
  # Dividing the unscaled statistic by a constant changes nothing, and bounds its critical value.
  divisors <- if (check_flag(scaled, "scaled")) list(upper, lower) else rep(max(upper, lower), 2L)

  below <- function(x) stats::pnorm(x / ifelse(x >= 0, upper, lower))
  rejection <- function(u, shift) {
    1 - prod(below(u * divisors[[1L]] - shift) - below(-u * divisors[[2L]] - shift))
  }
  no_shift <- numeric(length(mu))
  critical <- stats::uniroot(function(u) rejection(u, no_shift) - alpha, c(0, 40), tol = 1e-14)$root
  rejection(critical, as.double(mu))
}

check_scales <- function(scales, argument, count) {
  is_valid <- is.numeric(check_given(scales, argument)) && length(scales) %in% c(1L, count)
  if (!is_valid || !all(is.finite(scales) & scales > 0)) {
    abort_argument(
      argument, "must be one positive number, or one for each element of `mu`, not ",
      describe(scales), "."
    )
  }
  rep_len(as.double(scales), count)
}
