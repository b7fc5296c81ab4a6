# The three ways to pass points: one pattern, a list of them, or one table with a column `by`.

is_pattern_list <- function(X) {
  is.list(X) && (!is.object(X) || inherits(X, c("solist", "anylist", "listof", "AsIs")))
}

# The `names` of the samples (NULL for one pattern), `load(index)`, and `own(index)`: a function
# that gives that sample's share of an argument.
as_samples <- function(X, by, load) {
  whole <- function(value, argument) value
  if (!is_pattern_list(X)) {
    pattern <- load(X, whole)
    if (!is.null(by)) {
      return(split_samples(pattern, by))
    }
    return(list(load = function(index) pattern, own = function(index) whole))
  }
  if (!is.null(by)) {
    abort_argument("by", "is for one table or pattern, but `X` is a list of them. Leave it out.")
  }
  if (length(X) == 0L) {
    abort_argument("X", "is an empty list. Pass a point pattern, or a list of them.")
  }
  names <- item_names(X)
  own <- function(index) function(value, argument) share_of(value, argument, index, names)
  list(names = names, load = function(index) load(X[[index]], own(index)), own = own)
}

# The points keep their rows in the input, so an argument with one value for each needs no split.
split_samples <- function(pattern, by) {
  check_enough_points(pattern, 1L)
  labels <- point_labels(by, pattern, "by")
  members <- split(seq_along(labels), factor(labels, label_levels(labels)), drop = TRUE)
  names <- item_names(members)
  pattern$is_part <- TRUE
  own <- function(index) {
    function(value, argument) {
      is_for_each <- argument %in% c("window", "covariates")
      if (is_for_each) share_of(value, argument, index, names) else value
    }
  }
  list(names = names, load = function(index) keep_points(pattern, members[[index]]), own = own)
}

# One pattern's share of an argument that may be a list with one item for each of `names`.
share_of <- function(value, argument, index, names) {
  if (!has_shares(value, argument)) {
    # A long vector has values for the points of one pattern, unless it names columns.
    is_shared <- argument == "window" || length(value) <= 2L ||
      (argument == "marks" && is.character(value))
    if (!is_shared) {
      abort_not_for_each(value, argument, names)
    }
    return(value)
  }
  if (all(names %in% names(value))) {
    return(value[[names[index]]])
  }
  if (length(value) != length(names) || any(names %in% names(value))) {
    abort_not_for_each(value, argument, names)
  }
  value[[index]]
}

# A list of x and y is the vertices of one window.
has_shares <- function(value, argument) {
  (is_pattern_list(value) && !setequal(names(value), c("x", "y"))) ||
    (argument == "strata" && is.data.frame(value))
}

abort_not_for_each <- function(value, argument, names) {
  item <- switch(
    argument, window = "window", strata = "factor", marks = "matrix", "vector or image"
  )
  lacking <- if (is.list(value) && !is.null(names(value))) setdiff(names, names(value))
  abort_argument(
    argument, "must be ", if (argument == "window") "one window" else "the name of a mark column",
    ", or a list with one ", item, " for each of the ", counted(length(names), "pattern"), ", not ",
    describe(value), ".",
    if (length(lacking) > 0L) paste0(" It lacks ", listing(quoted(lacking)), ".")
  )
}

# The columns that arguments such as `strata` and `by` name, which are then no marks.
named_columns <- function(...) {
  unlist(Filter(is_string, list(...)))
}
