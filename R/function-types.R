#' Mark functions for two types
#'
#' Values for the argument `f` of [mark_k()], [mark_cor()], [mark_test()] and their kin, when the
#' marks are categories.
#'
#' @details
#' `type_pair(from, to)` is 1 for a pair whose first point is of type `from` and whose second is of
#' type `to`. Its \eqn{K_f} is spatstat's `Kcross()`; without `to` it is `Kdot()` times
#' \eqn{n / (n - 1)}. \eqn{T_0} is the \eqn{K} of all points, so a curve above it says that the two
#' types are close more often than random labels would make them. That is not a test of whether two
#' patterns are independent; `mark_test(null = "independent")` is. With `mark_cor(normalise =
#' FALSE)` it gives the mark connection function.
#'
#' `type_contrast(case, control)` gives the \eqn{K} of the cases less that of the controls, with
#' \eqn{T_0 = 0}. A curve above zero says that the cases are the more clustered.
#'
#' @param from,to,case,control One type each: a string, or a logical or number that is read as
#'   one. `to = NULL` means any type.
#' @return An object of class `marktest_function`. Join several with `c()` or `list()`.
#' @seealso [mark_types()] for all pairs of types.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' mark_test(spatstat.data::amacrine, type_pair("on", "off"))
#' plot(mark_cor(spatstat.data::amacrine, type_pair("on", "off"), normalise = FALSE))
#' mark_test(spatstat.data::humberside, type_contrast("case", "control"))
#' @export
type_pair <- function(from, to = NULL) {
  from <- check_type(from, "from")
  if (is.null(to)) {
    return(type_function(
      "m", from, paste0(from, "-any"), paste("from type", quoted(from), "to any"),
      bquote(list(.(from), "any"))
    ))
  }
  to <- check_type(to, "to")
  type_function(
    if (from == to) "mm" else "type_pair", unique(c(from, to)), paste0(from, "-", to),
    paste("from type", quoted(from), "to", quoted(to)), bquote(list(.(from), .(to)))
  )
}

#' @rdname type_pair
#' @export
type_contrast <- function(case, control) {
  types <- c(check_type(case, "case"), check_type(control, "control"))
  if (types[1L] == types[2L]) {
    abort_argument("control", "is the same type as `case`. Name two different types.")
  }
  type_function(
    "type_contrast", types, paste(types, collapse = " vs "),
    paste("type", quoted(types[1L]), "less type", quoted(types[2L])),
    bquote(.(types[1L]) - .(types[2L]))
  )
}

check_type <- function(type, argument) {
  if (!is.atomic(check_given(type, argument)) || length(type) != 1L || is.na(type)) {
    abort_argument(argument, "must be one type, such as \"oak\", not ", describe(type), ".")
  }
  as.character(type)
}

# A list of one description, so that c() joins these as it joins names.
type_function <- function(engine_name, types, name, text, subscript) {
  description <- list(
    name = name, type = "categorical", is_signed = engine_name == "type_contrast", text = text,
    engine_name = engine_name, types = types, subscript = subscript
  )
  structure(list(structure(description, class = "marktest_types_f")), class = "marktest_function")
}

#' @export
print.marktest_function <- function(x, ...) {
  cat("Mark function: ", x[[1L]]$text, "\n", sep = "")
  invisible(x)
}

# The first type is 1, the second -1 and any other 0.
bind_type_function <- function(f, pattern) {
  places <- match(as.character(pattern$values), f$types, 3L)
  least <- if (f$engine_name %in% c("mm", "type_contrast")) 2L else 1L
  counts <- tabulate(places, 2L)[seq_along(f$types)]
  if (any(counts < least)) {
    lacking <- which.min(counts)
    abort(
      "marks_zero_mean", "f", mark_label(pattern$mark_name), " has ",
      counted(counts[lacking], "point"), " of the type ", quoted(f$types[lacking]), ", which is ",
      "too few for `f`. The levels are ", level_listing(pattern$values), "."
    )
  }
  function_record(f$engine_name, c(1, -1, 0)[places], f$is_signed)
}
