# Worker threads cannot call R, so a user's function is evaluated for all pairs of values first.
# The table comes in pieces of whole columns, since R cannot interrupt one huge allocation.
# `distinct` holds the values for its first argument and for its second.
tabulate_function <- function(fun, distinct, is_single) {
  size <- length(is_single)
  if (size > limits$distinct_marks) {
    abort(
      "limit", "f", "The marks have ", big_number(size), " distinct values, but the limit is ",
      big_number(limits$distinct_marks), " unless `f` is built in or plain arithmetic (see ",
      "?mark_k). Round the marks, for example with signif(), or simplify `f`."
    )
  }
  pieces <- unname(split(seq_len(size), (seq_len(size) - 1L) %/% max(1L, 200000L %/% size)))
  table <- empty_table(pieces, size)
  bar <- progress_bar()
  on.exit(bar$close())
  for (piece in seq_along(pieces)) {
    columns <- pieces[[piece]]
    a <- rep(distinct[[1L]], times = length(columns))
    b <- rep(distinct[[2L]][columns], each = size)
    cells <- call_vectorised(fun, list(a, b), "f")
    # A value that only one point has never meets itself.
    cells[((columns - columns[1L]) * size + columns)[is_single[columns]]] <- 0
    check_finite_cells(cells, a, b)
    table[[piece]]$cells <- cells
    bar$update("Tabulating f", max(columns) / size)
  }
  table
}

empty_table <- function(pieces, size) {
  too_large <- function(...) {
    abort_memory(8 * size^2, "table of `f`", "Round the marks, or use a built-in `f`.")
  }
  # Linux tells beforehand, and might kill the process later; other systems fail to allocate.
  engine_require_memory(8 * size^2, explain = list(memory = too_large))
  tryCatch(
    lapply(pieces, function(columns) list(side = size, cells = numeric(size * length(columns)))),
    error = too_large
  )
}

check_finite_cells <- function(cells, a, b) {
  if (!all(is.finite(cells))) {
    first <- which(!is.finite(cells))[1L]
    abort_undefined(cells[first], a[first], b[first])
  }
}

abort_undefined <- function(value, a, b) {
  abort_argument(
    "f", "gives ", value, " for the marks ", as.character(a), " and ", as.character(b),
    ". It must be finite for every pair of marks."
  )
}
