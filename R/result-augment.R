#' Join local tests to your data
#'
#' Adds the columns of a [mark_local()] result to the points that it was made from. Their names get
#' a dot in front, so none of yours is hidden or doubled.
#'
#' Rows are matched by their coordinates, together with the mark and the `by` columns where `data`
#' has them. So either side may have been sorted or filtered since. A table without coordinates is
#' paired by the rule in [marktest-package].
#'
#' @param x A result of [mark_local()], or some of its rows.
#' @param data A data frame, an `sf` object, a matrix or a spatstat pattern; or, if the result was
#'   made from a list, a list of these.
#' @param ... Must be empty.
#' @return `data` with the further columns `.neighbours`, `.obs`, `.theo`, `.z`, `.p`, `.p_adj`,
#'   `.direction`, `.reason`, `.value` and `.cluster`, which are `NA` for rows that `x` lacks. A
#'   matrix or a spatstat pattern becomes a data frame.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' pines <- as.data.frame(spatstat.data::longleaf)
#' joined <- augment(mark_local(pines, r = 10), pines)
#' with(joined, table(.cluster, significant = .p_adj <= 0.05))
#' @export
augment.marktest_local <- function(x, data, ...) {
  check_no_dots(...)
  check_has_columns(x, c("x", "y"))
  if (is_pattern_list(check_given(data, "data"))) {
    return(augment_each(x, as_pattern_list(data)))
  }
  table <- if (is.data.frame(data)) data else as_data_table(data)
  places <- rows_in_result(x, data, table)
  added <- setdiff(names(x), c("sample", "x", "y", "z_coordinate"))
  table[paste0(".", added)] <- lapply(plain_table(x)[added], `[`, places)
  table
}

#' @importFrom generics augment
#' @export
generics::augment

augment_each <- function(x, tables) {
  names <- item_names(tables)
  if (!all(x[["sample"]] %in% names) || is.null(x[["sample"]])) {
    abort_argument(
      "data", "is a list, but not of the patterns that `x` was made from. Pass what you passed to ",
      "mark_local()."
    )
  }
  Map(tables, names, f = function(table, name) {
    rows <- x$sample %in% name
    if (any(rows)) augment(x[rows, ], table) else table
  })
}

as_data_table <- function(data) {
  if (!inherits(data, spatstat_classes) && length(dim(data)) != 2L) {
    abort_argument(
      "data", "must be the table or the pattern that `x` was made from, not ", describe(data), "."
    )
  }
  as.data.frame(as_plain_table(data, "data"))
}

# For each row of `table`, which is `data` as a data frame, its row in `x` or NA.
rows_in_result <- function(x, data, table) {
  ours <- row_identities(x, data)
  if (is.null(ours)) {
    places <- pair_items(keys_of(table), keys_of(plain_table(x), list()), "data", "point")
  } else {
    places <- match(ours$data, ours$result)
  }
  if (sum(!is.na(places)) < min(nrow(x), nrow(table))) {
    abort_argument(
      "data", "does not hold the points of `x`: only ", big_number(sum(!is.na(places))), " of its ",
      counted(nrow(table), "row"), " match. Pass what you passed to mark_local(), with its ",
      "coordinates and its mark unchanged."
    )
  }
  places
}

# Texts that tell the rows of the `result` and of the `data` apart, or NULL if `data` has no
# coordinates. Rows that agree in all of it have the same test, and are taken in turn.
row_identities <- function(x, data) {
  settings <- attr(x, "settings")
  coords <- if (!inherits(data, c(spatstat_classes, "sf"))) settings[["axes"]]
  pattern <- tryCatch(
    suppressMessages(suppressWarnings(read_points(data, coords))),
    marktest_error = function(condition) NULL
  )
  if (is.null(pattern)) {
    return(NULL)
  }
  ours <- coordinates_of(pattern)
  theirs <- plain_table(x)[intersect(c("x", "y", "z_coordinate"), names(x))]
  by <- settings[["by"]]
  if (all(!is.null(x[["sample"]]), length(by) > 0L, by %in% names(pattern$marks))) {
    ours$sample <- as.character(suppressWarnings(point_labels(by, pattern, "by")))
    theirs$sample <- x$sample
  }
  mark <- pattern$marks[[settings$mark[1L]]]
  if (!is.null(x[["value"]]) && !is.null(mark) && anyDuplicated(first_at_place(ours[1:2])) > 0L) {
    ours$value <- if (is.numeric(x$value)) as.double(mark) else as.character(mark)
    theirs$value <- x$value
  }
  ours <- lapply(ours, `[`, match(seq_len(pattern$size), pattern$rows))
  lapply(list(data = ours, result = theirs), function(columns) {
    make.unique(do.call(paste, unname(as.list(columns))))
  })
}
