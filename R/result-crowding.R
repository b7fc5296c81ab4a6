# The words for a table of mark_crowding(). It keeps as `bands` the `sides` of the band on which
# each row lies at each distance `r`, and each row's `mean_in_sd`, under the `keys` of the rows.

crowding_keys <- function(x) {
  paste(x$of, x$type)
}

crowding_note <- function(x) {
  record <- record_of(x)
  about <- about_marks(replace(record, "focus", list(with_values(record$focus, list(points = 0)))))
  clusters <- null_words(table_null(x))$clusters
  paste0(
    if (!is.null(clusters)) paste0(capitalised(clusters), ". "), "\"above\" means that ",
    function_of(record)$reading(about)$clause[1L], " than expected, and \"below\" the reverse; ",
    "`of` says whose kind the neighbours are. `effect` is that excess within r, ",
    if (record$is_in_sd) "in its `unit`." else "as a share of the type's mean."
  )
}

crowding_words <- function(record, null) {
  type <- record$columns[["type"]]
  paste0(
    "against ", hypothesis_text(null, record), " by ", test_citation(record, "tests"),
    " of the mark-weighted K-function with f = \"m\"", simulations_text(record),
    ". Each type", if (!is.null(type)) paste(" of", listing(quoted(type))), " was tested by ",
    "itself, once against its own type and once against the others, among ", neighbours_text(record)
  )
}
