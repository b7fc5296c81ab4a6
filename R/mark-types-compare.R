# All pairs of types, between groups of patterns.

# `single` and `grouped` say which arguments were given of those that belong to each kind of test.
check_options_fit_groups <- function(has_group, single, grouped) {
  if (has_group && any(single)) {
    abort_argument(
      names(which(single))[1L], "does not apply with `group`, where each pair of types has its ",
      "largest studentised contrast. Leave it out."
    )
  }
  if (!has_group && any(grouped)) {
    abort_argument(names(which(grouped))[1L], "is for comparing groups. Give `group` too.")
  }
}

# As test_types(), with the `settings` that the result records and what it keeps of its `subjects`.
# `pairs` has the names `from` and `to` of the tested pairs of types.
compare_types <- function(study, baseline, pairs) {
  run <- run_comparison(study, baseline, function(record, design, test) {
    engine_compare_types(record, design, test, explain_marks(study))
  })
  found <- run$found
  layout <- run$layout
  adjusted <- adjusted_contrasts(run, study$adjust)
  left_out <- groups_left_out(run)
  table <- data.frame(
    statistic = switch(
      study$test$alternative, two.sided = abs(found$z), greater = found$z, -found$z
    ),
    p = run$test$p, p_adj = adjusted[cbind(found$contrast, seq_along(found$z))],
    r = run$r[found$row], z = found$z, direction = direction_of(found$z), reason = NA_character_,
    rmin = run$r[found$first_row], contrast = contrast_names(layout)[found$contrast],
    difference = found$difference, differing = differing_groups(run, adjusted <= study$test$alpha),
    subjects = as.integer(colSums(by_curve(run, run$weights) > 0)), effect_columns(run),
    left_out = vapply(left_out, paste, "", collapse = "; ")
  )
  is_unjudged <- is.na(found$first_row)
  table[is_unjudged, names(table) != "subjects"] <- NA
  is_one <- layout$design == "one"
  table$reason[is_unjudged] <- paste0("too few pairs of these types", " in some group"[!is_one])
  names <- paste(quoted(pairs$from), "with", quoted(pairs$to))
  if (!is_one) {
    doubt_spacing(run, which(table$p_adj <= study$test$alpha), names, spacing_of_counts(run))
  }
  settings <- c(
    list(groups = levels(layout$group), sizes = tabulate(layout$group), is_count = TRUE),
    run$settings, list(range = c(range(run$r), length(run$r)))
  )
  subjects <- subject_record(run, pairs, effect_label(settings))
  subjects$contrasts <- list(
    names = contrast_names(layout), effect = by_curve(run, run$estimates), p_adj = adjusted
  )
  list(
    table = table[nlevels(layout$group) > 2L | !names(table) %in% c("differing", "left_out")],
    answer = run, settings = settings, subjects = subjects
  )
}

# The adjusted p-value of each contrast of each pair of types. Methods other than "max" adjust the
# pairs, and a contrast then gets the factor of its pair.
adjusted_contrasts <- function(run, adjust) {
  if (adjust == "max") {
    return(by_curve(run, run$test$p_adj))
  }
  p <- replace(run$test$p, is.na(run$found$first_row), NA)
  own <- by_curve(run, run$test$own_p)
  pmin(sweep(sweep(own, 2L, p, "/"), 2L, stats::p.adjust(p, adjust), "*"), 1)
}

# For each pair of types, the contrasts for which `is_found`, in the form "a > c; b > c".
differing_groups <- function(run, is_found) {
  groups <- matrix(levels(run$layout$group)[contrasted_pairs(run$layout)], 2L)
  scores <- by_curve(run, run$scores)
  vapply(seq_len(ncol(scores)), FUN.VALUE = "", function(curve) {
    found <- which(is_found[, curve])
    signs <- ifelse(scores[found, curve] > 0, ">", "<")
    paste(groups[1L, found], signs, groups[2L, found], collapse = "; ")
  })
}
