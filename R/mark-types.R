#' Test every pair of types
#'
#' Which types lie close together, and which keep apart, more than random labels would? Runs the
#' test of [mark_test()] with [type_pair()] for each unordered pair of categories, a type with
#' itself included, all on the same permutations.
#'
#' @details
#' `p` is exact. `p_adj` compares it with the smallest p-value that each permutation has for any
#' pair (Westfall and Young 1993). Equal p-values are ordered by how far their counts stray, on a
#' square-root scale on which rare types do not drown the rest. If the labels are random, the chance
#' that any `p_adj` is at most `alpha` is at most `alpha`, exactly, for any number of types and any
#' `nsim`. A pair with so few points that it could never be significant has no `p_adj`.
#'
#' Unless `r` is given, 25 distances are tested, more of them short than long.
#'
#' By default the null hypothesis is that *all* labels are random. So a significant pair need not
#' attract or repel: where one type gathers, it crowds the others together, and their pairs reject
#' too. For stands of trees `null = "independent"` allows for that, by the **approximate** random
#' shifts of [mark_test()]. All pairs share the same shifts, and a type is not tested against
#' itself.
#'
#' If the distances start at 0, each pair of types is tested from the first one at which it expects
#' 5 pairs of points (or half of the most that it expects, if that is less). Before that, one lucky
#' pair would hide a real effect of a rare type. Distances that start later are all tested.
#'
#' The curves take 8 bytes for each pair of types, distance and permutation. If they do not fit
#' `options(marktest.memory)`, the pairs of points are passed several times. `scaling = "exact"`
#' keeps no curves, so it passes them once.
#'
#' With isotropic weights a pair's curve is the mean of its two directions. Patterns are pooled as
#' the sum of their observed pairs over the sum of their expected ones.
#'
#' @section Which types lie together:
#' | **data** | **are two types closer** | **call** |
#' | --- | --- | --- |
#' | one image | than random labels would put them? | `mark_types()` |
#' | one stand | though each is clustered by itself? | `mark_types(null = "independent")` |
#' | one image | than they are to the remaining types? | `mark_links()` |
#' | a cohort | than by chance, across patients? | `mark_types(by, subject)` |
#' | a cohort | in one group, or with survival? | `mark_types(by, subject, group)` |
#'
#' They can disagree, because they ask different things. A tumour crowds all other cells together,
#' so those are closer than by chance, but need not be closer to each other than to the rest. Only
#' the first, the fourth and the fifth can see the tumour keep them all out. `by` without `subject`
#' or `group` pools the images, and finds what any one of them shows.
#'
#' A marker that is high beside a type is often spill-over: segmentation gives a cell a sliver of
#' its neighbour. Suspect it if the neighbouring type makes that marker itself. To check, run
#' `mark_links()` again with `among` set to the cells that touch none of that type. Spill-over then
#' vanishes, and an effect at a distance stays.
#'
#' @section Without permutations:
#' `nsim = 0` takes **approximate** p-values from one pass over the pairs, which suits a million
#' cells. The edge-weighted count of a pair of types within \eqn{r} has an exact mean and variance
#' under random labelling, also within `strata`, and an approximate skewness. Its tail is that of a
#' gamma distribution with these three moments, half a pair nearer to the mean, and with the
#' skewness changed by a factor of 1.3 towards caution. The counts of several patterns are added.
#' Five doubling distances (or your `r`) are joined by Simes's rule, `statistic` is \eqn{-\log_{10}
#' p}{-log10(p)}, and `adjust = "max"` means Holm's method.
#'
#' @section Between groups:
#' With `group`, each row asks whether that pair's curve differs between groups of patterns, as
#' [mark_compare()] does and with its limits: the test is exact if the groups were assigned at
#' random, and otherwise **approximate**. A pair's `statistic` is its largest contrast at any
#' distance and between any two groups. `p_adj` compares that with the largest of all pairs in each
#' relabelling.
#'
#' `group` can also be `~ dose`, `~ Surv(time, event)` or `~ 1`, as there. `subject` without `group`
#' means `~ 1`: does the typical subject show the effect at all?
#'
#' Within a subject, each pattern counts by its pairs of the two types. Subjects that lack a type
#' are left out for its pairs, and so is a group with too few of them. A dozen subjects cannot carry
#' a hundred hypotheses, so name the `pairs` that matter if you can. [subject_effects()] gives each
#' subject's value.
#'
#' @inheritSection mark_compare Survival
#' @inheritSection mark_compare Baseline
#' @inheritParams mark_test
#' @inheritParams mark_compare
#' @param X The marked points, as in [mark_test()]; with `group`, as in [mark_compare()].
#' @param nsim Whole number of permutations, or 0 for approximate p-values without any.
#' @param pool Logical: test all patterns together? If not, each gets its own rows and its own
#'   adjustment, under a first column `pattern`. If each has only one test, those are adjusted
#'   across the patterns (for `"max"`, by Holm's method).
#' @param ... Must be empty; the arguments after it are given by name.
#' @param mark The column of types, as in [mark_k()]: a factor, text, logical or the numbers of
#'   clusters, with up to 200 types that occur.
#' @param pairs A table whose first two columns name the pairs to test. Only they count in the
#'   adjustment. The default is all pairs.
#' @param adjust String: `"max"` for the family-wise adjustment by the simulations, or a method of
#'   [stats::p.adjust()].
#' @param covariates With `group`, a one-sided formula of variables of whole subjects; see
#'   [mark_compare()].
#' @param alpha Number between 0 and 1: the level at which `print()` and `plot()` mark `p_adj`.
#' @return A data frame of class `marktest_types` with one row for each pair of types:
#' \describe{
#'   \item{`from`, `to`}{The types.}
#'   \item{`statistic`, `p`, `p_adj`}{The data's measure, and its p-value before and after
#'     adjustment.}
#'   \item{`r`, `z`, `direction`}{The distance of the largest scaled residual, its value, and
#'     whether there are more such pairs than expected (`"above"`) or fewer (`"below"`). By default
#'     `z` is 1 at the edge of the pointwise 95% band, and so about half a z-score. With `nsim = 0`,
#'     `scaling = "st"` or `"exact"` it is in standard deviations.}
#'   \item{`effect`}{The log2 of observed over expected pairs within `r`, or for the correlation
#'     function near `r`: 1 is twice as many, and `-Inf` none. Since `r` is the clearest distance,
#'     an effect that is not significant is overstated.}
#'   \item{`reason`}{`NA`, or why the pair could not be tested, such as `strata` that fix its
#'     pairs. Its other columns are then `NA`.}
#'   \item{`rmin`}{The first distance that was tested.}
#' }
#' With `group`, `z` is the clearest contrast, `"above"` means more close pairs in its first group
#' (at higher doses, at higher risk, or for `~ 1` than expected), and there are also
#' \describe{
#'   \item{`contrast`, `difference`}{Its two groups, and the first one's excess less the second's at
#'     `r`; or the slope.}
#'   \item{`effect`, `effect_lo`, `effect_hi`}{The same for the log2 of observed over expected
#'     pairs, with an **approximate** 95% interval. That allows for the choice of `r` and of the
#'     contrast from the data, but not for picking the row out of many.}
#'   \item{`left_out`}{For three groups or more, any that have too few pairs of these types.}
#'   \item{`differing`}{For three groups or more, all those that differ at the level `alpha`
#'     after `adjust`, as in `"a > c"`.}
#'   \item{`subjects`}{The number of subjects or patterns that have both types.}
#' }
#' @references Westfall, P. H. and Young, S. S. (1993). *Resampling-Based Multiple Testing*. Wiley.
#' @seealso [plot.marktest_types()].
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' found <- mark_types(spatstat.data::lansing, rinterval = c(0, 0.1))
#' found
#' plot(found)
#' @export
mark_types <- function(X, nsim = 999, ..., rinterval = NULL, r = NULL, correction = "translate",
                       transform = NULL, scaling = "qdir", measure = "max",
                       alternative = "two.sided", alpha = 0.05, mark = NULL, na_rm = FALSE,
                       strata = NULL, window = NULL, coords = NULL, curve = "K", bw = NULL,
                       by = NULL, group = NULL, subject = NULL, block = NULL,
                       baseline = "points", null = "random", distances = NULL, pairs = NULL,
                       adjust = "max", pool = TRUE, covariates = NULL) {
  check_no_dots(...)
  if (!is.null(subject) && is.null(group)) {
    group <- ~ 1
  }
  check_options_fit_groups(!is.null(group), c(
    transform = !is.null(transform), scaling = !missing(scaling),
    measure = !identical(measure, "max")
  ), c(block = !is.null(block), baseline = !missing(baseline), covariates = !is.null(covariates)))
  given <- shared_arguments(
    environment(), has_family = TRUE,
    is_coarse = !is.null(group) || (identical(curve, "K") && identical(null, "random"))
  )
  baseline <- if (!is.null(group)) check_baseline(baseline, check_curve(curve))
  all_types <- list(named_function("all_types"))
  with_history(types_table(read_study(X, given, all_types), pairs, baseline))
}

