# What shortens each kind of work, by the label of its bar.
shortcuts <- c(
  Pairs = "A `tolerance` where the call has one, or a shorter `rinterval` or `r`,",
  Permutations =
    "A `tolerance` where the call has one, a shorter `rinterval` or `r`, or a smaller `nsim`",
  Marks = "A shorter `rinterval` or `r`, a smaller `nsim`, fewer `marks` or any `tolerance`",
  Types = "A smaller `nsim`, or fewer distances in `r`,",
  Points = "A shorter `r`, or fewer points,",
  Patterns = "A smaller `npattern` or `nsim`, or workers from future::plan(),",
  `Summing f` = "A built-in `f`, or marks rounded with signif(),",
  `Tabulating f` = "A built-in `f`, or marks rounded with signif(),"
)

# A bar that appears once the work has lasted two seconds, and leaves nothing behind.
progress_bar <- function(wanted = TRUE, clock = function() proc.time()[["elapsed"]]) {
  wanted <- wanted &&
    check_flag(getOption("marktest.progress", interactive()), "options(marktest.progress)")
  if (!wanted) {
    return(list(update = function(label, share) NULL, close = function() NULL))
  }
  started <- clock()
  forecast <- forecaster(clock)
  shown <- ""
  close <- function() {
    if (nzchar(shown)) {
      cat("\r", strrep(" ", nchar(shown)), "\r", sep = "", file = stderr())
    }
    shown <<- ""
  }
  update <- function(label, share) {
    forecast(label, share, close)
    filled <- round(30 * share)
    line <- sprintf(
      "%-12s [%s%s] %3.0f%%", label, strrep("=", filled), strrep(" ", 30 - filled), 100 * share
    )
    if (clock() - started > 2 && line != shown) {
      cat("\r", line, sep = "", file = stderr())
      shown <<- line
    }
  }
  list(update = update, close = close)
}

# Says once that over a minute is left, as soon as three seconds of one stage show it.
forecaster <- function(clock) {
  first <- list(label = "")
  has_spoken <- FALSE
  function(label, share, clear_line) {
    if (label != first$label || share < first$share) {
      first <<- list(label = label, share = share, time = clock())
    }
    taken <- clock() - first$time
    left <- taken * (1 - share) / (share - first$share)
    if (!has_spoken && taken > 3 && is.finite(left) && left > 60) {
      has_spoken <<- TRUE
      clear_line()
      inform(
        "slow", NULL, "This will take about ", counted(signif(round(left / 60), 2L), "more minute"),
        ". ", shortcuts[[label]], " would shorten it."
      )
    }
  }
}
