# Reads the argument `f` into descriptions of mark functions.

built_in_function <- function(name, also = NULL) {
  if (is.character(name) && length(name) > 1L) {
    abort_argument("f", "must be one mark function here. Call again for each of them.")
  }
  if (is_string(name) && !name %in% built_in_names) {
    abort_argument(
      "f", "must be ", listing(c(quoted(built_in_names), also), "or"), ", not ",
      quoted(name), ". To test a column of that name, use mark = ", quoted(name), "."
    )
  }
  named_function(check_choice(name, "f", built_in_names, also))
}

named_function <- function(name) {
  c(list(name = name), function_kinds[[name]][c("type", "is_signed")])
}

read_function <- function(item) {
  if (is.function(item)) {
    c(named_function("f"), fun = item)
  } else if (inherits(item, "marktest_function")) {
    item[[1L]]
  } else if (inherits(item, "marktest_types_f")) {
    item
  } else if (is_matrix_function(item)) {
    matrix_function(item)
  } else {
    built_in_function(item, also = c("a function of two marks", "a matrix"))
  }
}

# A named list with one description for each function in `f`.
check_mark_functions <- function(f, several = TRUE) {
  is_several <- is.character(f) || (is.list(f) && !inherits(f, "marktest_types_f"))
  items <- if (is_several && !is_matrix_function(f)) as.list(f) else list(f)
  if (length(items) == 0L) {
    items <- list(f)
  }
  functions <- lapply(items, read_function)
  several <- several && !any(have_feature(functions, "is_matrix"))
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
  other <- Find(function(f) !function_kind(f)$is_product, functions)
  if (!is.null(other)) {
    abort_argument(
      "tolerance", "lets a group of points act as one, which needs an `f` that is a sum of ",
      "products. That is not known of ", function_label(other), ". Use tolerance = 0, or ",
      listing(c(names_with_feature("is_product"), "a pair of types"), "or"), "."
    )
  }
  as.double(tolerance)
}

function_label <- function(f) {
  if (f$name %in% built_in_names) quoted(f$name) else function_kind(f)$text
}
