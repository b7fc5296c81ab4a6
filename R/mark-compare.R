#' Do groups of patterns differ in how their marks depend on each other?
#'
#' Compares the mark-weighted K-functions or mark correlation functions of two or more groups of
#' patterns, such as thinned and control plots, by permuting the group labels among whole patterns.
#'
#' @details
#' Each pattern's curve is taken relative to its own \eqn{T_0}: it is \eqn{(K_f - T_0) / K}, the
#' excess of \eqn{f / c_f} among its pairs within \eqn{r}, or \eqn{k_f - T_0}. So groups that differ
#' only in their locations do not differ. The patterns of one subject are pooled first, with the
#' weights of [mark_test()]. Only distances at which every pattern or subject has a pair are tested.
#'
#' At each distance the contrast of two groups is Welch's \eqn{t}, the first less the second, turned
#' into a normal score by its own degrees of freedom. For more groups it is Welch's \eqn{F}, as the
#' size of a normal score with the same p-value. The contrasts of all arrangements of the labels are
#' then tested as in [curve_test()], with no further scaling.
#'
#' The test is exact if the labels are exchangeable, as when plots were assigned at random. If the
#' groups have the same dependence but, say, different numbers of points, it is **approximate**, and
#' rests on the studentising: with 8 patterns of 80 points against 8 of 300, a test at 5% rejects
#' about 7%. Each group needs two patterns or subjects, and a two-sided test at 5% needs four
#' against four. If there are no more than `nsim + 1` arrangements, all are used and nothing is
#' random.
#'
#' @inheritParams mark_test
#' @param X A list of marked patterns, a hyperframe with one column of them, or with `by` one table,
#'   `sf` object or pattern.
#' @param group Each pattern's group: the name of a column (of the hyperframe, or one that is
#'   constant within each pattern), or a vector with one value for each pattern, matched by name if
#'   it has names. With `by` it can also have one value for each point. The order of the groups is
#'   that of a factor's levels, or else sorted.
#' @param ... Must be empty; the arguments after it are given by name.
#' @param subject The patient or site that each pattern comes from, given like `group`. Labels then
#'   move among subjects, each of which must lie in one group.
#' @param nsim Whole number of random arrangements.
#' @param alternative String: `"two.sided"`; or for two groups `"greater"` or `"less"`, which say
#'   where the first group's curve lies.
#' @return A test result as from [curve_test()], with the class `marktest_comparison` as well. Its
#'   `curves` hold the contrast and its band. It also has
#' \describe{
#'   \item{`groups`}{A data frame with each group's `subjects`, `patterns` and `points`.}
#'   \item{`group_curves`}{A matrix with each group's mean curve in a column, and the rows of
#'     `curves`.}
#'   \item{`subject_curves`, `subject_groups`}{The same for each subject or pattern, and its group.}
#' }
#' @references Welch, B. L. (1951). On the comparison of several mean values: an alternative
#'   approach. *Biometrika* 38, 330-336.
#' @seealso [plot.marktest_result()], `vignette("whole-studies")`.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' # Do two proteins mix differently in a mutant virus?
#' cells <- spatstat.data::flu[spatstat.data::flu$stain == "M2-M1", ]
#' set.seed(1)
#' result <- mark_compare(cells, "virustype", type_pair("M2", "M1"), rinterval = c(20, 300))
#' result
#' plot(result)
#' @export
mark_compare <- function(X, group, f = "m", ..., subject = NULL, by = NULL, nsim = 999,
                         rinterval = NULL, r = NULL, correction = "translate", curve = "K",
                         bw = NULL, measure = "max", alternative = "two.sided", alpha = 0.05,
                         mark = NULL, na_rm = FALSE, savefuns = FALSE, window = NULL,
                         coords = NULL) {
  check_no_dots(...)
  data_name <- label_of(substitute(X))
  functions <- check_mark_functions(f)
  settings <- test_settings("none", measure, alternative, alpha, TRUE)
  curve <- check_curve(curve)
  bw <- check_bandwidth(bw, curve)
  nsim <- check_count(nsim, "nsim", most = limits$nsim)
  savefuns <- check_flag(savefuns, "savefuns")
  study <- study_labels(check_given(X, "X"), check_given(group, "group"), subject, by)
  design <- mark_design(
    study$X, functions, correction, mark, na_rm, window, coords, by,
    reserved = named_columns(group, subject)
  )
  labels <- Map(pattern_labels, study[c("group", "subject")], list(design), c("group", "subject"))
  distances <- tested_distances(r, rinterval, design$patterns)
  design <- with_curve(design, curve, bw, distances)
  answer <- engine_observe_each(study_record(design, distances), explain_marks(design))
  if (!is.null(r) || !is.null(rinterval)) {
    check_design_reach(design, distances, answer)
  }
  subjects <- subject_curves(answer, distances, labels, design)
  settings$alternative <- contrast_side(settings$alternative, nlevels(subjects$group))
  arranged <- arrangements(subjects$group, nsim)
  warn_if_few_arrangements(arranged, subjects$group, settings, nsim)

  sets <- lapply(subjects$curves, function(curves) {
    list(
      r = subjects$r, curves = group_contrasts(curves, arranged$labels),
      theo = numeric(length(subjects$r)), rows = c(1L, length(subjects$r))
    )
  })
  report <- engine_test_curves(
    sets, rep(list(resolve_transform("none")), length(sets)), settings,
    favoured_member(vapply(functions, `[[`, "", "name")), savefuns
  )
  settings[c("nsim", "is_enumerated")] <- list(ncol(arranged$labels) - 1L, arranged$is_all)
  tests <- lapply(seq_along(functions), function(index) {
    comparison_result(report, index, design, subjects, settings, data_name)
  })
  combine_results(stats::setNames(tests, names(functions)), report, "marktest_comparison")
}

