# The three ways to pass points: one pattern, a list of them, or one table with a column `by`.

is_pattern_list <- function(X) {
  is.list(X) && (!is.object(X) || inherits(X, list_classes))
}

# The last is what dplyr::group_split() returns.
list_classes <- c("solist", "anylist", "listof", "AsIs", "vctrs_list_of")

# dplyr::group_split() gives no names, but leaves each table the column that it was split by.
as_pattern_list <- function(X) {
  if (!inherits(X, "vctrs_list_of")) {
    return(X)
  }
  X <- lapply(seq_along(X), function(index) X[[index]])
  columns <- if (length(X) > 0L && is.data.frame(X[[1L]])) names(X[[1L]])
  labels <- lapply(columns, function(name) {
    values <- lapply(X, function(table) if (is.atomic(table[[name]])) unique(table[[name]]))
    if (all(lengths(values) == 1L)) vapply(values, as.character, "")
  })
  stats::setNames(X, Find(function(names) !is.null(names) && !anyDuplicated(names), labels))
}

# The columns that dplyr::group_by() set, or that of a container's sections, if any.
grouping_columns <- function(X) {
  if (inherits(X, "grouped_df")) {
    setdiff(names(attr(X, "groups")), ".rows")
  } else if (!is.null(container_kind(X))) {
    container_table(X, container_kind(X))$sections
  }
}

# The `by` to use: the one that was given, or else the grouping of `X`.
grouping_of <- function(X, by) {
  columns <- grouping_columns(check_given(X, "X"))
  if (length(columns) == 0L || (is.character(by) && setequal(by, columns))) {
    return(by)
  }
  opening <- if (isS4(X)) "`X` has sections in" else "`X` is grouped by"
  opening <- paste(opening, listing(quoted(columns)))
  if (is.null(by)) {
    remedy <- if (!isS4(X)) " Use dplyr::ungroup() for one pattern."
    inform("grouping", "by", opening, ", which is taken as `by`.", remedy)
    return(columns)
  }
  inform("grouping", "by", opening, ", but `by` is given and is used instead.")
  by
}

# The `keys` of the samples (NULL for one pattern), `load(index)`, and `share_for(index)`: a
# function that gives that sample's share of an argument. The argument `load` takes a table or
# pattern, such a function, and its name if it is an item of a list.
as_samples <- function(X, by, load) {
  whole <- function(value, argument) value
  if (!is_pattern_list(X)) {
    pattern <- load(X, whole, NULL)
    if (!is.null(by)) {
      return(split_samples(pattern, by))
    }
    return(list(load = function(index) pattern, share_for = function(index) whole))
  }
  X <- as_pattern_list(X)
  check_pattern_list(X, by)
  keys <- pattern_keys(item_names(X), is_numbered = is.null(names(X)))
  share_for <- sharing(keys)
  load_one <- function(index) load(X[[index]], share_for(index), keys$names[index])
  list(keys = keys, load = load_one, share_for = share_for)
}

check_pattern_list <- function(X, by) {
  if (!is.null(by)) {
    abort_argument("by", "is for one table or pattern, but `X` is a list of them. Leave it out.")
  }
  if (length(X) == 0L) {
    abort_argument("X", "is an empty list. Pass a point pattern, or a list of them.")
  }
  has_groups <- function(table) inherits(table, "grouped_df") && nrow(attr(table, "groups")) > 1L
  if (any(vapply(X, has_groups, NA))) {
    abort_argument(
      "X", "is a list of tables that are grouped themselves. Use dplyr::ungroup() on them, or ",
      "pass one table with several columns in `by`."
    )
  }
}

# The points keep their rows in the input, so an argument with one value for each needs no split.
split_samples <- function(pattern, by) {
  check_enough_points(pattern, 1L)
  labels <- point_labels(by, pattern, "by")
  members <- split(seq_along(labels), factor(labels, label_levels(labels)), drop = TRUE)
  keys <- pattern_keys(item_names(members), labels = labels)
  pattern$is_part <- TRUE
  list(
    keys = keys, load = function(index) keep_points(pattern, members[[index]]),
    share_for = sharing(keys, only = c("window", "covariates"))
  )
}

# For the pattern with some index, a function that gives its share of an argument. That is the
# argument itself, unless it is a list with one item for each pattern.
sharing <- function(keys, only = NULL) {
  function(index) {
    function(value, argument) {
      if (!is.null(only) && !argument %in% only) {
        return(value)
      }
      if (!has_shares(value, argument)) {
        return(check_is_shared(value, argument, keys))
      }
      # A table of strata has a column for each pattern.
      places <- tryCatch(
        pair_patterns(as.list(value), keys, argument),
        marktest_error = function(condition) stop(replace(condition, "is_about_all", TRUE))
      )
      if (is.null(places)) abort_not_for_each(value, argument, keys) else value[[places[index]]]
    }
  }
}

# A list of x and y is the vertices of one window.
has_shares <- function(value, argument) {
  (is_pattern_list(value) && !setequal(names(value), c("x", "y")) && !is_pair_table(value)) ||
    (argument == "strata" && is.data.frame(value))
}

# A long vector has values for the points of one pattern, unless it names columns.
check_is_shared <- function(value, argument, keys) {
  is_shared <- switch(
    argument, window = TRUE, distances = is.null(value) || is.character(value),
    marks = length(value) <= 2L || is.character(value), length(value) <= 2L
  )
  if (is_shared) value else abort_not_for_each(value, argument, keys)
}

abort_not_for_each <- function(value, argument, keys) {
  if (argument == "distances") {
    abort_argument(
      argument, "must be \"great_circle\", \"nearest\", or a list with one matrix or table for ",
      "each of the ",
      counted(keys$size, "pattern"), ", not ", describe(value), "."
    )
  }
  item <- switch(
    argument, window = "window", strata = "factor", marks = "matrix", "vector or image"
  )
  abort_argument(
    argument, "must be ", if (argument == "window") "one window" else "the name of a mark column",
    ", or a list with one ", item, " for each of the ", counted(keys$size, "pattern"), ", not ",
    describe(value), "."
  )
}

# The columns that arguments such as `strata` and `by` name, which are then no marks.
named_columns <- function(...) {
  if (all(lengths(list(...)) == 0L)) {
    return(NULL)
  }
  unlist(Filter(function(value) is.character(value) && length(value) <= most_columns, list(...)))
}
