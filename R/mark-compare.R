#' Do groups of patterns differ in how their marks depend on each other?
#'
#' Compares the mark-weighted K-functions or mark correlation functions of two or more groups of
#' patterns, such as thinned and control plots, by permuting the group labels among whole patterns.
#'
#' @details
#' Each pattern's curve is taken relative to what random labels would give it. Its *excess* is
#' \eqn{(K_f - T_0) / K}, the excess of \eqn{f / c_f} among its pairs within \eqn{r}, or for the
#' correlation function \eqn{k_f - T_0}. The patterns of one subject are pooled. For a [type_pair()]
#' the groups are compared in the log2 of observed over expected pairs. At each distance the groups'
#' means are contrasted much as by Welch's test, and the labels are then moved among the subjects
#' to see how large such contrasts get by chance.
#'
#' The test is exact if the labels are exchangeable, as when plots were assigned at random. If the
#' groups have the same dependence but, say, different numbers of points, shares of a type or
#' spreads between subjects, it is **approximate**. Each group needs two patterns or subjects, and a
#' two-sided test at 5% needs four against four. If there are no more than `nsim + 1` arrangements,
#' all are used and nothing is random.
#'
#' Only distances at which every subject has a pair of points are tested. For pairs of types the
#' default is 25 distances, as in [mark_types()], which then gives the same p-value.
#'
#' @section One group:
#' `group = ~ 1` asks whether the typical subject shows the effect at all. Each subject's value gets
#' a random sign, so one odd subject cannot make a finding, as it can when patterns are pooled. The
#' test is **approximate**, since it takes the values to be symmetric about 0 if there is no effect.
#' It needs six subjects to reject at 5%. A subject with few pairs is drawn towards 0, so the
#' `effect` of a rare pair of types is understated.
#'
#' @section Survival:
#' `group = ~ Surv(time, event)` asks whether the dependence goes with the risk of the event, and
#' allows for censoring; `~ time` alone would not. It needs the survival package. The contrast is
#' the slope along the subjects' log-rank scores, so `"above"` means more close pairs in those who
#' have the event sooner. `effect` is how much more a subject with the event has than one without it
#' at that time. For a hazard ratio, give a single `r` and pass [subject_effects()] to
#' `survival::coxph()`.
#'
#' @section Blocks, slopes, several groups and covariates:
#' With `block`, labels move only within a block, such as the tumour and the margin of one patient.
#' Six pairs are the fewest that can reject at 5%. With `group = ~ dose` the doses move among the
#' subjects, and the contrast is a slope. Its plot shows the lower and the higher half of the doses.
#'
#' With three groups or more, the largest contrast of any two counts. If they differ, each two are
#' tested alone, and Shaffer's (1986) method holds the family-wise error. A group with too few
#' points of a type is left out of the contrasts, with a message.
#'
#' A term of `covariates` that is constant within every pattern, such as a patient's age or the
#' scanner, is adjusted for between subjects, and the test is then **approximate**. Give it as a
#' column, or as a vector with a value for each pattern or named by the subjects. A subject has the
#' mean of its patterns. Terms that vary within patterns are taken off the marks, as in
#' [mark_test()].
#'
#' @section The contrast:
#' For a pair of types all subjects count alike, and one with few pairs is drawn towards the typical
#' subject. For other functions a subject counts by its precision (DerSimonian and Laird 1986). A
#' distance at which a group has too few pairs is not judged. The file `docs/comparisons.md` of the
#' package's source has the formulas.
#'
#' @section Baseline:
#' `"points"` asks whether the marks are arranged differently *among the points*. It allows for
#' holes and uneven density, and is right for numeric marks. But the curve of a pair of types then
#' moves when a third, clustered type becomes commoner. `"area"` divides \eqn{K_f} by the area of
#' the disc (or the volume of the ball) instead, so a pair's curve depends on those two types alone.
#' Use it if the groups differ in the shares of other types, and the windows hold no empty space.
#'
#' With `strata` or `covariates`, each pattern's \eqn{T_0} and its variance come from 400
#' simulations of that null model.
#'
#' @section What else makes groups differ:
#' The same dependence gives different curves in two cases, and a warning says when either may have
#' caused a rejection. Where points are more clustered, more of the pairs within \eqn{r} are close
#' ones; that moves K much more than the correlation function. And `"m"`, `"mm"`, `"equal"` and your
#' own functions change with the marks' mean and spread, or with the shares of the types.
#'
#' @inheritParams mark_test
#' @param X A list of marked patterns, a hyperframe with one column of them, or with `by` one table,
#'   `sf` object or pattern.
#' @param group Each pattern's group: the name of a column (of the hyperframe, or one that is
#'   constant within each pattern), a vector with one value for each pattern, or a table of two
#'   columns with the patterns' names and their groups; see "Pairing" in [marktest-package]. With
#'   `by` it can also have one value for each point. The order of the groups is that of a factor's
#'   levels, or else sorted. Numbers are labels too. Or a formula: `~ dose` for a slope,
#'   `~ Surv(time, event)` for survival, or `~ 1` for an effect across all subjects.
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
#'     `group`, and any `block`, `dose`, or `time` and `event`.}
#'   \item{`effect`, `effect_lo`, `effect_hi`, `contrast`}{The size of the difference (or of the
#'     slope) at the clearest distance, its **approximate** 95% interval, and the groups that it is
#'     about. For a pair of types it is a difference of log2 ratios, so 1 means twice as many close
#'     pairs. The interval is widened by the relabellings, since the distance was chosen from the
#'     data.}
#'   \item{`difference`}{For each row of `curves`, the first group's mean excess less the
#'     second's, within any blocks; or the slope; or the largest difference of any two groups.}
#'   \item{`pairwise`}{If three groups or more differ: for each `first` and `second` of them `p`,
#'     `p_adj`, and the `difference` at the clearest distance `r`.}
#'   \item{`group_curves`}{A matrix with each group's unweighted mean excess in a column, net of
#'     any blocks and covariates of whole subjects, and the rows of `curves`.}
#'   \item{`subject_curves`, `subject_groups`}{The excess of each subject, and its group.}
#' }
#' @references DerSimonian, R. and Laird, N. (1986). Meta-analysis in clinical trials. *Controlled
#'   Clinical Trials* 7, 177-188.
#'
#' Shaffer, J. P. (1986). Modified sequentially rejective multiple test procedures. *Journal of the
#' American Statistical Association* 81, 826-831.
#' @seealso [subject_effects()], [plot.marktest_result()], `vignette("whole-studies")`.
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
  functions <- lapply(functions, as_compared, is_merged = !isTRUE(tolerance == 0))
  is_coarse <- all(vapply(functions, counts_pairs, NA))
  given <- shared_arguments(environment(), is_coarse = is_coarse)
  with_history(compare_study(read_study(X, given, functions), baseline, data_name))
}

