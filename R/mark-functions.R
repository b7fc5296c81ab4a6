# The built-in mark functions. A new one is an entry here and a `Kind` in the engine.
mark_functions <- list(
  m = list(type = "numeric", is_signed = FALSE, text = "mark of one point"),
  mm = list(type = "numeric", is_signed = FALSE, text = "product of marks"),
  gamma = list(type = "numeric", is_signed = FALSE, text = "half the squared difference"),
  abs_diff = list(type = "numeric", is_signed = FALSE, text = "absolute difference"),
  moran = list(type = "numeric", is_signed = TRUE, text = "centred product over the variance"),
  equal = list(type = "categorical", is_signed = FALSE, text = "same category")
)

built_in_function <- function(name, also = NULL) {
  name <- check_choice(name, "f", names(mark_functions), also)
  c(list(name = name), mark_functions[[name]])
}

# A named list with one description for each function in `f`.
check_mark_functions <- function(f, several = TRUE) {
  items <- if (is.character(f) || is.list(f)) as.list(f) else list(f)
  if (length(items) == 0L) {
    items <- list(f)
  }
  functions <- lapply(items, function(item) {
    if (is.function(item)) {
      return(list(name = "f", type = "any", text = "a user's function", fun = item))
    }
    built_in_function(item, also = "a function of two marks")
  })
  if (length(functions) > 1L && !several) {
    abort_argument("f", "must be one mark function here. Call again for each of them.")
  }
  if (anyDuplicated(items)) {
    abort_argument("f", "has the same mark function twice. Give each once.")
  }
  stats::setNames(functions, item_names(items, vapply(functions, `[[`, "", "name")))
}

# The type of marks that suits all of `functions`.
mark_type <- function(functions) {
  types <- vapply(functions, `[[`, "", "type", USE.NAMES = FALSE)
  types <- types[types != "any"]
  if (any(types != types[1L])) {
    abort_argument(
      "f", "mixes \"equal\", which needs categorical marks, with functions that need numbers. ",
      "Test them in separate calls."
    )
  }
  c(types, "any")[1L]
}

category_codes <- function(values) {
  match(values, unique(values)) - 1
}

# A mark function and its marks as the engine reads them.
engine_function <- function(f, pattern) {
  values <- pattern$values
  if (is.null(f$fun)) {
    marks <- if (f$type == "categorical") category_codes(values) else values
    return(list(name = f$name, marks = marks, is_signed = f$is_signed))
  }
  if (is.numeric(values) && any(is.infinite(values))) {
    abort_mark_fault("infinite", pattern, f$name)
  }
  table <- tabulate_function(f$fun, values)
  is_signed <- any(vapply(table, function(piece) min(piece$cells) < 0, NA))
  list(table = table, marks = category_codes(values), is_signed = is_signed)
}

# Worker threads cannot call R, so a user's function is evaluated for all pairs of values first.
# The table comes in pieces of whole columns, since R cannot interrupt one huge allocation.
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
    bar$update("Tabulating f", max(columns) / size)
  }
  table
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

call_vectorised <- function(fun, inputs, argument) {
  result <- tryCatch(do.call(fun, inputs), error = function(condition) {
    abort_argument(
      argument, "failed: ", conditionMessage(condition), ". It must be a vectorised function of ",
      counted(length(inputs), "argument"), "."
    )
  })
  if (!(is.numeric(result) || is.logical(result)) || length(result) != length(inputs[[1L]])) {
    abort_argument(
      argument, "must be vectorised and return one number for each input, but for ",
      counted(length(inputs[[1L]]), "input"), " it returned ", describe(result),
      ". Use vectorised functions such as pmin() and ifelse(), or wrap it in Vectorize()."
    )
  }
  as.double(result)
}
