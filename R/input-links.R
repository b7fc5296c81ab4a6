# Reads the argument `distances` into a pattern's `links`, which refer to the rows of the input:
#   all, size, places  the distances of all pairs as in a `dist`, and each row's place among them
#   from, to, d        or else some pairs, each once
#   unit               that of the distances, if they have one
read_links <- function(distances, pattern) {
  if (is.data.frame(distances) && all(c("i", "j", "d") %in% names(distances))) {
    return(table_links(distances, pattern))
  }
  if (inherits(distances, "dist")) {
    size <- attr(distances, "Size")
    check_square(is.numeric(distances) && isTRUE(length(distances) == choose(size, 2)), distances)
    places <- link_places(size, attr(distances, "Labels"), pattern)
    return(dense_links(check_link_values(as.double(distances)), size, places))
  }
  if (is.matrix(distances) && identical(colnames(distances), c("i", "j", "d"))) {
    return(table_links(as.data.frame(distances), pattern))
  }
  matrix_links(distances, pattern)
}

check_square <- function(is_square, distances) {
  if (!is_square) {
    abort_argument(
      "distances", "must be a dist, a square numeric matrix, a sparse matrix, a table with the ",
      "columns i, j and d, or \"great_circle\", not ", describe(distances), ".",
      if (is.data.frame(distances)) {
        paste0(
          " Give a table of pairs those names; read a matrix whose first column holds its names ",
          "with read.csv(row.names = 1)."
        )
      } else if (is.list(distances)) {
        " A list of them is for a list of patterns; convert a neighbour list to a table."
      }
    )
  }
}

unit_of_lengths <- function(values) {
  if (inherits(values, "units")) rep(as.character(units(values)), 2L)
}

matrix_links <- function(distances, pattern) {
  is_sparse <- inherits(distances, "sparseMatrix")
  cells <- if (is.data.frame(distances) || (isS4(distances) && !is_sparse)) {
    as.matrix(distances)
  } else {
    distances
  }
  check_square(is_sparse || (is.matrix(cells) && is.numeric(cells)), distances)
  check_square(nrow(cells) == ncol(cells), distances)
  places <- link_places(nrow(cells), side_names(cells), pattern)
  if (is_sparse) {
    return(sparse_links(cells, places))
  }
  c(
    dense_links(lower_triangle(unclass(cells)), nrow(cells), places),
    list(unit = unit_of_lengths(cells))
  )
}

# read.csv() mends the names of the columns, but not those of the rows.
side_names <- function(cells) {
  rows <- rownames(cells)
  columns <- colnames(cells)
  if (is.null(rows)) {
    return(if (!identical(columns, paste0("V", seq_along(columns)))) columns)
  }
  if (!is.null(columns) && !identical(make.names(rows), make.names(columns))) {
    abort_argument(
      "distances", "has other names, or another order, in its columns than in its rows. Put both ",
      "in one order, as with d[, rownames(d)]."
    )
  }
  rows
}

# For each row of the input, its place among the `size` items of a matrix with these `names`.
link_places <- function(size, names, pattern) {
  places <- pair_items(
    pattern$keys, keys_of(stats::setNames(seq_len(size), names)), "distances", "point"
  )
  if (is.null(places)) {
    abort_argument(
      "distances", "covers ", counted(size, "point"), ", but `X` has ", big_number(pattern$size),
      ". Give it one row and one column for each point."
    )
  }
  as.vector(places)
}

check_link_values <- function(values) {
  if (anyNA(values)) {
    abort_argument(
      "distances", "has missing (NA) values. Fill them in, or use Inf for points that are not ",
      "joined. If only the lower triangle is filled, pass as.dist() of it."
    )
  }
  if (length(values) > 0L && min(values) < 0) {
    abort_argument(
      "distances", "has negative values, down to ", short_number(min(values)), ". Correct them."
    )
  }
  values
}

check_zero_diagonal <- function(values) {
  if (any(values != 0, na.rm = TRUE)) {
    abort_argument(
      "distances", "puts some points at a distance other than 0 from themselves, as weights or ",
      "similarities do. Pass distances, which are small for close points."
    )
  }
}

