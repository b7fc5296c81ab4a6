# How often mark_screen_fast() gives a null gene a small p-value, over the nominal share.
source("bench/common.R")
arguments <- as.numeric(commandArgs(trailingOnly = TRUE))
genes <- c(arguments, 25000)[1]
n <- 10000
levels <- c(0.05, 0.01, 0.001, 0.0001)

set.seed(1)
parent <- sample(150, n, replace = TRUE, prob = stats::rexp(150))
row <- (seq_len(n) - 1) %/% 100
layouts <- list(
  uniform = cbind(stats::runif(n), stats::runif(n)),
  clustered = matrix(stats::runif(300), 150)[parent, ] + stats::rnorm(2 * n, sd = 0.015),
  lattice = cbind(seq_len(n) %% 100 + row %% 2 / 2, row * sqrt(3) / 2)
)
between <- function(low, high) exp(stats::runif(1, log(low), log(high)))
in_cells <- function(values) replace(numeric(n), sample.int(n, length(values)), values)
kinds <- list(
  `in 10 to 30 cells` = function(gene) in_cells(1 + stats::rpois(between(10, 31), 0.1)),
  `in 20 to 600 cells` = function(gene) in_cells(1 + stats::rgeom(between(20, 600), 0.7)),
  `rare and heavy-tailed` = function(gene) {
    in_cells(ceiling(stats::rlnorm(between(20, 600), 0, 1.5)))
  },
  `dense counts` = function(gene) stats::rnbinom(n, size = 2, mu = between(0.1, 20)),
  `dense and heavy-tailed` = function(gene) stats::rlnorm(n, 0, between(1, 3))
)

# The layouts share each batch of genes, which takes longer to draw than to test.
p <- lapply(kinds, function(draw) {
  do.call(rbind, lapply(seq_len(genes / 2500), function(batch) {
    counts <- sparse_counts(n, 2500, draw)
    vapply(layouts, function(cells) mark_screen_fast(cells, counts)$p, numeric(2500))
  }))
})
ratios <- function(p) {
  c(genes = length(p), untested = sum(is.na(p)), vapply(
    stats::setNames(nm = levels), function(level) mean(p <= level, na.rm = TRUE) / level, 0
  ))
}
for (layout in names(layouts)) {
  of_layout <- lapply(p, function(p) p[, layout])
  report(layout, lapply(c(of_layout, list(all = unlist(of_layout))), ratios))
}
