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
#' @section Blocks, slopes and several groups:
#' With `block`, labels move only within a block, such as the tumour and the margin of one patient.
#' With `group = ~ dose` the doses move among the subjects. The contrast is then the slope of a
#' regression with the same weights and a level for each block, over its standard error; that comes
#' from the spread of the blocks' own slopes, drawn towards the model as above. For three groups or
#' more in blocks it is the largest contrast of any two. Six pairs are the fewest that can reject at
#' 5%. A plot of a slope shows the lower and the higher half of the doses.
#'
#' If three groups or more differ, each two of them are tested alone, and Shaffer's (1986) method
#' holds the family-wise error.
#'
#' @section Baseline:
#' `"points"` asks whether the marks are arranged differently *among the points*. It allows for
#' holes and uneven density, and is right for numeric marks. But the curve of a pair of types then
#' moves when a third, clustered type becomes commoner. `"area"` divides \eqn{K_f} by the area of
#' the disc (or the volume of the ball) instead, so a pair's curve depends on those two types alone.
#' Use it if the groups differ in the shares of other types, and the windows hold no empty space.
#'
#' With `strata` or `covariates`, each pattern's \eqn{T_0} and \eqn{v} come from 400 simulations of
#' that null model.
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
#'   levels, or else sorted. Numbers are labels too; a formula such as `~ dose` tests for a slope.
#' @param ... Must be empty; the arguments after it are given by name.
#' @param subject The patient or site that each pattern comes from, given like `group`. Labels then
#'   move among subjects, each of which must lie in one group unless there is a `block`.
#' @param block The pair or block that each pattern belongs to, given like `group`. If a patient has
#'   several images in each group, name the patient as both `subject` and `block`.
#' @param baseline String: `"points"` or `"area"`; see "Baseline" in [mark_compare()].
#' @param nsim Whole number of random arrangements.
#' @param alternative String: `"two.sided"`; or for two groups `"greater"` or `"less"`, which say
#'   where the first group's curve lies.
#' @return A test result as from [curve_test()], with the class `marktest_comparison` as well. Its
#'   `curves` hold the contrast and its band. It also has
#' \describe{
#'   \item{`groups`}{A data frame with each group's `subjects`, `patterns` and `points`.}
#'   \item{`members`}{A data frame with each `pattern` that was used, its `subject` and its
#'     `group`, and any `block` and `dose`.}
#'   \item{`difference`}{For each row of `curves`, the first group's weighted mean less the
#'     second's, within any blocks; or the slope; or the largest difference of any two groups.}
#'   \item{`pairwise`}{If three groups or more differ: for each `first` and `second` of them `p`,
#'     `p_adj`, and the `difference` at the clearest distance `r`.}
#'   \item{`group_curves`}{A matrix with each group's unweighted mean curve in a column, and the
#'     rows of `curves`.}
#'   \item{`subject_curves`, `subject_groups`}{The same for each subject or pattern, and its group.}
#' }
#' @references DerSimonian, R. and Laird, N. (1986). Meta-analysis in clinical trials. *Controlled
#'   Clinical Trials* 7, 177-188.
#'
#' Shaffer, J. P. (1986). Modified sequentially rejective multiple test procedures. *Journal of the
#' American Statistical Association* 81, 826-831.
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
                         coords = NULL, tolerance = 0, block = NULL, baseline = "points",
                         strata = NULL, covariates = NULL, distances = NULL) {
  check_no_dots(...)
  data_name <- label_of(substitute(X))
  functions <- check_mark_functions(f)
  baseline <- check_baseline(baseline, check_curve(curve))
  check_given(X, "X")
  check_group(check_given(group, "group"))
  study <- read_study(X, shared_arguments(environment()), functions)
  settings <- study$test
  nsim <- study$nsim
  subjects <- subject_curves(study, baseline)
  warn_if_unsupported(study, subjects$answer)
  layout <- subjects$layout
  settings$alternative <- contrast_side(settings$alternative, nlevels(layout$group))
  arranged <- arrangements(layout, nsim)
  warn_if_few_arrangements(arranged, layout, settings, nsim)
  warn_if_confounded(subjects, study)

  favoured <- favoured_member(functions)
  test <- function(curves, layout, labels, settings, savefuns = FALSE) {
    sets <- lapply(curves, function(curves) {
      list(
        r = subjects$r, curves = group_contrasts(curves, labels, layout),
        theo = numeric(length(subjects$r)), rows = c(1L, length(subjects$r))
      )
    })
    transforms <- rep(list(resolve_transform("none")), length(sets))
    engine_test_curves(sets, transforms, settings, favoured, savefuns)
  }
  report <- test(subjects$functions, layout, arranged$labels, settings, savefuns)
  settings[c("nsim", "is_enumerated")] <- list(ncol(arranged$labels) - 1L, arranged$is_all)
  settings <- c(settings, layout_settings(layout, baseline))
  tests <- lapply(seq_along(functions), function(index) {
    result <- comparison_result(report, index, study, subjects, settings, data_name)
    peak <- pair_distance_field(study, c(subjects$answer, list(report = report)), index)
    replace(result, names(peak), peak)
  })
  result <- combine_results(stats::setNames(tests, names(functions)), report, "marktest_comparison")
  if (nlevels(layout$group) > 2L && is_rejected(result)) {
    result$pairwise <- pairwise_table(subjects, test, settings, nsim, result$p.value)
  }
  result
}

