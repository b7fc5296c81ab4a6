# The moments of the numbers of close pairs of types, which need no permutation.

# The `observed` count of each pair of types, and its `mean`, `variance`, `skewness` and `step`
# under random labelling, as matrices with a column for each of the distances `r`.
type_moments <- function(study, r = study$r) {
  patterns <- lapply(unname(study$patterns), function(pattern) {
    c(pattern_record(pattern), list(
      types = as.integer(pattern$functions[[1L]]$marks), strata = pattern[["strata"]] - 1L
    ))
  })
  sums <- engine_count_types(list(patterns = patterns, r = r, correction = study$correction))
  sums <- lapply(sums, matrix, ncol = length(r), byrow = TRUE)
  # What no permutation changes is left with the rounding of the sums that it came from.
  sums$variance[sums$variance <= 1e-9 * sums$mean] <- NA
  c(sums[c("observed", "mean", "variance")], list(
    skewness = sums$third / sums$variance^1.5, step = sums$steps / sums$mean
  ))
}
