# The layout of a comparison, and the arrangements of its labels.
#
# A layout has for each subject
#   codes   its group, or the place of its dose among the `doses`
#   block   the number of its block, or NULL
#   group   a factor. For a slope, it tells the lower doses from the higher ones
# and the name of any `slope`.

# `firsts` are the places of the subjects' first patterns.
new_layout <- function(labels, firsts) {
  group <- droplevels(labels$group[firsts])
  layout <- list(
    codes = as.integer(group), group = group, slope = labels[["slope"]],
    block = if (!is.null(labels$block)) as.integer(droplevels(labels$block[firsts]))
  )
  if (is.null(layout$slope)) {
    check_group_sizes(group, labels$noun)
  } else {
    layout$doses <- labels$doses[as.integer(levels(group))]
    layout$group <- halves_of(layout, labels$noun)
  }
  check_blocks(layout, labels$block[firsts])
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
    inform(
      "dropped", "block", "These blocks lie in one group, and so add nothing to the test: ",
      listing(quoted(levels(droplevels(names))[!is_mixed]), most = 6L), "."
    )
  }
}

# For each block, the places of its subjects among all `count`. With no `block` they make one.
block_members <- function(count, block) {
  split(seq_len(count), if (is.null(block)) 1L else block)
}

# The codes of each pair of groups that is contrasted. A slope has one contrast, and no such pair.
contrasted_pairs <- function(layout) {
  if (is.null(layout$slope)) utils::combn(max(layout$codes), 2L, simplify = FALSE) else list(NULL)
}

# A matrix of `labels` with a column for each arrangement, the data's first, and whether it
# `is_all`. Labels move within blocks.
arrangements <- function(layout, nsim) {
  codes <- layout$codes
  blocks <- block_members(length(codes), layout$block)
  count <- prod(vapply(blocks, FUN.VALUE = 0, function(members) {
    sizes <- tabulate(codes[members])
    prod(choose(cumsum(sizes), sizes))
  }))
  in_order <- function(by_block) by_block[order(unlist(blocks)), , drop = FALSE]
  if (count > nsim + 1) {
    engine_require_memory(8 * length(codes) * (nsim + 1), list())
    drawn <- lapply(unname(blocks), function(members) {
      matrix(replicate(nsim, codes[members][sample.int(length(members))]), length(members))
    })
    labels <- cbind(codes, in_order(do.call(rbind, drawn)), deparse.level = 0L)
    return(list(labels = labels, count = count, is_all = FALSE))
  }
  each <- lapply(unname(blocks), function(members) all_orders(codes[members]))
  chosen <- expand.grid(lapply(each, function(orders) seq_len(ncol(orders))))
  all <- Map(function(orders, columns) orders[, columns, drop = FALSE], each, chosen)
  all <- in_order(do.call(rbind, all))
  list(labels = all[, order(colSums(all != codes) > 0), drop = FALSE], count = count, is_all = TRUE)
}

# A matrix with each distinct order of these `codes` in a column.
all_orders <- function(codes) {
  last <- max(codes)
  all <- matrix(last, length(codes), 1L)
  for (code in setdiff(sort(unique(codes)), last)) {
    choices <- utils::combn(sum(codes >= code), sum(codes == code))
    all <- do.call(cbind, lapply(asplit(all, 2L), function(so_far) {
      free <- which(so_far == last)
      apply(choices, 2L, function(chosen) replace(as.vector(so_far), free[chosen], code))
    }))
  }
  all
}

warn_if_few_arrangements <- function(arranged, layout, settings, nsim) {
  least <- mirror_count(layout, settings$alternative) / arranged$count
  if (least > settings$alpha) {
    warn(
      "arrangements", "group", "With groups of ", listing(tabulate(layout$codes)),
      if (!is.null(layout$block)) paste(" in", counted(max(layout$block), "block")),
      " the smallest possible p-value is ", short_number(least), ", so the test cannot reject at ",
      "`alpha` = ", settings$alpha, ". More patterns or subjects are needed."
    )
  } else if (!arranged$is_all) {
    warn_if_few_simulations(nsim, settings$alpha)
  }
}

# How many arrangements always tie with the data's. Groups with the same sizes in all blocks can
# swap their labels without changing the size of the contrast, and evenly spaced doses can be
# reversed.
mirror_count <- function(layout, alternative) {
  block <- if (is.null(layout$block)) rep(1L, length(layout$codes)) else layout$block
  sizes <- apply(table(layout$codes, block), 1L, paste, collapse = " ")
  if (nlevels(layout$group) == 2L && alternative != "two.sided") {
    1
  } else if (is.null(layout$slope)) {
    prod(factorial(table(sizes)))
  } else {
    gaps <- diff(layout$doses)
    1 + (all(sizes == rev(sizes)) && isTRUE(all.equal(gaps, rev(gaps))))
  }
}
