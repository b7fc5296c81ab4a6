#' Simulate the sequential neighbour-interaction marked point process
#'
#' SeqNIMPP: points arrive one by one and avoid, or seek, the earlier ones, the more so the larger
#' the marks of both.
#'
#' @details
#' Marks are normal with mean `mu` and standard deviation `sigma`, truncated at zero. The location
#' of a point \eqn{y} has a density proportional to \eqn{\exp(-\sum_z I(z, y))}{exp(-sum of
#' I(z, y))} over the earlier points \eqn{z}, where, with \eqn{d} their distance and \eqn{R} the
#' `radius`,
#' \deqn{I(z, y) = \theta \, 1(d < R m_z / \mu) \, \frac{m_z m_y}{(\mu / R)^2 d}.}{
#'   I(z, y) = theta 1(d < R m_z / mu) m_z m_y / ((mu / R)^2 d).}
#'
#' The paper does not give its radius. The default of 6 is an assumption: it puts the strongest
#' deviation near \eqn{r = 6}, where the paper tuned its models to have it.
#'
#' For `theta >= 0` sampling is exact, by rejection. A point for which 20,000 proposals find no
#' room is placed by the Markov chain below instead, with a warning.
#'
#' For `theta < 0` the density has no finite integral near an earlier point, so \eqn{d} counts as
#' at least `radius / 10` in the denominator. Each point is then the state of a Metropolis-Hastings
#' chain after 500 steps. That is approximate, and always ends.
#'
#' @param n Whole number of points.
#' @param theta Number: positive for repulsion, negative for attraction, 0 for uniform points with
#'   independent marks.
#' @param radius Positive number: how far the influence of a point with the mark `mu` reaches.
#' @param mu,sigma Numbers: the mean (positive) and standard deviation of the marks before
#'   truncation.
#' @param win The window: any `owin`, or an `sf` polygon.
#' @return A `ppp` with numeric marks, in order of arrival.
#' @inherit marktest-package references
#' @seealso [rexpimcp()] for the other models, [mark_power()].
#' @examples
#' set.seed(1)
#' X <- rseqnimpp(theta = 0.2)
#' plot(X)
#' mark_test(X)
#' @export
rseqnimpp <- function(n = 200, theta, radius = 6, mu = 24, sigma = 3, win = square(100)) {
  simulate_model(engine_simulate_sequential, win, list(
    n = check_count(n, "n", most = limits$points, least = 0),
    theta = check_number(theta, "theta"),
    radius = check_number(radius, "radius", "positive"),
    mu = check_number(mu, "mu", "positive"),
    sigma = check_number(sigma, "sigma", "non_negative")
  ))
}

