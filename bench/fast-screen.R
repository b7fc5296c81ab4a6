# mark_screen_fast() beside squidpy and FlashS; see peer().
source("bench/common.R")

side_by_side <- function(slide, tasks) {
  ours <- list(
    seconds = seconds(found <- mark_screen_fast(slide$X, slide$counts)), p = found$p
  )
  runs <- c(list(marktest = ours), lapply(tasks, peer, slide$X, slide$counts))
  lapply(runs, function(run) {
    is_found <- stats::p.adjust(run$p, "BH") <= 0.05
    c(
      seconds = run$seconds, ratio = run$seconds / ours$seconds,
      power = mean(is_found[slide$spatial]), false = sum(is_found[!slide$spatial], na.rm = TRUE)
    )
  })
}
peers <- c(squidpy = "autocorr", FlashS = "flashs")

slide <- tissue(20000, 400)
report("20,000 cells x 400 genes, 30% in waves", side_by_side(slide, peers))

across <- slide$X$x / 1000 - 0.5
slide$counts <- sparse_counts(20000, 400, function(gene) {
  slope <- if (slide$spatial[gene]) 0.4 else 0
  stats::rnbinom(20000, size = 2, mu = exp(stats::runif(1, log(0.01), log(0.5)) + slope * across))
})
report("The same with a weak gradient", side_by_side(slide, peers))

report("100,000 cells x 2,000 genes", side_by_side(tissue(1e5, 2000), peers[1]))

report("1,000,000 cells x 5,000 genes, 2% non-zero, a matrix of 1,200 MB", list(in_fresh_process(
  {
    X <- paper_density(1e6)
    # Filled in place, so that the peak is the screen's own.
    rows <- integer(1e8)
    for (gene in 0:4999) {
      rows[gene * 2e4 + 1:2e4] <- sort(sample.int(1e6, 2e4)) - 1L
    }
    counts <- methods::new(
      methods::getClass("dgCMatrix", where = asNamespace("Matrix")), Dim = c(1e6L, 5000L), i = rows,
      p = 0:5000 * 20000L, x = rep_len(c(1, 1, 2, 1, 1, 3, 1), 1e8)
    )
  },
  mark_screen_fast(X, counts)
)))
