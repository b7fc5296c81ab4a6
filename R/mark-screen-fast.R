#' Screen thousands of marks in seconds, approximately
#'
#' Ranks marks, such as the genes of a tissue section, by how much alike they are at nearby points.
#' It draws no permutations, so it is quick and its p-values have no floor, but they are
#' **approximate**. [mark_screen()] draws permutations instead.
#'
#' @details
#' At each radius the statistic is Moran's: the sum of the products of the centred marks of all
#' pairs within it. Its mean, variance and skewness \eqn{g} under permutation are known (Kazi-Aoual
#' et al. 1995), and give its standardised value \eqn{z}. The p-value is that of a gamma
#' distribution,
#' \deqn{p = P(G \ge a + z \sqrt{a}), \quad G \sim \Gamma(a), \quad a = 4 / (1.3 g)^2,}{
#'   p = P(G >= a + z sqrt(a)), where G is gamma with the shape a = 4 / (1.3 g)^2,}
#' or that of the normal one if it is larger. The factor 1.3 is for caution. A rare mark's statistic
#' moves in steps, so half a step is first taken off it. The p-values of the radii are joined by the
#' Cauchy combination (Liu and Xie 2020): the mean of
#' \eqn{\cot(\pi p)}{cot(pi p)} is compared with a Cauchy distribution.
#'
#' The default radii depend on the locations alone. They start at the median distance to the third
#' neighbour and double for as long as under half of all pairs are neighbours. With them comes a
#' score for a linear gradient, whose weights are the products of the whitened coordinates and which
#' counts as two radii. So small patches and broad, weak gradients are both found.
#'
#' Where a point has more than about 60 neighbours (for your own `r`, in large patterns only),
#' points are moved to the centres of grid cells 0.4 radii wide. That blurs the radius but leaves
#' the moments right. In patterns of over 2,000 points one term of the skewness comes from a sample.
#' The time follows the number of non-zero values.
#'
#' @section Calibration:
#' Of 125,000 genes with nothing in them, on 10,000 uniform, clustered or lattice cells, this many
#' times the nominal share had a p-value below each level (the most of the three layouts):
#'
#' | genes | 0.05 | 0.01 | 0.001 | 0.0001 |
#' | --- | --- | --- | --- | --- |
#' | in 10 to 30 cells | 0.6 | 0.6 | 0.4 | 0.4 |
#' | in 20 to 600 cells | 0.8 | 0.7 | 0.6 | 0.8 |
#' | the same, heavy-tailed | 0.5 | 0.5 | 0.5 | 0.4 |
#' | dense counts | 1.0 | 1.0 | 1.1 | 2.4 |
#' | dense and heavy-tailed | 0.8 | 0.7 | 0.7 | 0.8 |
#' | all | 0.7 | 0.6 | 0.6 | 1.0 |
#'
#' In the last column 1 stands for only 2.5 genes of a kind. Smaller p-values rank the marks, but
#' have not been checked as probabilities.
#'
#' @section Depth, cell types and slides:
#' If cells were sequenced more deeply in some regions, every gene varies in space, and
#' log-normalising does not undo that. Pass raw counts with `depth`. The marks are then the
#' residuals \eqn{(x_i - \mu d_i) / \sqrt{d_i (1 + k d_i)}}{(x_i - mu d_i) / sqrt(d_i (1 + k d_i))},
#' where \eqn{d_i} is the depth and \eqn{\mu}{mu} the gene's share of it. The overdispersion
#' \eqn{k} is, for each gene, that one of eight values (0 among them) which leaves the least trend
#' of the squared residuals with depth.
#'
#' `depth = TRUE` takes a weighted total of `marks`. A plain one would inherit the pattern of any
#' abundant gene and pass it on to all others, so a gene whose dispersion among small regions is
#' \eqn{c} times over 1.5 times the median has the weight \eqn{1 / c^2}. Columns with missing or
#' negative values have no part in it. If most genes have a pattern, no total is free of it, and a
#' warning says so.
#'
#' With `strata`, marks are centred within each stratum, so a gene is not found merely for marking a
#' clustered cell type; `within_strata` says which pairs count. With `by` or a list, the slides'
#' statistics are added, each in its own units.
#'
#' @section Covariates:
#' `depth` removes only an effect in proportion to depth. `covariates` takes a linear model off each
#' mark as well, in each pattern, and `~ splines::ns(log(depth), 4)` removes any smooth one. With
#' `depth`, each term also enters times the root of the depth. The statistic's mean allows for the
#' fit (Cliff and Ord 1981), and its variance for a spread that follows the terms. There is then no
#' score for a gradient. A polynomial in the coordinates removes neither a wavy trend nor the
#' compartments of a tissue: name those.
#'
#' @inheritSection mark_screen Effect
#' @inheritParams mark_screen
#' @param r Numeric vector of up to 20 increasing radii, in place of the default ones and the
#'   gradient.
#' @param ... Must be empty; the arguments after it are given by name.
#' @param alternative String: `"greater"` looks for neighbours that are alike, `"less"` for those
#'   that differ, and `"two.sided"` for either.
#' @param window The study region, as in [mark_k()]. The points are checked against it; the result
#'   does not depend on it, and none is needed.
#' @return A data frame of class `marktest_screen` with one row for each mark, in their order, and
#'   the attribute `radii`:
#' \describe{
#'   \item{`mark`}{The column's name, or its position as text.}
#'   \item{`statistic`}{\eqn{-\log_{10} p}{-log10(p)}. It still ranks the marks where `p` is held
#'     at the smallest positive number, 2.2e-308.}
#'   \item{`p`, `p_adj`}{The approximate p-value, before and after adjustment.}
#'   \item{`r`, `z`, `direction`}{The radius with the smallest p-value, the standardised statistic
#'     there, and whether it lies `"above"` its mean (close points are alike) or `"below"` it (they
#'     differ).}
#'   \item{`reason`}{`NA`, or why the mark could not be tested, such as being non-zero at fewer
#'     than 10 points. Its other columns are then `NA`.}
#'   \item{`effect`}{The size of the dependence within `r`.}
#'   \item{`depth_driven`, `carried_by`}{As in [mark_screen()].}
#' }
#' @references Cliff, A. D. and Ord, J. K. (1981). *Spatial Processes: Models and Applications*.
#'   Pion.
#'
#' Kazi-Aoual, F., Hitier, S., Sabatier, R. and Lebreton, J.-D. (1995). Refined
#'   approximations to permutation tests for multivariate inference. *Computational Statistics and
#'   Data Analysis* 20, 643-656.
#'
#' Liu, Y. and Xie, J. (2020). Cauchy combination test. *Journal of the American Statistical
#'   Association* 115, 393-402.
#' @seealso [plot.marktest_screen()], `vignette("large-data")`.
#' @examples
#' set.seed(1)
#' cells <- data.frame(x = runif(2000), y = runif(2000))
#' genes <- matrix(rpois(2000 * 200, 0.5), 2000, dimnames = list(NULL, paste0("gene", 1:200)))
#' genes[, 1] <- rpois(2000, 0.5 + 0.3 * sin(20 * cells$x))
#' genes[, 2] <- rpois(2000, 0.3 + 0.4 * cells$y)
#' found <- mark_screen_fast(cells, genes)
#' found
#'
#' # The hits again, by permutation. They were picked from all 200, so adjust for all 200.
#' hits <- found$mark[which(found$p_adj <= 0.05)]
#' exact <- mark_screen(
#'   cells, genes[, hits], "moran", rinterval = c(0.02, 0.2), window = c(0, 1, 0, 1)
#' )
#' p.adjust(exact$p, "BH", n = ncol(genes))
#' @export
mark_screen_fast <- function(X, marks = NULL, r = NULL, ..., depth = NULL, strata = NULL, by = NULL,
                             alternative = "greater", alpha = 0.05, adjust = "BH", window = NULL,
                             coords = NULL, covariates = NULL, na_rm = FALSE, distances = NULL,
                             within_strata = NULL, pool = TRUE) {
  check_no_dots(...)
  given <- shared_arguments(environment(), prefers_within = TRUE)
  moran <- list(built_in_function("moran"))
  with_history(score_study(read_study(X, given, moran, many_marks(marks), has_curves = FALSE), r))
}