# Welch's F is large when groups differ in any direction.
contrast_side <- function(alternative, groups) {
  if (groups > 2L && alternative != "two.sided") {
    abort_argument(
      "alternative", "must be \"two.sided\" with ", groups, " groups. Compare two at a time for a ",
      "one-sided test."
    )
  }
  if (groups > 2L) "greater" else alternative
}

# The distances `r` at which all subjects have a value, a matrix of their `curves` for each
# function, their `group`, and the `table` of groups. A pattern without a subject is its own.
subject_curves <- function(answer, r, labels, design) {
  names <- names(design$patterns)
  subject <- if (is.null(labels$subject)) factor(names, names) else labels$subject
  check_nested(subject, labels$group)
  # For each distance and subject, the weighted sum of something over its patterns.
  pooled <- function(of) {
    values <- Map(answer$own, answer$patterns$share, f = function(own, share) {
      replace(numeric(length(r)), own$places, share * of(own))
    })
    t(rowsum(do.call(rbind, values), subject))
  }
  unmarked <- pooled(function(own) own$unmarked)
  is_used <- colSums(unmarked > 0) > 0
  if (!all(is_used) && any(is_used)) {
    warn(
      "no_pairs", "r", "Left out ", listing(quoted(levels(subject)[!is_used])),
      ", with no pair of ",
      "points within reach of the distances. Use a larger `rinterval` to keep them."
    )
  }
  rows <- shared_rows(unmarked[, is_used, drop = FALSE] > 0, r)
  group <- droplevels(labels$group[match(levels(subject), subject)][is_used])
  check_group_sizes(group, if (is.null(labels$subject)) "pattern" else "subject")
  curves <- lapply(seq_along(design$functions), function(index) {
    excess <- pooled(function(own) own$curves[[index]]$obs - own$curves[[index]]$theo)
    (excess / unmarked)[rows, is_used, drop = FALSE]
  })
  of_patterns <- factor(labels$group, levels(group))[is_used[subject]]
  points <- lengths(lapply(design$patterns, `[[`, "x"))[is_used[subject]]
  table <- data.frame(
    group = levels(group), subjects = tabulate(group), patterns = tabulate(of_patterns),
    points = as.vector(tapply(points, of_patterns, sum))
  )
  list(r = r[rows], curves = curves, group = group, table = table)
}

shared_rows <- function(has_pairs, r) {
  rows <- which(rowSums(!has_pairs) == 0)
  if (length(rows) == 0L || ncol(has_pairs) == 0L) {
    failures$no_pairs()
  }
  if (length(rows) < 0.5 * length(r)) {
    inform(
      "short_range", "r", "Only ", length(rows), " of the ", length(r),
      " distances are tested, from ",
      short_number(r[rows[1L]]), " on, because ",
      quoted(colnames(has_pairs)[which.min(colSums(has_pairs))]),
      " has no pair at many of the others."
    )
  }
  rows
}

comparison_result <- function(report, index, design, subjects, settings, data_name) {
  curves <- subjects$curves[[index]]
  axes <- list(fname = "Z", ylab = str2lang("Z(r)"), unit = design$unit)
  own <- design_settings(design, index, "none")
  own$n <- sum(subjects$table$points)
  own$ylab <- mark_axes(design, index)$ylab
  result <- new_result(
    report, index, axes, c(settings, own), "Permutation test of a difference between groups",
    data_name, list(
      groups = subjects$table, subject_curves = curves, subject_groups = subjects$group,
      group_curves = t(rowsum(t(curves), subjects$group) / tabulate(subjects$group))
    )
  )
  structure(result, class = c("marktest_comparison", class(result)))
}
