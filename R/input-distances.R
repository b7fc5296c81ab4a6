# Reads the argument `distances` into a metric, which says how far apart the rows of an input with
# these `keys` are. It has
#   all, size, places   the distances of all pairs as in a `dist`, and each row's place among them
#   from, to, d, size   or else some pairs, each once, and the number of rows
#   unit                that of the distances, if they have one
read_metric <- function(distances, keys) {
  if (is_pair_table(distances)) {
    return(table_metric(as.data.frame(distances), keys))
  }
  if (inherits(distances, "nb")) {
    return(neighbour_metric(distances, keys))
  }
  if (inherits(distances, "simil")) {
    abort_argument(
      "distances", "holds similarities, which are large for close points. Convert them, as with ",
      "proxy::as.dist()."
    )
  }
  if (inherits(distances, "dist")) {
    size <- attr(distances, "Size")
    check_square(is.numeric(distances) && isTRUE(length(distances) == choose(size, 2)), distances)
    places <- metric_places(size, attr(distances, "Labels"), keys)
    return(dense_metric(check_distance_values(as.double(distances)), size, places))
  }
  matrix_metric(distances, keys)
}

# spatstat's closepairs() gives a plain list of such columns.
is_pair_table <- function(value) {
  names <- if (is.matrix(value)) colnames(value) else if (is.list(value)) names(value)
  all(c("i", "j", "d") %in% names) &&
    if (is.matrix(value)) {
      ncol(value) == 3L
    } else {
      is.atomic(value[["d"]]) && is.null(dim(value[["d"]]))
    }
}

# spdep's lists say who is a neighbour, and not how far away. A `listw` is an `nb` too.
neighbour_metric <- function(neighbours, keys) {
  if (inherits(neighbours, "listw")) {
    inform(
      "weights", "distances", "The weights of `distances` are not used: each neighbour is at 1."
    )
    neighbours <- neighbours$neighbours
  }
  names <- as.character(attr(neighbours, "region.id"))
  is_named <- length(names) > 0L && !identical(names, as.character(seq_along(neighbours)))
  places <- metric_places(length(neighbours), if (is_named) names, keys)
  from <- rep(seq_along(neighbours), lengths(unclass(neighbours)))
  to <- unlist(neighbours)
  is_pair <- to > 0L & to != from
  renumbered(
    distinct_pairs(from[is_pair], to[is_pair], rep(1, sum(is_pair))), places, length(neighbours)
  )
}

# The metric of each sample, from that of the whole input and the rows that are its `members`.
split_metric <- function(metric, members) {
  if (!is.null(metric[["all"]])) {
    return(lapply(members, function(rows) replace(metric, "places", list(metric$places[rows]))))
  }
  rows <- unlist(members, use.names = FALSE)
  sample <- replace(integer(metric$size), rows, rep(seq_along(members), lengths(members)))
  place <- replace(integer(metric$size), rows, sequence(lengths(members)))
  within <- which(sample[metric$from] == sample[metric$to])
  owners <- factor(sample[metric$from[within]], seq_along(members))
  Map(split(within, owners), lengths(members), f = function(pairs, size) {
    ends <- list(from = place[metric$from[pairs]], to = place[metric$to[pairs]])
    c(ends, list(d = metric$d[pairs], size = size, unit = metric[["unit"]]))
  })
}

# The same from a list with an item for each sample. One that it does not name has no pairs.
metrics_of_samples <- function(distances, keys, members, labels) {
  lacking <- if (any(names(distances) %in% names(members))) {
    setdiff(names(members), names(distances))
  }
  if (length(lacking) > 0L && all(names(distances) %in% names(members))) {
    inform(
      "names", "distances", "`distances` has no pairs for ", listing(quoted(lacking), most = 4L),
      "."
    )
    distances[lacking] <- list(NULL)
  }
  share_for <- sharing(pattern_keys(item_names(members), labels = labels))
  read_each(names(members), function(index) {
    own <- share_for(index)(distances, "distances")
    own <- if (is.null(own)) data.frame(i = 0L, j = 0L, d = 0)[0L, ] else own
    in_replicate(names(members)[index], read_metric(own, keys_of_rows(keys, members[[index]])))
  })
}

check_square <- function(is_square, distances) {
  if (!is_square) {
    abort_argument(
      "distances", "must be a dist, a square numeric matrix, a sparse matrix, a table with the ",
      "columns i, j and d, \"great_circle\" or \"nearest\", not ", describe(distances), ".",
      if (is.data.frame(distances)) {
        paste0(
          " Give a table of pairs those names; read a matrix whose first column holds its names ",
          "with read.csv(row.names = 1)."
        )
      } else if (is.list(distances)) {
        " A list of them is for several patterns."
      }
    )
  }
}

