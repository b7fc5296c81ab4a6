# Time and peak memory as points, pairs, threads and permutations grow.
source("bench/common.R")

# Short calls suffer most from a drifting host, and can afford more rounds.
both_thread_counts <- function(rounds, run) {
  over_rounds(rounds, function() {
    two <- run(2)
    c(two, ratio = run(1)[["seconds"]] / two[["seconds"]])
  })
}

large <- lapply(c(`n = 100,000` = 1e5, `n = 1,000,000` = 1e6), function(n) {
  both_thread_counts(if (n < 1e6) 11 else 3, function(threads) {
    eval(bquote(in_fresh_process(
      X <- paper_density(.(n)), mark_test(X, "mm", rinterval = c(0, 25)), threads
    )))
  })
})
large$`n = 500,000, r to 127, nsim = 99` <- both_thread_counts(3, function(threads) {
  in_fresh_process(X <- paper_density(5e5), mark_test(X, "mm", 99, c(0, 127)), threads)
})
large$clmfires <- both_thread_counts(11, function(threads) {
  in_fresh_process(
    X <- spatstat.data::clmfires, mark_test(X, "mm", 999, c(0, 54.5), mark = "burnt.area"), threads
  )
})
report("Large patterns on two threads, and the speed-up over one", large)
cat("1,000,000 over 100,000 points:", large[[2]][["seconds"]] / large[[1]][["seconds"]], "\n")

X <- paper_density(200)
report("Microseconds for each permutation at n = 200", list(over_rounds(5, function() {
  vapply(c(`999` = 999, `9,999` = 9999, `99,999` = 99999), FUN.VALUE = 0, function(nsim) {
    1e6 * seconds(mark_test(X, "mm", nsim)) / nsim
  })
})))
report("Exact scaling at n = 200", list(
  `nsim = 999` = in_fresh_process(X <- paper_density(200), mark_test(X, "mm", scaling = "exact")),
  `nsim = 1e6` = in_fresh_process(
    X <- paper_density(200), mark_test(X, "mm", 1e6, scaling = "exact")
  )
))
