#' Test thousands of marks by permutation
#'
#' Runs the test of [mark_test()] for each of many marks, such as the genes of a tissue section or
#' the traits of a forest plot, and adjusts the p-values. The pairs of points are found once.
#' The p-values are exact, unless there is a `depth` or `covariates`. [mark_screen_fast()] is the
#' quick, approximate way to do the same.
#'
#' @details
#' With exact scaling each mark stops early by the rule of Besag and Clifford (1991). If the
#' \eqn{h}-th permutation that is as extreme as the data is number \eqn{l}, where \eqn{h} is
#' `exceedances`, then \eqn{p = h / l}. A mark that never gets there uses all `nsim` permutations
#' and has the ordinary p-value. Both are valid p-values, and a mark with nothing in it takes about
#' \eqn{h (1 + \log(nsim / h))}{h (1 + log(nsim / h))} permutations. Other scalings always use all.
#'
#' No p-value is below `1 / (nsim + 1)`. To detect \eqn{k} marks among \eqn{M} after adjustment,
#' `nsim` must exceed about \eqn{M / (k \alpha)}{M / (k alpha)}.
#'
#' Every mark gets the same permutations, those that [mark_test()] would draw from the same seed. So
#' a mark's result does not depend on the other columns, apart from `p_adj`. Under a
#' [future::plan()] with workers the marks are sent to them in chunks, with the same results.
#'
#' Several patterns are pooled as in [mark_test()]. A mark is tested in those where it varies.
#'
#' @section Sparse and skewed marks:
#' Where a mark is mostly zero and the first distances hold few pairs, one lucky pair gives a huge
#' scaled residual, in the permutations too. The test stays exact, but finds little. A warning then
#' gives an `rinterval` that starts later.
#'
#' For the same reason exact scaling, which treats both sides alike, can halve the power of
#' `"gamma"` on skewed marks. Use `scaling = "qdir"` there, or `alternative = "less"`, or ranks.
#'
#' @section Depth and covariates:
#' With `depth` the marks are the residuals that [mark_screen_fast()] describes, which are permuted.
#' With `covariates` each mark is tested as in [mark_test()], with all `nsim` simulations. Either
#' way the default `f` is `"moran"`, and the p-values are **approximate**.
#'
#' @section Effect:
#' In a large tissue nearly every gene is significant, and `effect` says how strong its pattern is.
#' It is the `effect` that [mark_test()] gives with the same `f` at the row's `r`. So for `"moran"`
#' and in the fast screen it is Moran's \eqn{I}, of the residuals if there is a `depth` or
#' `covariates`. Otherwise it is \eqn{K_f / T_0 - 1}: with `"mm"`, 0.5 means that the product of two
#' neighbours' values is 50% above its expectation. In the fast screen, several patterns count by
#' their values that are not zero, and the strata of one by their variances.
#'
#' At a given `r` it does not grow with the number of points, but noise lowers \eqn{I}. A noisier
#' mark also tends to be clearest at a larger `r`, where the effect is smaller. So to compare marks,
#' give one `r`. The effect of a mark that few points have is noisy, so rank by `z`.
#'
#' @inheritParams mark_test
#' @inheritParams mark_types
#' @param depth Each point's total count: the name of a mark column of `X`, a numeric vector (for a
#'   list of patterns, a list of them), or `TRUE` to estimate it from `marks`. Points with a depth
#'   of 0 are dropped, with a message. `covariates` can refer to it as `depth`.
#' @param na_rm Logical: test each mark on the points where it is not `NA`, and drop those with an
#'   `NA` depth or covariate? Otherwise such a mark is not tested, and such a point is an error.
#' @param X The points: a spatstat `ppp`, `pp3` or `lpp`, an `sf` object, a data frame, a matrix or
#'   a slide (see "Slides" in [marktest-package]); or a list of these.
#' @param marks A data frame, a matrix or a sparse matrix such as a `dgCMatrix`, with one *row for
#'   each point* and one column for each mark; or names of mark columns of `X`. The default is all
#'   mark columns of `X`, or a slide's counts. Rows are matched to the points by name or key (see
#'   "Pairing" in [marktest-package]), and a genes x cells matrix whose column names are those keys
#'   is taken as it is. Columns of keys and running numbers are not tested. For a list of patterns,
#'   names or a list of tables. A sparse matrix is never made dense as a whole; Bioconductor's
#'   `DFrame` and `DelayedMatrix` are converted.
#' @param f String: one built-in mark function; see [mark_k()].
#' @param nsim Whole number: the most permutations for one mark.
#' @param ... Must be empty; the arguments after it are given by name.
#' @param scaling String, as in [mark_test()]. The default is `"exact"`, or `"qdir"` if `transform`,
#'   `strata`, `covariates` or a rank measure rules that out.
#' @param alpha Number between 0 and 1: the level at which `plot()` highlights adjusted p-values.
#' @param strata The name of a mark column of `X`, or a factor with one value for each point.
#' @param within_strata Logical: count only the pairs inside one stratum? Each stratum then has its
#'   own fit of any `covariates`. In the fast screen `NULL` means `TRUE` unless there are those.
#' @param exceedances Whole number: \eqn{h} of the stopping rule, for exact scaling. The relative
#'   error of a p-value that stopped early is about \eqn{1 / \sqrt{h}}{1 / sqrt(h)}.
#' @param adjust String: a method of [p.adjust()].
#' @return A data frame of class `marktest_screen` with one row for each mark, in their order:
#' \describe{
#'   \item{`mark`}{The column's name, or its position as text.}
#'   \item{`statistic`, `p`, `p_adj`}{The data's measure, and the p-value before and after
#'     adjustment over the marks that could be tested.}
#'   \item{`nsim`}{The permutations used.}
#'   \item{`r`, `z`, `direction`}{The distance of the largest scaled residual, its value, and
#'     whether it lies `"above"` or `"below"` the null expectation. [mark_k()] says what
#'     that means for each `f`, and so does `print()`.}
#'   \item{`reason`}{`NA`, or why the mark could not be tested, such as being constant or having
#'     missing values. Its other columns are then `NA`.}
#'   \item{`effect`}{The size of the dependence within `r`.}
#'   \item{`depth_driven`}{With `depth`, for the significant marks: whether much of the finding goes
#'     once a smooth curve in the depth is taken off too. A warning says when that holds
#'     for most of them.}
#'   \item{`carried_by`}{With pooled patterns, for the significant marks: the name of the one
#'     pattern without which the others show nothing, or `NA`.}
#' }
#' @references Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. *Biometrika* 78,
#'   301-304.
#' @seealso [plot.marktest_screen()], `vignette("large-data")`.
#' @examples
#' set.seed(1)
#' cells <- data.frame(x = runif(500), y = runif(500))
#' genes <- matrix(rpois(500 * 40, 2), 500, dimnames = list(NULL, paste0("gene", 1:40)))
#' genes[, 1] <- rpois(500, 2 + 2 * sin(12 * cells$x))
#' found <- mark_screen(cells, genes, f = "moran", window = spatstat.geom::square(1))
#' found
#' plot(found)
#' @export
mark_screen <- function(X, marks = NULL, f = "mm", nsim = 9999, ..., rinterval = NULL, r = NULL,
                        correction = "translate", transform = NULL, scaling = NULL,
                        measure = "max", alternative = "two.sided", alpha = 0.05, strata = NULL,
                        exceedances = 20, adjust = "BH", window = NULL, coords = NULL,
                        by = NULL, tolerance = 0, depth = NULL, covariates = NULL, na_rm = FALSE,
                        distances = NULL, within_strata = FALSE, pool = TRUE) {
  check_no_dots(...)
  given <- shared_arguments(environment(), prefers_exact = TRUE)
  is_adjusted <- (!is.null(depth) && !isFALSE(depth)) || !is.null(covariates)
  f <- built_in_function(if (missing(f) && is_adjusted) "moran" else f)
  with_history(screen_study(read_study(X, given, list(f), many_marks(marks)), given$chosen))
}

