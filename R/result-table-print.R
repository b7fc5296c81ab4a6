#' Print and summarise many tests
#'
#' `print()` gives the counts and the strongest rows of a screen, of [mark_types()] or of
#' [mark_local()], and the first rows of a power study. `summary()` and `glance()` give the counts
#' as tables, and `tidy()` or [as.data.frame()] every row as a plain data frame.
#'
#' @param x,object A result of [mark_screen()], [mark_screen_fast()], [mark_types()] or
#'   [mark_local()], or some of its rows; for `print()` and `tidy()` also of [mark_power()].
#' @param n Whole number: the most rows to print.
#' @param ... For `print()`, arguments of [print.data.frame()]. Otherwise not used.
#' @return
#' * `print()`: `x`, invisibly.
#' * `summary()`: a data frame with the `count` of each `outcome`: significant above or below the
#'   expectation, not significant, or a reason for having no test.
#' * `glance()`: one row with the numbers `tested`, `significant` and `untestable`, and `alpha`.
#' * `tidy()`: a data frame with the same rows and columns.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' found <- mark_types(spatstat.data::lansing, rinterval = c(0, 0.1))
#' print(found, n = 3)
#' summary(found)
#' glance(found)
#' @name summary.marktest_screen
#' @export
print.marktest_screen <- function(x, n = 10, ...) {
  method <- if (!is.null(attr(x, "radii"))) " The p-values are approximate."
  print_ranked(x, n, c("mark", "marks"), method, ...)
}

#' @rdname summary.marktest_screen
#' @export
print.marktest_types <- function(x, n = 10, ...) {
  note <- paste(
    " \"above\" means more close pairs than if all labels were random, and \"below\" fewer. That",
    "need not be attraction or repulsion: one patchy type makes pairs of other types significant",
    "too."
  )
  print_ranked(x, n, c("pair of types", "pairs of types"), note, ...)
}

#' @rdname summary.marktest_screen
#' @export
print.marktest_local <- function(x, n = 10, ...) {
  sides <- local_sides(x)
  note <- paste0(" \"above\" means ", sides[1L], ", and \"below\" ", sides[2L], ".")
  print_ranked(x, n, c("point", "points"), note, ...)
}

#' @rdname summary.marktest_screen
#' @export
print.marktest_power <- function(x, n = 20, ...) {
  print_rows(plain_table(x), n, ...)
  invisible(x)
}

# What each direction of a local test says of a point's neighbours.
local_sides <- function(x) {
  f <- c(attr(x, "settings")$f, "f")[1L]
  switch(f,
    moran = , equal = c("like its neighbours", "unlike its neighbours"),
    gamma = , abs_diff = c("unlike its neighbours", "like its neighbours"),
    mm = c("large neighbours", "small neighbours"),
    c("larger f than expected", "smaller f than expected")
  )
}

plain_table <- function(x) {
  attributes(x) <- list(names = names(x), row.names = attr(x, "row.names"), class = "data.frame")
  x
}

table_alpha <- function(x, alpha = NULL) {
  check_number(if (is.null(alpha)) c(attr(x, "alpha"), 0.05)[1L] else alpha, "alpha", "level")
}

print_ranked <- function(x, n, nouns, note, ...) {
  table <- plain_table(x)
  # A table that has lost its level or its columns is only rows.
  if (!is.null(attr(x, "alpha")) && all(c("p", "p_adj", "z") %in% names(x)) && nrow(x) > 0L) {
    counts <- count_tests(x)
    cat(strwrap(paste0(
      big_number(counts$significant), " of ", big_number(counts$tested), " tested ",
      nouns[1L + (counts$tested != 1)], if (counts$significant == 1) " is" else " are",
      " significant (adjusted p <= ", counts$alpha, "); ", big_number(counts$untestable),
      " could not be tested.", note
    ), getOption("width")), sep = "\n")
    table <- table[order(table$p, -abs(table$z)), ]
    if (all(is.na(utils::head(table[["reason"]], check_rows(n))))) {
      table$reason <- NULL
    }
  }
  print_rows(table, n, ...)
  invisible(x)
}

check_rows <- function(n) {
  check_count(if (identical(n, Inf)) .Machine$integer.max else n, "n", most = Inf)
}

print_rows <- function(table, n, ..., digits = 3L) {
  n <- check_rows(n)
  print(utils::head(table, n), digits = digits, ...)
  if (nrow(table) > n) {
    cat(
      "... and ", counted(nrow(table) - n, "more row"), ": use tidy() or print(n = ).\n", sep = ""
    )
  }
}

count_tests <- function(x, ...) {
  check_has_columns(x, c("p", "p_adj"))
  alpha <- table_alpha(x)
  data.frame(
    tested = sum(!is.na(x$p)), significant = sum(x$p_adj <= alpha, na.rm = TRUE),
    untestable = sum(is.na(x$p)), alpha = alpha
  )
}

# A factor that says how each test came out.
outcomes <- function(x, alpha = NULL) {
  check_has_columns(x, c("p_adj", "direction", "reason"))
  is_found <- x$p_adj <= table_alpha(x, alpha) & !is.na(x$direction)
  outcome <- ifelse(is.na(x$p_adj), x$reason, ifelse(is_found, x$direction, "not significant"))
  factor(outcome, union(c("above", "below", "not significant"), outcome))
}

count_outcomes <- function(object, ...) {
  as.data.frame(table(outcome = outcomes(object)), responseName = "count", stringsAsFactors = FALSE)
}

tidy_table <- function(x, ...) {
  plain_table(x)
}

#' @rdname summary.marktest_screen
#' @export
summary.marktest_screen <- count_outcomes

#' @rdname summary.marktest_screen
#' @export
glance.marktest_screen <- count_tests

#' @rdname summary.marktest_screen
#' @export
tidy.marktest_screen <- tidy_table

#' @rdname summary.marktest_screen
#' @export
summary.marktest_types <- count_outcomes

#' @rdname summary.marktest_screen
#' @export
glance.marktest_types <- count_tests

#' @rdname summary.marktest_screen
#' @export
tidy.marktest_types <- tidy_table

#' @rdname summary.marktest_screen
#' @export
summary.marktest_local <- count_outcomes

#' @rdname summary.marktest_screen
#' @export
glance.marktest_local <- count_tests

#' @rdname summary.marktest_screen
#' @export
tidy.marktest_local <- tidy_table

#' @rdname summary.marktest_screen
#' @export
tidy.marktest_power <- tidy_table
