# Each check returns its value in the type that the engine reads.

limits <- list(points = 5e7, nsim = 1e8, distances = 1e5, distinct_marks = 15000)

is_number <- function(value) {
  is.numeric(value) && length(value) == 1L && is.finite(value)
}

is_string <- function(value) {
  is.character(value) && length(value) == 1L && !is.na(value)
}

# `value` is an argument without a default; R's own error for it would have no class.
check_given <- function(value, argument) {
  if (missing(value)) {
    abort_argument(argument, "is missing and has no default. Supply it.")
  }
  value
}

check_flag <- function(value, argument) {
  if (!is.logical(value) || length(value) != 1L || is.na(value)) {
    abort_argument(argument, "must be TRUE or FALSE, not ", describe(value), ".")
  }
  value[[1L]]
}

number_ranges <- list(
  any = list(text = "finite number", holds = function(value) TRUE),
  positive = list(text = "finite number above 0", holds = function(value) value > 0),
  non_negative = list(text = "finite number of 0 or more", holds = function(value) value >= 0),
  level = list(text = "number between 0 and 1", holds = function(value) value > 0 && value < 1)
)

check_number <- function(value, argument, range = "any") {
  range <- number_ranges[[range]]
  if (!is_number(check_given(value, argument)) || !range$holds(as.double(value))) {
    abort_argument(argument, "must be one ", range$text, ", not ", describe(value), ".")
  }
  as.double(value)
}

check_count <- function(value, argument, most, least = 1) {
  if (!is_number(value) || value != round(value) || value < least) {
    abort_argument(
      argument, "must be one whole number of ", least, " or more, not ", describe(value), "."
    )
  }
  if (value > most) {
    abort(
      "limit", argument, "`", argument, "` is ", big_number(value), ", but the limit is ",
      big_number(most), ". Reduce it."
    )
  }
  as.integer(value)
}

check_choice <- function(value, argument, choices, also = NULL) {
  if (!is_string(value) || !any(choices == value)) {
    abort_argument(
      argument, "must be ", listing(c(quoted(choices), also), "or"), ", not ", describe(value), "."
    )
  }
  as.character(value)
}

check_no_dots <- function(...) {
  if (...length() > 0L) {
    given <- c(...names(), character(...length()))[seq_len(...length())]
    given <- ifelse(is.na(given) | !nzchar(given), "an unnamed one", paste0("`", given, "`"))
    valid <- setdiff(names(formals(sys.function(sys.parent()))), "...")
    abort(
      "argument", "...", "Unknown argument: ", listing(given), ". The arguments are ",
      listing(paste0("`", valid, "`"), most = 30L), "."
    )
  }
}

check_installed <- function(package, argument) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort_argument(
      argument, "needs the ", package, " package. Run install.packages(", quoted(package), ")."
    )
  }
}

# Names for the items of a list: its own where it has them, and never the same twice.
item_names <- function(items, fallback = as.character(seq_along(items))) {
  given <- names(items)
  if (!is.null(given)) {
    fallback <- ifelse(is.na(given) | !nzchar(given), fallback, given)
  }
  make.unique(unname(fallback), sep = "_")
}

# A short text for an argument's expression, even if a whole object was passed through do.call().
label_of <- function(expression) {
  if (is.name(expression)) {
    return(as.character(expression))
  }
  if (is.language(expression)) deparse(expression, 60L, nlines = 1L) else "the data"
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