# What a result records of a layout. It has only those that apply to it.
layout_settings <- function(layout, baseline) {
  Filter(Negate(is.null), list(
    slope = layout$slope, blocks = if (!is.null(layout$block)) max(layout$block),
    baseline = if (baseline != "points") baseline
  ))
}

# Each pair of groups is tested alone. Once some groups are known to differ, at most
# (k - 1) (k - 2) / 2 pairs can be alike, which caps the factors of Holm's method (Shaffer 1986).
pairwise_table <- function(subjects, test, settings, nsim, overall) {
  group <- subjects$layout$group
  settings$alternative <- "two.sided"
  compare <- function(pair) {
    is_kept <- as.integer(group) %in% pair
    layout <- list(
      codes = match(as.integer(group)[is_kept], pair), block = subjects$layout$block[is_kept]
    )
    labels <- arrangements(layout, nsim)$labels
    found <- list(p = 1, r = NA_real_, difference = NA_real_)
    # Two groups that share no block cannot be relabelled.
    if (ncol(labels) > 1L) {
      curves <- lapply(subjects$functions, some_subjects, is_kept)
      report <- test(curves, layout, labels, settings)
      r <- report$outcomes[[report$driver]]$peak_r
      sizes <- difference_of(variance_model(curves[[report$driver]], layout$block), layout, 1:2)
      found <- list(p = report$p_value, r = r, difference = sizes[match(r, subjects$r)])
    }
    data.frame(first = levels(group)[pair[1L]], second = levels(group)[pair[2L]], found)
  }
  table <- keeping_stream(do.call(rbind, lapply(contrasted_pairs(subjects$layout), compare)))
  factors <- pmin(rev(seq_len(nrow(table))), choose(nlevels(group) - 1L, 2L))
  adjusted <- cummax(factors * sort(table$p))[rank(table$p, ties.method = "first")]
  cbind(table[1:3], p_adj = pmin(pmax(adjusted, overall), 1), table[4:5])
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

comparison_result <- function(report, index, study, subjects, settings, data_name) {
  curves <- subjects$functions[[index]]$curves
  axes <- list(fname = "Z", ylab = str2lang("Z(r)"), unit = study$unit)
  of_test <- study_settings(study, index, "none")
  of_test$n <- sum(subjects$table$points)
  of_test$ylab <- mark_axes(study, index)$ylab
  group <- subjects$layout$group
  what <- if (is.null(settings[["slope"]])) "difference between groups" else "slope"
  result <- new_result(
    report, index, axes, c(settings, of_test), paste("Permutation test of a", what),
    data_name, list(
      groups = subjects$table, members = subjects$members, subject_curves = curves,
      subject_groups = group, group_curves = t(rowsum(t(curves), group) / tabulate(group))
    )
  )
  model <- variance_model(subjects$functions[[index]], subjects$layout$block)
  sizes <- lapply(
    contrasted_pairs(subjects$layout), difference_of, model = model, layout = subjects$layout
  )
  result$difference <- Reduce(function(a, b) pmax(abs(a), abs(b), na.rm = TRUE), sizes)
  structure(result, class = c("marktest_comparison", class(result)))
}