types_table <- function(study, chosen, baseline) {
  types <- shared_types(study$patterns)
  found <- NULL
  table <- each_or_pooled(study, function(part) {
    pairs <- type_pairs(types, part$patterns, !is.null(study$null$test), chosen, study$pool)
    found <<- test_pairs_of_types(part, types, pairs, baseline)
    found$table
  })
  own <- list(
    is_exact = study$null$is_exact && study$nsim > 0L,
    transform = study_transforms(study)[[1L]]$label
  )
  own$null <- if (!is.null(study$null$test)) "independent"
  # A comparison may have left subjects out.
  tested <- if (is.null(baseline)) study else found$answer$study
  recorded_table(
    "marktest_types", "types", table, tested, c(own, found$settings), subjects = found$subjects
  )
}

# The `table` of all `pairs`, and what compare_types() adds if there is a `baseline`.
test_pairs_of_types <- function(study, types, pairs, baseline) {
  tested <- which(is.na(pairs$reason))
  names <- data.frame(pairs[c("from", "to")])
  if (length(tested) == 0L) {
    tested <- which(!is.na(pairs$first + pairs$second))[1L]
  }
  study <- with_type_codes(study, types, pairs$first[tested], pairs$second[tested])
  found <- if (!is.null(baseline)) {
    compare_types(study, baseline, names[tested, ])
  } else if (study$nsim == 0L) {
    test_types_by_moments(study)
  } else {
    test_types(study)
  }
  table <- found$table[replace(match(seq_along(pairs$from), tested), !is.na(pairs$reason), NA), ]
  table$r <- found$answer$nearest[match(table$r, study$r)]
  table$reason <- ifelse(is.na(pairs$reason), table$reason, pairs$reason)
  if (study$adjust != "max") {
    table$p_adj <- stats::p.adjust(replace(table$p, is.na(table$p_adj), NA), study$adjust)
  }
  table <- data.frame(names, table, row.names = NULL)
  doubted <- doubt_rejections(
    study, data.frame(table[c("from", "to", "r", "effect")], p = table$p_adj)
  )
  table$reason[doubted] <- layout_reason
  replace(found, "table", list(table))
}

