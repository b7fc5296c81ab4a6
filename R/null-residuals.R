# The marks are residuals. Those of `depth` are permuted. Those of `covariates` keep their places
# and get random signs, or are permuted, and the model is fitted again each time.
residuals_null <- list(
  is_exact = FALSE,
  record = function(pattern, null) {
    moves <- if (null$has_signs) {
      list(kind = "signs", clusters = if (!is.null(null[["cluster"]])) pattern$cluster - 1L)
    } else {
      labelling_null$record(pattern, null)$null
    }
    list(null = c(moves, basis_record(pattern[["basis"]])))
  },
  caution = function(study) caution_residuals(labelling_null$caution(study)),
  doubt = function(study, found) {
    doubt_broad_patches(list(study))
    doubt_skewed_residuals(study, found)
  },
  words = function(null, settings) {
    draws <- if (null$has_signs) c("draw", "of random signs") else "permutation"
    scheme <- if (null$has_signs) "(a wild bootstrap)" else "(Freedman and Lane's scheme)"
    list(
      method = "residuals", draws = draws,
      scheme = if (null$has_signs || !is.null(null$covariates)) scheme,
      clusters = if (!is.null(null[["cluster"]])) {
        paste("the residuals in each of", clusters_text(null), "shared one random sign")
      }
    )
  }
)

# What the marks of any null model are adjusted for, or NULL.
adjustment_text <- function(null) {
  terms <- c(if (null$has_depth) "depth", null$covariates, null[["between"]])
  if (length(terms) > 0L) listing(terms)
}

check_takes_residuals <- function(given, functions) {
  if (!is.null(given$depth) && !all(have_feature(functions, "takes_depth"))) {
    abort_argument(
      "f", "must be ", listing(names_with_feature("takes_depth"), "or"), " with `depth`, since ",
      "the marks are then residuals whose shape still changes with the depth. Leave `f` out."
    )
  }
  if (!is.null(given$covariates) && mark_type(functions) == "categorical") {
    abort_argument(
      "covariates", "cannot be taken off types, which are no numbers. Use `strata`. In a ",
      "comparison of groups, only variables that are constant within each pattern can be adjusted ",
      "for."
    )
  }
  if (any(have_feature(functions, "is_linear"))) {
    is_both <- !is.null(given$covariates) && given$null == "independent"
    refuse_beside("covariates", c(null = is_both))
  }
  if (!is.null(given$covariates) && !all(have_feature(functions, "takes_residuals"))) {
    abort_argument(
      "f", "must be ", listing(names_with_feature("takes_residuals"), "or"), " with ",
      "`covariates`, since the marks are then residuals, of either sign and new in each ",
      "simulation. Choose among these."
    )
  }
}

# Replaces the one or two marks of a study by the residuals that a screen would test, or by those of
# their depth_scores() if they must be `exchangeable` far into their tails.
with_depth_residuals <- function(study, exchangeable) {
  counts <- do.call(Map, c(list(c), lapply(unname(study$patterns), given_marks)))
  size <- length(counts[[1L]])
  record <- list(values = unlist(counts), size = size, rows = seq_len(size))
  residuals <- residual_marks(record, adjustment_of(study$patterns))
  if (any(nzchar(residuals$fault))) {
    abort_argument(
      "mark", "must hold counts with `depth`, but has negative or infinite values. Pass raw ",
      "counts, or name the depth in `covariates`."
    )
  }
  if (exchangeable) {
    record$values <- do.call(rbind, lapply(study$patterns, depth_scores))
    residuals <- residual_marks(record, adjustment_of(study$patterns)["bases"])
  }
  rows <- split(seq_len(size), pattern_of_points(study))
  study$patterns <- Map(study$patterns, rows, f = function(pattern, rows) {
    pattern$unadjusted <- do.call(cbind, given_marks(pattern))
    pattern[mark_fields(pattern)] <- lapply(seq_along(counts), function(column) {
      residuals$values[rows, column]
    })
    with_functions(pattern, study$functions, is_checked = FALSE)
  })
  study
}

# The `strata` that carry any depths and the `bases` of any covariates, or NULL if there is neither.
adjustment_of <- function(patterns) {
  patterns <- unname(patterns)
  bases <- without_nulls(lapply(patterns, `[[`, "basis"))
  strata <- if (!is.null(patterns[[1L]][["depth"]])) {
    strata_record(lapply(patterns, function(pattern) pattern[names(pattern) != "basis"]))
  }
  if (length(bases) > 0L || !is.null(strata)) list(strata = strata, bases = bases)
}

# Some columns as a dense record of residuals, with a `fault` for each that has none.
residual_marks <- function(marks, adjustment) {
  size <- length(marks$rows)
  values <- if (is.null(marks[["starts"]])) marks$values else dense_values(marks)
  values <- matrix(values, marks$size)[marks$rows, , drop = FALSE]
  fault <- character(ncol(values))
  strata <- adjustment$strata
  if (!is.null(strata)) {
    fault[colSums(values < 0, na.rm = TRUE) > 0] <- "negative"
    fault[colSums(is.infinite(values)) > 0] <- "infinite"
    sorted <- replace(marks, "rows", list(marks$rows[strata$points]))
    values[] <- 0
    values[strata$points, ] <- engine_adjust_for_depth(strata, sorted)$residuals
  }
  first <- 0L
  for (basis in adjustment$bases) {
    rows <- first + seq_len(ncol(basis))
    first <- max(rows)
    is_finite <- is.finite(colSums(values[rows, , drop = FALSE]))
    marked <- values[rows, is_finite, drop = FALSE]
    rests <- less_fit(marked, basis)
    # What the model explains completely leaves only rounding.
    rests[, colSums(rests^2) < 1e-18 * colSums(marked^2)] <- 0
    values[rows, is_finite] <- rests
  }
  list(values = values, size = size, rows = seq_len(size), fault = fault)
}

dense_values <- function(marks) {
  counts <- diff(marks$starts)
  cells <- marks$places + 1 + rep(seq_along(counts) - 1, counts) * marks$size
  replace(numeric(marks$size * length(counts)), cells, marks$values)
}