screen_study <- function(study, chosen) {
  # The study is read before the seed is drawn, since its arguments may draw random numbers too.
  force(study)
  if ("exceedances" %in% chosen && study$test$scaling != "exact") {
    abort_argument("exceedances", "is only for scaling = \"exact\". Leave it out.")
  }
  seed <- draw_seed()
  rows <- function(part) exact_screen_rows(part, seed)
  # A second look needs no small p-values.
  fewer <- function(part) {
    rows(with_values(part, list(nsim = min(part$nsim, 999L), test = quick_test(part))))
  }
  table <- each_or_pooled(study, function(part) second_look(part, rows(part), fewer))
  transform <- screen_transform(study)$label
  screen_table(table, study, "screen", list(
    transform = transform, is_turned = transform %in% c("arcsine", "custom"),
    exceedances = if (study$test$scaling == "exact") study$exceedances
  ))
}

# Exact moments are those of free permutation, so the residuals of a second look are studentised.
quick_test <- function(study) {
  is_adjusted <- study$test$scaling == "exact" && !is.null(study$covariates)
  if (is_adjusted) replace(study$test, "scaling", "st") else study$test
}

screen_transform <- function(study) {
  resolve_transform(study$transform, study$functions[[1L]]$is_signed, study$dimension)
}

exact_screen_rows <- function(study, seed) {
  if (study$null$within_strata) {
    study <- within_each_stratum(study)
  }
  f <- study$functions[[1L]]
  request <- c(study[c("test", "nsim", "exceedances")], f = f$name)
  request$needs_symmetry <- function_kind(f)$needs_symmetry
  request$transforms <- list(screen_transform(study))
  found <- screen_by_gaps(study, function(part, columns) {
    request$study <- study_record(part, seed)
    request$adjustment <- adjustment_of(part$patterns)
    screen_in_chunks(request, marks_of(part), columns)
  })
  warn_if_few_simulations(study$nsim, study$test$alpha)
  warn_if_unsupported(study, found)
  study$pairs <- cumsum(found$weights) / 2
  study <- distrust_asymmetric(study, study$marks$names[which(found$findings$is_asymmetric == 1)])
  table <- screen_rows(found$findings, study)
  if (f$type == "numeric") {
    warn_if_sparse(study, !is.na(table$p))
  }
  doubt_rejections(
    study, data.frame(table[c("mark", "p", "r")], skewness = found$findings$skewness)
  )
  warn_if_nsim_limits(table$p, table$p_adj, study$nsim, study$test$alpha, study$adjust)
  structure(table, distrust = study$null$distrust)
}