# A `table` with a row for each tested pair of types, and the engine's `answer`.
test_types <- function(study) {
  record <- study_record(study, draw_seed())
  if (record$source == "sums") {
    record[c("source", "least_pairs")] <- list("types", least_type_pairs * (study$r[1L] == 0))
    point_to_moments(study)
  }
  answer <- engine_test_types(
    record, study$nsim, study_transforms(study), study$test, explain_marks(study)
  )
  warn_if_few_simulations(study$nsim, study$test$alpha)
  warn_if_unsupported(study, answer)
  found <- answer$findings
  table <- data.frame(
    found[c("statistic", "p")], p_adj = replace(answer$p_adj, is.nan(answer$p_adj), NA),
    found[c("r", "z")], direction = direction_of(found$z), reason = NA_character_,
    rmin = answer$first_r, effect = log2(pmax(answer$ratio, 0))
  )
  table$reason[is.na(table$p_adj)] <- "too few points ever to be significant among all pairs"
  table$reason[is.na(table$p)] <- "fewer than 5 close pairs are expected"
  is_fixed <- study$null$has_strata & answer$is_fixed
  table[is_fixed, ] <- NA
  table$reason[is_fixed] <- "no permutation within the strata changes its pairs"
  list(answer = answer, table = table)
}

# With fewer pairs expected than this, one lucky pair gives a permutation a huge scaled residual.
least_type_pairs <- 5

# The levels of factors in their order, and other labels sorted in the same way everywhere.
shared_types <- function(patterns) {
  types <- unique(unlist(lapply(unname(patterns), function(pattern) {
    label_levels(pattern$values)
  })))
  if (length(types) > limits$types) {
    # A subset of a large atlas keeps all its levels.
    used <- lapply(patterns, function(pattern) as.character(unique(pattern$values)))
    types <- intersect(types, unlist(used))
  }
  if (length(types) > limits$types) {
    abort(
      "limit", "mark", "The mark has ", big_number(length(types)), " types, but the limit is ",
      limits$types, ". Merge the rare ones, or choose another `mark`."
    )
  }
  types
}

# As read_pairs(), for the `chosen` pairs of types or else for all unordered ones.
type_pairs <- function(types, patterns, is_independent, chosen, needs_one) {
  counts <- rev(seq_along(types))
  all <- data.frame(rep(types, counts), types[sequence(counts, seq_along(types))])
  pairs <- read_pairs(if (is.null(chosen)) all else chosen, types)
  from <- pairs$first
  to <- pairs$second
  counts <- lapply(patterns, function(pattern) {
    tabulate(set_places(pattern$values, types), length(types))
  })
  occurs <- Reduce(`|`, lapply(counts, function(count) count[from] > 0 & count[to] > (from == to)))
  total <- Reduce(`+`, counts)
  rarer <- ifelse(total[from] <= total[to], from, to)
  reason <- ifelse(
    total[rarer] > 1, "the types never occur in one pattern",
    paste(c("no point", "only one point")[pmin(total[rarer], 1) + 1], "is", quoted(types[rarer]))
  )
  reason[which(occurs)] <- NA
  reason[which(is_independent & from == to)] <- "a type is not independent of itself"
  pairs$reason <- ifelse(is.na(pairs$reason), reason, pairs$reason)
  if (needs_one && !anyNA(pairs$reason)) {
    abort_argument(
      if (is.null(chosen)) "mark" else "pairs", "gives no pair of types that can be tested: ",
      pairs$reason[1L], ". Choose types with more points, or another `mark`."
    )
  }
  pairs
}
