# What both screens do about marks that are missing at some points.

# Calls `screen(study, columns)` for each set of marks that lack the same points, without those
# points and with any covariates fitted. It returns a list whose `findings` have a value for each of
# `columns`. The result is the first such list, with the findings of all marks and the number of
# `points` that each was tested on.
screen_by_gaps <- function(study, screen) {
  marks <- marks_of(study)
  testable <- which(is.na(marks$reasons))
  gaps <- lapply(testable, function(column) if (study$na_rm) missing_points(column, marks))
  if (any(lengths(gaps) > 0L)) {
    inform(
      "dropped", "na_rm", "Dropped the points with an NA from the tests of ",
      counted(sum(lengths(gaps) > 0L), "mark"), ": up to ", big_number(max(lengths(gaps))), " each."
    )
  }
  keys <- vapply(gaps, paste, "", collapse = " ")
  sets <- if (length(keys) > 0L) unname(split(seq_along(keys), factor(keys, unique(keys))))
  answers <- lapply(if (is.null(sets)) list(integer()) else sets, function(set) {
    part <- without_points(study, unlist(gaps[set[1L]]))
    part$patterns <- lapply(part$patterns, fit_covariates, study$covariates)
    answer <- screen(part, testable[set])
    answer$findings$points <- rep(sum(point_counts(part$patterns)), length(set))
    answer
  })
  places <- match(seq_along(marks$names), testable[unlist(sets)])
  findings <- do.call(Map, c(list(c), lapply(answers, `[[`, "findings")))
  replace(answers[[1L]], "findings", list(lapply(findings, `[`, places)))
}

missing_points <- function(column, marks) {
  source <- marks$source
  rows <- if (isS4(source)) {
    cells <- source@p[column] + seq_len(source@p[column + 1L] - source@p[column])
    source@i[cells][is.na(source@x[cells])] + 1L
  } else {
    which(is.na(if (is.list(source)) source[[column]] else source[, column]))
  }
  if (length(rows) > 0L) which(marks$rows %in% rows)
}

least_screened_points <- function(study) {
  if (is.null(study$covariates)) 3L else 10L
}

# Each stratum becomes a pattern of its own, and so gets its own fit of any covariates.
within_each_stratum <- function(study) {
  least <- least_screened_points(study)
  parts <- split_strata(study, least)
  lost <- sum(point_counts(study$patterns)) - sum(point_counts(parts$patterns))
  if (lost > 0L) {
    cause <- paste("in strata of under", least, "points")
    inform(
      "dropped", "strata", "Dropped ", counted(lost, "point"), " ", cause, ".",
      facts = left_out(lost, "point", cause)
    )
  }
  parts
}

# Patterns that keep too few points go too, unless all would. The mark is then
# reported for its missing values.
without_points <- function(study, points) {
  owner <- pattern_of_points(study)
  is_kept <- !seq_along(owner) %in% points
  is_large <- tabulate(owner[is_kept], length(study$patterns)) >= least_screened_points(study)
  if (length(points) == 0L || !any(is_large)) {
    return(study)
  }
  study$patterns <- Map(keep_points, study$patterns, split(is_kept, owner))[is_large]
  study
}
