# How the rows of links are read.

# Such a pair was tested, and its p-value of 1 counts in the adjustment.
disagreement_reasons <- c(
  types = "its two directions disagree; use mark_types()",
  marks = "its two directions disagree; use mark_test() with both marks"
)

links_note <- function(x) {
  settings <- record_of(x)
  paste(c(
    "\"above\" means that the two go together more than unrelated ones that are as patchy, and",
    "\"below\" that they keep apart. `effect` is the correlation of",
    if (all(settings$radii == 0)) {
      "their values at the same point."
    } else if (all(settings$are_types)) {
      "being of one type with the number of the other within r."
    } else if (any(settings$are_types)) {
      "the mark with the number of the type's points within r, given the number of all neighbours."
    } else {
      paste0(
        "one's value with the other's sum within r",
        if (any(settings$radii == 0)) ", or at r = 0 with its value at the same point", "."
      )
    },
    if (all(settings$are_types)) {
      paste(
        "Two types are judged against the remaining ones, so a type that keeps all others out is",
        "linked to none; mark_types() shows that."
      )
    },
    if (any(x[["reason"]] %in% disagreement_reasons)) {
      paste(
        "In", counted(sum(x$reason %in% disagreement_reasons), "pair"), "the two directions have",
        "opposite signs, so there is no `effect`."
      )
    },
    if (!is.null(x[["trend"]])) trend_sentence(x)
  ), collapse = " ")
}

is_trend_link <- function(table) {
  !is.na(table$trend) & table$trend > 2 / 3
}

trend_sentence <- function(table) {
  is_found <- !is.na(table$p_adj) & table$p_adj <= table_alpha(table)
  count <- sum(is_trend_link(table) & is_found)
  if (count > 0L) {
    paste0(
      if (sum(is_found) == 1L) {
        "The link"
      } else {
        paste(count, "of the", counted(sum(is_found), "link"))
      },
      if (count == 1L) " comes" else " come",
      " mostly from a smooth trend that both sides share (see `trend`), as any cause that acts ",
      "across the whole pattern would give. Report this result if you ask what is found in the ",
      "same parts of the pattern. If you ask what goes together within them, report that with ",
      "covariates = ~ ", record_of(table)$trend, ", which also takes off true links of that size."
    )
  }
}

#' @rdname mark_links
#' @param x A result of `mark_links()`, or some of its rows, with one `r`.
#' @export
as.matrix.marktest_links <- function(x, ...) {
  link_matrix(x, "effect", 1)
}

# The `column` of a table with `from` in the rows. Pairs within one set fill both triangles, and
# the `diagonal`.
link_matrix <- function(x, column, diagonal) {
  check_has_columns(x, c("from", "to", column))
  if (length(unique(x[["r"]])) > 1L || length(unique(x[["pattern"]])) > 1L) {
    abort_argument("x", "has several values of `r` or `pattern`. Choose one with subset().")
  }
  is_square <- length(record_of(x)$are_types) == 1L
  names <- if (is_square) {
    rep(list(unique(c(x$from, x$to))), 2L)
  } else {
    lapply(x[c("from", "to")], unique)
  }
  cells <- cbind(match(x$from, names[[1L]]), match(x$to, names[[2L]]))
  is_known <- !is.na(x[[column]])
  values <- matrix(NA_real_, length(names[[1L]]), length(names[[2L]]), dimnames = unname(names))
  values[cells[is_known, , drop = FALSE]] <- x[[column]][is_known]
  if (is_square) {
    values[cells[is_known, 2:1, drop = FALSE]] <- x[[column]][is_known]
    diag(values) <- diagonal
  }
  values
}
