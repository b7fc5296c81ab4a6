# The lists that the engine's operations share. src/rust/src/records.rs reads them.

# The patterns of a study, each with what its `null` model hands the engine. Only simulations need
# a `seed`.
study_record <- function(study, seed = c(0, 0), null = study$null) {
  kind <- null_kind(null)
  patterns <- lapply(unname(study$patterns), function(pattern) {
    with_values(pattern_record(pattern), kind$record(pattern, null))
  })
  list(
    patterns = patterns, source = kind$source(null), r = study$r, seed = seed,
    correction = study$correction, curve = study$curve, bw = study[["bw"]],
    tolerance = study[["tolerance"]]
  )
}

# The same at the distances `r` under free permutation, whose T_0 needs no simulation.
free_record <- function(study, r = study$r) {
  study_record(replace(study, "r", list(r)), null = null_value())
}

# The points in their `space`, and a function_record() for each mark function.
pattern_record <- function(pattern) {
  points <- space_kind(pattern$space)$record(pattern)
  c(points, list(space = pattern$space, functions = as.list(pattern[["functions"]])))
}

# A model_basis(), or NULL. With strata it has the `own_codes` of the points, from 0, and a column
# of `own_terms` for each.
basis_record <- function(basis) {
  own <- attr(basis, "own")
  c(
    list(basis = basis),
    if (!is.null(own)) list(own_codes = own$codes - 1L, own_terms = t(own$terms))
  )
}

# Its `frame`, and for a mask its `pixels` or for a polygon its `rings`.
window_record <- function(window) {
  frame <- window_frame(window)
  if (is_box(window)) {
    list(frame = frame)
  } else if (window$type == "mask") {
    list(frame = frame, pixels = as.integer(window$m), pixel_rows = nrow(window$m))
  } else {
    rings <- lapply(window$bdry, function(ring) lapply(ring[c("x", "y")], as.double))
    list(frame = frame, rings = rings)
  }
}

# A mark function's `name` and its `marks`: numbers, or codes that count from 0. It may have a
# `second` mark, and then the codes of `regions`. A user's function has its `summary`, and either
# its `table`, or its `program` with the arguments `a` and `b` of each code. "all_types" has the
# `type_pairs` that get a curve, as codes. Marks that `are_types` are pooled as counts of pairs.
# `is_signed` is for R alone.
function_record <- function(name, marks, is_signed = FALSE, ...) {
  list(name = name, marks = marks, is_signed = is_signed, ...)
}

# Some columns of a screen's marks: their `values`, their `size`, and the `rows` of the points. If
# sparse, they have the `places` of those values, from 0, and where each column `starts`.
marks_record <- function(marks, columns) {
  source <- marks$source
  if (!is.list(source) && length(columns) < ncol(source)) {
    source <- source[, columns, drop = FALSE]
  }
  cells <- if (is.list(source)) {
    list(values = as.double(unlist(source[columns], use.names = FALSE)))
  } else if (isS4(source)) {
    list(values = source@x, places = source@i, starts = source@p)
  } else {
    list(values = if (is.double(source)) source else as.double(source))
  }
  c(cells, marks[c("size", "rows")])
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
