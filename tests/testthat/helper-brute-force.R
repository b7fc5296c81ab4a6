# The definitions, written as plainly as possible and sharing no code with the package.

plain_functions <- list(
  m = function(a, b) a,
  mm = function(a, b) a * b,
  gamma = function(a, b) (a - b)^2 / 2,
  abs_diff = function(a, b) abs(a - b),
  equal = function(a, b) as.numeric(a == b)
)

plain_weights <- function(X, correction) {
  n <- spatstat.geom::npoints(X)
  if (correction == "none") {
    return(matrix(1, n, n))
  }
  if (correction == "isotropic") {
    return(spatstat.explore::edge.Ripley(X, spatstat.geom::pairdist(X)))
  }
  window <- spatstat.geom::domain(X)
  ranges <- Filter(Negate(is.null), unclass(window)[c("xrange", "yrange", "zrange")])
  shares <- Map(spatstat.geom::coords(X), ranges, f = function(at, range) {
    1 - abs(outer(at, at, "-")) / diff(range)
  })
  pmin(1 / Reduce(`*`, shares), 100)
}

# A function that gives K_f at `r` for any arrangement of the marks.
plain_k <- function(X, f, r, correction = "translate", weights = plain_weights(X, correction)) {
  distances <- as.matrix(stats::dist(spatstat.geom::coords(X)))
  is_pair <- row(distances) != col(distances)
  n <- nrow(distances)
  volume <- spatstat.geom::volume(spatstat.geom::domain(X))
  function(marks = spatstat.geom::marks(X)) {
    if (identical(f, "moran")) {
      values <- outer(marks - mean(marks), marks - mean(marks)) / stats::var(marks)
    } else {
      values <- outer(marks, marks, if (is.function(f)) f else plain_functions[[f]])
      values <- values / abs(mean(values[is_pair]))
    }
    terms <- (values * weights)[is_pair]
    within <- distances[is_pair]
    vapply(r, function(r) sum(terms[within <= r * (1 + 1e-12)]), 0) * volume / (n * (n - 1))
  }
}

# The mark correlation function for a matrix of values of f, pair by pair.
plain_cor <- function(X, values, r, bw, correction = "translate") {
  distances <- as.matrix(stats::dist(spatstat.geom::coords(X)))
  is_pair <- row(distances) != col(distances)
  weights <- plain_weights(X, correction)[is_pair]
  vapply(r, FUN.VALUE = 0, function(r) {
    stats::weighted.mean(values[is_pair], weights * stats::dnorm(r, distances[is_pair], bw))
  })
}

mean_over_pairs <- function(values) {
  mean(values[row(values) != col(values)])
}

plain_residuals <- function(curves, theo, scaling) {
  count <- ncol(curves)
  centre <- if (is.null(theo)) rowMeans(curves) else theo
  residuals <- curves - if (is.null(theo)) (rowSums(curves) - curves) / (count - 1) else theo
  low <- apply(curves, 1, stats::quantile, 0.025)
  high <- apply(curves, 1, stats::quantile, 0.975)
  scale <- switch(scaling,
    none = 1,
    st = apply(curves, 1, stats::sd),
    q = high - low,
    qdir = ifelse(residuals >= 0, abs(high - centre), abs(low - centre))
  )
  ifelse(array(scale, dim(curves)) > 1e-10, residuals / scale, 0)
}

plain_deviations <- function(curves, r, theo, scaling, measure, alternative = "two.sided") {
  z <- plain_residuals(curves, theo, scaling)
  z <- switch(alternative, two.sided = abs(z), greater = z, less = -z)
  gaps <- diff(r)
  widths <- (c(gaps[1], gaps) + c(gaps, gaps[length(gaps)])) / 2
  unname(switch(measure,
    max = apply(z, 2, max),
    int = colSums(widths * z),
    int2 = colSums(widths * sign(z) * z^2)
  ))
}

# For each curve, the share of curves whose sorted ranks come no later in a dictionary.
plain_erl <- function(ranks) {
  words <- apply(ranks, 2, function(own) paste(sprintf("%08d", sort(2 * own)), collapse = ""))
  rank(words, ties.method = "max") / length(words)
}

all_permutations <- function(n) {
  if (n == 1) {
    return(matrix(1L))
  }
  shorter <- all_permutations(n - 1)
  do.call(cbind, lapply(seq_len(n), function(first) {
    rbind(first, shorter + (shorter >= first), deparse.level = 0)
  }))
}

# The mean number of neighbours within each `r`, weighted by a matrix of values of f over its mean.
plain_counts <- function(distances, values, r) {
  is_pair <- row(distances) != col(distances)
  terms <- values[is_pair] / mean(values[is_pair])
  vapply(r, function(r) sum(terms[distances[is_pair] <= r * (1 + 1e-10)]), 0) / nrow(distances)
}

# The contrast of subjects' values `y` with the variances `v`, by lm(). `x` is their dose or 0 and
# 1, or NA for those of another group. Counts have a `spread`, and equal weights.
plain_contrast <- function(y, v, x, is_upper = x == 1, block = rep(1, length(y)), age = NULL,
                           spread = 0) {
  w <- 1 / v
  total <- stats::ave(w, block, FUN = sum)
  squares <- sum(w * (y - stats::ave(w * y, block, FUN = sum) / total)^2)
  between <- max(0, (squares - length(y) + length(unique(block))) / sum(w - w^2 / total))
  used <- !is.na(x)
  terms <- cbind(x + 0, outer(block, unique(block), "=="), age)[used, ]
  added <- between + sort(v)[length(v) %/% 2 + 1]
  w <- if (spread > 0) rep(1, sum(used)) else 1 / (v + added)[used]
  fit <- stats::lm(y[used] ~ 0 + terms, weights = w)
  a <- solve(crossprod(terms, w * terms), t(w * terms))[1, ]
  by_side <- function(values) tapply(values, is_upper[used], sum)
  variances <- by_side(a^2 * stats::resid(fit)^2 / (1 - stats::hatvalues(fit)))
  known <- by_side(a^2 * v[used])
  balance <- min(1, min(by_side(a^2)) / max(by_side(a^2)) / 0.75)
  floors <- min(by_side(a^2)) * pmax(known / by_side(a^2), balance * spread)
  variances <- pmax(variances, floors)
  variance <- sum(variances)
  further <- if (spread > 0) 0 else 4
  df <- pmax(by_side(a^2)^2 / by_side(a^4) - 1 + further * pmin(known / variances, 1)^2, 1)
  df <- min(variance^2 / sum(variances^2 / df), fit$df.residual + 2 * further)
  slope <- stats::coef(fit)[[1]]
  c(z = sign(slope) * sqrt((df - 0.5) * log1p(slope^2 / variance / df)), slope = slope)
}

# For each point and distance, the weights `w` of its neighbours, each times its edge weight.
plain_crowding <- function(X, w, r, correction = "translate") {
  weights <- sweep(plain_weights(X, correction), 2, w, "*")
  diag(weights) <- 0
  sapply(r, function(r) rowSums(weights * (spatstat.geom::pairdist(X) <= r)))
}
