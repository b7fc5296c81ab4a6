# The layout of a comparison. It has each pattern's `subject`, and for each subject
#   codes   its group, or the place of its dose among the `doses`, of which the first are `lower`
#   block   the number of its block, or NULL
#   group   a factor. For a slope, it tells the lower doses from the higher ones
#   terms   a row of its covariates, or NULL
# and the name of any `slope`.
new_layout <- function(study) {
  labels <- study$labels
  subject <- droplevels(labels$subject)
  firsts <- match(levels(subject), subject)
  group <- droplevels(labels$group[firsts])
  layout <- list(
    subject = subject, codes = as.integer(group), group = group, slope = labels[["slope"]],
    block = if (!is.null(labels$block)) as.integer(droplevels(labels$block[firsts]))
  )
  if (is.null(layout$slope)) {
    check_group_sizes(group, labels$noun)
  } else {
    layout$doses <- labels$doses[as.integer(levels(group))]
    layout$group <- halves_of(layout, labels$noun)
    layout$lower <- max(layout$codes[as.integer(layout$group) == 1L])
  }
  check_blocks(layout, labels$block[firsts])
  layout$terms <- subject_terms(labels[["terms"]], layout)
  layout
}

check_group_sizes <- function(group, noun) {
  sizes <- table(group)
  if (length(sizes) < 2L || any(sizes < 2L)) {
    abort_argument(
      "group", "needs two or more groups with at least two ", noun, "s each, but has ",
      listing(paste0(quoted(names(sizes)), " (", sizes, ")")), ". Add ", noun, "s, or merge groups."
    )
  }
}

halves_of <- function(layout, noun) {
  count <- length(layout$codes)
  below <- cumsum(tabulate(layout$codes))
  last <- which.min(abs(below - count / 2))
  if (min(below[last], count - below[last]) < 2L) {
    abort_argument(
      "group", "needs at least two ", noun, "s at lower values of ", layout$slope, " and two at ",
      "higher ones. Add ", noun, "s."
    )
  }
  names <- paste(layout$slope, c("<=", ">"), short_number(layout$doses[last]))
  factor(layout$codes > last, c(FALSE, TRUE), names)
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

# A column with the two groups of each contrast, in the engine's order. A slope has its two halves.
contrasted_pairs <- function(layout) {
  utils::combn(nlevels(layout$group), 2L)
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
  count <- exp(sum(lfactorial(rowSums(sizes))) - sum(lfactorial(sizes)))
  check_nsim_fits(min(count, nsim + 1) * (4 * length(layout$codes) + 48 + bytes_each))
}

warn_if_few_arrangements <- function(count, layout, test, nsim) {
  least <- mirror_count(layout, test$alternative) / count
  if (least > test$alpha) {
    warn(
      "arrangements", "group", "With groups of ", listing(tabulate(layout$codes)),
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
# reversed.
mirror_count <- function(layout, alternative) {
  sizes <- apply(table(layout$codes, blocks_of(layout)), 1L, paste, collapse = " ")
  if (nlevels(layout$group) == 2L && alternative != "two.sided") {
    1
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
