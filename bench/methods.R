# The correlation function, types, covariates and local tests, each beside a baseline.
source("bench/common.R")
suppressMessages(library(spatstat.explore))
suppressMessages(library(spatstat.random))

beside <- function(call, baseline, rounds = 7) {
  calls <- list(substitute(call), substitute(baseline))
  frame <- parent.frame()
  over_rounds(rounds, function() {
    taken <- vapply(calls, function(call) eval(bquote(seconds(.(call), times = 1)), frame), 0)
    c(seconds = taken[1], baseline = taken[2], ratio = taken[1] / taken[2])
  })
}

small <- paper_density(200)
large <- paper_density(5000)
correlation <- function(X) mark_test(X, "mm", 999, c(0, 25), curve = "correlation")
k <- function(X) mark_test(X, "mm", 999, c(0, 25))
report("The correlation test over the K test", list(
  `n = 200` = beside(correlation(small), k(small)),
  `n = 5,000` = beside(correlation(large), k(large))
))
# Their time is scaled from 20 curves to 1,000.
beside_spatstat <- function(X) {
  figures <- beside(rounds = 3, baseline = correlation(X), envelope(
    X, markcorr, r = 0:512 / 512 * 25, correction = "translate", nsim = 19,
    simulate = expression(rlabel(X)), verbose = FALSE
  ))
  figures * ifelse(names(figures) == "baseline", 1, 50)
}
report("envelope(markcorr, rlabel) over the correlation test", list(
  `n = 200` = beside_spatstat(small), `n = 5,000` = beside_spatstat(large)
))

trees <- spatstat.data::lansing
report("Types of lansing over f = \"equal\"", list(
  type_pair = beside(mark_test(trees, type_pair("maple", "hickory")), mark_test(trees, "equal")),
  type_contrast =
    beside(mark_test(trees, type_contrast("maple", "hickory")), mark_test(trees, "equal")),
  mark_types = beside(mark_types(trees), mark_test(trees, "equal"))
))

cells <- paper_density(1e5)
report("30 types on 100,000 cells, r to 25", list(
  qdir = in_fresh_process(
    X <- with_types(paper_density(1e5), 30),
    suppressWarnings(mark_types(X, rinterval = c(0, 25)))
  ),
  exact = in_fresh_process(
    X <- with_types(paper_density(1e5), 30),
    suppressWarnings(mark_types(X, rinterval = c(0, 25), scaling = "exact"))
  ),
  `nsim = 0` = in_fresh_process(
    X <- with_types(paper_density(1e5), 30), mark_types(X, 0, rinterval = c(0, 25))
  ),
  `nsim = 0, a million cells` = in_fresh_process(
    X <- with_types(paper_density(1e6), 30), mark_types(X, 0, rinterval = c(0, 25))
  ),
  squidpy = c(peer("enrichment", cells, types = with_types(cells, 30)$marks)$seconds, NA)
))

adjusted <- function(X) mark_test(X, "moran", 999, c(0, 25), covariates = ~ poly(x, y, degree = 3))
plain <- function(X) mark_test(X, "moran", 999, c(0, 25))
report("Ten terms of covariates over none", list(
  `n = 200` = beside(adjusted(small), plain(small)),
  `n = 5,000` = beside(adjusted(large), plain(large))
))

# A tenth of the points lie in patches of larger marks.
patchy <- function(X) {
  spatstat.geom::setmarks(X, X$marks + 2 * (sin(X$x / 60) * sin(X$y / 60) > 0.7))
}
cells <- patchy(cells)
report("mark_local() on 100,000 points", list(c(seconds = seconds(mark_local(cells, 10)))))
if (requireNamespace("spdep", quietly = TRUE)) {
  cells <- patchy(paper_density(1e4))
  near <- spdep::nb2listw(spdep::dnearneigh(cbind(cells$x, cells$y), 0, 10), zero.policy = TRUE)
  report("spdep's localmoran_perm() over mark_local() on 10,000 points", list(beside(
    spdep::localmoran_perm(cells$marks, near, 9999, zero.policy = TRUE), mark_local(cells, 10), 1
  )))
}
