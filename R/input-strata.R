# The strata of a pattern: the sets of points among which marks may move.

# A code for the stratum of each point that is left in `pattern`.
strata_codes <- function(strata, pattern) {
  if (is.null(strata)) {
    return(NULL)
  }
  groups <- point_labels(strata, pattern, "strata")
  codes <- match(groups, unique(groups))
  values <- if (is.null(pattern$values)) seq_along(codes) else pattern$values
  check_strata_leave_freedom(codes, category_codes(values, pattern[["second"]]))
  codes
}

check_strata_leave_freedom <- function(codes, values) {
  # Marks that are constant everywhere have an error of their own.
  if (all(values == values[match(codes, codes)]) && any(values != values[1L])) {
    abort(
      c("nothing_to_permute", "argument"), "strata",
      "`strata` leaves nothing to permute: the mark is constant within every stratum. ",
      "Use larger strata, or none."
    )
  }
}

# The same study with a pattern for each stratum, so that only pairs within one count. A stratum is
# left out if it has under the `least` points, or if `prepare()` finds a fault in it.
split_strata <- function(study, least, prepare = identity) {
  parts <- lapply(study$patterns, function(pattern) {
    members <- split(seq_along(pattern$x), pattern$strata)
    parts <- lapply(members[lengths(members) >= least], function(points) {
      part <- keep_points(pattern[!names(pattern) %in% c("strata", "basis")], points)
      tryCatch(prepare(part), marktest_error = function(condition) NULL)
    })
    unname(without_nulls(parts))
  })
  if (sum(lengths(parts)) == 0L) {
    abort_argument(
      "strata", "has no stratum of ", least, " points whose marks vary. Use larger strata."
    )
  }
  study$patterns <- stats::setNames(do.call(c, unname(parts)), rep(names(parts), lengths(parts)))
  study
}
