# The layout of a comparison. It has each pattern's `subject`, and for each subject
#   codes   its group, or the place of its dose among the `doses`, of which the first are `lower`
#   block   the number of its block, or NULL
#   group   a factor. For a slope, it tells the lower doses from the higher ones
#   time, event  for survival, whose doses are the log-rank scores
#   terms   a row of its covariates, or NULL
# and the names of the `design` and of any `slope`.
new_layout <- function(study) {
  labels <- study$labels
  subject <- droplevels(labels$subject)
  firsts <- match(levels(subject), subject)
  group <- droplevels(labels$group[firsts])
  layout <- list(
    subject = subject, codes = as.integer(group), group = group, slope = labels[["slope"]],
    block = if (!is.null(labels$block)) as.integer(droplevels(labels$block[firsts])),
    design = labels$design
  )
  places <- as.integer(labels$group[firsts])
  layout <- switch(layout$design,
    groups = check_group_sizes(layout, labels$noun), one = check_one_group(layout, labels),
    slope = with_halves(with_doses(layout, labels$doses[places]), labels$noun),
    survival = with_risks(layout, labels$outcomes[places], labels$noun)
  )
  check_blocks(layout, labels$block[firsts])
  layout$terms <- subject_terms(labels[["terms"]], layout)
  layout
}

check_group_sizes <- function(layout, noun) {
  sizes <- table(layout$group)
  if (length(sizes) < 2L || any(sizes < 2L)) {
    abort_argument(
      "group", "needs two or more groups with at least two ", noun, "s each, but has ",
      listing(paste0(quoted(names(sizes)), " (", sizes, ")")), ". Add ", noun, "s, or merge ",
      "groups.", if (length(sizes) == 1L) " To test one group against chance, write group = ~ 1."
    )
  }
  layout
}

check_one_group <- function(layout, labels) {
  if (length(layout$codes) < 2L) {
    abort_argument(
      "group", "= ~ 1 asks what holds across ", labels$noun, "s, but there is only one. Leave out ",
      "`group` and `subject` to test that one."
    )
  }
  if (!is.null(layout$block)) {
    abort_argument(
      "block", "has no use with group = ~ 1, where no label moves. If the patterns of a block ",
      "depend on each other, name the blocks as `subject`."
    )
  }
  if (length(labels[["terms"]]) > 0L) {
    abort_argument(
      "covariates", "has a term that belongs to whole patterns, and group = ~ 1 has no contrast ",
      "to adjust for it. Leave it out, or make it the `group` to see whether it matters."
    )
  }
  layout
}

with_doses <- function(layout, doses) {
  layout$doses <- sort(unique(doses))
  replace(layout, "codes", list(match(doses, layout$doses)))
}

# Makes the first `lower` doses one group, and the others a second.
with_sides <- function(layout, lower, names) {
  group <- factor(layout$codes > lower, c(FALSE, TRUE), names)
  replace(layout, c("lower", "group"), list(lower, group))
}

with_halves <- function(layout, noun) {
  last <- which.min(abs(cumsum(tabulate(layout$codes)) - length(layout$codes) / 2))
  names <- paste(layout$slope, c("<=", ">"), short_number(layout$doses[last]))
  layout <- with_sides(layout, last, names)
  if (min(table(layout$group)) < 2L) {
    abort_argument(
      "group", "needs at least two ", noun, "s at lower values of ", layout$slope, " and two at ",
      "higher ones. Add ", noun, "s."
    )
  }
  layout
}

with_risks <- function(layout, outcomes, noun) {
  layout <- with_doses(layout, log_rank_scores(outcomes))
  layout <- with_sides(layout, sum(layout$doses <= 0), c("late or no event", "early event"))
  layout$time <- unname(unclass(outcomes)[, "time"])
  layout$event <- unname(unclass(outcomes)[, "status"] == 1)
  if (min(table(layout$group)) < 2L) {
    abort_argument(
      "group", "needs at least two ", noun, "s with an early event and two with a later one or ",
      "none, but ", layout$slope, " has ", counted(sum(layout$event), "event"), " among ",
      length(layout$event), ". Check that the event is TRUE or 1 where it was seen."
    )
  }
  layout
}

