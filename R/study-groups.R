# Reads which group, subject and block each pattern belongs to.

# The patterns `X` and the `labels` as they were given, with the columns of a hyperframe put in
# place of their names. If `group` is a `formula`, its `variables` are treated in the same way.
labelled_input <- function(X, given) {
  group <- given$group
  if (is.null(group) && is.null(given$subject)) {
    return(list(X = X))
  }
  input <- list(X = X, labels = list(
    group = if (!is.null(group)) check_group(group), subject = given$subject, block = given$block
  ))
  if (inherits(group, "formula")) {
    input$formula <- group
    input$labels$group <- NULL
    input$variables <- as.list(stats::setNames(nm = all.vars(group)))
  }
  input$columns <- do.call(named_columns, unname(c(input$variables, input$labels)))
  input$covariates <- given$covariates
  if (!inherits(X, "hyperframe")) {
    if (!is_pattern_list(X) && is.null(given$by)) {
      abort_argument(
        "X", "is one pattern, but groups and subjects need several. Pass a list or a hyperframe, ",
        "or name the column of plots with `by`."
      )
    }
    share_pattern_variables(given$covariates, X)
    return(input)
  }
  from_hyperframe(input)
}

from_hyperframe <- function(input) {
  X <- input$X
  columns <- as.list(X)
  has_points <- vapply(columns, FUN.VALUE = NA, function(column) {
    is.list(column) && any(vapply(column, inherits, NA, spatstat_classes))
  })
  if (sum(has_points) != 1L) {
    abort_argument(
      "X", "must have exactly one column of point patterns, not ", sum(has_points), ". Pass that ",
      "column, with vectors for `group` and `subject`."
    )
  }
  input$X <- stats::setNames(unclass(columns[has_points][[1L]]), row.names(X))
  share_pattern_variables(input$covariates, input$X, Filter(is.atomic, columns))
  column <- function(name, argument) {
    stats::setNames(columns[[column_place(columns, name, argument)]], item_names(input$X))
  }
  for (argument in names(Filter(is_string, input$labels))) {
    input$labels[[argument]] <- column(input$labels[[argument]], argument)
  }
  for (name in intersect(names(input$variables), names(columns))) {
    input$variables[[name]] <- column(name, "group")
  }
  input
}

check_group <- function(group) {
  if (is.null(group)) {
    abort_argument("group", "is NULL. Give the name of a column, or one label for each pattern.")
  }
  if (inherits(group, "formula") && is.null(formula_design(group))) {
    abort_argument(
      "group", "as a formula must be ~ 1, ~ Surv(time, event) or one numeric variable such as ",
      "~ dose, not ", deparse1(group), ". Name a second factor of the design as `block`."
    )
  }
  group
}

# For each of the study's patterns its `group`, `subject` and any `block`, as factors, and the name
# of the `design`. A formula adds what formula_labels() says.
pattern_labels <- function(input, study) {
  given <- input[["labels"]]
  if (is.null(given)) {
    return(NULL)
  }
  labels <- lapply(c(subject = "subject", block = "block"), function(argument) {
    as_labels(pattern_values(given[[argument]], study, argument), argument)
  })
  if (is.null(input$formula)) {
    labels$group <- as_labels(pattern_values(given$group, study, "group"), "group")
    labels$design <- "groups"
  } else {
    labels <- c(labels, formula_labels(input$formula, input$variables, study))
  }
  labels$noun <- if (is.null(labels$subject)) "pattern" else "subject"
  labels$subject <- subjects_of(labels, names(study$patterns))
  labels
}

# For each pattern, a label that it shares with those that it may depend on.
dependent_sets <- function(study) {
  labels <- study[["labels"]]
  Find(Negate(is.null), list(labels$block, labels$subject, seq_along(study$patterns)))
}

# A pattern without a subject is its own. Within a block, a subject counts once in each group.
subjects_of <- function(labels, names) {
  subject <- labels$subject
  if (is.null(subject)) {
    return(factor(names, names))
  }
  spanning <- function(other) unique(subject[other != other[match(subject, subject)]])
  if (is.null(labels$block) && length(spanning(labels$group)) > 0L) {
    abort_argument(
      "subject", "must put each subject in one group, but ",
      listing(quoted(spanning(labels$group)), most = 4L), " lie in several. For a paired design, ",
      "name them as `block` too. If they are different subjects, give them different labels, such ",
      "as paste(group, subject)."
    )
  }
  if (length(spanning(labels$block)) > 0L) {
    abort_argument(
      "subject", "must put each subject in one block, but ",
      listing(quoted(spanning(labels$block)), most = 4L), " lie in several. If they are different ",
      "subjects, give them different labels, such as paste(block, subject)."
    )
  }
  if (length(spanning(labels$group)) == 0L) {
    return(subject)
  }
  keys <- paste(as.integer(subject), as.integer(labels$group))
  firsts <- !duplicated(keys)
  group <- if (is.null(labels$doses)) labels$group else labels$doses[labels$group]
  factor(keys, keys[firsts], make.unique(paste0(subject, ": ", group)[firsts]))
}

as_labels <- function(values, argument) {
  if (is.null(values)) {
    return(NULL)
  }
  warn_if_untidy_labels(values, paste0("`", argument, "`"), argument)
  droplevels(factor(as.character(values), label_levels(values)))
}

# One value for each of the study's patterns, or NULL.
pattern_values <- function(given, study, argument) {
  if (is.null(given)) {
    return(NULL)
  }
  first <- study$patterns[[1L]]
  is_by_point <- isTRUE(first$is_part) && is.atomic(given) && length(given) == first$size
  labels <- if (is_string(given) || is_by_point) {
    each <- Map(constant_label, study$patterns, names(study$patterns), list(given), argument)
    do.call(c, unname(each))
  } else {
    paired_labels(given, study$keys, argument)[study$replicates$used]
  }
  if (anyNA(labels)) {
    abort_argument(
      argument, "is missing (NA) for ", listing(quoted(names(study$patterns)[is.na(labels)])),
      ". Give those patterns a label, or remove them."
    )
  }
  labels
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
