# Turns the engine's scores into approximate p-values, and joins those of a mark's radii.

# The columns of the result, from the engine's `z`, `skewness` and `step` for each mark and radius.
combine_radii <- function(answer, radii, is_used, alternative, with_gradient) {
  # No radius matches a gradient well, so its own score counts twice.
  columns <- c(which(is_used), rep(length(radii) + 1L, 2L * with_gradient))
  scores <- lapply(answer[c("z", "skewness", "step", "obs", "theo")], function(values) {
    matrix(values, ncol = length(radii) + with_gradient, byrow = TRUE)[, columns, drop = FALSE]
  })
  side <- function(sign) {
    array(log_tail(sign * scores$z - scores$step / 2, sign * scores$skewness), dim(scores$z))
  }
  log_p <- switch(alternative,
    greater = side(1), less = side(-1), two.sided = pmin(pmin(side(1), side(-1)) + log(2), 0)
  )
  least_of <- function(log_p) {
    cbind(seq_len(nrow(log_p)), max.col(-replace(log_p, is.na(log_p), Inf), "first"))
  }
  best <- least_of(log_p[, seq_len(sum(is_used)), drop = FALSE])
  combined <- cauchy_combination(log_p, log_p[least_of(log_p)])
  list(
    statistic = -combined / log(10), p = pmax(exp(combined), .Machine$double.xmin),
    r = replace(radii[is_used][best[, 2L]], is.na(combined), NA),
    z = replace(scores$z[best], is.na(combined), NA),
    obs = scores$obs[best], theo = scores$theo[best], unmarked = rep(1, length(combined)),
    fault = replace(answer$fault, is.na(combined) & !nzchar(answer$fault), "constant")
  )
}

# With the plain skewness, sparse null marks pass 0.001 about 1.4 times too often.
skewness_margin <- 1.3

# The log of the upper tail of Pearson's type III. Where a few large values make the skewness,
# that tail is too thin near the mean, so the normal one is a floor.
log_tail <- function(z, skewness) {
  shape <- 4 / pmax(skewness_margin * skewness, 1e-4)^2
  pmax(
    stats::pnorm(z, lower.tail = FALSE, log.p = TRUE),
    stats::pgamma(shape + z * sqrt(shape), shape, lower.tail = FALSE, log.p = TRUE)
  )
}

# One log p-value for each row, given the `least` in it. One near 1 would cancel a small one.
cauchy_combination <- function(log_p, least) {
  total <- rowMeans(1 / tan(pi * pmin(exp(log_p), 0.9)), na.rm = TRUE)
  in_tail <- least - log(rowMeans(exp(least - log_p), na.rm = TRUE))
  combined <- ifelse(least < -30, in_tail, stats::pcauchy(total, lower.tail = FALSE, log.p = TRUE))
  ifelse(rowSums(!is.na(log_p)) == 1L, least, combined)
}
