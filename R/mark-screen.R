#' Test thousands of marks, exactly
#'
#' Runs the test of [mark_test()] for each of many marks, such as the genes of a tissue section or
#' the traits of a forest plot, and adjusts the p-values. The pairs of points are found once.
#' [mark_screen_fast()] is the quick, approximate way to do the same.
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
#' @inheritParams mark_test
#' @param X The points: a spatstat `ppp` or `pp3`, an `sf` object, a data frame or a matrix; or a
#'   list of these.
#' @param marks A data frame, a matrix or a sparse matrix such as a `dgCMatrix`, with one *row for
#'   each point* and one column for each mark; or names of mark columns of `X`. The default is all
#'   mark columns of `X`. Rows are matched to the points by name or key (see "Pairing" in
#'   [marktest-package]), and a genes x cells matrix whose column names are those keys is taken as
#'   it is. Columns of keys and running numbers are not tested. For a list of patterns, names or a
#'   list of tables. A sparse matrix is never made dense as a whole; Bioconductor's `DFrame` and
#'   `DelayedMatrix` are converted.
#' @param f String: one built-in mark function; see [mark_k()].
#' @param nsim Whole number: the most permutations for one mark.
#' @param ... Must be empty; the arguments after it are given by name.
#' @param scaling String, as in [mark_test()]. The default is `"exact"`, or `"qdir"` if `transform`,
#'   `strata` or a rank measure rules that out.
#' @param alpha Number between 0 and 1: the level at which `plot()` highlights adjusted p-values.
#' @param strata The name of a mark column of `X`, or a factor with one value for each point.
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
                        by = NULL, tolerance = 0) {
  check_no_dots(...)
  f <- built_in_function(f)
  transform <- check_transform(transform)
  settings <- screen_settings(scaling, measure, alternative, alpha, transform, strata)
  transform <- transform_for_scaling(settings$scaling, transform, strata)
  if (!missing(exceedances) && settings$scaling != "exact") {
    abort_argument("exceedances", "is only for scaling = \"exact\". Leave it out.")
  }
  adjust <- check_choice(adjust, "adjust", stats::p.adjust.methods)
  correction <- check_correction(correction)
  settle <- function(pattern, share) {
    check_enough_points(pattern, 3L)
    settle_pattern(place_points(pattern, share(window, "window")), share(strata, "strata"))
  }
  design <- read_screen(X, marks, f$type, coords, by, named_columns(strata), settle)
  design <- new_design(design, list(f), correction)
  design$tolerance <- check_tolerance(tolerance, list(f))
  distances <- tested_distances(r, rinterval, design$patterns)
  request <- list(
    f = f$name, test = settings, nsim = check_count(nsim, "nsim", most = limits$nsim),
    transforms = list(resolve_transform(transform, f$is_signed, design$dimension)),
    exceedances = check_count(exceedances, "exceedances", most = limits$nsim),
    study = study_record(design, distances, draw_seed())
  )
  found <- screen_in_chunks(request, design$marks)
  warn_if_few_simulations(request$nsim, settings$alpha)
  if (!is.null(r) || !is.null(rinterval)) {
    check_design_reach(design, distances, found)
  }
  table <- screen_table(found, design$marks, settings$alpha, adjust, list(
    f = f$name, measure = settings$measure, tolerance = design[["tolerance"]],
    is_turned = request$transforms[[1L]]$label %in% c("arcsine", "custom")
  ))
  if (f$type == "numeric") {
    warn_if_sparse(design$marks, !is.na(table$p), distances, found$weights, design$dimension)
  }
  warn_if_nsim_limits(table$p, table$p_adj, request$nsim, settings$alpha, adjust)
  table
}

screen_settings <- function(scaling, measure, alternative, alpha, transform, strata) {
  is_default <- is.null(scaling)
  if (is_default) {
    is_rank <- measures[[check_choice(measure, "measure", names(measures))]]$is_rank
    is_plain <- is.null(transform) || identical(transform, "none")
    scaling <- if (is_plain && is.null(strata) && !is_rank) "exact" else "qdir"
  }
  test_settings(scaling, measure, alternative, alpha, is_default)
}