compare_study <- function(study, baseline, data_name) {
  functions <- study$functions
  bytes <- 16 * length(study$r) * length(functions)
  operation <- function(record, design, test) {
    engine_compare_curves(
      record, design, test, favoured_member(functions), study$savefuns, explain_marks(study)
    )
  }
  run <- run_comparison(study, baseline, operation, bytes)
  report <- run$test$report
  tests <- lapply(seq_along(functions), comparison_result, run, data_name)
  result <- combine_results(stats::setNames(tests, names(functions)), report, "marktest_comparison")
  names <- do.call(rbind, Map(compared_names, functions, names(functions), USE.NAMES = FALSE))
  result$subjects <- subject_record(run, names, effect_label(parts_of(result)[[1L]]$settings))
  result$pairwise <- pairwise_table(run$test$pairwise, run$layout, report$p_value)
  caution_comparison(run, if (is_rejected(result)) report$driver)
  result
}

# A pair of types is counted as mark_types() counts it, so that a pattern may lack one of them.
# Merged pairs cannot be counted that way.
as_compared <- function(f, is_merged) {
  replace(f, "is_unordered", function_kind(f)$is_pair && !is_merged)
}

compared_names <- function(f, name) {
  if (!function_kind(f)$is_pair) {
    return(data.frame(from = name, to = NA_character_))
  }
  data.frame(from = f$types[1L], to = f$types[length(f$types)])
}

