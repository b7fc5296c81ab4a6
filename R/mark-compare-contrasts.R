# Arrangements of group labels, and the studentised contrast of each.

# A matrix of `labels` with a column for each arrangement, the data's first, and whether it
# `is_all`.
arrangements <- function(group, nsim) {
  codes <- as.integer(group)
  sizes <- tabulate(codes)
  count <- prod(choose(cumsum(sizes), sizes))
  if (count > nsim + 1) {
    engine_require_memory(8 * length(codes) * (nsim + 1), list())
    drawn <- vapply(seq_len(nsim), function(simulation) sample(codes), codes)
    return(list(labels = cbind(codes, drawn, deparse.level = 0L), count = count, is_all = FALSE))
  }
  all <- matrix(length(sizes), length(codes), 1L)
  for (code in seq_len(length(sizes) - 1L)) {
    choices <- utils::combn(sum(sizes[code:length(sizes)]), sizes[code])
    all <- do.call(cbind, lapply(asplit(all, 2L), function(so_far) {
      free <- which(so_far == length(sizes))
      apply(choices, 2L, function(chosen) replace(as.vector(so_far), free[chosen], code))
    }))
  }
  list(labels = all[, order(colSums(all != codes) > 0)], count = count, is_all = TRUE)
}

warn_if_few_arrangements <- function(arranged, group, settings, nsim) {
  sizes <- tabulate(group)
  # Groups of one size can swap their labels without changing the size of the contrast.
  is_signed <- length(sizes) == 2L && settings$alternative != "two.sided"
  least <- if (is_signed) 1 / arranged$count else prod(factorial(table(sizes))) / arranged$count
  if (least > settings$alpha) {
    warn(
      "arrangements", "group", "With groups of ", listing(sizes), " the smallest possible p-value ",
      "is ", short_number(least), ", so the test cannot reject at `alpha` = ", settings$alpha,
      ". More patterns or subjects are needed."
    )
  } else if (!arranged$is_all) {
    warn_if_few_simulations(nsim, settings$alpha)
  }
}

# The variance of a group's mean leans on the model as much as on this many more subjects,
model_subjects <- 4
# and the model, which all subjects share, adds this many degrees of freedom.
model_df <- 12

# A group that expects fewer informative pairs than this has a mean that is far from normal.
least_informative_pairs <- 10

# A normal score for each distance and each column of `labels`, or 0 where that arrangement cannot
# be judged. `subjects` has matrices of distances x subjects: the `curves`, their `variances` under
# random labelling, and the informative `pairs` that they expect.
group_contrasts <- function(subjects, labels) {
  # R's own products add in one order, so arrangements that mirror each other tie exactly.
  old <- options(matprod = "internal")
  on.exit(options(old))
  rows <- nrow(subjects$curves)
  engine_require_memory(16 * rows * as.double(ncol(labels)), list())
  model <- variance_model(subjects$curves, subjects$variances)
  scores <- matrix(0, rows, ncol(labels))
  for (columns in split(seq_len(ncol(labels)), seq_len(ncol(labels)) %/% ceiling(2e5 / rows))) {
    members <- lapply(seq_len(max(labels)), function(code) {
      (labels[, columns, drop = FALSE] == code) + 0
    })
    is_judged <- are_judged(subjects$pairs, members)
    scores[, columns] <- is_judged * welch_scores(lapply(members, group_mean, model))
  }
  scores
}

# Each subject's variance is its known one plus a variance between subjects, which is estimated
# without the labels (DerSimonian and Laird 1986). Returns the `weights`, which are the inverses of
# those sums; the `rests` of the curves about their weighted mean; and the `known` variances.
variance_model <- function(curves, variances) {
  weighted_rests <- function(weights) curves - rowSums(weights * curves) / rowSums(weights)
  # A curve that no permutation changes, but for rounding, must not get an infinite weight.
  known <- pmax(variances, 1e-6 * rowMeans(variances), 1e-20 * (1 + rowMeans(curves^2)))
  weights <- 1 / known
  excess <- rowSums(weights * weighted_rests(weights)^2) - (ncol(curves) - 1)
  between <- pmax(0, excess / (rowSums(weights) - rowSums(weights^2) / rowSums(weights)))
  weights <- 1 / (known + between)
  list(weights = weights, rests = weighted_rests(weights), known = known)
}

# The weighted `mean` of the subjects with a 1 in each column of `members`, its inverse variance
# `weight`, and the `df` of that.
group_mean <- function(members, model) {
  size <- sum(members[, 1L])
  total <- model$weights %*% members
  mean <- (model$weights * model$rests) %*% members / total
  squares <- (model$weights * model$rests^2) %*% members - total * mean^2
  # Under the model the squares add up to 1 for each degree of freedom.
  variance <- (squares + model_subjects) / (size - 1 + model_subjects) / total
  # Subjects that all lack a rare pair agree exactly, but their mean is no surer for that.
  least <- (model$weights^2 * model$known) %*% members / total^2
  list(mean = mean, weight = 1 / pmax(variance, least), df = size - 1 + model_df)
}

# Few pairs do no harm if the groups have about as few each, since relabelling then shows how the
# contrast behaves. It cannot show that when one group has far fewer than another.
are_judged <- function(pairs, members) {
  totals <- lapply(members, function(chosen) pairs %*% chosen)
  means <- Map(function(total, chosen) total / sum(chosen[, 1L]), totals, members)
  do.call(pmin, totals) >= least_informative_pairs |
    do.call(pmax, means) <= 2 * do.call(pmin, means)
}

# Welch's t for two `groups` and his F for more, as normal scores.
welch_scores <- function(groups) {
  total <- function(of) Reduce(`+`, lapply(groups, of))
  weight <- total(function(group) group$weight)
  centre <- total(function(group) group$weight * group$mean) / weight
  unevenness <- total(function(group) (1 - group$weight / weight)^2 / group$df)
  k <- length(groups)
  ratio <- total(function(group) group$weight * (group$mean - centre)^2) /
    (k - 1 + 2 * (k - 2) / (k + 1) * unevenness)
  log_p <- stats::pf(ratio, k - 1, (k^2 - 1) / (3 * unevenness), lower.tail = FALSE, log.p = TRUE)
  size <- stats::qnorm(log_p - log(2), lower.tail = FALSE, log.p = TRUE)
  if (k == 2L) size * sign(groups[[1L]]$mean - groups[[2L]]$mean) else size
}
