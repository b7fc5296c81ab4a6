# The built-in mark functions. A new one is an entry here and a file in the engine.
mark_functions <- list(
  m = list(type = "numeric", is_signed = FALSE, text = "mark of one point"),
  mm = list(type = "numeric", is_signed = FALSE, text = "product of marks"),
  gamma = list(type = "numeric", is_signed = FALSE, text = "half the squared difference"),
  abs_diff = list(type = "numeric", is_signed = FALSE, text = "absolute difference"),
  moran = list(type = "numeric", is_signed = TRUE, text = "centred product over the variance"),
  equal = list(type = "categorical", is_signed = FALSE, text = "same category")
)

built_in_function <- function(name, also = NULL) {
  if (is.character(name) && length(name) > 1L) {
    abort_argument("f", "must be one mark function here. Call again for each of them.")
  }
  if (is_string(name) && !name %in% names(mark_functions)) {
    abort_argument(
      "f", "must be ", listing(c(quoted(names(mark_functions)), also), "or"), ", not ",
      quoted(name), ". To test a column of that name, use mark = ", quoted(name), "."
    )
  }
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
  if (has_repeats(items)) {
    abort_argument("f", "has the same mark function twice. Give each once.")
  }
  names(functions) <- item_names(items, vapply(functions, `[[`, "", "name"))
  functions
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

# The function_record() of `f` with the marks of `pattern`.
bind_function <- function(f, pattern) {
  values <- pattern$values
  if (is.null(f$fun)) {
    marks <- if (f$type == "categorical") category_codes(values) else values
    return(function_record(f$name, marks, f$is_signed))
  }
  if (is.numeric(values) && any(is.infinite(values))) {
    abort_mark_fault("infinite", pattern, f$name)
  }
  record <- function_record("f", category_codes(values), table = tabulate_function(f$fun, values))
  record$summary <- engine_summarise_function(record)
  record$is_signed <- record$summary$low < 0
  record
}