check_blocks <- function(layout, names) {
  if (is.null(names)) {
    return(invisible())
  }
  is_mixed <- tapply(layout$codes, layout$block, function(codes) any(codes != codes[1L]))
  if (!any(is_mixed)) {
    abort_argument(
      "block", "leaves nothing to relabel, since each block lies in one group. If these are the ",
      "patients or sites that were assigned to groups, name them as `subject`."
    )
  }
  if (!all(is_mixed)) {
    idle <- levels(droplevels(names))[!is_mixed]
    inform(
      "dropped", "block", "These blocks lie in one group, and so add nothing to the test: ",
      listing(quoted(idle), most = 6L), ".",
      facts = left_out(length(idle), "block", "with only one group", idle)
    )
  }
}

blocks_of <- function(layout) {
  if (is.null(layout$block)) rep(1L, length(layout$codes)) else layout$block
}

# A column with the two groups of each contrast, in the engine's order. A slope has its two halves,
# and one group has itself twice.
contrasted_pairs <- function(layout) {
  if (nlevels(layout$group) == 1L) matrix(1L, 2L) else utils::combn(nlevels(layout$group), 2L)
}

# With three groups or more the largest difference counts, in any direction.
check_contrast_side <- function(alternative, groups) {
  if (groups > 2L && alternative != "two.sided") {
    abort_argument(
      "alternative", "must be \"two.sided\" with ", groups, " groups. Compare two at a time for a ",
      "one-sided test."
    )
  }
}

check_arrangements_fit <- function(layout, nsim, bytes_each) {
  sizes <- table(blocks_of(layout), layout$codes)
  orders <- exp(sum(lfactorial(rowSums(sizes))) - sum(lfactorial(sizes)))
  count <- if (layout$design == "one") 2^sum(sizes) else orders
  check_nsim_fits(min(count, nsim + 1) * (4 * length(layout$codes) + 48 + bytes_each))
}

warn_if_few_arrangements <- function(count, layout, test, nsim) {
  least <- mirror_count(layout, test$alternative) / count
  if (least > test$alpha) {
    warn(
      "arrangements", "group", "With ",
      if (layout$design == "groups") "groups of " else "only ",
      listing(if (layout$design == "groups") tabulate(layout$codes) else length(layout$codes)),
      if (!is.null(layout$block)) paste(" in", counted(max(layout$block), "block")),
      " the smallest possible p-value is ", short_number(least), ", so the test cannot reject at ",
      "`alpha` = ", test$alpha, ". More patterns or subjects are needed."
    )
  } else if (count > nsim + 1) {
    warn_if_few_simulations(nsim, test$alpha)
  }
}

# How many arrangements always tie with the data's. Groups with the same sizes in all blocks can
# swap their labels without changing the size of the contrast, and evenly spaced doses can be
# reversed, as can all signs of one group.
mirror_count <- function(layout, alternative) {
  sizes <- apply(table(layout$codes, blocks_of(layout)), 1L, paste, collapse = " ")
  if (nlevels(layout$group) <= 2L && alternative != "two.sided") {
    1
  } else if (layout$design == "one") {
    2
  } else if (is.null(layout$slope)) {
    prod(factorial(table(sizes)))
  } else {
    gaps <- diff(layout$doses)
    1 + (all(sizes == rev(sizes)) && isTRUE(all.equal(gaps, rev(gaps))))
  }
}

# The means of the patterns' `terms` for each subject of a layout, scaled. Stops if the groups or
# the dose cannot be told from them.
subject_terms <- function(terms, layout) {
  if (length(terms) == 0L) {
    return(NULL)
  }
  terms <- standardised(centred(rowsum(terms, layout$subject) / tabulate(layout$subject)))
  blocks <- indicators(blocks_of(layout))
  predictors <- group_predictors(layout)
  free <- qr(qr.resid(qr(blocks), predictors))
  directions <- qr.Q(free)[, seq_len(free$rank), drop = FALSE]
  fit <- qr(cbind(blocks, terms))
  if (nrow(terms) - fit$rank - free$rank < 2L) {
    abort_argument(
      "covariates", "has ", counted(fit$rank - ncol(blocks), "term"), " that belong to whole ",
      "patterns, which is too many for ", counted(nrow(terms), "subject"), ". Use fewer terms."
    )
  }
  if (min(svd(qr.resid(fit, directions))$d)^2 < 0.02) {
    abort_argument(
      "covariates", "all but determines `group`, so a difference between the groups cannot be ",
      "told from its effect. Leave out the term that stands for the groups."
    )
  }
  terms
}

group_predictors <- function(layout) {
  if (is.null(layout$slope)) indicators(layout$codes) else cbind(layout$doses[layout$codes])
}
