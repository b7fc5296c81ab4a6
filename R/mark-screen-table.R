# The rows of either screen.

fault_reasons <- c(
  missing = "missing (NA) values", infinite = "infinite values", constant = "constant",
  negative = "negative values", zero_mean = "f is zero for every pair",
  rare = "too rare: fewer than 10 points have a value other than zero"
)

# From vectors with one value for each of the study's marks. The column `points` is only for the
# record.
screen_rows <- function(found, study) {
  marks <- study$marks
  reason <- ifelse(is.na(marks$reasons), fault_reasons[found$fault], marks$reasons)
  table <- data.frame(
    mark = marks$names, statistic = found$statistic, p = found$p,
    p_adj = stats::p.adjust(found$p, study$adjust)
  )
  table$nsim <- if (!is.null(found[["nsim"]])) as.integer(found$nsim)
  table[c("r", "z", "direction", "reason")] <-
    list(found$r, found$z, direction_of(found$z), unname(reason))
  f <- study$functions[[1L]]
  effect <- effect_of(found, f, f$is_signed, study$null)
  table$effect <- replace(as.double(effect), !is.finite(effect) | is.na(found$p), NA)
  table$points <- found$points
  table
}

# The result of this `analysis`, which records its `own` settings too.
screen_table <- function(table, study, analysis, own) {
  warn_if_none_tested(table, "mark")
  if (isTRUE(study$depth)) {
    warn_if_depth_is_patterned(table, study$test$alpha)
  }
  study$null["distrust"] <- list(attr(table, "distrust"))
  # These are about significant marks, which a lone test may have ceased to be.
  for (column in intersect(c("depth_driven", "carried_by"), names(table))) {
    table[[column]][which(table$p_adj > study$test$alpha)] <- NA
  }
  names <- study$marks$names
  is_tested <- matrix(!is.na(table$p), length(names))
  points <- rowSums(matrix(table$points, length(names)) * is_tested, na.rm = TRUE)
  table$points <- NULL
  own <- c(own, list(
    f = study$functions[[1L]]$name, inputs = study[c("by", "depth")],
    mark = if (length(names) <= 3L) names, points = if (any(points > 0)) range(points[points > 0])
  ))
  recorded_table("marktest_screen", analysis, table, study, own, distrust = NULL)
}
