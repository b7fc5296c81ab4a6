#' Scalings, measures and bands
#'
#' How [mark_test()] and [curve_test()] turn the data's curve and the simulated ones into one
#' p-value. The defaults suit most data, and every choice here keeps the test exact. The choices
#' matter for power, because a curve varies more at some distances than at others. Without a
#' *scaling*, those distances alone would decide the test. The *measure* then says whether one large
#' departure counts, or the sum of many small ones.
#'
#' @section From curves to a p-value:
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
#' @section Exact scaling:
#' In [mark_test()], `scaling = "exact"` divides by the standard deviation of [mark_moments()]. No
#' simulated curve has to be kept, so memory grows with `nsim` only through `deviations`. It works
#' on the K scale, with `"max"`, `"int2"` and `"int"`, and without `strata`. The pointwise band of
#' its integral measures is the normal one, 1.96 standard deviations to each side.
#'
#' @references
#' Myllymäki, M., Grabarnik, P., Seijo, H. and Stoyan, D. (2015). Deviation test construction and
#' power comparison for marked spatial point patterns. *Spatial Statistics* 11, 19-34.
#'
#' Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope tests
#' for spatial processes. *Journal of the Royal Statistical Society B* 79, 381-404.
#'
#' Myllymäki, M. and Mrkvička, T. (2024). GET: Global envelopes in R. *Journal of Statistical
#' Software* 111(3).
#' @seealso `vignette("power-study")` compares their power.
#' @name scalings
NULL
