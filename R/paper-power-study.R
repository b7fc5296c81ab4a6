#' The paper's power study, rerun
#'
#' Simulated power at level 0.05 for every model and test of Myllymäki et al. (2015, Table 2 and
#' section 5), and for the combined test. Each value rests on 1,000 patterns with 999 permutations
#' each, with distances in steps of 0.25. `vignette("power-study")` discusses it.
#'
#' @format A data frame of class `marktest_power`:
#' \describe{
#'   \item{`study`}{`"main"`: 200 points in a 100 x 100 window, at all 74 parameter values.
#'     `"combined"`: the combined test, `"m+mm+gamma"`, with the default transformation, scaling and
#'     measure, on the same patterns and permutations.
#'     `"edge"`: the main study with and without edge correction. `"large"`: 800 points in a 200 x
#'     200 window. The last two use the third and sixth value of each model, and distances from 0 to
#'     25.}
#'   \item{`model`}{A factor. `value` is `theta` of [rseqnimpp()] for SeqNIMPP; `a` of [rexpimcp()]
#'     for ExpNIMCP (`b = 1`) and ExpPIMCP (`b = 6600`); and `sigma_eps` of [rgnimcp()] for the two
#'     GNIMCP models (`b = -0.12` or `0.12`) and of [rgncp()] for GNCP.}
#'   \item{`value`, `f`, `transform`, `scaling`, `measure`, `rmin`, `rmax`, `correction`, `power`,
#'     `se`}{As in the result of [mark_power()].}
#' }
#' @source Simulated with this package by `data-raw/power-study.R` in its repository. These are not
#'   the paper's own numbers.
#' @inherit marktest-package references
#' @examples
#' plot(subset(
#'   power_study,
#'   study == "main" & transform == "sqrt" & scaling == "qdir" & measure == "max" & rmax == 25
#' ))
"power_study"
