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

# Returns the usable `patterns`, and a table of all `replicates`.
read_replicates <- function(X, strata, read) {
  if (length(X) == 0L) {
    abort_argument("X", "is an empty list. Pass a point pattern, or a list of them.")
  }
  names <- item_names(X)
  patterns <- Map(names, unclass(X), strata_of_each(strata, length(X)), f = function(name, ...) {
    in_replicate(name, tryCatch(read(...), marktest_error_too_few_points = identity))
  })
  is_used <- !vapply(patterns, inherits, NA, "condition")
  if (!any(is_used)) {
    abort("too_few_points", "X", "Every pattern in `X` has too few points. Pass larger patterns.")
  }
  if (!all(is_used)) {
    warn(
      "too_few_points", "X", "Left out ", counted(sum(!is_used), "pattern"), " of `X` with too ",
      "few points: ", listing(quoted(names[!is_used])), "."
    )
  }
  check_alike(patterns[is_used])
  n <- vapply(patterns, FUN.VALUE = 0L, function(pattern) {
    if (inherits(pattern, "condition")) pattern$n else length(pattern$x)
  })
  list(
    patterns = patterns[is_used],
    replicates = data.frame(pattern = names, n = n, used = is_used, row.names = NULL)
  )
}

strata_of_each <- function(strata, count) {
  if (is.null(strata) || is_string(strata)) {
    return(rep(list(strata), count))
  }
  if (!is.list(strata) || length(strata) != count) {
    abort_argument(
      "strata", "must be the name of a mark column, or a list with one factor for each of the ",
      counted(count, "pattern"), ", not ", describe(strata), "."
    )
  }
  strata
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
  names <- unique(vapply(patterns, `[[`, "", "mark_name"))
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
  table$pairs[table$used] <- vapply(answer$patterns, `[[`, 0, "pairs")
  table$weight[table$used] <- vapply(answer$patterns, `[[`, 0, "share")
  axes <- mark_axes(design$functions[[index]]$name, "none", design$unit)
  curves <- lapply(answer$patterns, function(pattern) {
    new_fv(c(list(r = r), pattern$curves[[index]]), axes)
  })
  list(replicates = table, replicate_curves = stats::setNames(curves, names(design$patterns)))
}
