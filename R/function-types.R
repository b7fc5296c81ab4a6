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
#' @param from,to,case,control A type: a string, or a logical or number that is read as one.
#'   Several, such as `c("Tc", "Th")`, count as one type. `to = NULL` means any type.
#' @return An object of class `marktest_function`. Join several with `c()` or `list()`.
#' @seealso [mark_types()] for all pairs of types.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' mark_test(spatstat.data::amacrine, type_pair("on", "off"))
#' plot(mark_cor(spatstat.data::amacrine, type_pair("on", "off"), normalise = FALSE))
#' mark_test(spatstat.data::humberside, type_contrast("case", "control"))
#' @export
type_pair <- function(from, to = NULL) {
  sets <- check_type_sets(list(from = check_given(from, "from"), to = to))
  names <- set_names(sets)
  if (is.null(to)) {
    return(type_function(
      "m", sets, paste0(names, "-any"), paste("from type", quoted(names), "to any"),
      bquote(list(.(names), "any"))
    ))
  }
  is_within <- setequal(sets$from, sets$to)
  type_function(
    if (is_within) "mm" else "type_pair", if (is_within) sets[1L] else sets,
    paste(names, collapse = "-"), paste("from type", quoted(names[1L]), "to", quoted(names[2L])),
    bquote(list(.(names[1L]), .(names[2L])))
  )
}

#' @rdname type_pair
#' @export
type_contrast <- function(case, control) {
  sets <- list(case = check_given(case, "case"), control = check_given(control, "control"))
  sets <- check_type_sets(sets)
  if (setequal(sets$case, sets$control)) {
    abort_argument("control", "is the same type as `case`. Name two different types.")
  }
  names <- set_names(sets)
  type_function(
    "type_contrast", sets, paste(names, collapse = " vs "),
    paste("type", quoted(names[1L]), "less type", quoted(names[2L])),
    bquote(.(names[1L]) - .(names[2L]))
  )
}

# `sets` are named by their arguments, of which only `to` may be NULL.
check_type_sets <- function(sets) {
  sets <- sets[names(sets) != "to" | !vapply(sets, is.null, NA)]
  sets <- Map(sets, names(sets), f = function(types, argument) {
    if (!is.atomic(types) || length(types) == 0L || anyNA(types)) {
      abort_argument(
        argument, "must be one type or several, such as \"oak\", not ", describe(types), "."
      )
    }
    unique(legible(types))
  })
  shared <- Reduce(intersect, sets)
  if (length(shared) > 0L && any(lengths(sets) > length(shared))) {
    abort_argument(
      names(sets)[2L], "shares only ", listing(quoted(shared)), " with `", names(sets)[1L],
      "`. Give two sets that are the same, or that have no type in common."
    )
  }
  sets
}

set_names <- function(sets) {
  vapply(sets, paste, "", collapse = "+", USE.NAMES = FALSE)
}

# A list of one description, so that c() joins these as it joins names.
type_function <- function(engine_name, sets, name, text, subscript) {
  description <- list(
    name = name, text = text, engine_name = engine_name, types = set_names(sets),
    sets = unname(sets), subscript = subscript
  )
  description <- c(description, function_kind(description)[c("type", "is_signed")])
  structure(list(structure(description, class = "marktest_types_f")), class = "marktest_function")
}

# Functions that 0.3.0 stored have single types.
type_sets <- function(f) {
  if (is.null(f[["sets"]])) as.list(f$types) else f$sets
}

# For each point the place of its type's set, or one more than there are.
set_places <- function(values, sets) {
  labels <- as.factor(values)
  owners <- c(rep(seq_along(sets), lengths(sets)), length(sets) + 1L)
  owners[match(levels(labels), unlist(sets), length(owners))][labels]
}

# All the types that these mark functions name.
named_types <- function(functions) {
  unlist(lapply(functions, function(f) if (!is.null(f[["types"]])) type_sets(f)))
}

# A misspelt member of a set would otherwise go unnoticed.
check_types_occur <- function(study) {
  named <- named_types(study$functions)
  if (length(named) == 0L) {
    return(invisible())
  }
  known <- unique(unlist(lapply(study$patterns, function(pattern) label_levels(pattern$values))))
  if (!all(named %in% known)) {
    abort(
      "marks_zero_mean", "f", "`f` names the type ", listing(quoted(setdiff(named, known))),
      ", which no point has. The levels are ", listing(quoted(known)), "."
    )
  }
}

#' @export
print.marktest_function <- function(x, ...) {
  cat("Mark function: ", x[[1L]]$text, "\n", sep = "")
  invisible(x)
}

# The first type is 1, the second -1 and any other 0.
bind_type_function <- function(f, pattern) {
  places <- set_places(pattern$values, type_sets(f))
  if (isTRUE(f[["is_unordered"]])) {
    # Other types stay apart, or a pattern that lacks these would count as one with a constant mark.
    is_other <- places > length(f$types)
    places[is_other] <- places[is_other] +
      (pattern$values[is_other] != pattern$values[is_other][1L])
    return(function_record("all_types", places - 1, type_pairs = c(0L, length(f$types) - 1L)))
  }
  places[places > length(f$types)] <- 3L
  counts <- tabulate(places, 2L)[seq_along(f$types)]
  if (any(counts < function_kind(f)$least_of_type)) {
    lacking <- which.min(counts)
    abort(
      "marks_zero_mean", "f", mark_label(pattern$mark_name), " has ",
      counted(counts[lacking], "point"), " of the type ", quoted(f$types[lacking]), ", which is ",
      "too few for `f`. The levels are ", level_listing(pattern$values), "."
    )
  }
  function_record(f$engine_name, c(1, -1, 0)[places], f$is_signed, are_types = TRUE)
}

# Gives each pattern the engine's function for the pairs `from` and `to`, which are places among
# the `types` or sets of types. Points of any other type share one more code.
with_type_codes <- function(study, types, from, to) {
  study$patterns <- lapply(study$patterns, function(pattern) {
    codes <- set_places(pattern$values, types)
    type_pairs <- as.vector(rbind(from, to)) - 1L
    pattern$functions <- list(function_record("all_types", codes - 1, type_pairs = type_pairs))
    pattern
  })
  study
}

# Whether the points have more than two types, if each set that `f` names counts as one.
has_third_type <- function(study, f) {
  others <- setdiff(types_in(study), unlist(type_sets(f)))
  length(f$types) + length(others) > 2L
}

types_in <- function(study) {
  unique(unlist(lapply(study$patterns, function(pattern) as.character(unique(pattern$values)))))
}
