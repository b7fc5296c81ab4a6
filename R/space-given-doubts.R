# Notices weights, similarities, and zeros that mean "not joined", where distances were asked for.

warn_if_not_distances <- function(pattern) {
  metric <- own_metric(pattern)
  pairs <- if (is.null(metric[["all"]])) some_listed_pairs(metric) else some_dense_pairs(metric)
  if (all(is_located(pattern)) && length(pairs$d) > 0L) {
    steps <- lapply(coordinates_of(pattern), function(at) (at[pairs$from] - at[pairs$to])^2)
    pairs$apart <- Reduce(`+`, steps)
  }
  pairs <- lapply(pairs, `[`, is.finite(pairs$d))
  is_zero <- pairs$d == 0
  if (length(pairs$d) < 30L) {
    return(invisible())
  }
  typical <- function(is_among) stats::median(pairs$apart[is_among])
  agreement <- suppressWarnings(stats::cor(pairs$d, pairs$apart, method = "spearman"))
  if (sum(is_zero) >= 5L && isTRUE(typical(is_zero) > typical(!is_zero))) {
    warn(
      "distances", "distances", "`distances` is 0 for points that seem to be far apart, but 0 ",
      "means that two points are at one place. Use Inf for points that are not joined, or leave ",
      "them out."
    )
  } else if (isTRUE(agreement < -0.2 - 3 / sqrt(length(is_zero)))) {
    warn(
      "distances", "distances", "`distances` is larger for points that seem to be closer, as ",
      "weights and similarities are. Pass distances, such as 1 / weight."
    )
  }
}

# Some pairs `from` and `to`, their `d`, and how far `apart` the others make them seem: close points
# are about equally far from any third.
some_dense_pairs <- function(metric) {
  points <- spread_places(length(metric$places), 60)
  if (length(points) < 10L) {
    return(list(d = numeric()))
  }
  places <- as.double(metric$places[points])
  d <- outer(places, places, function(a, b) {
    first <- pmin(a, b) - 1
    metric$all[replace(first * (metric$size - (first + 1) / 2) + abs(a - b), a == b, NA)]
  })
  is_pair <- lower.tri(d)
  ranks <- array(rank(d, na.last = "keep"), dim(d))
  apart <- as.vector(stats::dist(ranks, "manhattan"))
  list(from = points[row(d)[is_pair]], to = points[col(d)[is_pair]], d = d[is_pair], apart = apart)
}

# The same for listed pairs: close points have many neighbours in common.
some_listed_pairs <- function(metric) {
  pairs <- lapply(metric[c("from", "to", "d")], `[`, spread_places(length(metric$d), 300))
  ends <- c(metric$from, metric$to)
  is_needed <- ends %in% c(pairs$from, pairs$to)
  neighbours <- split(c(metric$to, metric$from)[is_needed], ends[is_needed])
  of <- function(points) neighbours[as.character(points)]
  apart <- Map(of(pairs$from), of(pairs$to), f = function(a, b) {
    1 - sum(a %in% b) / (length(a) + length(b))
  })
  c(pairs, list(apart = unlist(apart, use.names = FALSE)))
}
