# Joins the patterns of a list that stand for types.

# A list such as list(cases = , controls = ), whose names are the types that `functions` ask for, is
# one pattern. Returns that, with the names as its only mark, or else NULL.
joined_by_names <- function(X, given, functions) {
  if (!is_pattern_list(X)) {
    return(NULL)
  }
  types <- named_types(functions)
  if (!all(length(types) > 0L, types %in% names(X), is.null(given$mark))) {
    return(NULL)
  }
  parts <- lapply(X, function(item) silently(read_points(item, given$coords)))
  has_types <- function(part) any(vapply(part$marks, function(column) any(types %in% column), NA))
  if (any(vapply(parts, has_types, NA))) {
    return(NULL)
  }
  inform("mark", "X", "The items of `X` are joined into one pattern, with their names as types.")
  join_items(unclass(X), factor(rep(names(X), vapply(parts, `[[`, 0L, "size")), unique(names(X))),
             parts[[1L]][["axes"]])
}

join_items <- function(items, labels, axes) {
  are <- function(classes) all(vapply(items, inherits, NA, classes))
  items <- unname(items)
  if (are("ppp") || are("lpp")) {
    items <- lapply(items, spatstat.geom::unmark)
    joined <- do.call(spatstat.geom::superimpose, c(items, check = FALSE))
    spatstat.geom::setmarks(joined, labels)
  } else if (are(c("sf", "sfc"))) {
    sf::st_sf(marks = labels, geometry = do.call(c, lapply(items, sf::st_geometry)))
  } else if (all(vapply(items, function(item) all(axes %in% colnames(item)), NA), !is.null(axes))) {
    data.frame(do.call(rbind, lapply(items, `[`, TRUE, axes)), marks = labels, row.names = NULL,
               check.names = FALSE)
  } else {
    abort_argument(
      "X", "has items of different kinds, or with different columns of coordinates, which cannot ",
      "be joined. Pass one table with a column of types."
    )
  }
}
