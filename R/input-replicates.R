# Several patterns in one analysis.

# Says which pattern of a list an error is about. `name` is NULL for a single pattern.
in_replicate <- function(name, code) {
  if (is.null(name)) {
    return(code)
  }
  tryCatch(code, marktest_error = function(condition) {
    if (isTRUE(condition$is_about_all)) {
      stop(condition)
    }
    condition$message <- paste0("In pattern ", quoted(name), " of `X`: ", condition$message)
    stop(condition)
  })
}

# Advice with counts in it must say whose they are. That on windows is the same for all.
naming_pattern <- function(name, code) {
  rename <- function(condition) {
    condition$message <- paste0("In pattern ", quoted(name), " of `X`: ", condition$message)
    condition
  }
  withCallingHandlers(
    code,
    marktest_message_window = function(condition) {
      inform(
        "window", "window", "No `window` was given, so one was estimated for each pattern. Pass ",
        "the study regions as `window` if you know them."
      )
      invokeRestart("muffleMessage")
    },
    marktest_message_dropped = function(condition) {
      message(rename(condition))
      invokeRestart("muffleMessage")
    },
    marktest_warning_coincident = function(condition) {
      warning(rename(condition))
      invokeRestart("muffleWarning")
    }
  )
}

# Faults that leave a pattern out of a list, and how its warning words them.
reasons_to_leave_out <- c(
  marktest_error_too_few_points = "with too few points",
  marktest_error_no_window = "whose points lie on a line, so that no window can be estimated",
  marktest_error_empty_mark = "in which the mark is empty",
  marktest_error_marks_constant = "with a constant mark",
  marktest_error_nothing_to_permute = "with a mark that is constant within every stratum",
  marktest_error_marks_zero_mean = "in which `f` is zero for every pair"
)

# Returns the usable `patterns` of `X`, and for a list or with `by` the `keys` and a table of all
# `replicates`. Each goes through `load(X, share)`, `settle(pattern, share)` and `prepare(pattern,
# is_one_of_several)`, where `share(value, argument)` gives its share of an argument.
read_patterns <- function(X, by, load, settle, prepare = function(pattern, ...) pattern) {
  samples <- as_samples(check_given(X, "X"), by, load)
  if (is.null(samples$keys)) {
    return(list(patterns = list(prepare(settle(samples$load(1L), samples$share_for(1L)), FALSE))))
  }
  names <- samples$keys$names
  n <- integer(length(names))
  read <- function(index) {
    pattern <- samples$load(index)
    n[index] <<- length(pattern$x)
    pattern <- settle(pattern, samples$share_for(index))
    n[index] <<- length(pattern$x)
    prepare(pattern, TRUE)
  }
  leave_out <- function(condition, index) {
    if (!inherits(condition, names(reasons_to_leave_out))) {
      stop(condition)
    }
    n[index] <<- c(condition$n, n[index])[1L]
    condition
  }
  patterns <- without_repeats(lapply(stats::setNames(seq_along(names), names), function(index) {
    tryCatch(
      in_replicate(names[index], naming_pattern(names[index], read(index))),
      marktest_error = function(condition) leave_out(condition, index)
    )
  }))
  is_used <- !vapply(patterns, inherits, NA, "condition")
  report_left_out(patterns[!is_used], any(is_used))
  check_alike(patterns[is_used])
  list(
    patterns = patterns[is_used], keys = samples$keys,
    replicates = data.frame(pattern = names, n = n, used = is_used, row.names = NULL)
  )
}

report_left_out <- function(conditions, is_any_left) {
  kinds <- vapply(conditions, function(condition) class(condition)[1L], "")
  if (!is_any_left) {
    first <- conditions[[1L]]
    first$message <- paste("Every pattern in `X` had to be left out.", first$message)
    stop(first)
  }
  for (kind in unique(kinds)) {
    warn(
      sub("marktest_error_", "", kind), "X", "Left out ", counted(sum(kinds == kind), "pattern"),
      " of `X` ", reasons_to_leave_out[[kind]], ": ", listing(quoted(names(which(kinds == kind)))),
      "."
    )
  }
}

check_alike <- function(patterns) {
  if (length(unique(vapply(patterns, `[[`, 0L, "dimension"))) > 1L) {
    abort_argument("X", "mixes patterns in two and three dimensions. Test them separately.")
  }
  if (length(unique(lapply(patterns, `[[`, "metric"))) > 1L) {
    abort_argument(
      "X", "mixes patterns whose distances are measured in different ways. Test them separately."
    )
  }
  units <- lapply(patterns, pattern_unit)
  units <- units[!vapply(units, function(unit) summary(unit)$vanilla, NA)]
  if (!all(vapply(units, function(unit) is_same_unit(unit, units[[1L]]), NA))) {
    abort_argument(
      "X", "has patterns in different units of length. Bring them to one with ",
      "spatstat.geom::rescale() and unitname()."
    )
  }
  names <- unique(unlist(lapply(patterns, function(pattern) toString(pattern$mark_name))))
  if (length(setdiff(names, "marks")) > 1L) {
    abort_argument(
      "X", "has patterns with different mark columns: ", listing(quoted(names)),
      ". Give the mark one name in all of them."
    )
  }
}

# The result's fields on pooled patterns, for the mark function with this index.
replicate_fields <- function(design, answer, index, r) {
  table <- design$replicates
  if (is.null(table)) {
    return(NULL)
  }
  table[c("pairs", "weight")] <- 0
  table$pairs[table$used] <- answer$patterns$pairs
  table$weight[table$used] <- answer$patterns$share
  curves <- lapply(answer$each, function(found) {
    new_curve(fill_gaps(r, found$places, found$curves[[index]]), mark_axes(design, index))
  })
  list(replicates = table, replicate_curves = stats::setNames(curves, names(design$patterns)))
}
