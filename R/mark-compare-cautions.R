# Warns of differences between groups that a comparison would take for a difference in dependence.

warn_if_confounded <- function(subjects, study) {
  warn_if_spacing_differs(subjects)
  for (index in seq_along(study$functions)) {
    warn_if_spread_differs(subjects, index, study$functions[[index]])
    warn_if_too_sparse(subjects, index, study$functions[[index]])
    warn_if_small_and_skewed(subjects$functions[[index]], subjects$layout$group)
  }
  warn_if_sizes_follow_dose(subjects$functions[[1L]]$pairs, subjects$layout)
}

# A slope without blocks leans on the model of the variances alone.
warn_if_sizes_follow_dose <- function(pairs, layout) {
  halves <- tapply(apply(pairs, 2L, max), layout$group, mean)
  if (!is.null(layout$slope) && is.null(layout$block) && max(halves) > 4 * min(halves)) {
    warn(
      "sizes", "group", "The subjects with ", names(which.max(halves)), " have over four times as ",
      "many close pairs as the others. The test of a slope can then reject about 8% of the time ",
      "at a level of 5%, so do not trust a p-value that is only just significant."
    )
  }
}

# Whether the groups' typical `values`, which are positive, differ by over this `factor` and by
# more than chance at the `level`.
groups_differ <- function(values, group, factor, level) {
  logs <- log(pmax(values, .Machine$double.xmin))
  if (diff(range(tapply(logs, group, mean))) <= log(factor)) {
    return(FALSE)
  }
  # Groups that differ, and have no spread within them, give no p-value.
  !isTRUE(stats::oneway.test(logs ~ group, var.equal = TRUE)$p.value > level)
}

# A curve averages over the pairs that there are, so it shifts when more of them are close.
warn_if_spacing_differs <- function(subjects) {
  r <- subjects$r
  rows <- unique(pmax(1L, findInterval(max(r) * c(0.125, 0.25, 0.5, 1), r)))
  differs <- vapply(rows, FUN.VALUE = NA, function(row) {
    groups_differ(subjects$density[row, ], subjects$layout$group, 1.25, 0.02 / length(rows))
  })
  if (any(differs)) {
    warn(
      "spacing", "group", "The groups differ in how their points are spaced, whatever the marks: ",
      "their unmarked curves differ at r = ", short_number(r[rows[differs][1L]]), ". The same ",
      "dependence between marks then gives different curves, so a rejection may only reflect the ",
      "spacing. The correlation function suffers much less from this than K."
    )
  }
}

# The other functions are free of the marks' mean and spread, and of the shares of the types.
warn_if_spread_differs <- function(subjects, index, f) {
  is_affected <- is.null(f[["types"]]) && f$name %in% c("m", "mm", "equal", "f")
  spreads <- sqrt(subjects$functions[[index]]$variance_of_f)
  if (is_affected && groups_differ(spreads, subjects$layout$group, 1.1, 0.02)) {
    is_equal <- f$name == "equal"
    warn(
      "spread", "f", "The groups differ in ",
      if (is_equal) "the shares of their types" else "how much their marks vary about their mean",
      ", wherever the points are. With f = ", quoted(f$name), " the same dependence then gives ",
      "different curves, so a rejection may only reflect that. Use ",
      if (is_equal) "type_pair()" else "\"moran\" or \"gamma\"", " to compare the dependence alone."
    )
  }
}

warn_if_too_sparse <- function(subjects, index, f) {
  group <- subjects$layout$group
  pairs <- subjects$functions[[index]]$pairs
  groups <- lapply(levels(group), function(level) group_pairs(cbind(group == level), pairs))
  if (!any(are_judged(groups))) {
    most <- tapply(apply(pairs, 2L, max), group, sum)
    warn(
      "sparse", "rinterval", "The group ", quoted(names(which.min(most))), " expects only ",
      signif(min(most), 2L), " informative pairs for f = ", quoted(f$name), ", and another far ",
      "more. No distance can then be judged, and the test cannot reject. It needs ",
      least_informative_pairs, ": use a longer `rinterval` or more patterns, or merge rare types."
    )
  }
}

# With all three of these together, the studentising no longer makes up for unlike groups.
warn_if_small_and_skewed <- function(curves, group) {
  pairs <- tapply(apply(curves$pairs, 2L, max), group, mean)
  if (curves$is_skewed && all(tabulate(group) < 7L) && max(pairs) > 2 * min(pairs)) {
    warn(
      "skewed", "group", "The groups are small, the marks are skewed, and one group has over ",
      "twice as many close pairs a subject as another. The test can then reject about twice as ",
      "often as it should. Transform the marks, for example to ranks, or add patterns."
    )
  }
}
