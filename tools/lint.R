# Lints all R code, tests and vignettes too. marktest must be installed, so that names resolve.
files <- list.files(
  c("R", "tests", "tools", "bench", "data-raw", "vignettes"), "[.](R|Rmd)$",
  recursive = TRUE, full.names = TRUE
)
# Tests run with testthat and their helpers in scope, and benchmarks and studies with theirs.
library(testthat)
invisible(testthat::source_test_helpers("tests/testthat", globalenv()))
source("bench/common.R")
source("data-raw/models.R")

lints <- do.call(c, lapply(parallel::mclapply(files, lintr::lint, mc.cores = 2), unclass))
for (lint in lints) {
  cat(lint$filename, ":", lint$line_number, ": ", lint$message, "\n", sep = "")
}
cat(length(lints), "lints in", length(files), "files\n")
quit(status = length(lints) > 0)
