#' Join results to your cells or genes
#'
#' Adds the columns of a [mark_local()] result to the points that it was made from, or those of a
#' screen to its genes. Their names get a dot in front, so none of yours is hidden or doubled.
#'
#' Genes are matched by name. Points are matched by their coordinates, together with the mark and
#' the `by` columns where `data` has them. So either side may have been sorted or filtered since. A
#' table without coordinates is paired by the rule in [marktest-package].
#'
#' @param x A result of [mark_local()], [mark_screen()] or [mark_screen_fast()], or some of its
#'   rows.
#' @param data A `SpatialExperiment`, `SingleCellExperiment` or `Seurat` object. For points also a
#'   data frame, an `sf` object, a matrix or a spatstat pattern, or if the result was made from a
#'   list, a list of these. For genes also a data frame with their names in a column or as row
#'   names.
#' @param ... Must be empty.
#' @return `data` with further columns such as `.z`, `.p` and `.p_adj`, which are `NA` for rows that
#'   `x` lacks. A matrix or a spatstat pattern becomes a data frame. An experiment has them in its
#'   `colData` or `rowData`, and a `Seurat` object among the metadata of its cells or its assay.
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
  container <- container_kind(data)
  table <- if (is.null(container)) as_data_table(data) else container_table(data, container)$table
  places <- rows_in_result(x, if (is.null(container)) data else table, table)
  added <- dotted_columns(x, places, c("sample", "x", "y", "z_coordinate"))
  if (is.null(container)) {
    replace(table, names(added), added)
  } else {
    container$add_to_cells(data, added)
  }
}

#' @rdname augment.marktest_local
#' @export
augment.marktest_screen <- function(x, data, ...) {
  check_no_dots(...)
  check_has_columns(x, "mark")
  container <- container_kind(check_given(data, "data"))
  if (length(unique(x[["pattern"]])) > 1L) {
    abort_argument("x", "has a row for each gene and `pattern`. Choose one pattern with subset().")
  }
  candidates <- c(list(rownames(data)), if (is.data.frame(data)) Filter(is_category, data))
  names <- Find(function(names) any(x$mark %in% names), candidates)
  if (is.null(names) || (is.null(container) && !is.data.frame(data))) {
    abort_argument(
      "data", "must be the object that was screened, or a data frame that names its genes, such ",
      "as ", quoted(x$mark[1L]), "."
    )
  }
  # Screens up to version 0.4.0 gave both of two twins one name.
  added <- dotted_columns(x, match(unique_names(as.character(names)), unique_names(x$mark)), "mark")
  if (is.null(container)) {
    replace(data, names(added), added)
  } else {
    container$add_to_genes(data, added)
  }
}

#' @export
augment.marktest_table <- function(x, ...) {
  abort_argument(
    "x", "has no row for each point or gene, so it cannot be joined to them. augment() takes a ",
    "result of mark_local() or of a screen. Use tidy() for this table."
  )
}

dotted_columns <- function(x, rows, left_out) {
  names <- setdiff(names(x), left_out)
  list2DF(stats::setNames(lapply(plain_table(x)[names], `[`, rows), paste0(".", names)))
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
  if (is.data.frame(data)) {
    return(data)
  }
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
  settings <- record_of(x)
  coords <- if (!inherits(data, c(spatstat_classes, "sf"))) settings[["axes"]]
  pattern <- places_of(data, coords)
  if (is.null(pattern)) {
    return(NULL)
  }
  ours <- coordinates_of(pattern)
  theirs <- plain_table(x)[intersect(c("x", "y", "z_coordinate"), names(x))]
  by <- settings[["by"]]
  if (all(!is.null(x[["sample"]]), length(by) > 0L, by %in% names(pattern$marks))) {
    ours$sample <- as.character(silently(point_labels(by, pattern, "by")))
    theirs$sample <- x$sample
  }
  mark <- pattern$marks[[settings$mark[1L]]]
  if (!is.null(x[["value"]]) && !is.null(mark) && anyDuplicated(first_at_place(ours[1:2])) > 0L) {
    ours$value <- if (is.numeric(x$value)) as.double(mark) else as.character(mark)
    theirs$value <- x$value
    # A point that was left out of the test has no value in the result.
    ours$value[!row_texts(ours) %in% row_texts(theirs)] <- NA
  }
  ours <- lapply(ours, `[`, match(seq_len(pattern$size), pattern$rows))
  lapply(list(data = ours, result = theirs), function(columns) make.unique(row_texts(columns)))
}
