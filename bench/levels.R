# One grid of awkward null designs through every approximate method. It writes the table in
# docs/levels.md, and fails if a cell rejects too often without a warning, or if a warning
# often fires where the test is sound or the effect real.
#
# Arguments: the number of studies in a cell, and patterns for the methods or designs to run. The
# table is written only if all of them ran.
source("bench/common.R")
source("bench/level-designs.R")
source("bench/level-studies.R")
source("bench/level-independence.R")
source("bench/level-links.R")
source("bench/level-awkward.R")
source("bench/level-forest.R")
source("bench/level-cohorts.R")
options(marktest.threads = 1)
arguments <- commandArgs(trailingOnly = TRUE)
runs <- as.numeric(c(arguments, 500)[1])
most_false_alarms <- 0.2

# The share of one study's p-values that reject, and the names of its warnings.
outcome <- function(study) {
  warnings <- character()
  note <- function(condition) {
    kind <- sub("marktest_warning_", "", class(condition)[1])
    warnings <<- union(warnings, paste0(kind, " (`", condition$argument, "`)"))
    invokeRestart("muffleWarning")
  }
  p <- withCallingHandlers(suppressMessages(study()), marktest_warning = note)
  # A study in which nothing could be tested rejects nothing.
  list(rejected = sum(p <= 0.05, na.rm = TRUE) / max(1, sum(!is.na(p))), warnings = warnings)
}

run_cell <- function(cell) {
  set.seed(sum(utf8ToInt(paste(cell$method, cell$design))))
  simulate <- function(runs) {
    replicate(ceiling(runs / cell$tests), outcome(cell$study), simplify = FALSE)
  }
  outcomes <- simulate(runs)
  if (is_in_doubt(summarise_cell(cell, outcomes)$row)) {
    outcomes <- c(outcomes, simulate(3 * runs))
  }
  summarise_cell(cell, outcomes)
}

# Among hundreds of cells, chance alone puts some on the wrong side of their bound. So a cell gets
# more studies if it is near or over that, or if the bound decides whether its warning is needed.
is_in_doubt <- function(row) {
  is_needless <- row$warned > most_false_alarms && row$rejected <= row$most
  !row$has_effect && (row$silent > row$most - 0.01 || is_needless)
}

# A cell's row of the table, and the share of its studies that give each warning.
summarise_cell <- function(cell, outcomes) {
  rejected <- vapply(outcomes, `[[`, 0, "rejected")
  warnings <- lapply(outcomes, `[[`, "warnings")
  row <- data.frame(
    cell[c("method", "design", "has_effect", "most")], rejected = mean(rejected),
    silent = mean(rejected * (lengths(warnings) == 0)), warned = mean(lengths(warnings) > 0)
  )
  list(row = row, warnings = c(table(unlist(warnings))) / length(outcomes))
}

# For each warning, how often it fires in the cells where the test needs none: their mean, and the
# worst of them. A test that can hardly reject is not sound.
false_alarms <- function(cells, rates) {
  is_sound <- cells$has_effect | (cells$rejected <= cells$most & cells$rejected > 0.002)
  kinds <- sort(unique(unlist(lapply(rates, names))))
  do.call(rbind, lapply(kinds, function(kind) {
    shares <- vapply(rates, function(rates) sum(rates[names(rates) == kind]), 0)
    # Only the methods that can give this warning count.
    is_counted <- is_sound & cells$method %in% cells$method[shares > 0]
    worst <- which.max(shares * is_counted)
    data.frame(
      kind, mean = mean(shares[is_counted]), worst = (shares * is_counted)[worst],
      where = paste0(cells$method[worst], ": ", cells$design[worst])
    )
  }))
}

wanted <- if (length(arguments) > 1) paste(arguments[-1], collapse = "|") else "."
cells <- c(
  comparison_cells(), layout_cells(), spread_cells(), type_group_cells(), covariate_cells(),
  one_group_cells(), survival_cells(), screen_cells(),
  adjusted_cells(), family_cells(), confidence_cells(), two_mark_cells(), marking_cells(),
  shift_cells(), link_cells(), moment_cells(), awkward_cells(), crowding_cells()
)
chosen <- Filter(function(cell) grepl(wanted, paste(cell$method, cell$design)), cells)
found <- parallel::mclapply(unname(chosen), run_cell, mc.cores = 2, mc.preschedule = FALSE)
for (failure in Filter(Negate(is.list), found)) {
  stop(failure)
}
results <- do.call(rbind, lapply(found, `[[`, "row"))
alarms <- false_alarms(results, lapply(found, `[[`, "warnings"))

lines <- c(
  "| method | design | rejects | without a warning | warns |", "| --- | --- | --- | --- | --- |",
  with(results, sprintf(
    "| %s | %s | %.3f | %.3f | %.2f |", ifelse(duplicated(method), "", method),
    ifelse(has_effect, paste0("*power: ", design, "*"), design), rejected, silent, warned
  )),
  "", "| warning (argument) | fires where it is not needed | at worst | in |",
  "| --- | --- | --- | --- |",
  sprintf(
    "| %s | %.2f | %.2f | %s |", alarms$kind, alarms$mean, alarms$worst,
    ifelse(alarms$worst > 0, alarms$where, "")
  )
)
writeLines(lines)
if (length(arguments) < 2) {
  page <- readLines("docs/levels.md")
  ends <- grep("^<!-- (the table of|end of) make levels -->$", page)
  writeLines(c(page[1:ends[1]], lines, page[ends[2]:length(page)]), "docs/levels.md")
}
fails <- c(!results$has_effect & results$silent > results$most, alarms$worst > most_false_alarms)
writeLines(paste("Failed:", c(results$design, alarms$kind)[fails], recycle0 = TRUE))
cat(sum(!fails), "passed,", sum(fails), "failed\n")
quit(status = any(fails))