# `driver` is the place of the function that a rejection rests on.
caution_comparison <- function(run, driver) {
  functions <- run$study$functions
  lapply(seq_along(functions), report_unjudged, run = run)
  if (is.null(driver) || run$layout$design == "one") {
    return(invisible())
  }
  doubt_spread(run, driver)
  names <- paste("f =", quoted(names(functions)))
  if (counts_pairs(functions[[driver]])) {
    doubt_spacing(run, driver, names, spacing_of_counts(run))
  } else if (run$study$curve == "K") {
    excess <- matrix(run$test$curves[[driver]]$excess, length(run$r))
    doubt_spacing(run, driver, names, function(index, row) spacing_of_marks(run, excess, row))
  }
}

# Each pair of groups is tested alone. Once some groups are known to differ, at most
# (k - 1) (k - 2) / 2 pairs can be alike, which caps the factors of Holm's method (Shaffer 1986).
pairwise_table <- function(found, layout, overall) {
  if (length(found$p) == 0L) {
    return(NULL)
  }
  groups <- matrix(levels(layout$group)[contrasted_pairs(layout)], 2L)
  p <- replace(found$p, is.na(found$p), 1)
  factors <- pmin(rev(seq_along(p)), choose(nlevels(layout$group) - 1L, 2L))
  adjusted <- cummax(factors * sort(p))[rank(p, ties.method = "first")]
  data.frame(
    first = groups[1L, ], second = groups[2L, ], p, p_adj = pmin(pmax(adjusted, overall), 1),
    lapply(found[c("r", "difference")], function(values) replace(values, is.na(values), NA))
  )
}

comparison_result <- function(index, run, data_name) {
  study <- run$study
  layout <- run$layout
  found <- run$test$curves[[index]]
  by_subject <- lapply(found[c("excess", "effects", "weights")], function(values) {
    values <- replace(values, is.nan(values), NA)
    matrix(values, length(run$r), dimnames = list(NULL, levels(layout$subject)))
  })
  settings <- c(study$test, run$settings, study_settings(study, index, "none"))
  settings$alternative <- if (nlevels(layout$group) > 2L) "greater" else settings$alternative
  settings$ylab <- mark_axes(study, index)$ylab
  settings$is_count <- counts_pairs(study$functions[[index]])
  members <- members_of(run)
  group_curves <- apply(by_subject$excess, 1L, function(values) {
    equal <- rep(1, length(values))
    group_means(net_values(values, equal, layout), equal, layout$group)
  })
  fields <- list(
    groups = group_table(layout$group, members$group, study$patterns), members = members,
    subject_curves = by_subject$excess, subject_groups = layout$group,
    group_curves = matrix(
      group_curves, length(run$r), byrow = TRUE, dimnames = list(NULL, levels(layout$group))
    ),
    difference = found$difference, contrast = contrast_names(layout)[run$found$contrast[index]],
    compared = c(by_subject[c("effects", "weights")], list(layout = layout))
  )
  report <- run$test$report
  result <- new_result(
    report, index, list(fname = "Z", ylab = str2lang("Z(r)"), unit = study$unit), settings,
    design_words(settings)$method, data_name,
    c(
      fields, effect_columns(run)[index, ],
      pair_distance_field(study, list(report = report, nearest = run$nearest), index)
    )
  )
  structure(result, class = c("marktest_comparison", class(result)))
}

contrast_names <- function(layout) {
  groups <- matrix(levels(layout$group)[contrasted_pairs(layout)], 2L)
  switch(layout$design, groups = paste(groups[1L, ], "-", groups[2L, ]), one = "mean", layout$slope)
}

group_table <- function(of_subjects, of_patterns, patterns) {
  data.frame(
    group = levels(of_subjects), subjects = tabulate(of_subjects), patterns = tabulate(of_patterns),
    points = as.vector(tapply(point_counts(patterns), of_patterns, sum))
  )
}