score_study <- function(study, r) {
  require_of_space(
    study$space, "X", "is gathered into cells by its coordinates in the fast screen",
    "Use mark_screen().", feature = "has_coordinates"
  )
  r <- if (!is.null(r)) check_radii(in_pattern_unit(r, study$patterns, "r"))
  rows <- function(part) fast_screen_rows(part, r)
  table <- each_or_pooled(study, function(part) second_look(part, rows(part), rows))
  screen_table(table, study, "fast_screen", list(is_exact = FALSE, radii = attr(table, "radii")))
}

fast_screen_rows <- function(study, r) {
  study <- with_strata_for_scores(study)
  with_gradient <- is.null(r) && is.null(study$covariates)
  found <- screen_by_gaps(study, function(part, columns) {
    patterns <- lapply(part$patterns, in_space)
    cells <- strata_record(lapply(patterns, without_fitted_strata))
    marks <- marks_of(part)
    marks$rows <- marks$rows[cells$points]
    radii <- if (is.null(r)) default_radii(cells) else r
    chords <- as_chord(radii, study$space)
    # Exact neighbours are affordable up to this many candidates for each point.
    candidates <- max(64, (if (is.null(r)) 2e5 else 1e8) / length(cells$x))
    answer <- engine_score_marks(
      cells, marks_record(marks, columns), chords, with_gradient, candidates
    )
    is_used <- usable_radii(answer$shares, radii, is.null(r))
    findings <- combine_radii(answer, radii, is_used, study$test$alternative, with_gradient)
    list(findings = findings, radii = radii[is_used])
  })
  structure(screen_rows(found$findings, study), radii = found$radii)
}

# The engine's scores keep to the pairs within strata, unless the pattern has a linear model. That
# has a mean for each stratum, and then all pairs count.
with_strata_for_scores <- function(study) {
  has_model <- !is.null(study$covariates)
  if (study$null$within_strata && has_model) {
    return(within_each_stratum(study))
  }
  if (study$null$has_strata && !study$null$within_strata && !has_model) {
    study$covariates <- ~ 1
  }
  study
}

without_fitted_strata <- function(pattern) {
  if (is.null(pattern[["basis"]])) pattern else pattern[names(pattern) != "strata"]
}
