#' Where do marks depend on their neighbours?
#'
#' Tests each point: given its own mark, are the marks of its neighbours unusual? `plot()` maps the
#' points that stand out after adjustment for false discoveries.
#'
#' @details
#' A point's statistic is the mean of \eqn{f(m_i, m_j)} over its neighbours \eqn{j} within `r`. For
#' `"moran"` that is Anselin's (1995) local Moran with the sample variance. Under the null
#' hypothesis the point keeps its mark and the other marks are permuted, so a point is never flagged
#' merely for its own extreme mark. With several patterns, both neighbours and permutations stay
#' within each.
#'
#' Each side has an exact p-value, which stops early as in [mark_screen()], and a two-sided one is
#' twice the smaller. The p-values of close points depend on each other, so the control of false
#' discoveries is approximate; `adjust = "BY"` or `"holm"` holds in any case. The null hypothesis is
#' that *all* other marks are random, so a trend or a strong patch elsewhere can flag points too.
#'
#' With `strata`, each stratum is taken as a pattern of its own: only its points are neighbours, and
#' only its marks are drawn. With `depth` a count gives way to the normal score of its rank among
#' points of like depth, with ties broken at random; with `covariates`, to its residual. The
#' p-values are then **approximate**, and `cluster` goes by those new marks.
#'
#' @inheritParams mark_k
#' @inheritParams mark_screen
#' @param X The marked points: a spatstat `ppp`, `pp3` or `lpp`, an `sf` object, a data frame, a
#'   matrix or a slide (see "Slides" in [marktest-package]); or a list of these.
#' @param r Positive number: the distance within which points are neighbours. [mark_cor()] shows
#'   how far dependence reaches.
#' @param f One mark function, as in [mark_k()], but not `"m"`, which ignores the neighbour.
#' @param nsim Whole number: the most permutations for one point. If it is left out, points that
#'   reach the smallest possible p-value, and fail the adjustment only because of that, are tested
#'   again with ten times as many, and so on up to 100 million.
#' @param alternative String: `"two.sided"`, `"greater"` or `"less"`.
#' @param exceedances Whole number: a side stops once this many permutations are as extreme as the
#'   data.
#' @param covariates,depth As in [mark_test()].
#' @param window The study region, as in [mark_k()]. It is only drawn, and none is needed.
#' @return A data frame of class `marktest_local` with the rows of the input, in their order and
#'   with their names, which [augment()][augment.marktest_local] joins back:
#' \describe{
#'   \item{`sample`}{With `by` or a list, the point's pattern.}
#'   \item{`x`, `y`}{The coordinates; in space also `z_coordinate`.}
#'   \item{`neighbours`}{Their number.}
#'   \item{`obs`, `theo`, `z`}{The statistic, its exact null mean, and their difference over the
#'     exact standard deviation.}
#'   \item{`p`, `p_adj`}{The p-value, before and after adjustment over all tested points.}
#'   \item{`direction`}{`"above"` or `"below"` the null mean. For `"moran"`, above means that the
#'     neighbours are like the point; for `"gamma"`, that they differ from it.}
#'   \item{`reason`}{`NA`, or why the point could not be tested, such as having no neighbour.}
#'   \item{`value`}{The point's mark; of two marks, the first.}
#'   \item{`cluster`}{A factor: `"high-high"`, `"low-low"`, `"high-low"` or `"low-high"`, by whether
#'     the point's value and its neighbours' mean (of the second mark, if there are two) lie above
#'     or below the pattern's mean. Every point has one, significant or not; it is `NA` for
#'     categories, without neighbours, and at the mean.}
#' }
#' @references Anselin, L. (1995). Local indicators of spatial association - LISA. *Geographical
#'   Analysis* 27, 93-115.
#' @seealso [plot.marktest_local()], [augment.marktest_local()].
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' found <- mark_local(spatstat.data::longleaf, r = 10)
#' found
#' plot(found)
#' @export
mark_local <- function(X, r, f = "moran", nsim = 9999, ..., alternative = "two.sided", alpha = 0.05,
                       exceedances = 20, adjust = "BH", mark = NULL, na_rm = FALSE, window = NULL,
                       coords = NULL, by = NULL, strata = NULL, covariates = NULL,
                       distances = NULL, depth = NULL) {
  check_no_dots(...)
  functions <- check_mark_functions(f, several = FALSE)
  if (!have_feature(functions, "uses_neighbour")) {
    abort_ignored_neighbour()
  }
  check_given(r, "r")
  given <- shared_arguments(environment(), is_local = TRUE, within_strata = !is.null(strata))
  with_history(test_points(
    read_study(X, given, functions, has_curves = FALSE, is_pooled = FALSE), r, missing(nsim)
  ))
}

test_points <- function(study, r, is_default_nsim) {
  functions <- study$functions
  bind <- function(part) with_functions(part, functions, is_checked = TRUE)
  parts <- if (study$null$has_strata) split_strata(study, 3L, bind) else study
  request <- c(study[c("nsim", "exceedances")], list(
    alternative = study$test$alternative, is_normalised = have_feature(functions, "is_correlation"),
    radius = check_number(in_unit(r, study$unit, "r"), "r", "positive")
  ))
  records <- lapply(unname(parts$patterns), function(pattern) {
    c(pattern_record(pattern), list(values = neighbours_rests(pattern)))
  })
  test <- function(request, seed) engine_test_points(records, request, seed, explain_marks(parts))
  seed <- draw_seed()
  found <- test(request, seed)
  if (all(found$neighbours == 0)) {
    abort(
      "no_pairs", "r", "No point has a neighbour within `r` = ", request$radius, ". Use a larger ",
      "`r`, in the units of the coordinates."
    )
  }
  rule <- list(
    alpha = study$test$alpha, adjust = study$adjust,
    sides = if (request$alternative == "two.sided") 2 else 1
  )
  if (is_default_nsim) {
    found[c("p", "nsim")] <- lower_the_floor(found$p, request, rule, function(request, round) {
      test(request, (seed + c(round, 0)) %% 2^32)$p
    })
    request$nsim <- found$nsim
    found$nsim <- NULL
  }
  input <- input_rows(study)
  table <- local_table(found, parts, input, study$adjust)
  table$reason[!is.na(input_places(study, input)) & is.na(table$neighbours)] <-
    "its stratum has too few points or one value"
  warn_if_few_simulations(request$nsim, rule$alpha, rule$sides)
  warn_if_points_held_back(found$p, request$nsim, rule, is_default_nsim)
  first <- study$patterns[[1L]]
  own <- c(function_facts(study, 1L), request[c("radius", "nsim", "exceedances")], list(
    radii = request$radius, transform = "none", unit = map_unit(first), axes = first[["axes"]],
    by = study$columns$by
  ))
  recorded_table(
    "marktest_local", "local", table, study, own, windows = map_outlines(study$patterns)
  )
}

abort_ignored_neighbour <- function() {
  abort_argument(
    "f", "does not depend on the neighbour's mark here, so no permutation changes a point's ",
    "statistic. Use \"moran\", \"mm\" or \"gamma\"; or function(a, b) b for the neighbours' mean."
  )
}
