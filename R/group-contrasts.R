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

# A normal score for each row of `curves` (distances x subjects) and each column of `labels`.
group_contrasts <- function(curves, labels) {
  # R's own products add in one order, so arrangements that mirror each other tie exactly.
  old <- options(matprod = "internal")
  on.exit(options(old))
  engine_require_memory(16 * nrow(curves) * as.double(ncol(labels)), list())
  rests <- curves - rowMeans(curves)
  spread <- sqrt(rowMeans(rests^2))
  rests <- rests / ifelse(spread > 1e-10 * (1 + rowMeans(abs(curves))), spread, Inf)
  scores <- matrix(0, nrow(curves), ncol(labels))
  batches <- split(seq_len(ncol(labels)), seq_len(ncol(labels)) %/% ceiling(2e5 / nrow(curves)))
  for (columns in batches) {
    scores[, columns] <- welch_scores(rests, labels[, columns, drop = FALSE])
  }
  scores
}

# For curves with a variance of 1 in each row.
welch_scores <- function(curves, labels) {
  groups <- lapply(seq_len(max(labels)), function(code) {
    members <- (labels == code) + 0
    size <- sum(members[, 1L])
    mean <- curves %*% members / size
    # A group whose curves coincide must not get an infinite weight.
    variance <- pmax((curves^2 %*% members - size * mean^2) / (size - 1), 1e-6)
    list(mean = mean, weight = size / variance, df = size - 1)
  })
  total <- function(of) Reduce(`+`, lapply(groups, of))
  weight <- total(function(own) own$weight)
  centre <- total(function(own) own$weight * own$mean) / weight
  unevenness <- total(function(own) (1 - own$weight / weight)^2 / own$df)
  k <- length(groups)
  ratio <- total(function(own) own$weight * (own$mean - centre)^2) /
    (k - 1 + 2 * (k - 2) / (k + 1) * unevenness)
  log_p <- stats::pf(ratio, k - 1, (k^2 - 1) / (3 * unevenness), lower.tail = FALSE, log.p = TRUE)
  size <- stats::qnorm(log_p - log(2), lower.tail = FALSE, log.p = TRUE)
  if (k == 2L) size * sign(groups[[1L]]$mean - groups[[2L]]$mean) else size
}
