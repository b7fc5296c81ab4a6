# Checks and reads what mark_k(), mark_moments(), mark_test() and mark_power() share: one pattern
# or a list of them, the mark functions, the edge correction and the strata.
mark_design <- function(X, functions, correction, mark = NULL, na_rm = FALSE, window = NULL,
                        coords = NULL, strata = NULL, least_points = 3L) {
  correction <- check_correction(correction)
  na_rm <- check_flag(na_rm, "na_rm")
  type <- mark_type(functions)
  load <- function(X, own) {
    pattern <- read_points(X, coords)
    check_enough_points(pattern, least_points)
    pattern <- attach_mark(pattern, own(mark, "mark"), type, if (is_string(strata)) strata)
    if (na_rm) drop_missing(pattern, na_rm, among = !is_located(pattern)) else pattern
  }
  settle <- function(pattern, own) {
    check_enough_points(pattern, least_points)
    pattern <- drop_missing(place_points(pattern, own(window, "window")), na_rm)
    check_correction_fits(correction, pattern$window)
    check_enough_points(pattern, least_points)
    warn_if_coincident(pattern)
    pattern$strata <- strata_codes(own(strata, "strata"), pattern)
    pattern
  }
  prepare <- function(pattern, is_one_of_several) {
    pattern$functions <- lapply(functions, engine_function, pattern)
    if (is_one_of_several && least_points > 0L) {
      single <- list(patterns = list(pattern), functions = functions)
      run_design("check_marks", single, list(functions = pattern$functions))
    }
    pattern
  }
  design <- read_patterns(check_given(X, "X"), load, settle, prepare)
  correction <- settle_correction(correction, lapply(design$patterns, `[[`, "window"))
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
  patterns <- lapply(unname(design$patterns), function(pattern) {
    c(engine_pattern(pattern), list(functions = pattern$functions, strata = pattern$strata))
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
