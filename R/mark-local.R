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
#' @inheritParams mark_screen
#' @inheritParams mark_k
#' @param X The marked points: a spatstat `ppp` or `pp3`, an `sf` object, a data frame or a matrix;
#'   or a list of these.
#' @param r Positive number: the distance within which points are neighbours. [mark_cor()] shows
#'   how far dependence reaches.
#' @param f One mark function, as in [mark_k()], but not `"m"`, which ignores the neighbour.
#' @param nsim Whole number: the most permutations for one point. If it is left out, points that
#'   reach the smallest possible p-value, and fail the adjustment only because of that, are tested
#'   again with ten times as many, and so on up to 100 million.
#' @param alternative String: `"two.sided"`, `"greater"` or `"less"`.
#' @param exceedances Whole number: a side stops once this many permutations are as extreme as the
#'   data.
#' @param window The study region, as in [mark_k()]. It is only drawn, and none is needed.
#' @return A data frame of class `marktest_local` with the rows of the input, in their order and
#'   with their names, so it can be joined back with [cbind()]:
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
#' }
#' @references Anselin, L. (1995). Local indicators of spatial association - LISA. *Geographical
#'   Analysis* 27, 93-115.
#' @seealso [plot.marktest_local()].
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' found <- mark_local(spatstat.data::longleaf, r = 10)
#' found
#' plot(found)
#' @export
mark_local <- function(X, r, f = "moran", nsim = 9999, ..., alternative = "two.sided", alpha = 0.05,
                       exceedances = 20, adjust = "BH", mark = NULL, na_rm = FALSE, window = NULL,
                       coords = NULL, by = NULL) {
  check_no_dots(...)
  functions <- check_mark_functions(f, several = FALSE)
  request <- list(
    nsim = check_count(nsim, "nsim", most = limits$nsim),
    exceedances = check_count(exceedances, "exceedances", most = limits$nsim),
    alternative = check_choice(alternative, "alternative", alternatives),
    is_normalised = functions[[1L]]$name == "moran"
  )
  alpha <- check_number(alpha, "alpha", "level")
  adjust <- check_choice(adjust, "adjust", stats::p.adjust.methods)
  if (identical(c(functions[[1L]][["engine_name"]], functions[[1L]]$name)[1L], "m")) {
    abort_ignored_neighbour()
  }
  check_given(r, "r")
  by <- grouping_of(X, by)
  design <- mark_design(X, functions, "none", mark, na_rm, window, coords, by, needs_window = FALSE)
  request$radius <- check_number(in_unit(r, design$unit, "r"), "r", "positive")
  records <- lapply(unname(design$patterns), pattern_record)
  test <- function(request, seed) engine_test_points(records, request, seed, explain_marks(design))
  seed <- draw_seed()
  found <- test(request, seed)
  if (all(found$neighbours == 0)) {
    abort(
      "no_pairs", "r", "No point has a neighbour within `r` = ", request$radius, ". Use a larger ",
      "`r`, in the units of the coordinates."
    )
  }
  rule <- list(alpha = alpha, adjust = adjust, sides = if (alternative == "two.sided") 2 else 1)
  if (missing(nsim)) {
    found[c("p", "nsim")] <- lower_the_floor(found$p, request, rule, function(request, round) {
      test(request, (seed + c(round, 0)) %% 2^32)$p
    })
    request$nsim <- found$nsim
    found$nsim <- NULL
  }
  table <- local_table(found, design, input_rows(X, coords, by), adjust)
  warn_if_few_simulations(request$nsim, alpha, rule$sides)
  warn_if_points_held_back(found$p, request$nsim, rule, missing(nsim))
  windows <- lapply(design$patterns, `[[`, "window")
  settings <- c(design_settings(design, 1L, "none"), request[c("radius", "nsim")])
  new_table("marktest_local", alpha, table, windows = windows, settings = settings)
}

abort_ignored_neighbour <- function() {
  abort_argument(
    "f", "does not depend on the neighbour's mark here, so no permutation changes a point's ",
    "statistic. Use \"moran\", \"mm\" or \"gamma\"; or function(a, b) b for the neighbours' mean."
  )
}

# Every row of the input, also those that were dropped: its `table`, and its `row` in its pattern.
input_rows <- function(X, coords, by) {
  read <- function(X, sample = NULL) {
    pattern <- suppressMessages(suppressWarnings(read_points(X, coords)))
    places <- match(seq_len(pattern$size), pattern$rows)
    columns <- coordinates_of(pattern)
    names(columns) <- c("x", "y", "z_coordinate")[seq_along(columns)]
    if (!is.null(by)) {
      sample <- as.character(suppressMessages(suppressWarnings(point_labels(by, pattern, "by"))))
    }
    columns <- c(if (!is.null(sample)) list(sample = rep_len(sample, length(pattern$x))), columns)
    list(table = list2DF(lapply(columns, `[`, places)), names = pattern$keys$names)
  }
  if (!is_pattern_list(X)) {
    input <- read(X)
    row.names(input$table) <- if (!anyDuplicated(input$names) && !anyNA(input$names)) input$names
    return(list(table = input$table, before = 0L))
  }
  X <- as_pattern_list(X)
  is_present <- !vapply(X, inherits, NA, "NAobject")
  tables <- lapply(Map(read, X[is_present], item_names(X)[is_present]), `[[`, "table")
  sizes <- stats::setNames(vapply(tables, nrow, 0L), item_names(X)[is_present])
  list(table = do.call(rbind, unname(tables)), before = cumsum(sizes) - sizes)
}

local_table <- function(found, design, input, adjust) {
  before <- if (is.null(names(input$before))) 0L else input$before[names(design$patterns)]
  rows <- Map(function(own, before) own$rows + before, design$patterns, before)
  found <- lapply(found, function(values) {
    replace(values, is.na(values), NA)[match(seq_len(nrow(input$table)), unlist(rows))]
  })
  others <- rep(lengths(rows) - 1L, lengths(rows))[match(seq_along(found$p), unlist(rows))]
  has_all <- found$neighbours == others
  reason <- ifelse(has_all, "all other points are neighbours", "f is the same for any neighbour")
  reason[which(found$neighbours == 0)] <- "no neighbour"
  reason[is.na(found$neighbours)] <- "dropped from the input"
  if (all(is.na(found$p))) {
    if (!any(has_all, na.rm = TRUE)) {
      abort_ignored_neighbour()
    }
    abort("no_pairs", "r", "Within `r` all points are neighbours of each other. Use a smaller `r`.")
  }
  z <- replace((found$obs - found$theo) / found$sd, is.na(found$p), NA)
  cbind(
    input$table, neighbours = as.integer(found$neighbours), obs = found$obs,
    theo = replace(found$theo, is.na(found$obs), NA), z = z, p = found$p,
    p_adj = stats::p.adjust(found$p, adjust), direction = direction_of(z),
    reason = replace(reason, !is.na(found$p), NA)
  )
}
