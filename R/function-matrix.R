# A mark function that is given as a matrix of dissimilarities, between types or between points.

is_matrix_function <- function(f) {
  inherits(f, "dist") || is.matrix(f) || is.data.frame(f)
}

# Its description has the square `cells`, and their `labels` if they have any.
matrix_function <- function(f) {
  size <- if (inherits(f, "dist")) attr(f, "Size") else nrow(f)
  if (size > limits$distinct_marks) {
    abort(
      "limit", "f", "`f` has ", counted(size, "row"), ", but the limit is ",
      big_number(limits$distinct_marks), ". Test a sample of the points."
    )
  }
  labels <- if (inherits(f, "dist")) attr(f, "Labels") else side_names(as.matrix(f), "f")
  cells <- unname(as.matrix(f))
  if (!is.numeric(cells) || nrow(cells) != ncol(cells)) {
    abort_argument(
      "f", "must be a dist or a square matrix of numbers, not ", describe(f), ". Read a table ",
      "whose first column holds its names with read.csv(row.names = 1)."
    )
  }
  if (!all(is.finite(cells))) {
    abort_argument(
      "f", "has missing or infinite values. Fill them in, or remove those rows and columns. If ",
      "only the lower triangle is filled, pass as.dist() of it."
    )
  }
  c(named_function("dissimilarity"), list(cells = cells,
                                          labels = if (!is.null(labels)) legible(labels)))
}

# As attach_mark(). Between the points, each point's mark is its place in the matrix.
attach_matrix_mark <- function(pattern, mark, f) {
  is_named <- function(column) is_category(column) && any(legible(unique(column)) %in% f$labels)
  has_repeats <- function(column) anyDuplicated(column) > 0L
  candidates <- names(Filter(has_repeats, Filter(is_named, pattern$marks)))
  if (is.null(mark) && length(candidates) == 0L) {
    return(with_values(pattern, list(
      mark_name = "marks", is_logical = FALSE, values = matrix_places(pattern, f)
    )))
  }
  is_clear <- is.null(mark) && length(candidates) == 1L
  pattern <- attach_mark(pattern, if (is_clear) candidates else mark, "categorical")
  pattern$values <- as.factor(pattern$values)
  pattern
}

matrix_places <- function(pattern, f) {
  places <- pair_points(stats::setNames(seq_len(nrow(f$cells)), f$labels), pattern, "f")
  if (is.null(places)) {
    abort_argument(
      "f", "has ", counted(nrow(f$cells), "row"), ", but `X` has ", counted(pattern$size, "point"),
      ", and no column of `X` has the names of those rows. Name the rows and columns of `f` after ",
      "the types, or give it one row for each point."
    )
  }
  as.vector(places)
}

bind_matrix_function <- function(f, pattern) {
  distinct <- unique(pattern$values)
  places <- if (is.numeric(distinct)) distinct else match_keys(legible(distinct), f$labels)
  if (length(places) < length(distinct) || anyNA(places)) {
    lacking <- if (is.null(f$labels)) distinct else distinct[is.na(places)]
    abort(
      c("names", "argument"), "f", "`f` has no row, or more than one, named ",
      listing(quoted(legible(lacking)), most = 5L), ". Name a row and a column after each type, ",
      "or remove those points."
    )
  }
  table <- list(list(side = length(places), cells = as.double(f$cells[places, places])))
  record <- function_record("f", category_codes(pattern$values), table = table)
  record$summary <- engine_summarise_function(record, list())
  replace(record, "is_signed", record$summary$low < 0)
}

# Dealing out the types themselves is a test too, but seldom the one that is meant.
report_matrix_null <- function(study) {
  pattern <- study$patterns[[1L]]
  if (study$null$kind == "labelling" && is.factor(pattern$values) &&
        any(have_feature(study$functions, "is_matrix"))) {
    inform(
      "cluster", "cluster", "The types were dealt out among the points, which rejects whenever ",
      "each type is clustered, whatever `f` holds. To ask whether neighbouring types are more ",
      "alike than other types, deal out the rows of `f` with cluster = ",
      if (pattern$mark_name == "marks") "the types." else paste0(quoted(pattern$mark_name), ".")
    )
  }
}
