# The studentised contrast of each arrangement of group labels.
#
# `subjects` has matrices of distances x subjects: the `curves`, their `variances` under the null
# model, and the informative `pairs` that they expect. `labels` has a column for each arrangement.

# The variance of a group's mean leans on the model as much as on this many more subjects,
model_subjects <- 4
# and the model, which all subjects share, adds this many degrees of freedom.
model_df <- 12

# A group that expects fewer informative pairs than this has a mean that is far from normal.
least_informative_pairs <- 10

# A normal score for each distance and arrangement, or 0 where that cannot be judged. With three
# groups or more it has no sign.
group_contrasts <- function(subjects, labels, layout) {
  # R's own products add in one order, so arrangements that mirror each other tie exactly.
  old <- options(matprod = "internal")
  on.exit(options(old))
  rows <- nrow(subjects$curves)
  engine_require_memory(16 * rows * as.double(ncol(labels)), list())
  model <- variance_model(subjects, layout$block)
  scores <- matrix(0, rows, ncol(labels))
  for (columns in column_chunks(ncol(labels), rows)) {
    some <- labels[, columns, drop = FALSE]
    scores[, columns] <- if (is_plain(layout)) {
      groups <- lapply(seq_len(max(labels)), group_mean, some, model)
      where_judged(welch_scores(groups), groups)
    } else {
      Reduce(function(a, b) pmax(abs(a), abs(b)), pair_contrasts(model, some, layout))
    }
  }
  scores
}

column_chunks <- function(count, rows) {
  split(seq_len(count), seq_len(count) %/% ceiling(2e5 / rows))
}

is_plain <- function(layout) {
  is.null(layout$block) && is.null(layout$slope)
}

# The signed scores of each of the contrasted_pairs().
pair_contrasts <- function(model, labels, layout) {
  if (!is.null(layout$slope)) {
    is_higher <- labels > max(layout$codes[as.integer(layout$group) == 1L])
    halves <- lapply(list(is_higher, !is_higher), group_pairs, model$pairs)
    return(list(where_judged(blocked_scores(model, labels, layout, NULL), halves)))
  }
  groups <- lapply(seq_len(max(layout$codes)), function(code) {
    if (is_plain(layout)) {
      group_mean(code, labels, model)
    } else {
      group_pairs(labels == code, model$pairs)
    }
  })
  lapply(contrasted_pairs(layout), function(pair) {
    scores <- if (is_plain(layout)) {
      welch_scores(groups[pair])
    } else {
      blocked_scores(model, labels, layout, pair)
    }
    where_judged(scores, groups[pair])
  })
}

# Each subject's variance is its known one plus a variance between subjects, which is estimated
# without the labels (DerSimonian and Laird 1986), and within any blocks. Adds the `weights`, which
# are the inverses of those sums; the `rests` of the curves about their block's weighted mean; and
# the `known` variances.
variance_model <- function(subjects, block) {
  curves <- subjects$curves
  blocks <- block_members(ncol(curves), block)
  # For each subject, the sum of `values` over its block.
  totals <- function(values) {
    for (members in blocks) {
      values[, members] <- rowSums(values[, members, drop = FALSE])
    }
    values
  }
  weighted_rests <- function(weights) curves - totals(weights * curves) / totals(weights)
  # A curve that no permutation changes, but for rounding, must not get an infinite weight.
  variances <- subjects$variances
  known <- pmax(variances, 1e-6 * rowMeans(variances), 1e-20 * (1 + rowMeans(curves^2)))
  weights <- 1 / known
  excess <- rowSums(weights * weighted_rests(weights)^2) - (ncol(curves) - length(blocks))
  between <- excess / (rowSums(weights) - rowSums(weights^2 / totals(weights)))
  weights <- 1 / (known + ifelse(is.finite(between) & between > 0, between, 0))
  c(subjects, list(weights = weights, rests = weighted_rests(weights), known = known))
}

# For each distance and arrangement, the `size` of a group and the informative `pairs` of its
# members. The size varies if some subjects have no curve.
group_pairs <- function(is_member, pairs) {
  list(size = rep(colSums(is_member), each = nrow(pairs)), pairs = pairs %*% is_member)
}

