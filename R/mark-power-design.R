# Crosses the design arguments of mark_power().
#
# Returns the distinct mark `functions`, the `members` of each test among them, the `transforms`
# and `intervals`, and `variants`: a data frame with one row for each combination.
power_design <- function(f, transform, scaling, measure, rinterval, r, correction) {
  tests <- lapply(as_items(f, "f"), check_mark_functions)
  names(tests) <- item_names(
    tests, vapply(tests, function(test) paste(names(test), collapse = "+"), "")
  )
  all_functions <- unlist(unname(tests), recursive = FALSE)
  functions <- unname(all_functions[unique(first_places(all_functions))])
  names(functions) <- item_names(functions, vapply(functions, `[[`, "", "name"))
  place_of <- function(f) Position(function(other) identical(other, f), functions)

  transforms <- lapply(as_items(transform, "transform"), check_transform)
  names(transforms) <- item_names(transforms, vapply(transforms, FUN.VALUE = "", function(h) {
    if (is.function(h)) "custom" else c(h, "")[1L]
  }))
  intervals <- as_items(if (is.numeric(rinterval)) list(rinterval) else rinterval, "rinterval")
  choices <- function(values, argument, valid) {
    vapply(as_items(values, argument), check_choice, "", argument, valid, USE.NAMES = FALSE)
  }
  list(
    functions = functions,
    members = lapply(tests, vapply, place_of, 0L, USE.NAMES = FALSE),
    transforms = transforms,
    intervals = lapply(intervals, function(ends) if (!is.null(ends)) check_interval(ends)),
    r = if (!is.null(r)) check_distances(r),
    variants = expand.grid(
      stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE,
      f = seq_along(tests), transform = seq_along(transforms),
      scaling = choices(scaling, "scaling", simulated_scalings),
      measure = choices(measure, "measure", names(measures)), interval = seq_along(intervals),
      correction = unique(vapply(as_items(correction, "correction"), check_correction, ""))
    )
  )
}

# Refuses a variant that mark_test() would refuse.
check_variants <- function(design) {
  variants <- unique(design$variants[c("transform", "scaling", "measure", "correction")])
  for (curve in design$curves) {
    for (row in seq_len(nrow(variants))) {
      variant <- c(as.list(variants[row, ]), curve = curve)
      variant["transform"] <- design$transforms[variant$transform]
      silently(check_arguments(with_arguments(design$given, variant), design$functions))
    }
  }
}

# The values of a design argument, as a list.
as_items <- function(values, argument) {
  items <- if (is.null(values) || is.function(values)) list(values) else as.list(values)
  if (length(items) == 0L || has_repeats(items)) {
    abort_argument(argument, "must have at least one value, and none twice.")
  }
  items
}

# Settles what depends on the patterns, from the first of them: the default distances, the
# dimension, and the sign of a user's mark function. Adds the table of `labels` and the engine's
# `plan` for the variants of one correction.
settle_design <- function(design, first, alternative, alpha) {
  # The first pattern may have too few points for a field, which is not needed here.
  given <- with_arguments(design$given, list(null = "random"))
  sample <- read_study(first, given, design$functions, least_points = 0L, has_curves = FALSE)
  ends <- vapply(design$intervals, function(ends) c(ends[2L], NA)[1L], 0)
  if (is.null(design$r)) {
    ends[is.na(ends)] <- if (anyNA(ends)) shared_rmax(sample$patterns) else 0
    design$r <- default_grid(max(ends))
    design$intervals <- Map(function(given, end) c(c(given, 0)[1L], end), design$intervals, ends)
  }
  rows <- lapply(design$intervals, interval_rows, r = design$r)
  used <- range(unlist(rows))
  is_signed <- are_signed(sample)

  # The engine transforms each function once for each transformation: these are its `curves`.
  curves <- expand.grid(f = seq_along(design$functions), transform = seq_along(design$transforms))
  transforms <- lapply(stats::setNames(nm = design$curves), function(curve) {
    Map(
      curve_transform, unname(design$transforms[curves$transform]), is_signed[curves$f], curve,
      sample$dimension
    )
  })
  variants <- design$variants
  members <- Map(variants$f, variants$transform, f = function(f, transform) {
    which(curves$f %in% design$members[[f]] & curves$transform == transform)
  })
  # The variants are groups of curves, which change fastest, crossed with tests.
  is_test <- variants$f == 1L & variants$transform == 1L &
    variants$correction == variants$correction[1L]
  design$plan <- list(
    r = design$r[used[1L]:used[2L]], functions = curves$f, transforms = transforms,
    groups = lapply(members[!duplicated(variants[c("f", "transform")])], function(group) {
      list(curves = group, favoured = favoured_member(design$functions[curves$f[group]]))
    }),
    tests = lapply(which(is_test), function(row) {
      list(
        rows = rows[[variants$interval[row]]] - used[1L] + 1L, scaling = variants$scaling[row],
        measure = variants$measure[row], alternative = alternative, alpha = alpha
      )
    })
  )
  design$labels <- do.call(rbind, lapply(design$curves, function(curve) {
    labels <- variant_labels(design, rows, members, transforms[[curve]])
    if (identical(design$curves, "K")) labels else cbind(labels, curve = curve)
  }))
  design
}

variant_labels <- function(design, rows, members, transforms) {
  variants <- design$variants
  chosen <- vapply(members, FUN.VALUE = "", function(curves) {
    paste(unique(vapply(transforms[curves], `[[`, "", "label")), collapse = "+")
  })
  given <- names(design$transforms)[variants$transform]
  ends <- Map(design$intervals, rows, f = function(ends, rows) {
    if (is.null(ends)) design$r[rows] else ends
  })
  data.frame(
    f = names(design$members)[variants$f], transform = ifelse(nzchar(given), given, chosen),
    variants[c("scaling", "measure")],
    rmin = vapply(ends, `[`, 0, 1L)[variants$interval],
    rmax = vapply(ends, `[`, 0, 2L)[variants$interval],
    correction = variants$correction, row.names = NULL
  )
}
