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

# A code for the stratum of each point that is left in `pattern`.
strata_codes <- function(strata, pattern) {
  if (is.null(strata)) {
    return(NULL)
  }
  if (is_string(strata)) {
    check_has_marks(pattern$marks)
    groups <- pattern$marks[[column_place(pattern$marks, strata, "strata")]]
  } else if (is.atomic(strata) && length(strata) == pattern$size) {
    groups <- strata[pattern$rows]
  } else {
    abort_argument(
      "strata", "must be the name of a mark column, or a factor with one value for each of the ",
      counted(pattern$size, "point"), ", not ", describe(strata), "."
    )
  }
  if (!is.atomic(groups) || NCOL(groups) != 1L) {
    abort_argument("strata", "must name a column of labels, not ", describe(groups), ".")
  }
  if (anyNA(groups)) {
    abort_argument(
      "strata", "has ", counted_at(pattern$rows[is.na(groups)], "missing (NA) value"),
      ". Give those points a stratum, or remove them."
    )
  }
  codes <- match(groups, unique(groups))
  check_strata_leave_freedom(
    codes, if (is.null(pattern$values)) seq_along(codes) else pattern$values
  )
  codes
}

check_strata_leave_freedom <- function(codes, values) {
  # Marks that are constant everywhere have an error of their own.
  if (all(values == values[match(codes, codes)]) && any(values != values[1L])) {
    abort_argument(
      "strata", "leaves nothing to permute: the mark is constant within every stratum. ",
      "Use larger strata, or none."
    )
  }
}