abort_asymmetric <- function(first, second) {
  abort_argument(
    "distances", "is not symmetric: the two directions between its items ", first, " and ", second,
    " differ, or one is missing. Choose one value for each pair, such as the mean or the smaller."
  )
}

differ <- function(a, b) {
  a != b & !(abs(a - b) <= 1e-8 * pmin(a, b))
}

# Column by column, since whole copies of a large matrix would not fit.
lower_triangle <- function(cells) {
  check_zero_diagonal(diag(cells))
  unlist(lapply(seq_len(max(nrow(cells) - 1L, 0L)), function(point) {
    later <- (point + 1L):nrow(cells)
    values <- check_link_values(as.double(cells[later, point]))
    is_off <- differ(values, check_link_values(cells[point, later]))
    if (any(is_off)) abort_asymmetric(point, later[is_off][1L]) else values
  }))
}

dense_links <- function(values, size, places) {
  if (size > 3L && mean(values == 0) > 0.5) {
    abort_argument(
      "distances", "is 0 for most pairs, as a matrix of neighbours is, but 0 means that two ",
      "points are at one place. Use Inf for points that are not joined, or a sparse matrix."
    )
  }
  list(all = as.double(values), size = size, places = places)
}

sparse_links <- function(cells, places) {
  check_installed("Matrix", "distances")
  for (class in c("CsparseMatrix", "generalMatrix", "dMatrix", "TsparseMatrix")) {
    cells <- methods::as(cells, class)
  }
  # One triangle may stand for both.
  needs_both <- any(cells@i > cells@j) && any(cells@i < cells@j)
  pairs <- distinct_pairs(cells@i + 1L, cells@j + 1L, cells@x, needs_both)
  renumbered(pairs, places, nrow(cells))
}

# Each pair once, with its smaller end as `from`.
distinct_pairs <- function(i, j, d, needs_both = FALSE) {
  check_zero_diagonal(d[i == j])
  pairs <- list(from = pmin(i, j), to = pmax(i, j), d = as.double(d))
  pairs <- lapply(pairs, `[`, i != j)
  pairs <- lapply(pairs, `[`, order(pairs$from, pairs$to, check_link_values(pairs$d)))
  is_repeat <- c(FALSE, diff(pairs$from) == 0L & diff(pairs$to) == 0L)[seq_along(pairs$d)]
  is_off <- is_repeat & differ(pairs$d, c(0, pairs$d)[seq_along(pairs$d)])
  is_off <- is_off | (needs_both & !is_repeat & !c(is_repeat[-1L], FALSE))
  if (any(is_off)) {
    abort_asymmetric(pairs$from[is_off][1L], pairs$to[is_off][1L])
  }
  lapply(pairs, `[`, !is_repeat & is.finite(pairs$d))
}

# The pairs among those of `size` items that are `kept`, numbered by their places there.
renumbered <- function(pairs, kept, size) {
  numbers <- replace(integer(size), kept, seq_along(kept))
  pairs <- list(from = numbers[pairs$from], to = numbers[pairs$to], d = pairs$d)
  lapply(pairs, `[`, pairs$from > 0L & pairs$to > 0L)
}

table_links <- function(table, pattern) {
  if (!is_quantity(table$d)) {
    abort_argument("distances", "must have numbers in its column d, not ", describe(table$d), ".")
  }
  ends <- unlist(lapply(table[c("i", "j")], function(end) {
    if (is.numeric(end)) as.double(end) else as.character(end)
  }), use.names = FALSE)
  if (anyNA(ends)) {
    abort_argument("distances", "has missing (NA) values in i or j. Remove those rows.")
  }
  rows <- matrix(pair_references(ends, pattern$keys, "distances"), ncol = 2L)
  is_kept <- !is.na(rows[, 1L] + rows[, 2L])
  pairs <- distinct_pairs(rows[is_kept, 1L], rows[is_kept, 2L], as.double(table$d)[is_kept])
  c(pairs, list(unit = unit_of_lengths(table$d)))
}
