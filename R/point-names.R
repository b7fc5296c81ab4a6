# Pairs the rows of a second table, or the values of a vector, with the points.

# NULL for row numbers. Whole numbers in another order may be either, and stay integers.
row_names <- function(table) {
  names <- if (is.data.frame(table)) attr(table, "row.names") else rownames(table)
  if (!are_row_numbers(names)) names
}

are_row_numbers <- function(names) {
  length(names) == 0L || (identical(as.character(names[1L]), "1") &&
                            isTRUE(all(names == seq_along(names))))
}

# For each point that is left in `pattern`, its place among things with these `names`.
matching_rows <- function(names, pattern, argument) {
  own <- pattern$names
  if (is.null(own) || are_row_numbers(names) || identical(as.character(own), as.character(names))) {
    return(pattern$rows)
  }
  places <- match(own, names)
  if (!anyNA(places) && !anyDuplicated(places)) {
    inform(
      "names", argument, "`", argument, "` and `X` have the same names in different orders, so ",
      "they were matched by name."
    )
    return(places[pattern$rows])
  }
  if (is.character(own) && is.character(names)) {
    explain_unmatched(own, places, argument)
  }
  pattern$rows
}

explain_unmatched <- function(own, places, argument) {
  if (all(is.na(places))) {
    return(warn(
      "names", argument, "`", argument, "` has none of the names of the points in `X`, such as ",
      quoted(own[1L]), ", so they were paired by position. Check that their order is the same."
    ))
  }
  lacking <- own[is.na(places) | duplicated(places)]
  abort(
    "names", argument, "The names of `", argument, "` only partly match those of the points in ",
    "`X`: it has no value of its own for ", listing(quoted(lacking), most = 3L), ". Give both the ",
    "same names, each once, or remove the names to pair them by position."
  )
}
