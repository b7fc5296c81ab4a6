# The rows of either screen.

fault_reasons <- c(
  missing = "missing (NA) values", infinite = "infinite values", constant = "constant",
  negative = "negative values", zero_mean = "f is zero for every pair",
  rare = "too rare: fewer than 10 points have a value other than zero"
)

# From vectors with one value for each of the study's marks.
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
  table
}

# Further `settings` name the `measure`, and say whether the curve `is_turned` over by its
# transformation.
screen_table <- function(table, study, is_depth_estimated, settings = NULL) {
  warn_if_none_tested(table, "mark")
  if (is_depth_estimated) {
    warn_if_depth_is_patterned(table, study$test$alpha)
  }
  study$null["distrust"] <- list(attr(table, "distrust"))
  settings <- c(
    f = study$functions[[1L]]$name, settings, has_own_effect = TRUE,
    null_settings(study$null), study_summary(study)
  )
  new_table("marktest_screen", study$test$alpha, table, settings = settings, distrust = NULL)
}
