#' Test every species against its own kind and against the others
#'
#' Do trees die more, or grow less, among neighbours of their own species (conspecific density
#' dependence), or among those of other species? Each type gets both tests, and all are adjusted
#' together.
#'
#' @details
#' A row is the [mark_test()] with `f = "m"` in which that type is `among`, and its own kind or all
#' others are the `neighbours`. With the same distances, `cluster` and seed it has the same numbers.
#' Each type has its own fit of `covariates`, so give a tree's own size there: small trees die more,
#' and stand closer together.
#'
#' Death and growth also come in patches of habitat, which would pass for an effect of crowding. So
#' by default the trees in a square of three times the largest distance go as one. The p-values are
#' then **approximate**, and a type that occupies under 6 squares is not tested. Habitat that draws
#' a species *and* changes its risk cannot be told from crowding: name it in `covariates`. Patches
#' that are larger than a square can pass for crowding too, above all in a very common species. A
#' warning says when a finding is gone without a smooth trend across the plot, and how to adjust.
#'
#' A tree that `na_rm` drops, such as one that died and so has no growth, is still a neighbour.
#'
#' @inheritParams mark_test
#' @param X The mapped trees, as in [mark_test()].
#' @param mark The name of the column to test, such as whether a tree died, or a vector of its
#'   values.
#' @param type The name of the column of species, or a vector of them. It is needed only if there
#'   are several columns of labels.
#' @param neighbours How much each tree counts as a neighbour, such as its basal area: a weight that
#'   is not negative or a logical for each point, or the name of such a column. By default all count
#'   alike.
#' @param cluster As in [mark_test()]. The default, `NULL`, is squares of three times the largest
#'   distance. `FALSE` turns them off.
#' @param rinterval Two numbers: the interval in which 25 distances are tested. The default goes up
#'   to a twentieth of the window's shorter side.
#' @param r Numeric vector of increasing distances, in place of those.
#' @param adjust String: a method of [p.adjust()], for all rows together.
#' @return A data frame of class `marktest_crowding`, with two rows for each type:
#' * `type`, and `of`: whether the neighbours are of its `"own"` type or of the `"other"` ones.
#' * `n`: the number of its points that were tested.
#' * `r`, `effect`, `z`: the distance at which it stands out most clearly, and there its effect as
#'   in [mark_test()] and its scaled residual, which is 1 or -1 at the pointwise 95% limits. For
#'   deaths, 0.3 says that crowded trees die 30% more often than expected. If any mark is negative,
#'   a column `unit` says for each row whether the effect is a share of the `"mean"` or in `"sd"`.
#' * `p`, `p_adj`, and the `direction`: `"above"` if crowded points have larger marks.
#' * `reason`: why there is no test, or `NA`.
#' @seealso `vignette("forest-plots")`, [plot.marktest_crowding()], [summary.marktest_table()].
#' @examples
#' set.seed(1)
#' trees <- data.frame(
#'   x = runif(3000, 0, 200), y = runif(3000, 0, 200), species = sample(c("ash", "oak"), 3000, TRUE)
#' )
#' is_ash <- trees$species == "ash"
#' ashes_near <- (as.matrix(dist(trees[c("x", "y")])) < 5) %*% is_ash
#' trees$dead <- runif(3000) < plogis(-2.5 + 0.4 * is_ash * ashes_near)
#' found <- mark_crowding(trees, "dead", "species", window = c(0, 200, 0, 200))
#' found
#' plot(found)
#' @export
mark_crowding <- function(X, mark = NULL, type = NULL, nsim = 999, ..., neighbours = NULL,
                          covariates = NULL, cluster = NULL, rinterval = NULL, r = NULL,
                          correction = "translate", alternative = "two.sided", alpha = 0.05,
                          adjust = "BH", na_rm = FALSE, window = NULL, coords = NULL, by = NULL,
                          distances = NULL) {
  check_no_dots(...)
  given <- shared_arguments(environment(), has_focus = TRUE, scaling = "qdir")
  steps <- crowding_marks(mend_text(type), has_squares = is.null(cluster))
  with_history(test_crowding(read_study(X, given, check_mark_functions("m"), steps)))
}

test_crowding <- function(study) {
  table <- study$rows
  is_open <- is.na(table$reason)
  parts <- study$parts[is_open]
  seed <- draw_seed()
  transforms <- lapply(parts, function(part) study_transforms(part)[[1L]])
  records <- lapply(parts, study_record, seed)
  answers <- engine_test_studies(records, study$nsim, transforms, study$test)$answers
  is_found <- !vapply(answers, is.null, NA)
  table$reason[is_open][!is_found] <- "no close neighbour"
  rows <- which(is_open)[is_found]
  answers <- answers[is_found]
  outcomes <- lapply(answers, function(answer) answer$report$outcomes[[1L]])

  table[c("r", "effect", "z", "p")] <- NA_real_
  table$effect[rows] <- vapply(seq_along(rows), FUN.VALUE = 0, function(index) {
    effect_at(1L, answers[[index]], study$parts[[rows[index]]])
  })
  table[rows, c("r", "z", "p")] <- lapply(c("peak_r", "peak_residual", "p_value"), function(field) {
    vapply(outcomes, `[[`, 0, field)
  })
  table$p_adj <- stats::p.adjust(table$p, study$adjust)
  table$direction <- direction_of(table$z)
  is_in_sd <- has_signed_marks(study)
  if (is_in_sd) {
    table$unit <- NA_character_
    table$unit[rows] <- c("mean", "sd")[1L + vapply(study$parts[rows], has_signed_marks, NA)]
  }

  warn_if_few_simulations(study$nsim, study$test$alpha)
  warn_if_rows_held_back(table$p, study)
  capped <- sum(vapply(answers, function(answer) sum(answer$patterns$capped), 0))
  warn_if_unsupported(study, list(patterns = list(capped = capped)))
  warn_if_none_tested(table, "type", "type")
  found <- which(table$p_adj <= study$test$alpha)
  doubt_broad_patches(study$parts[found], quoted(table$type[found]))
  sides <- matrix(NA_real_, nrow(table), length(study$r))
  sides[rows, ] <- do.call(rbind, lapply(outcomes, band_side))
  recorded_table(
    "marktest_crowding", "crowding", table[c(setdiff(names(table), "reason"), "reason")], study,
    list(f = "m", is_in_sd = is_in_sd),
    bands = list(
      keys = crowding_keys(table), r = study$r, sides = sides,
      mean_in_sd = vapply(study$parts, mean_in_sd, 0)
    )
  )
}

warn_if_rows_held_back <- function(p, study) {
  rule <- list(alpha = study$test$alpha, adjust = study$adjust, sides = 1)
  held <- sum(are_held_back(p, study$nsim, rule))
  if (held > 0L && (study$nsim + 1) * rule$alpha >= 1) {
    warn(
      "nsim", "nsim", counted(held, "row"), " had the smallest p-value that ",
      big_number(study$nsim), " simulations allow, and still failed after adjustment. Use nsim = ",
      10L * study$nsim + 9L, "."
    )
  }
}

# What turns a share of the mean mark into standard deviations.
mean_in_sd <- function(part) {
  marks <- unlist(lapply(part[["patterns"]], given_marks), use.names = FALSE)
  if (is.null(marks)) NA_real_ else mean(marks) / stats::sd(marks)
}
