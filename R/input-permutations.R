check_permutations <- function(permutations, n) {
  if (!is.matrix(permutations) || !is.numeric(permutations) || ncol(permutations) == 0L) {
    abort_argument(
      "permutations", "must be an integer matrix with one column for each simulation, not ",
      describe(permutations), "."
    )
  }
  if (nrow(permutations) != n) {
    abort_argument(
      "permutations", "must have one row for each of the ", counted(n, "point"), " tested, not ",
      big_number(nrow(permutations)), ".", if (ncol(permutations) == n) " Transpose it with t()."
    )
  }
  is_valid <- vapply(seq_len(ncol(permutations)), FUN.VALUE = NA, function(column) {
    indices <- permutations[, column]
    isTRUE(all(indices >= 1 & indices <= n & indices == trunc(indices))) &&
      all(tabulate(indices, n) == 1L)
  })
  if (!all(is_valid)) {
    abort_argument(
      "permutations", "has ", counted_at(which(!is_valid), "faulty simulation", "column"),
      ". Each column must hold every number from 1 to ", n, " exactly once."
    )
  }
  storage.mode(permutations) <- "integer"
  permutations
}

# The number of simulations that a user's matrix holds.
permutation_count <- function(permutations, nsim, is_default_nsim) {
  if (!is_default_nsim && nsim != ncol(permutations)) {
    abort_argument(
      "nsim", "is ", nsim, ", but `permutations` has ", counted(ncol(permutations), "column"),
      ". Leave `nsim` out."
    )
  }
  ncol(permutations)
}

# T_0 is the mean over all permutations. Restricted ones can put their curves elsewhere.
warn_if_off_centre <- function(design, study, nsim) {
  if (nsim < 19L) {
    return(invisible())
  }
  study$r <- unique(study$r[ceiling(length(study$r) * 2:8 / 8)])
  pointwise <- test_settings("none", "int", "two.sided", 0.05, FALSE)
  outcomes <- engine_test_marks(
    study, min(nsim, 199L), design_transforms(design, "none"), pointwise, explain_marks(design)
  )$report$outcomes
  is_off <- Reduce(`|`, lapply(outcomes, function(band) band$theo < band$lo | band$theo > band$hi))
  if (any(is_off)) {
    warn(
      "permutations", "permutations", "The curves of `permutations` do not surround T_0, the mean ",
      "under free permutation, at r = ", short_number(outcomes[[1L]]$r[is_off][1L]),
      ". The test then looks mostly to one side. Use `strata`, or pass the saved curves to ",
      "curve_test() without a `theo`."
    )
  }
}

# A code for the stratum of each point that is left in `pattern`.
strata_codes <- function(strata, pattern) {
  if (is.null(strata)) {
    return(NULL)
  }
  groups <- point_labels(strata, pattern, "strata")
  codes <- match(groups, unique(groups))
  values <- if (is.null(pattern$values)) seq_along(codes) else pattern$values
  check_strata_leave_freedom(codes, category_codes(values, pattern[["second"]]))
  codes
}

check_strata_leave_freedom <- function(codes, values) {
  # Marks that are constant everywhere have an error of their own.
  if (all(values == values[match(codes, codes)]) && any(values != values[1L])) {
    abort(
      c("nothing_to_permute", "argument"), "strata",
      "`strata` leaves nothing to permute: the mark is constant within every stratum. ",
      "Use larger strata, or none."
    )
  }
}