# The same with the group's weighted `mean`, its inverse variance `weight`, and the `df` of that.
group_mean <- function(code, labels, model) {
  members <- (labels == code) + 0
  group <- group_pairs(members, model$pairs)
  total <- model$weights %*% members
  mean <- (model$weights * model$rests) %*% members / total
  squares <- (model$weights * model$rests^2) %*% members - total * mean^2
  # Under the model the squares add up to 1 for each degree of freedom.
  variance <- (squares + model_subjects) / (group$size - 1 + model_subjects) / total
  # Subjects that all lack a rare pair agree exactly, but their mean is no surer for that.
  least <- (model$weights^2 * model$known) %*% members / total^2
  c(group, list(mean = mean, weight = 1 / pmax(variance, least), df = group$size - 1 + model_df))
}

# Few pairs do no harm if the groups have about as few each, since relabelling then shows how the
# contrast behaves. It cannot show that when one group has far fewer than another.
are_judged <- function(groups) {
  of_all <- function(combine, of) do.call(combine, lapply(groups, of))
  each <- function(group) group$pairs / pmax(group$size, 1)
  has_enough <- of_all(pmin, function(group) group$pairs) >= least_informative_pairs
  (has_enough | of_all(pmax, each) <= 2 * of_all(pmin, each)) &
    of_all(pmin, function(group) group$size) >= 2
}

where_judged <- function(scores, groups) {
  replace(scores, !are_judged(groups) | is.na(scores), 0)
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

# A weighted regression with a level for each block, on the dose or on which of a `pair` of groups a
# subject is in. Returns its `slope`, the `information` on that, and the `squares` and the number of
# the `blocks` that have a slope of their own, about the common one.
blocked_fit <- function(model, labels, layout, pair) {
  x <- if (is.null(pair)) {
    array((layout$doses - mean(range(layout$doses)))[labels], dim(labels))
  } else {
    ((labels == pair[1L]) - (labels == pair[2L])) / 2
  }
  is_member <- if (is.null(pair)) array(TRUE, dim(x)) else x != 0
  sums <- list(score = 0, information = 0, squares = 0, blocks = 0)
  for (rows in block_members(nrow(x), layout$block)) {
    weights <- model$weights[, rows, drop = FALSE]
    rests <- weights * model$rests[, rows, drop = FALSE]
    at <- x[rows, , drop = FALSE]
    members <- is_member[rows, , drop = FALSE]
    varies <- colSums(members) * colSums(at^2) > (1 + 1e-9) * colSums(at)^2
    is_level <- rep(!varies, each = nrow(weights))
    centre <- (weights %*% at) / (weights %*% members)
    score <- replace(rests %*% at - centre * (rests %*% members), is_level, 0)
    information <- replace(weights %*% at^2 - centre * (weights %*% at), is_level, 0)
    square <- replace(score^2 / information, !information > 0, 0)
    sums <- Map(`+`, sums, list(score, information, square, !is_level))
  }
  slope <- sums$score / sums$information
  c(list(slope = slope, squares = sums$squares - slope * sums$score), sums[c(2L, 4L)])
}

# The blocks take the place of the subjects in group_mean(), as in a paired t-test.
blocked_scores <- function(model, labels, layout, pair) {
  fit <- blocked_fit(model, labels, layout, pair)
  spread <- (fit$squares + model_subjects) / (fit$blocks - 1 + model_subjects)
  least <- rowSums(model$weights^2 * model$known) / rowSums(model$weights)
  fit$slope * sqrt(pmax(fit$information, 0) / pmax(spread, least))
}

# For each distance, the first of a `pair` of groups less the second, or the slope.
difference_of <- function(model, layout, pair) {
  as.vector(blocked_fit(model, cbind(layout$codes), layout, pair)$slope)
}

# The matrices of only some subjects.
some_subjects <- function(subjects, columns, rows = TRUE) {
  matrices <- subjects[c("curves", "variances", "pairs")]
  lapply(matrices, function(all) all[rows, columns, drop = FALSE])
}
