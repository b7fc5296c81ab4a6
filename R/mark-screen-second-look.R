# Looks again at the findings of a screen. `rescreen(study)` gives the rows of another study.

# The study with only these of its marks left to test.
with_only_marks <- function(study, places) {
  study$marks$reasons[-places] <- "not looked at again"
  study
}

second_look <- function(study, table, rescreen) {
  hits <- which(table$p_adj <= study$test$alpha)
  again <- function(study) {
    if (length(hits) == 0L) table else silently(rescreen(with_only_marks(study, hits)))
  }
  if (study$null$has_depth) {
    table$depth_driven <- rests_on_depth(study, table, hits, again)
    warn_if_depth_driven(table$depth_driven[hits])
  }
  if (length(study$patterns) > 1L) {
    table$carried_by <- carrying_pattern(study, table, hits, again)
  }
  table
}

# `depth` takes off only what is in proportion to it. A finding rests on the remainder if a smooth
# curve in the depth takes much of it away.
rests_on_depth <- function(study, table, hits, again) {
  is_driven <- replace(rep(NA, nrow(table)), hits, FALSE)
  if (min(point_counts(study$patterns)) < 40L) {
    return(is_driven)
  }
  study$patterns <- lapply(study$patterns, function(pattern) {
    pattern$variables$.depth_curves <- cbind(
      numeric(length(pattern$x)), depth_curves(pattern$depth)
    )
    pattern
  })
  study$covariates <- stats::update(c(study$covariates, ~ 1)[[1L]], ~ . + .depth_curves)
  curved <- again(study)[hits, ]
  is_kept <- curved$p <= max(table$p[hits], 0) | curved$z / table$z[hits] > 0.75
  replace(is_driven, hits, !is_kept %in% TRUE)
}

# The name of the pattern without which the others show nothing, where that one shows the finding
# more clearly than all together do.
carrying_pattern <- function(study, table, hits, again) {
  names <- unique(names(study$patterns))
  if (length(hits) == 0L || length(names) < 2L) {
    return(rep(NA_character_, nrow(table)))
  }
  scores <- vapply(names, FUN.VALUE = table$z[hits], function(name) {
    study$patterns <- study$patterns[names(study$patterns) == name]
    alone <- tryCatch(
      again(study)[hits, ],
      marktest_error = function(condition) table[rep(NA_integer_, length(hits)), ]
    )
    sign(alone$z * table$z[hits]) * stats::qnorm(pmin(alone$p, 0.5), lower.tail = FALSE)
  })
  scores <- matrix(replace(scores, is.na(scores), 0), length(hits))
  best <- max.col(scores, "first")
  most <- scores[cbind(seq_along(hits), best)]
  # Without a pattern in it, such a score has a mean of up to 0.4 and a spread of 0.6.
  others <- length(names) - 1
  is_alone <- rowSums(scores) - most < 0.4 * others + 1.2 * sqrt(others) & most > 2.5
  replace(rep(NA_character_, nrow(table)), hits[is_alone], names[best[is_alone]])
}
