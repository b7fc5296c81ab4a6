#' Print and summarise many tests
#'
#' `print()` gives the counts and the strongest rows of a table of tests, such as a screen's, and
#' the first rows of a power study. `summary()` and `glance()` give the counts
#' as tables, and `tidy()` or [as.data.frame()] every row as a plain data frame.
#'
#' These results are data frames with the parent class `marktest_table`. They keep their level,
#' their windows and the record of their call through `[`, [subset()] and dplyr's verbs. So the
#' counts are those of the rows at hand, while the paragraph on the methods describes the whole
#' call. Tables that are bound together keep only the first record: they have no paragraph, and what
#' needs the record refuses them. Rows are ranked by `p_adj`, and equal ones by `p` and then
#' `statistic`.
#'
#' @param x,object A result of [mark_screen()], [mark_screen_fast()], [mark_types()],
#'   [mark_links()], [mark_local()] or [mark_crowding()], or some of its rows; for `print()` and
#'   `tidy()` also of [mark_power()].
#' @param n Whole number: the most rows to print. The default is 10, or 20 for a power study.
#' @param ... For `print()`, arguments of [print.data.frame()]. Otherwise not used.
#' @return
#' * `print()`: `x`, invisibly.
#' * `summary()`: a data frame with the `count` of each `outcome`: significant above or below the
#'   expectation (for points, in each `cluster`), not significant, or a reason for having no test.
#'   Its attribute `methods`, which is printed under it, is a paragraph to paste into a paper.
#' * `glance()`: one row with the numbers `tested`, `significant` and `untestable`, `alpha`, `null`
#'   and `exact` as for [a single test][summary.marktest_result], and the `family`: the number of
#'   tests that the call made.
#' * `tidy()`: a data frame with the same rows and columns.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' found <- mark_types(spatstat.data::lansing, rinterval = c(0, 0.1))
#' print(found, n = 3)
#' summary(found)
#' glance(subset(found, from != to))
#' @seealso [summary.marktest_result()] lists the works that the paragraphs cite.
#' @name summary.marktest_table
#' @aliases summary.marktest_screen
#' @export
print.marktest_table <- function(x, n = NULL, ...) {
  kind <- kind_of(x)
  n <- check_rows(if (is.null(n)) 20 - 10 * !is.null(kind) else n)
  table <- plain_table(x)
  # A table that has lost its level or its columns is only rows.
  is_whole <- !is.null(attr(x, "alpha")) && all(c("p", "p_adj", "z") %in% names(x))
  if (!is.null(kind) && is_whole && nrow(x) > 0L) {
    meaning <- if (has_foreign_rows(x, "z")) {
      foreign_text
    } else {
      paste0(subset_text(x), model_text(x), kind$note(x), doubts_text(record_of(x)))
    }
    text <- paste0(distrust_text(table_null(x)), counts_text(x, kind$nouns), " ", meaning)
    cat(strwrap(text, getOption("width")), sep = "\n")
    table <- table[utils::head(strongest_first(x), n), ]
    # The statistic repeats z, and a column with nothing to say only takes room.
    is_idle <- vapply(table, function(column) all(is.na(column) | column %in% c("", "FALSE")), NA)
    table <- table[!names(table) %in% c("statistic", "p_cautious") & !(
      is_idle & names(table) %in% remark_columns
    )]
  }
  print_rows(table, n, ": use tidy() or print(n = ).", ..., rows = nrow(x))
  invisible(x)
}

remark_columns <- c("reason", "differing", "left_out", "depth_driven", "carried_by")

foreign_text <- paste(
  "The rows come from several calls, so `direction` and `effect` may mean different things in them."
)

# The counts are those of the rows at hand, and the adjustment may have been over more.
subset_text <- function(x) {
  tested <- record_of(x)[["family"]]$tested
  if (isTRUE(tested > sum(!is.na(x$p_adj)))) {
    paste0("These are only some rows: the call made ", counted(tested, "test"), ". ")
  }
}

check_rows <- function(n) {
  check_count(if (identical(n, Inf)) .Machine$integer.max else n, "n", most = Inf)
}

# The first `n` rows, and how many more there are, followed by the `advice`.
print_rows <- function(table, n, advice, ..., digits = 3L, rows = nrow(table)) {
  print(utils::head(table, n), digits = digits, ...)
  if (rows > n) {
    cat("... and ", counted(rows - n, "more row"), advice, "\n", sep = "")
  }
}

counts_text <- function(x, nouns) {
  counts <- glance(x)
  paste0(
    big_number(counts$significant), " of ", big_number(counts$tested), " tested ",
    nouns[1L + (counts$tested != 1)], if (counts$significant == 1) " is" else " are",
    " significant (adjusted p <= ", counts$alpha, "); ", big_number(counts$untestable),
    " could not be tested."
  )
}

screen_note <- function(x) {
  settings <- record_of(x)
  sides <- if (is.null(settings[["f"]]) || isTRUE(settings$is_turned)) {
    paste("the mark's curve lies", c("higher", "lower"))
  } else {
    reading_of(list(f = settings$f, mark = "values"))$clause
  }
  paste0(
    "\"above\" means that at r ", sides[1L], " than expected, and \"below\" the reverse.",
    if (!is.null(settings[["tolerance"]])) paste0(" Curves have ", tolerance_text(settings), "."),
    if (!is.null(settings[["f"]]) && any(!is.na(x[["effect"]]))) {
      paste0(" `effect` is ", effect_meaning(x), ".")
    },
    second_look_text(x)
  )
}

table_null <- function(x) {
  record <- record_of(x)
  replace(null_of(record), "is_exact", record$is_exact)
}