#' Simulate marked log Gaussian Cox processes
#'
#' Clustered points whose marks depend on the local intensity (`rexpimcp()`, `rgnimcp()`) or on a
#' random field of their own (`rgncp()`).
#'
#' @details
#' Points have the intensity \eqn{\Lambda = \exp(Z)}, where \eqn{Z} is a Gaussian field with mean
#' `mu_z`, variance 1 and covariance \eqn{\exp(-r / \phi_Z)}{exp(-r / phi_z)}.
#'
#' * `rexpimcp()`: marks are exponential with the *mean* \eqn{a + b / \Lambda} (`"negative"`,
#'   ExpNIMCP) or \eqn{a + b \Lambda} (`"positive"`, ExpPIMCP).
#' * `rgnimcp()`, GNIMCP: the mark is \eqn{a \exp(b (Z + \epsilon - \mu_Z) / (1 +
#'   \sigma_\epsilon))}{a exp(b (Z + eps - mu_z) / (1 + sigma_eps))}, with independent normal noise
#'   \eqn{\epsilon}{eps}.
#' * `rgncp()`, GNCP: the same with an independent copy of \eqn{Z}. Close points have similar
#'   marks, whatever the intensity.
#'
#' The field is constant on cells no wider than `phi_z / 8` and is drawn by circulant embedding.
#' The embedding is enlarged until its negative eigenvalues change no covariance by more than
#' 1e-6. It can have \eqn{2^{26}}{2^26} cells, which allows a square about 1,000 times `phi_z` wide.
#'
#' @inheritParams rseqnimpp
#' @param n Whole number of points, placed with a density proportional to \eqn{\Lambda}; or `NULL`
#'   for the unconditional process, whose number of points is random.
#' @param a,b Numbers: the parameters of the marks. For `rexpimcp()` neither can be negative.
#' @param dependence String: whether marks fall (`"negative"`) or rise with the intensity.
#' @param sigma_eps Number of 0 or more: the standard deviation of the noise.
#' @param mu_z,phi_z Numbers: the mean of the field, and the positive range of its covariance.
#' @return A `ppp` with numeric marks.
#' @inherit marktest-package references
#' @seealso [rseqnimpp()], [mark_power()].
#' @examples
#' set.seed(1)
#' plot(rexpimcp(a = 20, b = 1, dependence = "negative"))
#' mark_test(rgnimcp(b = 0.12, sigma_eps = 0.5), f = "m")
#' mark_test(rgncp(sigma_eps = 0.25), f = "gamma")
#' @export
rexpimcp <- function(n = 200, a, b, dependence = c("negative", "positive"), mu_z = -4.4, phi_z = 4,
                     win = square(100)) {
  choices <- c("negative", "positive")
  marking <- list(
    marking = check_choice(
      if (identical(dependence, choices)) choices[1L] else dependence, "dependence", choices
    ),
    a = check_number(a, "a", "non_negative"),
    b = check_number(b, "b", "non_negative")
  )
  if (marking$a == 0 && marking$b == 0) {
    abort_argument("a", "and `b` are both 0, so every mark would be 0. Make one of them positive.")
  }
  simulate_cox(n, marking, mu_z, phi_z, win)
}

#' @rdname rexpimcp
#' @export
rgnimcp <- function(n = 200, a = 24, b, sigma_eps, mu_z = -4.4, phi_z = 4, win = square(100)) {
  simulate_cox(n, noisy_marking("intensity", a, b, sigma_eps), mu_z, phi_z, win)
}

#' @rdname rexpimcp
#' @export
rgncp <- function(n = 200, a = 24, b = -0.12, sigma_eps, mu_z = -4.4, phi_z = 4,
                  win = square(100)) {
  simulate_cox(n, noisy_marking("field", a, b, sigma_eps), mu_z, phi_z, win)
}

noisy_marking <- function(marking, a, b, sigma_eps) {
  list(
    marking = marking, a = check_number(a, "a"), b = check_number(b, "b"),
    sigma_eps = check_number(sigma_eps, "sigma_eps", "non_negative")
  )
}

simulate_cox <- function(n, marking, mu_z, phi_z, win) {
  simulate_model(engine_simulate_cox, win, c(marking, list(
    n = if (!is.null(n)) check_count(n, "n", most = limits$points, least = 0),
    mu_z = check_number(mu_z, "mu_z"),
    phi_z = check_number(phi_z, "phi_z", "positive")
  )))
}

simulate_model <- function(simulate, win, parameters) {
  win <- as_window(if (is.null(win)) NA else win, 2L, "win")
  check_window_size(win, "win")
  points <- simulate(parameters, window_record(win), draw_seed())
  if (!all(is.finite(points$marks))) {
    abort("argument", NULL, "The marks overflow. Use less extreme values of the parameters.")
  }
  if (points$crowded > 0) {
    warn(
      "crowded", "theta", "The window is too crowded for exact sampling: ",
      counted(points$crowded, "point"), " had to be placed by a Markov chain. Lower `n`, `theta` ",
      "or `radius` for an exact sample."
    )
  }
  spatstat.geom::ppp(points$x, points$y, window = win, marks = points$marks, check = FALSE)
}
