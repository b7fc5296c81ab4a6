# Small helpers for lists, vectors and matrices.

# Unlike modifyList(), this keeps an item that is NULL, so that `$` cannot match a longer name.
with_values <- function(items, values) {
  items[names(values)] <- values
  items
}

without_nulls <- function(items) {
  is_null <- lengths(items) == 0L
  for (place in which(is_null)) {
    is_null[place] <- is.null(items[[place]])
  }
  items[!is_null]
}

# For each item of a list, the place of the first that is the same. match() and duplicated() would
# take closures that differ only in their environment for the same.
first_places <- function(items) {
  vapply(items, function(item) Position(function(other) identical(other, item), items), 0L)
}

has_repeats <- function(items) {
  length(items) > 1L && anyDuplicated(first_places(items)) > 0L
}

# Up to `most` of the places from 1 to `count`, evenly spread.
spread_places <- function(count, most) {
  round(seq(1, count, length.out = min(count, ceiling(most))))
}

# Codes from 0 for the distinct values, or for the distinct rows that they make with `second`.
category_codes <- function(values, second = NULL) {
  codes <- match(values, unique(values)) - 1
  if (is.null(second)) codes else category_codes(codes + length(codes) * category_codes(second))
}

is_whole <- function(numbers) {
  all(as.double(numbers) == round(as.double(numbers)), na.rm = TRUE)
}

centred <- function(columns) {
  sweep(columns, 2L, colMeans(columns))
}

standardised <- function(residuals) {
  # Dividing by the largest first keeps the squares finite.
  residuals <- sweep(residuals, 2L, pmax(apply(abs(residuals), 2L, max), 1e-300), "/")
  sweep(residuals, 2L, pmax(sqrt(colMeans(residuals^2)), 1e-300), "/")
}

indicators <- function(codes) {
  outer(codes, sort(unique(codes)), "==") + 0
}

# Like rbind(), for tables with the same plain columns, and many times faster.
stack_rows <- function(tables) {
  if (length(tables) == 1L) tables[[1L]] else list2DF(do.call(Map, c(list(c), unname(tables))))
}

package_version_text <- function() {
  .getNamespaceInfo(topenv(), "spec")[["version"]]
}
