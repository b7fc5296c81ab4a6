# The record that a result keeps: its `settings`, which for a table are an attribute. Beyond
# study_facts() and the history of tracing_history(), that of a table has
#   analysis   "screen", "fast_screen", "types", "links", "local" or "crowding"
#   is_exact   whether its p-values are
#   family     the numbers of rows that were `tested`, and `untested` for each reason; whether each
#              pattern `is_apart` in the adjustment; and the method that did `adjust` them
#   inputs     the user's `by` and `depth`, with which a map reads the data as the test did
# Nothing else should look at a result's attributes, or ask which version stored it.

# The result of `code`, with the history of that call in its record.
with_history <- function(code) {
  traced <- tracing_history(code)
  x <- traced$value
  noted <- function(test) replace(test, "settings", list(c(test$settings, traced$history)))
  if (inherits(x, "marktest_table")) {
    attr(x, "settings") <- c(attr(x, "settings"), traced$history)
  } else if (inherits(x, "marktest_combined")) {
    x$tests <- lapply(x$tests, noted)
  } else {
    x <- noted(x)
  }
  x
}

# The `table` of an `analysis` as a result. `own` has what only that analysis records.
recorded_table <- function(class, analysis, table, study, own = NULL, ...) {
  record <- c(
    list(analysis = analysis, version = package_version_text(), unit = study$unit),
    study[c("nsim", "pool", "adjust", "na_rm")], study$test, study_facts(study),
    list(
      patterns = length(study$patterns), is_exact = study$null$is_exact,
      range = if (!is.null(study[["r"]])) c(range(study$r), length(study$r)),
      family = family_of(table, study)
    )
  )
  new_table(class, study$test$alpha, table, settings = with_values(record, own), ...)
}

family_of <- function(table, study) {
  is_across <- are_lone_tests(table)
  c(count_rows(table), list(
    is_apart = !is.null(table[["pattern"]]) && !is_across,
    adjust = if (is_across || study$nsim == 0L) without_max(study$adjust) else study$adjust
  ))
}

count_rows <- function(table) {
  is_tested <- !is.na(table$p_adj)
  list(tested = sum(is_tested), untested = c(table(table$reason[!is_tested])))
}

# The largest of each simulation can adjust only tests that share their simulations.
without_max <- function(adjust) {
  if (adjust == "max") "holm" else adjust
}

# Whether patterns that are not pooled have one test each. Their family is then the patterns.
are_lone_tests <- function(table) {
  !is.null(table[["pattern"]]) && anyDuplicated(table$pattern[!is.na(table$p)]) == 0L
}

# The record of a table. What earlier versions did not record is pieced together here.
record_of <- function(x) {
  record <- attr(x, "settings")
  if (!is.null(record[["analysis"]])) {
    return(record)
  }
  radii <- attr(x, "radii")
  analysis <- sub("marktest_", "", intersect(class(x), names(table_kinds))[1L])
  is_simulated <- is.null(radii) && !identical(record[["nsim"]], 0L)
  # Version 0.4.0 has all that a paragraph needs, as long as the table still has all its rows.
  is_whole <- !is.null(record[["version"]]) && identical(x[["z"]], attr(x, "own_z")) &&
    all(c("p_adj", "reason") %in% names(x))
  c(record, without_nulls(list(
    analysis = if (is.null(radii)) analysis else "fast_screen",
    is_exact = null_of(record)$is_exact && is_simulated, has_product_effect = TRUE,
    radii = c(radii, record[["radius"]], if (analysis %in% "links") unique(x[["r"]])),
    family = if (is_whole) {
      adjust <- if (is_simulated) record$adjust else without_max(record$adjust)
      c(count_rows(x), list(is_apart = isFALSE(record[["pool"]]), adjust = adjust))
    }
  )))
}

# rbind() and dplyr's bind_rows() keep the record of the first table, which need not be that of the
# other rows. So a table keeps its `own` values of a few columns, to know its rows by. Version 0.4.0
# kept only `z`.
has_foreign_rows <- function(x, columns = c("z", "p_adj", "effect")) {
  own <- without_nulls(c(attr(x, "own"), list(z = attr(x, "own_z"))))
  is_foreign <- function(name) {
    values <- x[[name]]
    !identical(values, own[[name]]) &&
      (length(values) > length(own[[name]]) || !all(values %in% own[[name]]))
  }
  any(vapply(Reduce(intersect, list(columns, names(own), names(x))), is_foreign, NA))
}

# For what needs more of a row than the table holds.
check_own_rows <- function(x) {
  if (has_foreign_rows(x, if (is.null(x[["z"]])) "effect" else "z")) {
    abort_argument(
      "x", "has rows from several calls, but remembers only the first. Pass each result by itself."
    )
  }
}
