# Notices several images or plots in one table, which without `by` would lie on top of each other.

# Returns whether it warned.
warn_if_overlaid <- function(pattern) {
  columns <- pattern$marks[!names(pattern$marks) %in% pattern[["mark_name"]]]
  has_clues <- length(columns) > 0L || is.character(pattern$keys$names)
  if (!has_clues || pattern$space == "given" || length(pattern$x) < 2L * least_layer_points) {
    return(FALSE)
  }
  # Most columns of measurements give themselves away in their first rows.
  labels <- Filter(function(column) is_label_column(utils::head(column, 100L)), columns)
  barcodes <- barcodes_of(pattern$keys$names[pattern$rows])
  repeated <- Find(starts_again, c(list(barcodes), labels[is_key_name(names(labels))]))
  if (!is.null(repeated) && are_same_individuals(pattern, repeated)) {
    repeated <- NULL
  }
  is_suspect <- is_sample_name(names(labels)) | vapply(labels, tells_apart, NA, repeated)
  column <- names(Filter(function(layer) are_overlaid(pattern, layer), labels[is_suspect]))
  if (length(column) > 0L) {
    warn(
      "overlaid", "by", "The column ", quoted(column[1L]), " splits `X` into layers that lie on ",
      "top of each other. If they are different images or plots, their points are no neighbours, ",
      "and the result is wrong. Use by = ", by_text(c(pattern$keys$by, column[1L])), "."
    )
    return(TRUE)
  }
  !is.null(repeated) && warn_if_keys_repeat(pattern, repeated)
}

# Rows with one key at one place are the stems of a tree, or one tree again. On a grid they are the
# same spot of different slides.
are_same_individuals <- function(pattern, keys) {
  first <- match(keys, keys)
  places <- first_at_place(coordinates_of(pattern))
  is_repeat <- first != seq_along(first)
  mean((places == places[first])[is_repeat]) > 0.5 &&
    is.na(grid_spacing(keep_points(pattern, !is_repeat)))
}

warn_if_keys_repeat <- function(pattern, keys) {
  turns <- stats::ave(seq_along(keys), keys, FUN = seq_along)
  is_overlaid <- are_overlaid(pattern, turns)
  if (is_overlaid) {
    warn(
      "overlaid", "by", "Names or keys such as ", quoted(keys[anyDuplicated(keys)]),
      " occur several times in `X`, as in a table of several images or plots. Those would lie on ",
      "top of each other, and the result would be wrong. Give each point's image as `by`."
    )
  }
  is_overlaid
}

by_text <- function(columns) {
  if (length(columns) == 1L) quoted(columns) else paste0("c(", toString(quoted(columns)), ")")
}

is_label_column <- function(column) {
  !is.logical(column) && (is_category(column) || is_coded_category(column))
}

# Whether the points that share one of the `keys` all differ in this column.
tells_apart <- function(column, keys) {
  !is.null(keys) && !anyDuplicated(category_codes(column, keys))
}

least_layer_points <- 10L

# Merging slides adds a prefix or a suffix to their barcodes.
barcodes_of <- function(names) {
  if (is.character(names) && grepl("[ACGT]{14}", legible(names[1L]))) {
    sub(".*?([ACGT]{14,}).*", "\\1", legible(names), perl = TRUE)
  } else {
    names
  }
}

# Whether many keys repeat, but only after a longer run of distinct ones than labels would have.
starts_again <- function(keys) {
  run <- anyDuplicated(keys) - 1L
  run >= least_layer_points && mean(duplicated(keys)) >= 0.2 &&
    run >= min(4 * sqrt(length(unique(keys))), length(unique(keys)))
}

# Whether a point's nearest neighbour is in another layer nearly as often as if layers were mixed.
# A point with a blank label is in no layer.
are_overlaid <- function(pattern, layer) {
  is_labelled <- !is_blank(layer)
  codes <- category_codes(layer[is_labelled]) + 1L
  sizes <- tabulate(codes)
  if (length(sizes) < 2L || stats::median(sizes[codes]) < least_layer_points) {
    return(FALSE)
  }
  places <- do.call(cbind, places_in_space(pattern))[is_labelled, , drop = FALSE]
  points <- spread_places(nrow(places), 1000)
  nearest <- as.matrix(nearest_points(places, points, "which", 1:2))
  other <- ifelse(nearest[, 1L] == points, nearest[, 2L], nearest[, 1L])
  mean(codes[other] != codes[points]) > 0.7 * (1 - sum((sizes / sum(sizes))^2))
}
