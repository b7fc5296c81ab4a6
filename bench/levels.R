# One grid of awkward null designs through every approximate method. It writes the table in
# docs/validation.md, and fails if a cell rejects too often without a warning.
#
# Arguments: the number of studies in a cell, and patterns for the methods to run. The table is
# written only if all of them ran.
source("bench/common.R")
source("bench/level-designs.R")
source("bench/level-studies.R")
source("bench/level-independence.R")
options(marktest.threads = 1)
arguments <- commandArgs(trailingOnly = TRUE)
runs <- as.numeric(c(arguments, 1000)[1])
most_silent <- 0.08

# The p-values of one study, and whether it warned.
outcome <- function(study) {
  has_warned <- FALSE
  note <- function(condition) {
    has_warned <<- TRUE
    invokeRestart("muffleWarning")
  }
  p <- withCallingHandlers(suppressMessages(study()), marktest_warning = note)
  rejected <- mean(p <= 0.05, na.rm = TRUE)
  c(rejected = rejected, silent = rejected * !has_warned, warned = has_warned)
}

run_cell <- function(cell) {
  set.seed(sum(utf8ToInt(paste(cell$method, cell$design))))
  rates <- rowMeans(replicate(ceiling(runs / cell$tests), outcome(cell$study)))
  data.frame(cell[c("method", "design", "has_effect")], t(rates))
}

wanted <- if (length(arguments) > 1) paste(arguments[-1], collapse = "|") else "."
cells <- c(
  comparison_cells(), layout_cells(), type_group_cells(), covariate_cells(), screen_cells(),
  adjusted_cells(), family_cells(), confidence_cells(), two_mark_cells(), marking_cells(),
  shift_cells()
)
chosen <- Filter(function(cell) grepl(wanted, cell$method), cells)
results <- parallel::mclapply(chosen, run_cell, mc.cores = 2, mc.preschedule = FALSE)
for (failure in Filter(Negate(is.data.frame), results)) {
  stop(failure)
}
results <- do.call(rbind, results)

lines <- with(results, c(
  "| method | design | rejects | without a warning | warns |", "| --- | --- | --- | --- | --- |",
  sprintf(
    "| %s | %s | %.3f | %.3f | %.2f |", ifelse(duplicated(method), "", method),
    ifelse(has_effect, paste0("*power: ", design, "*"), design), rejected, silent, warned
  )
))
writeLines(lines)
if (length(arguments) < 2) {
  page <- readLines("docs/validation.md")
  ends <- grep("^<!-- (the table of|end of) make levels -->$", page)
  writeLines(c(page[1:ends[1]], lines, page[ends[2]:length(page)]), "docs/validation.md")
}
too_liberal <- results[!results$has_effect & results$silent > most_silent, ]
cat(nrow(results) - nrow(too_liberal), "passed,", nrow(too_liberal), "failed\n")
quit(status = nrow(too_liberal) > 0)
