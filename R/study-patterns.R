# Reads the patterns of a study, and leaves out those that cannot be tested.

# Faults that leave a pattern out of a list, and how its warning words them.
reasons_to_leave_out <- c(
  marktest_error_too_few_points = "with too few points",
  marktest_error_no_window = "whose points lie on a line, so that no window can be estimated",
  marktest_error_no_neighbours = "in which no point counts as a neighbour",
  marktest_error_empty_mark = "in which the mark is empty",
  marktest_error_marks_constant = "with a constant mark",
  marktest_error_nothing_to_permute = "with a mark that is constant within every stratum",
  marktest_error_marks_zero_mean = "in which `f` is zero for every pair"
)

# Returns the usable `patterns` of `X`, its `sources` as they were opened, and for a list or with
# `by` the `keys` and a table of all `replicates`. Each table or pattern of `X` goes through
# `open(X, share)` and `load(pattern, share)`, and each sample then through `settle(pattern, share)`
# and `prepare(pattern, is_one_of_several)`. `share(value, argument)` is its share of an argument.
read_patterns <- function(X, by, open, load, settle, prepare) {
  sources <- list()
  samples <- as_samples(X, by, function(X, share, name) {
    source <- open(X, share)
    sources[[if (is.null(name)) 1L else name]] <<- source
    load(source, share)
  })
  if (is.null(samples$keys)) {
    pattern <- prepare(settle(samples$load(1L), samples$share_for(1L)), FALSE)
    return(list(patterns = list(pattern), sources = sources))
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
  patterns <- read_each(names, function(index) {
    tryCatch(
      in_replicate(names[index], read(index)),
      marktest_error = function(condition) leave_out(condition, index)
    )
  })
  is_used <- !vapply(patterns, inherits, NA, "condition")
  report_left_out(patterns[!is_used], any(is_used))
  check_alike(patterns[is_used])
  list(
    patterns = patterns[is_used], sources = sources, keys = samples$keys,
    replicates = data.frame(pattern = names, n = n, used = is_used, row.names = NULL)
  )
}

# The study with `prepare(pattern)` for each of its patterns, less those that this finds faulty.
keep_usable <- function(study, prepare) {
  if (is.null(study$replicates)) {
    return(replace(study, "patterns", list(lapply(study$patterns, prepare))))
  }
  patterns <- Map(study$patterns, names(study$patterns), f = function(pattern, name) {
    tryCatch(in_replicate(name, prepare(pattern)), marktest_error = function(condition) {
      if (inherits(condition, names(reasons_to_leave_out))) condition else stop(condition)
    })
  })
  is_used <- !vapply(patterns, inherits, NA, "condition")
  report_left_out(patterns[!is_used], any(is_used))
  study$replicates$used[study$replicates$used] <- is_used
  replace(study, "patterns", list(patterns[is_used]))
}

report_left_out <- function(conditions, is_any_left) {
  kinds <- vapply(conditions, function(condition) class(condition)[1L], "")
  if (!is_any_left) {
    first <- conditions[[1L]]
    first$message <- paste("Every pattern in `X` had to be left out.", first$message)
    stop(first)
  }
  for (kind in unique(kinds)) {
    names <- names(which(kinds == kind))
    cause <- reasons_to_leave_out[[kind]]
    warn(
      sub("marktest_error_", "", kind), "X", "Left out ", counted(length(names), "pattern"),
      " of `X` ", cause, ": ", listing(quoted(names)), ".",
      facts = left_out(length(names), "pattern", gsub("`", "", cause), names)
    )
  }
}

check_alike <- function(patterns) {
  if (length(unique(vapply(patterns, `[[`, 0L, "dimension"))) > 1L) {
    abort_argument("X", "mixes patterns in two and three dimensions. Test them separately.")
  }
  if (length(unique(lapply(patterns, `[[`, "space"))) > 1L) {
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

# For each mark function, the engine's `weights` say what each pattern's share in the pooled curve
# was multiplied by. For numbers they differ only if a pattern is far sparser than the others. No
# weight helps at a distance where that pattern has the only pairs.
warn_if_sparser <- function(study, weights) {
  if (length(study$patterns) == 1L || mark_type(study$functions) == "categorical") {
    return(invisible())
  }
  is_sparser <- Reduce(`|`, lapply(weights, function(weight) weight > 0 & weight < max(weight)))
  if (any(is_sparser)) {
    warn(
      "sparse", "X", "In ", listing(quoted(names(study$patterns)[is_sparser]), most = 4L),
      " far fewer points carry the mark than in the other patterns, so one lucky pair there could ",
      "decide the pooled curve. Such patterns count for less, but can still decide the shortest ",
      "distances. Leave them out of `X`."
    )
  }
}
