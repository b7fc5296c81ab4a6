# A bar that appears once the work has lasted two seconds, and leaves nothing behind.
progress_bar <- function(wanted = TRUE) {
  wanted <- wanted &&
    check_flag(getOption("marktest.progress", interactive()), "options(marktest.progress)")
  started <- if (wanted) Sys.time()
  shown <- ""
  list(
    update = function(label, share) {
      if (wanted && difftime(Sys.time(), started, units = "secs") > 2) {
        filled <- round(30 * share)
        line <- sprintf(
          "%-12s [%s%s] %3.0f%%", label, strrep("=", filled), strrep(" ", 30 - filled), 100 * share
        )
        if (line != shown) {
          cat("\r", line, sep = "", file = stderr())
        }
        shown <<- line
      }
    },
    close = function() {
      if (nzchar(shown)) {
        cat("\r", strrep(" ", nchar(shown)), "\r", sep = "", file = stderr())
      }
    }
  )
}
