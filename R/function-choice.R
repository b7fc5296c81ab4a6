# The built-in mark functions. A new one is an entry here and a file in the engine.
mark_functions <- list(
  m = list(type = "numeric", is_signed = FALSE, text = "mark of one point"),
  mm = list(type = "numeric", is_signed = FALSE, text = "product of marks", takes_two = TRUE),
  gamma = list(
    type = "numeric", is_signed = FALSE, text = "half the squared difference",
    takes_residuals = TRUE
  ),
  abs_diff = list(
    type = "numeric", is_signed = FALSE, text = "absolute difference", takes_residuals = TRUE
  ),
  moran = list(
    type = "numeric", is_signed = TRUE, text = "centred product over the variance",
    takes_two = TRUE, takes_residuals = TRUE
  ),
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
  is_several <- is.character(f) || (is.list(f) && !inherits(f, "marktest_types_f"))
  items <- if (is_several) as.list(f) else list(f)
  if (length(items) == 0L) {
    items <- list(f)
  }
  functions <- lapply(items, function(item) {
    if (is.function(item)) {
      return(
        list(name = "f", type = "any", text = "a user's function", fun = item, takes_two = TRUE)
      )
    }
    if (inherits(item, c("marktest_function", "marktest_types_f"))) {
      return(if (inherits(item, "marktest_function")) item[[1L]] else item)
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
      "f", "mixes functions that need categorical marks with functions that need numbers. ",
      "Test them in separate calls."
    )
  }
  c(types, "any")[1L]
}

# Far pairs can be merged only for the functions that are sums of products.
check_tolerance <- function(tolerance, functions) {
  if (!is_number(tolerance) || tolerance < 0 || tolerance > 0.5) {
    abort_argument(
      "tolerance", "must be one number from 0 to 0.5, not ", describe(tolerance), ". Try 0.1."
    )
  }
  if (tolerance == 0) {
    return(NULL)
  }
  products <- c("m", "mm", "gamma", "moran", "equal")
  other <- Find(function(f) is.null(f[["types"]]) && !f$name %in% products, functions)
  if (!is.null(other)) {
    abort_argument(
      "tolerance", "lets a group of points act as one, which needs an `f` that is a sum of ",
      "products. That is not known of ", if (other$name == "f") other$text else quoted(other$name),
      ". Use tolerance = 0, or ", listing(c(quoted(products), "a pair of types"), "or"), "."
    )
  }
  as.double(tolerance)
}
