# Reads the argument `pairs`, which names the pairs of types or marks to test.

# The names `from` and `to` in each row, their places `first` and `second` among the `names` of each
# side, and the `reason` why a row has no test. Unless pairs are `ordered`, b-a repeats a-b.
read_pairs <- function(pairs, names, other_names = names, ordered = FALSE) {
  pairs <- as_plain_table(pairs, "pairs")
  columns <- if (NCOL(pairs) >= 2L && NROW(pairs) > 0L) as.data.frame(pairs)[1:2]
  if (is.null(columns) || !all(vapply(columns, is.atomic, NA))) {
    abort_argument(
      "pairs", "must be a table with a row for each pair and the two names in its first two ",
      "columns, such as data.frame(from = \"a\", to = \"b\"), not ", describe(pairs), "."
    )
  }
  from <- legible(columns[[1L]])
  to <- legible(columns[[2L]])
  first <- match(from, names)
  second <- match(to, other_names)
  keys <- if (ordered) paste(first, second) else paste(pmin(first, second), pmax(first, second))
  reason <- ifelse(duplicated(keys), "it repeats an earlier pair", NA_character_)
  reason[is.na(second)] <- paste("the data have no", quoted(to))[is.na(second)]
  reason[is.na(first)] <- paste("the data have no", quoted(from))[is.na(first)]
  if (!anyNA(reason)) {
    abort_argument(
      "pairs", "has no pair that can be tested: ", reason[1L], ". They have ",
      listing(quoted(union(names, other_names)), most = 6L), "."
    )
  }
  list(from = from, to = to, first = first, second = second, reason = reason)
}
