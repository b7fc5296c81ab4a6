# Binds mark functions to the marks of a pattern, as records for the engine.

# A mark function's `name` and its `marks`: numbers, or codes that count from 0. It may have a
# `second` mark, and then the codes of `regions`. A user's function has its `summary`, and either
# its `table`, or its `program` with the arguments `a` and `b` of each code. "all_types" has the
# `type_pairs` that get a curve, as codes. Marks that `are_types` are pooled as counts of pairs.
# A centred "m" may have its `scale`. `is_signed` is for R alone.
function_record <- function(name, marks, is_signed = FALSE, ...) {
  list(name = name, marks = marks, is_signed = is_signed, ...)
}

# Binds the mark functions to a pattern's marks. If `is_checked`, a fault in those is an error now,
# while the pattern can still be left out.
with_functions <- function(pattern, functions, is_checked) {
  pattern$functions <- lapply(functions, bind_function, pattern)
  if (is_checked) {
    alone <- list(patterns = list(pattern), functions = functions)
    engine_check_marks(pattern$functions, explain_faults(alone))
  }
  pattern
}

# The function_record() of `f` with the marks of `pattern`.
bind_function <- function(f, pattern) {
  if (!is.null(pattern[["second"]]) && !function_kind(f)$takes_two) {
    abort_argument(
      "mark", "names two columns, but f = ", quoted(f$name), " takes one. Use ",
      listing(c(names_with_feature("takes_two"), "your own function"), "or"),
      ", or name one column."
    )
  }
  if (!is.null(f[["types"]])) {
    return(bind_type_function(f, pattern))
  }
  if (function_kind(f)$is_matrix) {
    return(bind_matrix_function(f, pattern))
  }
  if (!is.null(f[["fun"]])) {
    return(bind_user_function(f, pattern))
  }
  bind_built_in_function(f, pattern)
}

bind_built_in_function <- function(f, pattern) {
  if (function_kind(f)$is_linear && (!is.null(pattern[["basis"]]) || has_negative_marks(pattern))) {
    scale <- centred_scale(pattern)
    return(function_record(paste("centred", f$name), pattern$values, TRUE, scale = scale))
  }
  marks <- if (f$type == "categorical") category_codes(pattern$values) else pattern$values
  name <- if (is.null(pattern[["second"]])) f$name else paste(f$name, "of two")
  function_record(name, marks, f$is_signed, second = pattern[["second"]])
}

# Patterns that are pooled need one kind of scale, so the marks of others can make this TRUE.
has_negative_marks <- function(pattern) {
  isTRUE(pattern[["is_among_negative"]]) || any(given_marks(pattern)[[1L]] < 0)
}

# The mean of the marks as they were given, or if that is no scale their standard deviation. NULL
# leaves that to the engine, which finds it for each simulation.
centred_scale <- function(pattern) {
  marks <- given_marks(pattern)[[1L]]
  if (!has_negative_marks(pattern)) {
    mean(marks)
  } else if (!is.null(pattern[["basis"]])) {
    max(abs(marks)) * stats::sd(marks / max(abs(marks)))
  }
}

# Whether a linear function of the study is in standard deviations.
has_signed_marks <- function(study) {
  any(have_feature(study$functions, "is_linear")) &&
    any(vapply(study$patterns, has_negative_marks, NA))
}

with_one_scale <- function(study) {
  if (length(study$patterns) > 1L && has_signed_marks(study)) {
    study$patterns <- lapply(study$patterns, function(pattern) {
      with_functions(replace(pattern, "is_among_negative", TRUE), study$functions, FALSE)
    })
  }
  study
}

bind_user_function <- function(f, pattern) {
  if (any(is.infinite(pattern$values), is.infinite(pattern[["second"]]))) {
    abort_mark_fault("infinite", pattern, f$name)
  }
  codes <- category_codes(pattern$values, pattern[["second"]])
  both <- mark_columns(pattern)[c(1L, length(pattern$mark_name))]
  distinct <- lapply(both, `[`, !duplicated(codes))
  program <- usable_program(f$fun, distinct)
  record <- if (is.null(program)) {
    pairs <- sample_pairs(distinct)
    f$fun <- with_mark_classes(f$fun, pattern, pairs)
    check_elementwise(f$fun, pairs, "f", paste(
      "Use pmax() and pmin() for the larger and the smaller mark, give difftime() its `units`, and",
      "compute summaries of the marks outside `f`. The centred product is f = \"moran\"."
    ))
    is_single <- tabulate(codes + 1) == 1L
    function_record("f", codes, table = tabulate_function(f$fun, distinct, is_single))
  } else {
    function_record("f", codes, program = program, a = distinct[[1L]], b = distinct[[2L]])
  }
  record$summary <- engine_summarise_function(record, list(undefined = function(failure) {
    marks <- Map(`[`, distinct, failure$places)
    abort_undefined(call_vectorised(f$fun, marks, "f"), marks[[1L]], marks[[2L]])
  }))
  record$is_signed <- record$summary$low < 0
  record
}

# The engine has dates and times as numbers, and this `fun` sees them as they were given. Plain
# arithmetic, and a function that fails on them as exp() does, gets the numbers: days or seconds.
with_mark_classes <- function(fun, pattern, pairs) {
  classes <- pattern[["mark_classes"]][c(1L, length(pattern$mark_name))]
  if (all(lengths(classes) == 0L) || !is.null(pattern[["basis"]]) || !is.null(program_of(fun))) {
    return(fun)
  }
  # A difference of times chooses its unit by its size, so it is brought to that of the numbers.
  unit <- c(classes[[1L]]$units, if ("Date" %in% classes[[1L]]$class) "days" else "secs")[1L]
  classed <- function(a, b) {
    restored <- function(values, kept) if (is.null(kept)) values else `attributes<-`(values, kept)
    value <- fun(restored(a, classes[[1L]]), restored(b, classes[[2L]]))
    if (inherits(value, "difftime")) as.double(value, units = unit) else value
  }
  works <- function(fun) !is.null(on_failure(suppressWarnings(do.call(fun, pairs))))
  if (!works(classed) && works(fun)) fun else classed
}

# For each mark function, whether it takes negative values in any pattern.
are_signed <- function(study) {
  is_signed <- FALSE
  for (pattern in study$patterns) {
    is_signed <- is_signed | vapply(pattern$functions, `[[`, NA, "is_signed")
  }
  is_signed
}

# Words the faults that the engine may find in the marks of a study.
explain_faults <- function(study) {
  list(marks = function(failure) {
    in_replicate(
      names(study$patterns)[failure$pattern],
      abort_mark_fault(
        failure$fault, study$patterns[[failure$pattern]], names(study$functions)[failure$f]
      )
    )
  })
}

# For an f of 0 or 1, the share of pairs that have 1. A sum of any other f is as far from normal as
# a count of this share of its pairs.
informative_share <- function(pattern, variance_of_f, f) {
  if (!function_kind(f)$is_correlation) {
    return(1 / (1 + variance_of_f))
  }
  skewness <- vapply(mark_columns(pattern), function(values) mean(scale(values)^3), 0)
  1 / (1 + (skewness[1L] * skewness[length(skewness)])^2)
}
