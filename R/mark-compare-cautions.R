# Warns of what else can make a comparison of groups reject.

# A curve averages over the pairs that there are, so it moves when more of them are close. For each
# of the `rejected` curves, `explained(index, row)` gives the part of each subject's effect that
# follows from its spacing alone.
doubt_spacing <- function(run, rejected, names, explained) {
  is_doubted <- vapply(rejected, FUN.VALUE = NA, function(index) {
    groups <- contrasted_pairs(run$layout)[, run$found$contrast[index]]
    effects <- by_curve(run, run$effects)[, index]
    side <- replace(match(as.integer(run$layout$group), groups), is.na(effects), NA)
    parts <- explained(index, run$found$row[index])
    share <- diff(tapply(parts, side, mean)) / diff(tapply(effects, side, mean))
    isTRUE(share > 0.4) && groups_differ(parts, side, 0.05)
  })
  if (any(is_doubted)) {
    warn(
      "spacing", "group", "The groups differ in how their points are spaced, whatever the marks, ",
      "and that explains much of the difference in ",
      listing(names[rejected[is_doubted]], most = 4L),
      ". ", if (counts_pairs(run$study$functions[[1L]])) {
        "If the windows hold no empty space, baseline = \"area\" compares two types by themselves."
      } else {
        "curve = \"correlation\" compares pairs that are equally far apart."
      }
    )
  }
}

# The pairs of all points that each subject has at each distance, as rows x subjects.
subject_pairs <- function(run) {
  matrix(run$close_pairs, length(run$r))
}

# The expected pairs of two types grow with those of all points, and their log ratio falls.
spacing_of_counts <- function(run) {
  pairs <- subject_pairs(run)
  # With no window the intensity is unknown, so only the shapes of the curves can be compared.
  sizes <- if (has_window(run$study$space)) {
    as.vector(rowsum(run$patterns$share, run$layout$subject))
  } else {
    colSums(pairs)
  }
  function(index, row) -log2(pairs[row, ] / sizes) * is.null(run$settings[["baseline"]])
}

# The K that each subject would have if its pairs in each ring had the mean excess of all subjects'.
spacing_of_marks <- function(run, excess, row) {
  pairs <- subject_pairs(run)[seq_len(row), , drop = FALSE]
  rings <- diff(rbind(0, pairs))
  in_ring <- diff(c(0, rowSums(excess[seq_len(row), , drop = FALSE] * pairs))) / rowSums(rings)
  colSums(rings * replace(in_ring, !is.finite(in_ring), 0)) / pairs[row, ]
}

# Groups that differ, and have no spread within them, give no p-value.
groups_differ <- function(values, group, level) {
  !isTRUE(stats::oneway.test(values ~ group, var.equal = TRUE)$p.value > level)
}

# The other functions are free of the marks' mean and spread, and of the shares of the types.
doubt_spread <- function(run, index) {
  f <- run$study$functions[[index]]
  spread <- function_kind(f)$spread
  if (is.null(spread)) {
    return(invisible())
  }
  variances <- tapply(run$test$curves[[index]]$variance_of_f, run$layout$subject, mean)
  spreads <- log(pmax(variances, .Machine$double.xmin)) / 2
  group <- run$layout$group
  if (diff(range(tapply(spreads, group, mean))) > log(1.1) && groups_differ(spreads, group, 0.02)) {
    warn(
      "spread", "f", "The groups differ in ", spread[["cause"]], ", wherever the points are. With ",
      "f = ", quoted(f$name), " the same dependence then gives different curves, so the rejection ",
      "may only reflect that. Use ", spread[["instead"]], " to compare the dependence alone."
    )
  }
}

report_unjudged <- function(run, index) {
  groups <- groups_left_out(run)[[index]]
  f <- quoted(names(run$study$functions)[index])
  if (length(groups) == 1L && run$layout$design == "one") {
    warn(
      "sparse", "rinterval", "All ", run$study$labels$noun, "s together have too few informative ",
      "pairs for f = ", f, ", so the test cannot reject. Use a longer `rinterval`, or merge rare ",
      "types."
    )
  } else if (length(groups) == nlevels(run$layout$group)) {
    pairs <- rowsum(by_curve(run, run$pairs)[, index], run$layout$group, na.rm = TRUE)
    warn(
      "sparse", "rinterval", "The group ", quoted(rownames(pairs)[which.min(pairs)]), " has too ",
      "few informative pairs for f = ", f, ", and another far more. No distance can then be ",
      "judged, and the test cannot reject. Use a longer `rinterval` or more patterns, or merge ",
      "rare types."
    )
  } else if (length(groups) > 0L) {
    inform(
      "dropped", "group", "Too few informative pairs for f = ", f, " leave out the group ",
      listing(quoted(groups)), ". The others are compared.",
      facts = left_out(length(groups), "group", paste("with too few pairs for f =", f), groups)
    )
  }
}
