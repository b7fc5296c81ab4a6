# Reads several patterns one by one, and says which of them a condition is about.

about_pattern <- function(condition, name) {
  condition$message <- paste0("In pattern ", quoted(name), " of `X`: ", condition$message)
  condition
}

# Says which pattern of a list an error is about. `name` is NULL for a single pattern.
in_replicate <- function(name, code) {
  if (is.null(name)) {
    return(code)
  }
  tryCatch(code, marktest_error = function(condition) {
    stop(if (isTRUE(condition$is_about_all)) condition else about_pattern(condition, name))
  })
}

# Calls `read` for the index of each of `names`, and gives one warning of each kind for them all.
# Advice with counts in it says whose they are. That on windows is the same for all.
read_each <- function(names, read) {
  warnings <- list()
  hear <- function(condition, name) {
    if (inherits(condition, "warning")) {
      kind <- paste(class(condition)[1L], condition$argument)
      warnings[[kind]] <<- c(warnings[[kind]], stats::setNames(list(condition), name))
    } else if (inherits(condition, "marktest_message_window")) {
      inform(
        "window", "window", "No `window` was given, so one was estimated for each pattern. Pass ",
        "the study regions as `window` if you know them.", facts = condition["is_window_estimated"]
      )
    } else {
      is_counted <- inherits(condition, "marktest_message_dropped")
      message(if (is_counted) about_pattern(condition, name) else condition)
    }
    FALSE
  }
  on.exit(lapply(warnings, warn_once))
  without_repeats(lapply(stats::setNames(seq_along(names), names), function(index) {
    filter_conditions(read(index), function(condition) hear(condition, names[index]))
  }))
}

# `conditions` are of one kind, and named by their patterns.
warn_once <- function(conditions) {
  first <- conditions[[1L]]
  others <- setdiff(names(conditions), names(conditions)[1L])
  is_alike <- length(unique(lapply(conditions, conditionMessage))) == 1L
  if (!is_alike || inherits(first, "marktest_warning_coincident")) {
    first <- about_pattern(first, names(conditions)[1L])
    also <- paste0(" The like holds for ", listing(quoted(others), most = 4L), ".")
    first$message <- paste0(first$message, if (length(others) > 0L) also)
  }
  first$losses <- do.call(c, unname(lapply(conditions, `[[`, "losses")))
  warning(first)
}
