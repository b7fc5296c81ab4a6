# Random labelling: the marks are permuted freely, within strata, or as the user's matrix says.
labelling_null <- list(
  is_exact = TRUE,
  refuses = function(null) NULL,
  fit = function(study, given) if (study$null$is_given) with_permutations(study, given) else study,
  source = function(null) "sums",
  record = function(pattern, null) {
    moves <- if (null$is_given) {
      list(kind = "given", permutations = pattern$permutations)
    } else if (null$has_strata && !is.null(pattern[["strata"]])) {
      list(kind = "strata", strata = pattern$strata)
    } else {
      list(kind = "permutations")
    }
    list(null = moves)
  },
  caution = function(study) {
    if (study$null$is_given && study$nsim >= 19L) {
      warn_if_off_centre(study)
    }
    study
  },
  doubt = function(study, found) NULL,
  words = function(null, settings) list(method = "random labelling", draws = "permutation")
)

with_permutations <- function(study, given) {
  if (study$null$has_strata || !is.null(study$replicates)) {
    abort_argument(
      "permutations", "cannot be combined with `strata`, `by` or a list of patterns. ",
      "Leave it out and use set.seed()."
    )
  }
  permutations <- check_permutations(given$permutations, point_counts(study$patterns))
  if ("nsim" %in% given$chosen && study$nsim != ncol(permutations)) {
    abort_argument(
      "nsim", "is ", study$nsim, ", but `permutations` has ", counted(ncol(permutations), "column"),
      ". Leave `nsim` out."
    )
  }
  study$patterns[[1L]]$permutations <- permutations
  replace(study, "nsim", ncol(permutations))
}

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

# T_0 is the mean over all permutations. Restricted ones can put their curves elsewhere.
warn_if_off_centre <- function(study) {
  study$r <- unique(study$r[ceiling(length(study$r) * 2:8 / 8)])
  pointwise <- test_settings("none", "int", "two.sided", 0.05, FALSE)
  outcomes <- engine_test_marks(
    study_record(study), min(study$nsim, 199L), study_transforms(study, "none"), pointwise,
    explain_marks(study)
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
