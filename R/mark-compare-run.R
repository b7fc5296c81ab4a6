# Hands a study of groups to the engine, for mark_compare() and mark_types(group = ) alike.

check_baseline <- function(baseline, curve) {
  baseline <- check_choice(baseline, "baseline", c("points", "area"))
  if (baseline == "area" && curve != "K") {
    abort_argument(
      "baseline", "cannot be \"area\" for the correlation function, which is a mean over pairs. ",
      "Use curve = \"K\", or leave `baseline` out."
    )
  }
  baseline
}

# Returns the answer of `operation(study record, design record, test)`, with the `study` and the
# `layout` that it is about, the tested distances `r` and the `settings` that a result records.
run_comparison <- function(study, baseline, operation, bytes_per_arrangement = 0) {
  layout <- new_layout(study)
  test <- study$test
  check_contrast_side(test$alternative, nlevels(layout$group))
  check_arrangements_fit(layout, study$nsim, bytes_per_arrangement)
  seed <- draw_seed()
  design <- design_record(study, layout, baseline, seed)
  answer <- operation(study_record(study, seed), design, test)
  is_used <- answer$reached > 0
  if (!all(is_used)) {
    names <- levels(layout$subject)[!is_used]
    cause <- "with no pair of points within reach of the distances"
    warn(
      "no_pairs", "r", "Left out ", listing(quoted(names)), ", ", cause, ". Use a larger ",
      "`rinterval` to keep them.", facts = left_out(length(names), study$labels$noun, cause, names)
    )
    study <- keep_patterns(study, is_used[layout$subject])
    return(run_comparison(study, baseline, operation))
  }
  warn_if_unsupported(study, answer)
  warn_if_few_arrangements(answer$count, layout, test, study$nsim)
  r <- study$r[answer$places]
  if (length(r) < 0.5 * length(study$r)) {
    inform(
      "short_range", "r", "Only ", length(r), " of the ", length(study$r), " distances are ",
      "tested, from ", short_number(r[1L]), " on, because ",
      quoted(levels(layout$subject)[which.min(answer$reached)]), " has no pair at many of the ",
      "others."
    )
  }
  settings <- without_nulls(list(
    nsim = as.integer(min(study$nsim, answer$count - 1)),
    is_enumerated = answer$count <= study$nsim + 1, slope = layout$slope,
    noun = study$labels$noun, design = layout$design,
    events = if (layout$design == "survival") sum(layout$event),
    blocks = if (!is.null(layout$block)) max(layout$block),
    baseline = if (baseline != "points") baseline
  ))
  c(answer, list(study = study, layout = layout, r = r, settings = settings))
}

keep_patterns <- function(study, is_kept) {
  study$patterns <- study$patterns[is_kept]
  for (name in intersect(c("group", "subject", "block"), names(study$labels))) {
    study$labels[[name]] <- study$labels[[name]][is_kept]
  }
  study$labels$terms <- study$labels[["terms"]][is_kept, , drop = FALSE]
  study
}

design_record <- function(study, layout, baseline, seed) {
  if (baseline == "area") {
    require_of_space(study$space, "baseline", "= \"area\" needs a window")
  }
  rules <- Map(study$functions, study$patterns[[1L]]$functions, f = function(f, record) {
    list(
      is_count = counts_pairs(f), curves = max(1, length(record[["type_pairs"]]) / 2),
      informative = if (function_kind(f)$is_correlation) {
        vapply(study$patterns, informative_share, 0, 0, f)
      }
    )
  })
  list(
    owners = as.integer(layout$subject), codes = layout$codes, blocks = blocks_of(layout),
    doses = layout$doses, lower = layout$lower,
    covariates = layout$terms, rules = rules, nsim = study$nsim, seed = seed,
    discs = if (baseline == "area") ball_volume(study$r, study$dimension)
  )
}

counts_pairs <- function(f) {
  function_kind(f)$counts_pairs
}

# For each curve of a comparison, its effect at the clearest distance with a 95% interval.
effect_columns <- function(run) {
  found <- run$found
  reach <- found$error * pmax(stats::qt(0.975, found$df), found$critical)
  effect <- replace(found$effect, is.na(found$first_row), NA)
  data.frame(effect = effect, effect_lo = effect - reach, effect_hi = effect + reach)
}

# For each curve, the groups that no contrast could judge.
groups_left_out <- function(run) {
  groups <- seq_len(nlevels(run$layout$group))
  is_in <- apply(contrasted_pairs(run$layout), 2L, function(pair) groups %in% pair)
  judged <- is_in %*% !is.na(by_curve(run, run$scores))
  lapply(asplit(judged == 0, 2L), function(is_out) levels(run$layout$group)[is_out])
}
