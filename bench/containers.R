# A container against its own parts, and a slide of the size of Visium HD. Each call runs in a fresh
# process, and its memory is the peak beyond what that held once the input was there.
source("bench/common.R")

cost <- function(cells, genes, each, is_container) {
  loadNamespace("marktest")
  set.seed(1)
  places <- data.frame(x = stats::runif(cells), y = stats::runif(cells))
  # Each cell has one gene out of every `stride`.
  stride <- genes %/% each
  rows <- rep((seq_len(each) - 1L) * stride, cells) + sample.int(stride, cells * each, TRUE) - 1L
  counts <- methods::new(
    methods::getClass("dgCMatrix", where = asNamespace("Matrix")), i = rows, p = 0:cells * each,
    x = rep(1, cells * each), Dim = c(genes, cells),
    Dimnames = list(paste0("g", seq_len(genes)), paste0("c", seq_len(cells)))
  )
  rm(rows)
  rownames(places) <- colnames(counts)
  X <- SingleCellExperiment::SingleCellExperiment(list(counts = counts), colData = places)
  screen <- function(X, ...) suppressMessages(marktest::mark_screen_fast(X, ...))
  # The first call pays for finding S4 methods.
  screen(X[1:20, 1:2000])
  megabytes <- function(field) {
    as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
  }
  gc()
  cat("5", file = "/proc/self/clear_refs")
  before <- megabytes("VmRSS")
  seconds <- system.time(if (is_container) screen(X) else screen(places, counts))[["elapsed"]]
  c(seconds = seconds, megabytes = megabytes("VmHWM") - before)
}

sizes <- list(c(30000L, 5000L, 250L), c(400000L, 18000L, 200L))
for (size in sizes) {
  costs <- sapply(c(parts = FALSE, container = TRUE), function(is_container) {
    callr::r(cost, c(as.list(size), is_container))
  })
  cat(sprintf("%d cells x %d genes, %d counts a cell\n", size[1], size[2], size[3]))
  print(round(cbind(costs, ratio = costs[, 2] / costs[, 1]), 2))
}
