is_pattern_list <- function(X) {
  is.list(X) && (!is.object(X) || inherits(X, c("solist", "anylist", "listof", "AsIs")))
}

# Says which pattern of a list an error is about. `name` is NULL for a single pattern.
in_replicate <- function(name, code) {
  if (is.null(name)) {
    return(code)
  }
  tryCatch(code, marktest_error = function(condition) {
    condition$message <- paste0("In pattern ", quoted(name), " of `X`: ", condition$message)
    stop(condition)
  })
}

# Faults that leave a pattern out of a list, and how its warning words them.
reasons_to_leave_out <- c(
  marktest_error_too_few_points = "with too few points",
  marktest_error_marks_constant = "with a constant mark",
  marktest_error_nothing_to_permute = "with a mark that is constant within every stratum",
  marktest_error_marks_zero_mean = "in which `f` is zero for every pair"
)

# Returns the usable `patterns` of `X`, and if it is a list a table of all `replicates`. Each goes
# through `load(X, own)`, `settle(pattern, own)` and `prepare(pattern, is_one_of_several)`, where
# `own(value, argument)` gives its share of an argument.
read_patterns <- function(X, load, settle, prepare = function(pattern, ...) pattern) {
  if (!is_pattern_list(X)) {
    own <- function(value, argument) value
    return(list(patterns = list(prepare(settle(load(X, own), own), FALSE))))
  }
  if (length(X) == 0L) {
    abort_argument("X", "is an empty list. Pass a point pattern, or a list of them.")
  }
  names <- item_names(X)
  n <- integer(length(X))
  read <- function(index) {
    own <- function(value, argument) share_of(value, argument, index, names)
    pattern <- load(X[[index]], own)
    n[index] <<- length(pattern$x)
    pattern <- settle(pattern, own)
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
  patterns <- without_repeats(lapply(stats::setNames(seq_along(X), names), function(index) {
    tryCatch(
      in_replicate(names[index], read(index)),
      marktest_error = function(condition) leave_out(condition, index)
    )
  }))
  is_used <- !vapply(patterns, inherits, NA, "condition")
  report_left_out(patterns[!is_used], any(is_used))
  check_alike(patterns[is_used])
  list(
    patterns = patterns[is_used],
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

# One pattern's share of an argument that may be a list with one item for each of `names`.
share_of <- function(value, argument, index, names) {
  is_for_each <- (is_pattern_list(value) && !setequal(names(value), c("x", "y"))) ||
    (argument == "strata" && is.data.frame(value))
  if (!is_for_each) {
    if (argument != "window" && length(value) > 2L) {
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

abort_not_for_each <- function(value, argument, names) {
  item <- c(window = "window", strata = "factor", "vector")[match(argument, c("window", "strata"), 3L)]
  lacking <- if (is.list(value) && !is.null(names(value))) setdiff(names, names(value))
  abort_argument(
    argument, "must be ", if (argument == "window") "one window" else "the name of a mark column",
    ", or a list with one ", item, " for each of the ", counted(length(names), "pattern"), ", not ",
    describe(value), ".", 
    if (length(lacking) > 0L) paste0(" It lacks ", listing(quoted(lacking)), ".")
  )
}

check_alike <- function(patterns) {
  if (length(unique(vapply(patterns, `[[`, 0L, "dimension"))) > 1L) {
    abort_argument("X", "mixes patterns in two and three dimensions. Test them separately.")
  }
  units <- lapply(patterns, function(pattern) spatstat.geom::unitname(pattern$window))
  units <- units[!vapply(units, function(unit) summary(unit)$vanilla, NA)]
  if (!all(vapply(units, function(unit) spatstat.geom::compatible(unit, units[[1L]]), NA))) {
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
  curves <- lapply(answer$own, function(own) {
    new_fv(fill_gaps(r, own$places, own$curves[[index]]), mark_axes(design, index))
  })
  list(replicates = table, replicate_curves = stats::setNames(curves, names(design$patterns)))
}