model_text <- function(x) {
  null <- table_null(x)
  pairs <- if (null$within_strata) "only pairs within one count" else "all pairs count"
  paste0(
    if (null$has_strata) paste0("Each stratum is allowed its own values, and ", pairs, ". "),
    paste0("The tests are adjusted for ", adjustment_text(null), ". ", recycle0 = TRUE),
    if (isFALSE(record_of(x)[["pool"]])) {
      if (isFALSE(record_of(x)[["family"]]$is_apart)) {
        "Each pattern is tested by itself, and the adjustment is across the patterns. "
      } else {
        "Each pattern is tested and adjusted by itself. "
      }
    },
    if (!null$is_exact) "The p-values are approximate. "
  )
}

types_note <- function(x) {
  settings <- record_of(x)
  if (is_independent_table(x)) {
    return(paste(
      "\"above\" means more close pairs than if the two types were independent, though each may be",
      "clustered, and \"below\" fewer. The p-values come from random shifts.",
      if (any(x[["reason"]] %in% layout_reason)) {
        paste(
          "For", counted(sum(x$reason %in% layout_reason), "more pair"), "they reject.",
          layout_sentence
        )
      }
    ))
  }
  if (is.null(settings[["groups"]])) {
    return(paste(
      "\"above\" means more close pairs than if all labels were random, and \"below\" fewer. That",
      "need not be attraction or repulsion: one patchy type makes pairs of other types significant",
      "too. For trees, null = \"independent\" allows for that.",
      if (!is.null(x[["effect"]])) {
        near <- if (curve_of(settings) == "K") "within r." else "at about r."
        paste("`effect` is log2(observed / expected pairs)", near)
      }
    ))
  }
  words <- design_words(settings)
  paste0(
    "\"above\" means relatively more close pairs ", words$above, ", and \"below\" fewer. ",
    if ("effect_lo" %in% names(x)) {
      paste(
        "`effect` is", words$effect, "log2(observed / expected). Its 95% interval allows for r",
        "being chosen from the data, but not for picking a row out of many. "
      )
    },
    exactness_sentence(table_null(x), settings), ".",
    if (design_of(settings) == "one") {
      " One patchy type, such as a tumour, crowds the others together, so they are found too."
    } else if (is.null(settings[["baseline"]])) {
      " A change in the share of one clustered type can move other pairs too; see `baseline`."
    }
  )
}

is_independent_table <- function(x) {
  !is.null(table_null(x)$test)
}

#' @rdname summary.marktest_table
#' @export
summary.marktest_table <- function(object, ...) {
  if (is.null(kind_of(object))) {
    return(summary(plain_table(object), ...))
  }
  counts <- table(outcome = outcomes(object))
  counts <- as.data.frame(counts, responseName = "count", stringsAsFactors = FALSE)
  is_foreign <- has_foreign_rows(object)
  is_known <- !is.null(record_of(object)[["family"]]) && !is_foreign
  structure(
    counts, class = c("marktest_counts", "data.frame"),
    methods = if (is_known) table_methods(object), is_foreign = if (is_foreign) TRUE
  )
}

#' @export
print.marktest_counts <- function(x, ...) {
  NextMethod()
  cat("\n")
  print_methods(attr(x, "methods"))
  if (isTRUE(attr(x, "is_foreign"))) {
    cat("No methods: rows were added or changed since the call. Summarise each result alone.\n")
  }
  invisible(x)
}

#' @rdname summary.marktest_table
#' @export
glance.marktest_table <- function(x, ...) {
  if (is.null(kind_of(x))) {
    abort_argument(
      "x", "is a table of effects or of powers, and holds no tests to count. Use tidy() for it, ",
      "or glance() on the result of the test."
    )
  }
  check_has_columns(x, c("p", "p_adj"))
  record <- record_of(x)
  columns <- c(
    null_columns(table_null(x), !is.null(record[["groups"]])),
    family = c(record[["family"]]$tested, NA_integer_)[1L]
  )
  if (has_foreign_rows(x, "z")) {
    columns <- lapply(columns, `[`, NA_integer_)
  }
  data.frame(
    tested = sum(!is.na(x$p_adj)), significant = sum(are_found(x)),
    untestable = sum(is.na(x$p_adj)), alpha = table_alpha(x), columns
  )
}

#' @rdname summary.marktest_table
#' @export
tidy.marktest_table <- function(x, ...) {
  plain_table(x)
}

effect_meaning <- function(x) {
  settings <- record_of(x)
  null <- table_null(x)
  # Up to version 0.4.0 a screen's effect did not follow its `f`.
  is_old <- isTRUE(settings[["has_product_effect"]])
  if (is_old && is.null(null$covariates)) {
    "the excess product of neighbours"
  } else if (is_old || function_of(settings)$is_correlation) {
    paste0(
      "Moran's I", if (null$kind == "residuals") " of the residuals",
      if (null$has_strata && !is_old) " less its expectation"
    )
  } else {
    paste0("the relative excess of f = ", quoted(settings$f))
  }
}

second_look_text <- function(x) {
  driven <- sum(x[["depth_driven"]], na.rm = TRUE)
  carried <- sum(!is.na(x[["carried_by"]]))
  paste0(
    if (driven > 0L) {
      paste0(
        " For ", big_number(driven), " of the significant marks the finding rests on a relation ",
        "to depth that is not proportional (see `depth_driven`); ",
        "covariates = ~ splines::ns(log(depth), 4) takes that off."
      )
    },
    if (carried > 0L) {
      paste0(
        " For ", big_number(carried), " of the significant marks one pattern carries the finding ",
        "(see `carried_by`); pool = FALSE tests each pattern."
      )
    }
  )
}
