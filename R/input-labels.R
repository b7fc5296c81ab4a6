# Columns of labels: categorical marks, strata, samples and groups.

is_blank <- function(column) {
  if (is.factor(column)) {
    return(is.na(column) | is_blank(levels(column))[column])
  }
  if (is.character(column)) {
    labels <- unique(column)
    return(is.na(column) | column %in% labels[grepl("^\\s*$", labels, useBytes = TRUE)])
  }
  is.na(column)
}

# A factor's levels, or else the distinct labels in an order that does not depend on the locale.
label_levels <- function(labels) {
  if (is.factor(labels)) {
    return(levels(labels))
  }
  distinct <- unique(labels)
  keys <- if (is.character(labels)) legible(distinct) else distinct
  as.character(distinct[order(keys, method = "radix")])
}

level_listing <- function(labels) {
  listing(quoted(legible(label_levels(if (is.factor(labels)) droplevels(labels) else labels))))
}

# `what` names the column at the start of a sentence.
warn_if_untidy_labels <- function(labels, what, argument) {
  if (!is.character(labels) && !is.factor(labels)) {
    return(invisible())
  }
  labels <- legible(unique(labels[!is.na(labels)]))
  bare <- bare_text(labels)
  untidy <- which(!nzchar(bare) | bare %in% bare[duplicated(bare)])
  if (length(untidy) > 0L) {
    warn(
      "labels", argument, what, " has labels that are blank or differ only in spaces or case: ",
      listing(quoted(labels[untidy[order(bare[untidy])]])), ". Each counts as a group of its own. ",
      "If they are the same, tidy them first, for example with tolower(trimws())."
    )
  }
}

# The most columns that `by` or `strata` can name. A longer vector of text holds labels.
most_columns <- 8L

# The labels for the points of `pattern`, from the names of columns or one value for each point.
point_labels <- function(given, pattern, argument) {
  is_several <- is.character(given) && length(given) %in% 2:most_columns &&
    (length(given) != pattern$size || all(given %in% names(pattern$marks)))
  if (is_several) {
    return(crossed_labels(lapply(given, point_labels, pattern, argument)))
  }
  labels <- point_values(given, pattern, argument)
  if (anyNA(labels)) {
    abort_argument(
      argument, "has ", counted_at(pattern$rows[is.na(labels)], "missing (NA) value"),
      ". Give those points a label, or remove them."
    )
  }
  warn_if_untidy_labels(labels, paste0("`", argument, "`"), argument)
  labels
}

# A factor of the combinations that occur, ordered by the first column and then by the next. As in
# split(), their names are joined by a dot.
crossed_labels <- function(columns) {
  codes <- lapply(columns, function(column) match(as.character(column), label_levels(column)))
  keys <- do.call(paste, codes)
  first <- do.call(order, codes)
  first <- first[!duplicated(keys[first])]
  names <- do.call(paste, c(lapply(columns, `[`, first), sep = "."))
  factor(keys, keys[first], make.unique(names, sep = "_"))
}

point_values <- function(given, pattern, argument) {
  if (is_string(given)) {
    check_has_marks(pattern$marks)
    values <- pattern$marks[[column_place(pattern$marks, given, argument)]]
  } else {
    places <- if (is.atomic(given) && NCOL(given) == 1L) pair_points(given, pattern, argument)
    if (is.null(places)) {
      abort_argument(
        argument, "must be the name of a mark column, or a vector with one value for each of the ",
        counted(pattern$size, "point"), ", not ", describe(given), "."
      )
    }
    values <- given[places]
  }
  if (!is.atomic(values) || NCOL(values) != 1L) {
    abort_argument(argument, "must name a column of labels or numbers, not ", describe(values), ".")
  }
  values
}

# Types lie on top of each other too, so only a column's name can tell it from them.
is_sample_name <- function(names) {
  words <- c(
    "sample", "image", "img", "slide", "section", "slice", "fov", "roi", "core", "plot", "library",
    "orig.ident", "patient", "donor", "subject", "mouse", "animal", "specimen", "well", "replicate",
    "experiment", "exp", "batch", "run", "dataset", "acquisition", "scan", "tma", "field"
  )
  grepl(
    paste0("^(", paste(words, collapse = "|"), ")[._]?(id|name|no|nr|num|number)?$"),
    bare_text(names)
  )
}