# The `findings` for these `columns`, the `weights` and the `patterns`.
screen_in_chunks <- function(request, marks, columns) {
  fields <- c(
    "statistic", "p", "nsim", "r", "z", "obs", "theo", "unmarked", "skewness", "is_asymmetric"
  )
  findings <- lapply(stats::setNames(nm = fields), function(field) rep(NA_real_, length(columns)))
  found <- list(findings = c(findings, list(fault = character(length(columns)))))
  # Each chunk repeats the pair search, so there are only enough to keep workers busy and fed, and
  # residuals, which are dense, small.
  pieces <- max(
    if (has_workers()) c(4 * min(future::nbrOfWorkers(), 100), mark_bytes(marks) / 1e8) else 1,
    if (!is.null(request$adjustment)) 8 * marks$size * length(columns) / 5e7
  )
  places <- seq_along(columns)
  chunks <- split(places, ceiling(places * ceiling(pieces) / length(places)))
  run_tasks(
    seq_along(chunks), function(index) marks_record(marks, columns[chunks[[index]]]), screen_chunk,
    request,
    collect = function(index, answer) {
      for (field in names(answer$findings)) {
        found$findings[[field]][chunks[[index]]] <<- answer$findings[[field]]
      }
      found[c("patterns", "weights")] <<- answer[c("patterns", "weights")]
    },
    label = "Marks", functions = Filter(is.function, request$transforms[[1L]])
  )
  found
}

screen_chunk <- function(marks, request) {
  adjustment <- request$adjustment
  tested <- if (is.null(adjustment)) marks else residual_marks(marks, adjustment)
  answer <- do.call(engine_screen_marks, c(
    request[c("study", "f", "nsim", "transforms", "test", "exceedances")], list(marks = tested)
  ))
  if (!is.null(adjustment)) {
    answer$findings$fault <- ifelse(nzchar(tested$fault), tested$fault, answer$findings$fault)
    answer$findings$skewness <- colMeans(tested$values^3) / colMeans(tested$values^2)^1.5
  }
  if (request$needs_symmetry && length(adjustment$bases) > 0L) {
    answer$findings$is_asymmetric <- are_asymmetric(tested$values, adjustment$bases)
  }
  answer$findings[names(answer$at_peak)] <- answer$at_peak
  answer
}
