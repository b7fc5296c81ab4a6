# The records in which the engine gets models and strata. src/rust/src/records.rs reads them.

# A model_basis(), or NULL. With strata it has the `own_codes` of the points, from 0, and a column
# of `own_terms` for each.
basis_record <- function(basis) {
  own <- attr(basis, "own")
  c(
    list(basis = basis),
    if (!is.null(own)) list(own_codes = own$codes - 1L, own_terms = t(own$terms))
  )
}

# The `points` of all patterns in the order of their pattern, stratum and place, and the `sizes` of
# those strata.
spatial_order <- function(patterns) {
  joined <- function(of) unlist(lapply(unname(patterns), of), use.names = FALSE)
  sample <- rep(seq_along(patterns), point_counts(patterns))
  stratum <- joined(function(pattern) {
    if (is.null(pattern$strata)) rep(1L, length(pattern$x)) else pattern$strata
  })
  # In strips a few points wide, neighbours are close in memory too.
  x <- joined(function(pattern) pattern$x)
  strip <- round((x - min(x)) / max(diff(range(x)), 1e-300) * sqrt(length(x) / max(sample)) / 4)
  points <- order(sample, stratum, strip, joined(function(pattern) pattern$y), x)
  list(points = points, sizes = rle(sample[points] * (max(stratum) + 1) + stratum[points])$lengths)
}

# The points of all patterns, stratum after stratum: their `coordinates`, which name its fields x,
# y and perhaps z, and any `depth`. Strata have their `sizes` and `samples`. A stratum of one point
# has no pair, so `points` says which of all these are. Any `models` have the `terms` of a pattern.
strata_record <- function(patterns) {
  joined <- function(of) unlist(lapply(unname(patterns), of), use.names = FALSE)
  sample <- rep(seq_along(patterns), point_counts(patterns))
  order <- spatial_order(patterns)
  points <- order$points[rep(order$sizes > 1L, order$sizes)]
  sizes <- order$sizes[order$sizes > 1L]
  coordinates <- names(coordinates_of(patterns[[1L]]))
  fields <- lapply(stats::setNames(nm = c(coordinates, "depth")), function(field) {
    joined(function(pattern) pattern[[field]])[points]
  })
  # With covariates a pattern is one stratum, and the first term of its model is the constant.
  models <- if (!is.null(patterns[[1L]][["basis"]])) {
    Map(unname(patterns), split(sequence(tabulate(sample))[points], sample[points]),
      f = function(pattern, order) list(terms = as.vector(whole_basis(pattern$basis)[-1L, order]))
    )
  }
  c(fields, list(
    models = models, coordinates = coordinates, sizes = sizes,
    samples = sample[points[cumsum(sizes)]],
    points = points
  ))
}
