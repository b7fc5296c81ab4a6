# mark_links() on many pairs, and beside LIANA+'s bivariate Moran with its closed-form p-values.
source("bench/common.R")

# The genes' patterns are unrelated, so any link is false.
slide <- tissue(3500, 1000)
disjoint <- matrix(colnames(slide$counts), ncol = 2, byrow = TRUE)
links <- function(...) mark_links(slide$X, slide$counts, depth = FALSE, ...)
liana <- peer("pairs", slide$X, slide$counts)
report("1,000 genes on 3,500 cells", list(
  `all pairs` = c(seconds = seconds(links()), rejected = mean(links()$p <= 0.05)),
  `500 pairs` = c(seconds(links(pairs = disjoint)), mean(links(pairs = disjoint)$p <= 0.05)),
  `500 pairs, LIANA+` = c(liana$seconds, mean(liana$p <= 0.05))
))

# The memory is R's peak during the call, less what it held before.
large <- function(cells, genes, pairs = NULL) {
  callr::r(args = list(cells, genes, pairs), function(cells, genes, pairs) {
    source("bench/common.R")
    X <- paper_density(cells)
    filled <- cells / 50
    rows <- lapply(seq_len(genes), function(gene) sort(sample.int(cells, filled, useHash = TRUE)))
    counts <- methods::new(
      methods::getClass("dgCMatrix", where = asNamespace("Matrix")), i = unlist(rows) - 1L,
      p = as.integer(0:genes * filled), x = 1 + stats::rpois(genes * filled, 0.5),
      Dim = as.integer(c(cells, genes))
    )
    named <- if (!is.null(pairs)) matrix(sample(genes, 2 * pairs, TRUE), ncol = 2)
    rm(rows)
    invisible(gc())
    # Linux then counts the peak afresh.
    cat("5", file = "/proc/self/clear_refs")
    before <- peak_mb()
    taken <- system.time(mark_links(X, counts, pairs = named, depth = 1 + X$marks))[["elapsed"]]
    c(seconds = taken, further_mb = peak_mb() - before)
  })
}
report("With depth, and 2% of the counts not zero", list(
  `500 genes on a million cells` = large(1e6, 500),
  `2,000 pairs of 20,000 genes on 100,000 cells` = large(1e5, 2e4, 2000)
))
