#' Do groups of patterns differ in how their marks depend on each other?
#'
#' Compares the mark-weighted K-functions or mark correlation functions of two or more groups of
#' patterns, such as thinned and control plots, by permuting the group labels among whole patterns.
#'
#' @details
#' Each pattern's curve is taken relative to its own \eqn{T_0}: it is \eqn{(K_f - T_0) / K}, the
#' excess of \eqn{f / c_f} among its pairs within \eqn{r}, or \eqn{k_f - T_0}. The patterns of one
#' subject are pooled first, with the weights of [mark_test()]. Only distances at which every
#' pattern or subject has a pair are tested.
#'
#' A curve's variance under random labelling, \eqn{v}, is known exactly (see [mark_moments()]); for
#' a count of pairs of types it is multiplied by the mean of \eqn{K_f / K}, if that is above 1. At
#' each distance a curve has the weight \eqn{1 / (v + t)}, where \eqn{t} is DerSimonian and Laird's
#' variance between subjects, estimated without the labels. The variance of a group's weighted mean
#' is its sample variance, drawn towards that model as by four more subjects, and never less than
#' the \eqn{v} alone imply. The contrast of two groups is then Welch's \eqn{t}, the first less the
#' second, with 12 more degrees of freedom a group for the model, as a normal score. For more groups
#' it is Welch's \eqn{F}, as the size of a normal score with the same p-value.
#'
#' The contrast is 0 where one group expects under 10 informative pairs in all, and another over
#' twice as many a subject. (These are the pairs divided by 1 plus the variance of \eqn{f / c_f};
#' for [type_pair()], the pairs of those types. For `"moran"` the squared skewness of \eqn{f} takes
#' the place of its variance.) The contrasts of all arrangements of the labels are then
#' tested as in [curve_test()], with no further scaling.
#'
#' The test is exact if the labels are exchangeable, as when plots were assigned at random. If the
#' groups have the same dependence but, say, different numbers of points or shares of a type, it is
#' **approximate**. Each group needs two patterns or subjects, and a two-sided test at 5% needs four
#' against four. If there are no more than `nsim + 1` arrangements, all are used and nothing is
#' random.
#'
#' @section What else makes groups differ:
#' The same dependence gives different curves in two cases, and a warning says when the data show
#' either. Where points are more clustered, more of the pairs within \eqn{r} are close ones; that
#' moves K much more than the correlation function. And `"m"`, `"mm"`, `"equal"` and your own
#' functions change with the marks' mean and spread, or with the shares of the types.
#'
#' @inheritParams mark_test
#' @param X A list of marked patterns, a hyperframe with one column of them, or with `by` one table,
#'   `sf` object or pattern.
#' @param group Each pattern's group: the name of a column (of the hyperframe, or one that is
#'   constant within each pattern), a vector with one value for each pattern, or a table of two
#'   columns with the patterns' names and their groups; see "Pairing" in [marktest-package]. With
#'   `by` it can also have one value for each point. The order of the groups is that of a factor's
#'   levels, or else sorted.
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
#'   \item{`members`}{A data frame with each `pattern` that was used, its `subject` and its
#'     `group`.}
#'   \item{`group_curves`}{A matrix with each group's unweighted mean curve in a column, and the
#'     rows of `curves`.}
#'   \item{`subject_curves`, `subject_groups`}{The same for each subject or pattern, and its group.}
#' }
#' @references DerSimonian, R. and Laird, N. (1986). Meta-analysis in clinical trials. *Controlled
#'   Clinical Trials* 7, 177-188.
#'
#' Welch, B. L. (1951). On the comparison of several mean values: an alternative
#' approach. *Biometrika* 38, 330-336.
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
                         coords = NULL, tolerance = 0) {
  check_no_dots(...)
  data_name <- label_of(substitute(X))
  functions <- check_mark_functions(f)
  settings <- test_settings("none", measure, alternative, alpha, TRUE)
  curve <- check_curve(curve)
  bw <- check_bandwidth(bw, curve)
  nsim <- check_count(nsim, "nsim", most = limits$nsim)
  savefuns <- check_flag(savefuns, "savefuns")
  by <- grouping_of(X, by)
  study <- study_labels(X, check_given(group, "group"), subject, by)
  design <- mark_design(
    study$X, functions, correction, mark, na_rm, window, coords, by,
    reserved = named_columns(group, subject)
  )
  design$tolerance <- check_tolerance(tolerance, functions)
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
  warn_if_confounded(subjects, design)

  sets <- lapply(unname(subjects$functions), function(curves) {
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
    result <- comparison_result(report, index, design, subjects, settings, data_name)
    peak <- pair_distance_field(design, report, index, distances, answer$nearest)
    replace(result, names(peak), peak)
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

comparison_result <- function(report, index, design, subjects, settings, data_name) {
  curves <- subjects$functions[[index]]$curves
  axes <- list(fname = "Z", ylab = str2lang("Z(r)"), unit = design$unit)
  of_test <- design_settings(design, index, "none")
  of_test$n <- sum(subjects$table$points)
  of_test$ylab <- mark_axes(design, index)$ylab
  result <- new_result(
    report, index, axes, c(settings, of_test), "Permutation test of a difference between groups",
    data_name, list(
      groups = subjects$table, members = subjects$members, subject_curves = curves,
      subject_groups = subjects$group,
      group_curves = t(rowsum(t(curves), subjects$group) / tabulate(subjects$group))
    )
  )
  structure(result, class = c("marktest_comparison", class(result)))
}
