# mark_screen() beside a loop over mark_test().
source("bench/common.R")

X <- paper_density(5000)
counts <- matrix(stats::rpois(5000 * 2000, 3), 5000)
screen <- system.time(found <- mark_screen(X, counts, rinterval = c(0, 25)))[["elapsed"]]
# Every mark costs the loop the same, so it is timed on 20 and scaled.
loop <- vapply(c(qdir = "qdir", exact = "exact"), FUN.VALUE = 0, function(scaling) {
  100 * system.time(for (mark in 1:20) {
    mark_test(spatstat.geom::setmarks(X, counts[, mark]), "mm", 9999, c(0, 25), scaling = scaling)
  })[["elapsed"]]
})
report("5,000 points x 2,000 null marks, nsim = 9,999", list(
  c(screen_s = screen, loop_s = loop, ratio = loop / screen, mean_nsim = mean(found$nsim))
))

report("100,000 points x 1,000 null marks, 95% zeros", list(in_fresh_process(
  {
    X <- paper_density(1e5)
    counts <- Matrix::rsparsematrix(1e5, 1000, 0.05, rand.x = function(n) 1 + stats::rpois(n, 1))
  },
  mark_screen(X, counts, rinterval = c(0, 25))
)))
