# Worker threads cannot call R, so a user's function is evaluated for all pairs of values first.
# The table comes in pieces of whole columns, since R cannot interrupt one huge allocation.
# Returns the `table`, and whether it `is_signed`.
tabulate_function <- function(fun, values) {
  distinct <- unique(values)
  size <- length(distinct)
  if (size > limits$distinct_marks) {
    abort(
      "limit", "f", "The marks have ", big_number(size), " distinct values, but the limit when ",
      "`f` is a function is ", big_number(limits$distinct_marks), ". Round the marks, for ",
      "example with signif(), or use a built-in `f`."
    )
  }
  is_single <- tabulate(match(values, distinct), size) == 1L
  pieces <- unname(split(seq_len(size), (seq_len(size) - 1L) %/% max(1L, 200000L %/% size)))
  table <- empty_table(pieces, size)
  extremes <- 0
  bar <- progress_bar()
  on.exit(bar$close())
  for (piece in seq_along(pieces)) {
    columns <- pieces[[piece]]
    a <- rep(distinct, times = length(columns))
    b <- rep(distinct[columns], each = size)
    cells <- call_vectorised(fun, list(a, b), "f")
    # A value that only one point has never meets itself.
    cells[((columns - columns[1L]) * size + columns)[is_single[columns]]] <- 0
    check_finite_cells(cells, a, b)
    table[[piece]]$cells <- cells
    extremes <- c(min(extremes, cells), max(extremes, cells))
    bar$update("Tabulating f", max(columns) / size)
  }
  size_of_f <- max(abs(extremes))
  # Sums and squares of such values would overflow or vanish. K_f ignores a factor in f, and a
  # power of two changes no digit.
  if (size_of_f > 0 && abs(log2(size_of_f)) > 100) {
    unit <- 2^floor(min(log2(size_of_f), 1023))
    for (piece in seq_along(pieces)) {
      table[[piece]]$cells <- table[[piece]]$cells / unit
    }
  }
  list(table = table, is_signed = extremes[1L] < 0)
}

empty_table <- function(pieces, size) {
  too_large <- function(...) {
    abort_memory(8 * size^2, "table of `f`", "Round the marks, or use a built-in `f`.")
  }
  # Linux tells beforehand, and might kill the process later; other systems fail to allocate.
  run_engine("require_memory", list(bytes = 8 * size^2), explain = list(memory = too_large))
  tryCatch(
    lapply(pieces, function(columns) list(side = size, cells = numeric(size * length(columns)))),
    error = too_large
  )
}

check_finite_cells <- function(cells, a, b) {
  if (!all(is.finite(cells))) {
    first <- which(!is.finite(cells))[1L]
    abort_argument(
      "f", "gives ", cells[first], " for the marks ", as.character(a[first]), " and ",
      as.character(b[first]), ". It must be finite for every pair of marks."
    )
  }
}
