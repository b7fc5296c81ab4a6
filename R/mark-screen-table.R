# The rows of either screen.

fault_reasons <- c(
  missing = "missing (NA) values", infinite = "infinite values", constant = "constant",
  negative = "negative values", zero_mean = "f is zero for every pair",
  rare = "too rare: fewer than 10 points have a value other than zero"
)

# From vectors with one value for each of the study's marks. Further `settings` name the `measure`,
# and say whether the curve `is_turned` over by its transformation.
screen_table <- function(found, study, settings = NULL) {
  marks <- study$marks
  reason <- ifelse(is.na(marks$reasons), fault_reasons[found$fault], marks$reasons)
  table <- data.frame(
    mark = marks$names, statistic = found$statistic, p = found$p,
    p_adj = stats::p.adjust(found$p, study$adjust)
  )
  table$nsim <- if (!is.null(found[["nsim"]])) as.integer(found$nsim)
  table[c("r", "z", "direction", "reason")] <-
    list(found$r, found$z, direction_of(found$z), unname(reason))
  table$effect <- replace(found$effect, !is.finite(found$effect) | is.na(found$p), NA)
  if (all(is.na(table$p))) {
    reasons <- sort(table(table$reason), decreasing = TRUE)
    warn(
      "untested", "marks", "No mark could be tested: ",
      listing(paste0(names(reasons), " (", reasons, ")"), most = 4L), ". See the column `reason`."
    )
  }
  settings <- c(f = study$functions[[1L]]$name, settings, null_settings(study$null))
  new_table("marktest_screen", study$test$alpha, table, settings = settings)
}
