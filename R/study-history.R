# What a result records of its study, as data. Prints, paragraphs and maps read only this.

# The facts of the input that tests and tables share. It has only those that apply.
study_facts <- function(study) {
  patterns <- study$patterns
  windows <- without_nulls(lapply(patterns, `[[`, "window"))
  facts <- list(
    correction = study$correction, curve = if (study$curve != "K") study$curve, bw = study[["bw"]],
    tolerance = study$tolerance, space = study$space, metric = space_kind(study$space)$metric,
    dimension = study$dimension, mark = patterns[[1L]][["mark_name"]],
    is_logical = patterns[[1L]][["is_logical"]], n = sum(point_counts(patterns)),
    window_size = if (!is.null(study[["r"]])) sum(vapply(windows, window_volume, 0)),
    focus = focus_facts(patterns), listed_reach = study[["listed_reach"]], columns = study$columns,
    strata = sum(vapply(patterns, function(pattern) max(pattern[["strata"]], 0L), 0L))
  )
  c(without_nulls(facts), null_settings(study$null))
}

# For focal points, the number of `points` in all and of `neighbours`, and whether those
# `are_weighted`.
focus_facts <- function(patterns) {
  if (!is.null(patterns[[1L]][["focus"]])) {
    weights <- unlist(lapply(patterns, function(pattern) whole_of(pattern)$neighbour_weight))
    counting <- weights[weights > 0]
    list(
      points = length(weights), neighbours = length(counting),
      are_weighted = any(counting != counting[1L])
    )
  }
}

# The columns that these arguments name. A depth that is TRUE is "estimated".
columns_in_use <- function(given) {
  arguments <- c("by", "strata", "depth", if (given$has_focus) c("among", "neighbours"))
  columns <- without_nulls(lapply(without_nulls(given[arguments]), named_columns))
  c(columns, if (isTRUE(given$depth)) list(is_depth_estimated = TRUE))
}

# The `value` of some code, and its `history` from the facts of the conditions that reached the
# user: whether the window `is_window_estimated`, the `losses` of left_out() with those of one cause
# added up, and the `doubts`: the `kind` and the `argument` of every other warning.
tracing_history <- function(code) {
  history <- list(is_window_estimated = FALSE, losses = list(), doubts = list())
  note <- function(condition) {
    history$is_window_estimated <<-
      history$is_window_estimated || isTRUE(condition[["is_window_estimated"]])
    history$losses <<- Reduce(with_loss, condition[["losses"]], history$losses)
    if (inherits(condition, "warning") && is.null(condition[["losses"]])) {
      kind <- sub("marktest_warning_", "", class(condition)[1L])
      doubt <- list(kind = kind, argument = condition$argument)
      history$doubts <<- unique(c(history$doubts, list(doubt)))
    }
  }
  value <- withCallingHandlers(code, marktest_message = note, marktest_warning = note)
  list(value = value, history = history)
}

with_loss <- function(losses, loss) {
  is_alike <- function(other) identical(other[c("noun", "cause")], loss[c("noun", "cause")])
  place <- Position(is_alike, losses)
  if (is.na(place)) {
    return(c(losses, list(loss)))
  }
  losses[[place]][c("count", "names")] <- list(
    losses[[place]]$count + loss$count, c(losses[[place]]$names, loss$names)
  )
  losses
}
