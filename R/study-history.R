# What happened to a study on its way.

# What the reader said of the study while it `runs` goes into its `notes`, in the words of a paper.
with_notes <- function(runs) {
  has_own_window <- TRUE
  losses <- character()
  note <- function(condition) {
    has_own_window <<- has_own_window && !inherits(condition, "marktest_message_window")
    text <- gsub(" of `X`", "", conditionMessage(condition))
    # The sentence ends at the first full stop outside quotes.
    loss <- regexec("(?:^|: )(?:Dropped|Left out) ((?:\"[^\"]*\"|[^.])*)", text, perl = TRUE)
    losses <<- c(losses, regmatches(text, loss)[[1L]][-1L])
  }
  study <- withCallingHandlers(runs, marktest_message = note, marktest_warning = note)
  replace(study, "notes", list(c(
    if (!has_own_window) "The window was estimated from the points (Ripley and Rasson 1977)",
    if (length(losses) > 0L) paste("We left out", added_losses(losses))
  )))
}

# Each pattern reports its own, such as "2 points with an NA mark". Those of one cause are added up.
added_losses <- function(losses) {
  form <- "^([0-9,]+) (point|pair|pattern|empty row)s?(?: \\(.*\\))?(.*)$"
  parts <- regmatches(losses, regexec(form, losses, perl = TRUE))
  is_counted <- lengths(parts) > 0L
  parts <- matrix(as.character(unlist(parts)), 4L)
  counts <- as.numeric(gsub(",", "", parts[2L, ]))
  causes <- paste(parts[3L, ], parts[4L, ])
  totals <- vapply(which(!duplicated(causes)), FUN.VALUE = "", function(first) {
    paste0(counted(sum(counts[causes == causes[first]]), parts[3L, first]), parts[4L, first])
  })
  c(totals, losses[!is_counted])
}
