# Checks and reads what the analyses of one mark share: the patterns, the mark functions, the edge
# correction, strata and covariates. `reserved` names further columns that are no marks.
mark_design <- function(X, functions, correction, mark = NULL, na_rm = FALSE, window = NULL,
                        coords = NULL, by = NULL, strata = NULL, reserved = NULL,
                        covariates = NULL, least_points = 3L, needs_window = TRUE,
                        distances = NULL) {
  na_rm <- check_flag(na_rm, "na_rm")
  type <- mark_type(functions)
  by <- grouping_of(X, by)
  reserved <- c(reserved, named_columns(strata, by), all.vars(covariates))
  load <- function(X, share) {
    pattern <- read_spaced_points(X, coords, share(distances, "distances"))
    pattern$keys$by <- named_columns(by)
    check_enough_points(pattern, least_points)
    pattern <- attach_mark(pattern, share(mark, "mark"), type, reserved)
    if (na_rm) drop_missing(pattern, na_rm, among = !is_located(pattern)) else pattern
  }
  settle <- function(pattern, share) {
    check_enough_points(pattern, least_points)
    pattern <- drop_missing(place_points(pattern, share(window, "window"), needs_window), na_rm)
    pattern <- attach_variables(pattern, covariates, share, na_rm)
    fit_covariates(settle_pattern(pattern, share(strata, "strata"), least_points), covariates)
  }
  prepare <- function(pattern, is_one_of_several) {
    with_functions(pattern, functions, is_checked = is_one_of_several && least_points > 0L)
  }
  new_design(read_patterns(X, by, load, settle, prepare), functions, correction)
}

# Binds the mark functions to a pattern's marks. If `is_checked`, a fault in those is an error now,
# while the pattern can still be left out.
with_functions <- function(pattern, functions, is_checked) {
  pattern$functions <- lapply(functions, bind_function, pattern)
  if (is_checked) {
    alone <- list(patterns = list(pattern), functions = functions)
    engine_check_marks(pattern$functions, explain_marks(alone))
  }
  pattern
}

# The last step for a pattern, once no more points will be dropped.
settle_pattern <- function(pattern, strata, least_points = 3L) {
  check_enough_points(pattern, least_points)
  warn_if_coincident(pattern)
  pattern$strata <- strata_codes(strata, pattern)
  pattern
}

# Completes the result of read_patterns().
new_design <- function(design, functions, correction) {
  first <- design$patterns[[1L]]
  design[c("functions", "curve", "dimension", "unit")] <-
    list(functions, "K", first$dimension, pattern_unit(first))
  design$metric <- first[["metric"]]
  with_correction(design, correction)
}

# `correction` is NULL if the call has none.
with_correction <- function(design, correction) {
  if (!is.null(design[["metric"]])) {
    if (!all(correction %in% c("none", "best"))) {
      refuse_metric(design$metric, "correction", "needs a window", "Leave it out.")
    }
    return(replace(design, "correction", "none"))
  }
  correction <- c(correction, "translate")[1L]
  windows <- lapply(design$patterns, `[[`, "window")
  design$correction <- settle_correction(correction, windows)
  for (index in seq_along(windows)) {
    in_replicate(names(windows)[index], check_correction_fits(design$correction, windows[[index]]))
  }
  design
}

# For each mark function, whether it takes negative values in any pattern.
are_signed <- function(design) {
  is_signed <- FALSE
  for (pattern in design$patterns) {
    is_signed <- is_signed | vapply(pattern$functions, `[[`, NA, "is_signed")
  }
  is_signed
}

with_tolerance <- function(design, tolerance) {
  design$tolerance <- check_tolerance(tolerance, design$functions)
  if (!is.null(design[["tolerance"]]) && !identical(design[["metric"]], "great_circle")) {
    refuse_metric(
      design[["metric"]], "tolerance", "groups points by their coordinates", "Leave it out."
    )
  }
  design
}

# One transformation for each mark function.
design_transforms <- function(design, transform) {
  # A count of neighbours has no area to take the root of.
  if (is.null(transform) && !is.null(design[["metric"]])) {
    transform <- "none"
  }
  lapply(are_signed(design), curve_transform, transform = transform, design$curve, design$dimension)
}

# Words the faults that the engine may find in the marks.
explain_marks <- function(design) {
  list(marks = function(failure) {
    in_replicate(
      names(design$patterns)[failure$pattern],
      abort_mark_fault(
        failure$fault, design$patterns[[failure$pattern]], names(design$functions)[failure$f]
      )
    )
  })
}

# Warns of distances that the user chose and the edge correction does not support.
check_design_reach <- function(design, r, answer) {
  warn_if_unsupported(
    design$correction, r[length(r)], lapply(design$patterns, `[[`, "window"),
    sum(answer$patterns$capped)
  )
}
