#' The effect in each subject of a comparison
#'
#' The numbers that a comparison between groups rests on: one for each subject, at the distance
#' where the groups differ most clearly. Plot them, or take them to a model of your own.
#'
#' @details
#' For a pair of types, `effect` is the log2 of the subject's observed over expected pairs within
#' `r`: 0 is what random labels give, and 1 is twice as many. A subject with only a few such pairs
#' is drawn towards the typical subject, whatever its group, so that no effect is infinite; with
#' `group = ~ 1` it is drawn towards 0. For other mark functions it is the excess that
#' [mark_compare()] describes.
#'
#' `r` was chosen as the distance of the largest contrast, so a second test of the same groups on
#' these numbers is too eager. To avoid that, give the comparison a single `r`.
#'
#' `plot()` draws a dot for each subject by group, with its patterns faint behind it and a bar at
#' the group's mean. For survival the dots stand at their times, and are hollow where those are
#' censored. With blocks or covariates of whole subjects, their part is taken off.
#'
#' @param x A result of [mark_compare()], or of [mark_types()] with `group`, or some rows of that.
#'   For `plot()`, the table that `subject_effects()` returns, with up to 12 pairs of types.
#' @param object The same table.
#' @inheritParams plot.marktest_result
#' @return A data frame with a row for each subject and pair of types: `subject`, `group`, the types
#'   `from` and `to` (or the mark function and `NA`), `r`, `effect`, the number of `pairs` of points
#'   behind it, the `weight` that it had, and any `block`, `dose`, or `time` and `event`.
#'   `effect` is `NA` for a subject that lacks a type.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' cells <- spatstat.data::flu[spatstat.data::flu$stain == "M2-M1", ]
#' set.seed(1)
#' result <- mark_compare(cells, "virustype", type_pair("M2", "M1"), rinterval = c(20, 300))
#' head(subject_effects(result))
#' plot(subject_effects(result))
#' @export
subject_effects <- function(x) {
  is_table <- inherits(check_given(x, "x"), "marktest_types")
  kept <- if (is_table) attr(x, "subjects") else if (is_comparison(x)) x[["subjects"]]
  if (is.null(kept)) {
    abort_argument(
      "x", "must be a result of mark_compare() or of mark_types(group = ), from version 0.4.0 on, ",
      "not ", describe(x), ". Run the comparison again."
    )
  }
  curves <- seq_len(nrow(kept$curves))
  if (is_table) {
    check_has_columns(x, c("from", "to"))
    check_own_rows(x)
    curves <- stats::na.omit(match(pair_keys(x), pair_keys(kept$curves)))
  }
  subjects <- kept$members[match(levels(kept$members$subject), kept$members$subject), -1L]
  rows <- rep(seq_len(nrow(subjects)), length(curves))
  table <- data.frame(
    subjects[rows, c("subject", "group")], kept$curves[rep(curves, each = nrow(subjects)), ],
    lapply(kept[c("effect", "pairs", "weight")], function(values) as.vector(values[, curves])),
    subjects[rows, setdiff(names(subjects), c("subject", "group")), drop = FALSE], row.names = NULL
  )
  new_table("marktest_subjects", NULL, table, subjects = kept)
}

# Tells pairs of names apart whatever characters they hold.
pair_keys <- function(pairs) {
  paste(nchar(pairs$from, "bytes"), pairs$from, pairs$to)
}

# What a result keeps for subject_effects(). `curves` has the `from` and `to` of each curve.
subject_record <- function(run, curves, label) {
  missing_as_na <- function(values) by_curve(run, replace(values, is.nan(values), NA))
  list(
    curves = data.frame(curves, r = run$r[run$found$row]), label = label,
    members = members_of(run), layout = run$layout, effect = missing_as_na(run$effects),
    pairs = by_curve(run, replace(run$pairs, is.nan(run$pairs), 0)),
    weight = by_curve(run, run$weights), patterns = missing_as_na(run$pattern_effects)
  )
}

members_of <- function(run) {
  labels <- run$study$labels
  subject <- run$layout$subject
  members <- data.frame(pattern = names(run$study$patterns), subject, row.names = NULL)
  members$group <- run$layout$group[subject]
  members$block <- labels$block
  if (run$layout$design == "survival") {
    members[c("time", "event")] <- lapply(run$layout[c("time", "event")], `[`, subject)
  } else {
    members$dose <- labels[["doses"]][labels$group]
  }
  members
}

# The subjects' `values` less what the blocks and covariates of a layout add to them, by the
# weighted regression that the contrast comes from.
net_values <- function(values, weights, layout) {
  is_present <- !is.na(values) & weights > 0
  if ((is.null(layout$block) && is.null(layout$terms)) || !any(is_present)) {
    return(values)
  }
  others <- cbind(indicators(blocks_of(layout)), layout$terms)
  terms <- cbind(others, group_predictors(layout))[is_present, , drop = FALSE]
  fitted <- stats::lm.wfit(terms, values[is_present], weights[is_present])$coefficients
  parts <- as.vector(others %*% replace(fitted, is.na(fitted), 0)[seq_len(ncol(others))])
  values - parts + stats::weighted.mean(parts[is_present], weights[is_present])
}

group_means <- function(values, weights, group) {
  weights[is.na(values)] <- 0
  rowsum(replace(values * weights, weights == 0, 0), group) / rowsum(weights, group)
}

# A matrix of contrasts x curves or of subjects x curves, from a field of the engine's answer.
by_curve <- function(run, values) {
  matrix(values, ncol = length(run$found$row))
}
