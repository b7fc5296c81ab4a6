# Checks and reads what mark_k(), mark_moments(), mark_test() and mark_power() share: one pattern
# or a list of them, the mark functions, the edge correction and the strata.
mark_design <- function(X, functions, correction, mark = NULL, na_rm = FALSE, window = NULL,
                        coords = NULL, strata = NULL, least_points = 3L) {
  correction <- check_correction(correction)
  na_rm <- check_flag(na_rm, "na_rm")
  type <- mark_type(functions)
  read <- function(X, strata) {
    pattern <- as_pattern(X, window, coords)
    check_correction_fits(correction, pattern$window)
    pattern <- attach_mark(pattern, mark, type, na_rm, if (is_string(strata)) strata)
    check_enough_points(pattern, least_points)
    pattern$strata <- strata_codes(strata, pattern)
    pattern
  }
  design <- if (is_pattern_list(check_given(X, "X"))) {
    read_replicates(X, strata, read)
  } else {
    list(patterns = list(read(X, strata)))
  }
  first <- design$patterns[[1L]]
  c(design, list(
    functions = functions,
    correction = correction,
    dimension = first$dimension,
    unit = spatstat.geom::unitname(first$window)
  ))
}

# The design as the engine reads it. `transforms` gets one entry for each mark function.
design_request <- function(design, r, transform) {
  patterns <- lapply(seq_along(design$patterns), function(index) {
    pattern <- design$patterns[[index]]
    functions <- in_replicate(
      names(design$patterns)[index], lapply(design$functions, engine_function, pattern)
    )
    c(engine_pattern(pattern), list(functions = functions, strata = pattern$strata))
  })
  is_signed <- FALSE
  for (pattern in patterns) {
    is_signed <- is_signed | vapply(pattern$functions, `[[`, NA, "is_signed")
  }
  list(
    patterns = patterns, r = r, correction = design$correction, is_signed = is_signed,
    transforms = lapply(is_signed, resolve_transform, transform = transform, design$dimension)
  )
}

run_design <- function(task, design, request) {
  run_engine(task, request, explain = list(marks = function(failure) {
    in_replicate(
      names(design$patterns)[failure$pattern],
      abort_mark_fault(
        failure$fault, design$patterns[[failure$pattern]], names(design$functions)[failure$f]
      )
    )
  }))
}

# Warns of distances that the user chose and the edge correction does not support.
check_design_reach <- function(design, r, answer) {
  warn_if_unsupported(
    design$correction, r[length(r)], lapply(design$patterns, `[[`, "window"),
    sum(vapply(answer$patterns, `[[`, 0, "capped"))
  )
}