unit_of_lengths <- function(values) {
  if (inherits(values, "units")) rep(as.character(units(values)), 2L)
}

matrix_metric <- function(distances, keys) {
  is_sparse <- inherits(distances, "sparseMatrix")
  cells <- if (is.data.frame(distances) || (isS4(distances) && !is_sparse)) {
    as.matrix(distances)
  } else {
    distances
  }
  check_square(is_sparse || (is.matrix(cells) && is.numeric(cells)), distances)
  check_square(nrow(cells) == ncol(cells), distances)
  places <- metric_places(nrow(cells), side_names(cells), keys)
  if (is_sparse) {
    return(sparse_metric(cells, places))
  }
  c(
    dense_metric(lower_triangle(unclass(cells)), nrow(cells), places),
    list(unit = unit_of_lengths(cells))
  )
}

# read.csv() mends the names of the columns, but not those of the rows.
side_names <- function(cells, argument = "distances") {
  rows <- rownames(cells)
  columns <- colnames(cells)
  if (is.null(rows)) {
    return(if (!identical(columns, paste0("V", seq_along(columns)))) columns)
  }
  if (!is.null(columns) && !identical(make.names(rows), make.names(columns))) {
    abort_argument(
      argument, "has other names, or another order, in its columns than in its rows. Put both ",
      "in one order, as with d[, rownames(d)]."
    )
  }
  rows
}

# For each row of the input, its place among the `size` items of a matrix with these `names`.
metric_places <- function(size, names, keys) {
  places <- pair_items(keys, keys_of(stats::setNames(seq_len(size), names)), "distances", "point")
  if (is.null(places)) {
    abort_argument(
      "distances", "covers ", counted(size, "point"), ", but `X` has ", big_number(keys$size),
      ". Give it one row and one column for each point."
    )
  }
  as.vector(places)
}

check_distance_values <- function(values) {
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
    " differ. Choose one value for each pair, such as the smaller. Weights are no distances."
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
    values <- check_distance_values(as.double(cells[later, point]))
    is_off <- differ(values, check_distance_values(cells[point, later]))
    if (any(is_off)) abort_asymmetric(point, later[is_off][1L]) else values
  }))
}

dense_metric <- function(values, size, places) {
  if (size > 3L && mean(values == 0) > 0.5) {
    abort_argument(
      "distances", "is 0 for most pairs, as a matrix of neighbours is, but 0 means that two ",
      "points are at one place. Use Inf for points that are not joined, or a sparse matrix."
    )
  }
  list(all = as.double(values), size = size, places = places)
}

sparse_metric <- function(cells, places) {
  check_installed("Matrix", "distances")
  # A stored 0 is a pair at one place, but a stored FALSE is no pair.
  cells <- if (methods::is(cells, "lMatrix")) Matrix::drop0(cells) else cells
  cells <- methods::as(as_sparse(cells), "TsparseMatrix")
  renumbered(distinct_pairs(cells@i + 1L, cells@j + 1L, cells@x), places, nrow(cells))
}

# Each pair once, with its smaller end as `from`. One direction may stand for both.
distinct_pairs <- function(i, j, d) {
  check_zero_diagonal(d[i == j])
  pairs <- list(from = pmin(i, j), to = pmax(i, j), d = as.double(d))
  pairs <- lapply(pairs, `[`, i != j)
  pairs <- lapply(pairs, `[`, order(pairs$from, pairs$to, check_distance_values(pairs$d)))
  is_repeat <- c(FALSE, diff(pairs$from) == 0L & diff(pairs$to) == 0L)[seq_along(pairs$d)]
  is_off <- is_repeat & differ(pairs$d, c(0, pairs$d)[seq_along(pairs$d)])
  if (any(is_off)) {
    abort_asymmetric(pairs$from[is_off][1L], pairs$to[is_off][1L])
  }
  report_one_way(length(is_repeat) - 2L * sum(is_repeat), any(is_repeat))
  lapply(pairs, `[`, !is_repeat & is.finite(pairs$d))
}

# A list that has some pairs both ways and others only one way is mostly one of nearest neighbours.
report_one_way <- function(count, has_both_ways) {
  if (count > 0L && has_both_ways) {
    inform(
      "one_way", "distances", "`distances` lists some pairs in one direction only. They count in ",
      "both, so some points have more neighbours than are listed. For exactly the k nearest, use ",
      "distances = \"nearest\" with r = k."
    )
  }
}

# The pairs among those of `size` items that are `kept`, numbered by their places there.
renumbered <- function(pairs, kept, size) {
  numbers <- replace(integer(size), kept, seq_along(kept))
  pairs <- list(from = numbers[pairs$from], to = numbers[pairs$to], d = pairs$d)
  c(lapply(pairs, `[`, pairs$from > 0L & pairs$to > 0L), size = length(kept))
}
