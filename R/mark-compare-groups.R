# Reads which group and which subject each pattern belongs to.

# The patterns `X`, with the columns of a hyperframe put in place of their names.
study_labels <- function(X, group, subject, by) {
  study <- list(X = X, group = check_group(group), subject = subject)
  if (!inherits(X, "hyperframe")) {
    if (!is_pattern_list(X) && is.null(by)) {
      abort_argument(
        "X", "is one pattern, but groups need several. Pass a list or a hyperframe, or name the ",
        "column of plots with `by`."
      )
    }
    return(study)
  }
  columns <- as.list(X)
  has_points <- vapply(columns, FUN.VALUE = NA, function(column) {
    is.list(column) && any(vapply(column, inherits, NA, c("ppp", "pp3")))
  })
  if (sum(has_points) != 1L) {
    abort_argument(
      "X", "must have exactly one column of point patterns, not ", sum(has_points), ". Pass that ",
      "column, with vectors for `group` and `subject`."
    )
  }
  study$X <- stats::setNames(unclass(columns[has_points][[1L]]), row.names(X))
  for (argument in c("group", "subject")) {
    if (is_string(study[[argument]])) {
      study[[argument]] <- stats::setNames(
        columns[[column_place(columns, study[[argument]], argument)]], item_names(study$X)
      )
    }
  }
  study
}

check_group <- function(group) {
  if (is.null(group)) {
    abort_argument("group", "is NULL. Give the name of a column, or one label for each pattern.")
  }
  group
}

# A factor with a label for each of the design's patterns, or NULL.
pattern_labels <- function(given, design, argument) {
  if (is.null(given)) {
    return(NULL)
  }
  first <- design$patterns[[1L]]
  is_by_point <- isTRUE(first$is_part) && is.atomic(given) && length(given) == first$size
  labels <- if (is_string(given) || is_by_point) {
    each <- Map(constant_label, design$patterns, names(design$patterns), list(given), argument)
    do.call(c, unname(each))
  } else {
    paired_labels(given, design$keys, argument)[design$replicates$used]
  }
  if (anyNA(labels)) {
    abort_argument(
      argument, "is missing (NA) for ", listing(quoted(names(design$patterns)[is.na(labels)])),
      ". Give those patterns a label, or remove them."
    )
  }
  warn_if_untidy_labels(labels, paste0("`", argument, "`"), argument)
  droplevels(factor(as.character(labels), label_levels(labels)))
}

# From a vector with a label for each pattern, or a table of the patterns' names and their labels.
paired_labels <- function(given, keys, argument) {
  if (is.data.frame(given) && length(given) == 2L) {
    is_key <- vapply(given, function(column) any(keys$names %in% column), NA)
    key <- order(!is_key, vapply(given, anyDuplicated, 0L) > 0L)[1L]
    given <- stats::setNames(given[[3L - key]], given[[key]])
  }
  places <- if (is.atomic(given)) pair_patterns(given, keys, argument)
  if (is.null(places)) {
    abort_argument(
      argument, "must be the name of a column, a vector with one label for each of the ",
      counted(keys$size, "pattern"), ", or a table of their names and labels, not ",
      describe(given), "."
    )
  }
  given[places]
}

constant_label <- function(pattern, name, given, argument) {
  labels <- unique(in_replicate(name, point_values(given, pattern, argument)))
  if (length(labels) > 1L) {
    abort_argument(
      argument, "must be the same for all points of a pattern, but ", quoted(name), " has ",
      listing(quoted(labels), most = 4L), ". If plots in different groups share a label, pass a ",
      "`by` that tells them apart, such as c(\"group\", \"plot\")."
    )
  }
  labels
}

check_nested <- function(subject, group) {
  mixed <- unique(subject[group != group[match(subject, subject)]])
  if (length(mixed) > 0L) {
    abort_argument(
      "subject", "must put each subject in one group, but ", listing(quoted(mixed), most = 4L),
      " lie in several. Paired designs are not supported. If they are different subjects, give ",
      "them different labels, such as paste(group, subject)."
    )
  }
}

check_group_sizes <- function(group, noun) {
  sizes <- table(group)
  if (length(sizes) < 2L || any(sizes < 2L)) {
    abort_argument(
      "group", "needs two or more groups with at least two ", noun, "s each, but has ",
      listing(paste0(quoted(names(sizes)), " (", sizes, ")")), ". Add ", noun, "s, or merge groups."
    )
  }
}