# A list of vectors with one value for each mark, the `weights` and the `patterns`.
screen_in_chunks <- function(request, marks) {
  count <- length(marks$names)
  fields <- c("statistic", "p", "nsim", "r", "z")
  found <- lapply(stats::setNames(nm = fields), function(field) rep(NA_real_, count))
  found <- c(found, list(fault = character(count)))
  testable <- which(is.na(marks$reasons))
  # Each chunk repeats the pair search, so there are only enough to keep workers busy and fed.
  pieces <- if (has_workers()) {
    max(4 * min(future::nbrOfWorkers(), 100), mark_bytes(marks) / 1e8)
  } else {
    1
  }
  chunks <- split(testable, ceiling(seq_along(testable) * ceiling(pieces) / length(testable)))
  run_tasks(
    seq_along(chunks), function(index) marks_record(marks, chunks[[index]]), screen_chunk, request,
    collect = function(index, answer) {
      for (field in c(fields, "fault")) {
        found[[field]][chunks[[index]]] <<- answer$findings[[field]]
      }
      found[c("patterns", "weights")] <<- answer[c("patterns", "weights")]
    },
    label = "Marks", functions = Filter(is.function, request$transforms[[1L]])
  )
  found
}

screen_chunk <- function(marks, request) {
  do.call(engine_screen_marks, c(request, list(marks = marks)))
}

# Pairs in which both marks are not zero: below the first number one such pair can decide a test,
# and the second is enough to start from.
sparse_pairs <- c(lucky = 2, enough = 20)

warn_if_sparse <- function(marks, is_tested, r, weights, dimension) {
  if (!any(is_tested)) {
    return(invisible())
  }
  share <- stats::median(non_zero_shares(marks, which(is_tested)))
  expected <- cumsum(weights) / 2 * share^2
  if (share >= 0.5 || !any(expected > 0 & expected < sparse_pairs[["lucky"]])) {
    return(invisible())
  }
  last <- length(r)
  beyond <- r[last] * (sparse_pairs[["enough"]] / expected[last])^(1 / dimension)
  from <- signif(c(r[expected >= sparse_pairs[["enough"]]], beyond)[1L], 2L)
  warn(
    "sparse", "rinterval", "The typical mark is zero at ", round(100 * (1 - share)), "% of the ",
    "points, and the first distances hold so few pairs that one lucky pair can hide a real ",
    "effect. Use rinterval = c(", from, ", ", signif(max(r[last], 2 * from), 3L), "), or ",
    "mark_screen_fast()."
  )
}

# From a few hundred columns, which is enough for their median.
non_zero_shares <- function(marks, columns) {
  source <- marks$source
  if (isS4(source)) {
    return(diff(source@p)[columns] / marks$size)
  }
  columns <- columns[unique(round(seq(1, length(columns), length.out = 301L)))]
  vapply(columns, FUN.VALUE = 0, function(column) {
    mean((if (is.list(source)) source[[column]] else source[, column]) != 0, na.rm = TRUE)
  })
}

# Tests at the smallest possible p-value that still fail may be held back by `nsim` alone.
warn_if_nsim_limits <- function(p, adjusted, nsim, alpha, adjust) {
  is_held <- !is.na(p) & p <= 1 / (nsim + 1) & adjusted > alpha
  if (any(is_held) && 1 / (nsim + 1) <= alpha) {
    tiny <- 1e-20
    factor <- max(stats::p.adjust(replace(p, is_held, tiny), adjust)[is_held]) / tiny
    warn(
      "nsim", "nsim", counted(sum(is_held), "mark"), " had the smallest p-value that `nsim` = ",
      nsim, " allows, and still failed after adjustment. Use `nsim` = ",
      format(ceiling(signif(factor / alpha, 12L)), scientific = FALSE), " or more."
    )
  }
}
