# How often the methods for whole studies reject at 0.05, with and without an effect.
source("bench/common.R")
set.seed(1)

rate <- function(p, runs = 1000) {
  p <- substitute(p)
  frame <- parent.frame()
  rowMeans(rbind(replicate(runs, eval(p, new.env(parent = frame)))) <= 0.05)
}
uniform <- function(n) paper_points(n, 100)

patterns <- function(count, n, noise) {
  lapply(rep_len(noise, count), function(own) rgncp(n, sigma_eps = own))
}
compared <- function(first, second, ...) {
  group <- rep(1:2, c(length(first), length(second)))
  mark_compare(c(first, second), group, "gamma", nsim = 199, r = 4:20, ...)$p.value
}
subjects <- function(count) patterns(3 * count, 150, rep(stats::runif(count, 0, 1.5), each = 3))
# Patterns take longer to simulate than to test, so these studies draw theirs from two pools.
sparse <- patterns(2000, 80, 0.5)
dense <- patterns(2000, 300, 0.5)
report("mark_compare()", list(c(
  `8 x 80 and 8 x 300` = rate(compared(sample(sparse, 8), sample(dense, 8)), 4000),
  subjects = rate(compared(subjects(6), subjects(6), subject = rep(1:12, each = 3))),
  `noise 0.5 and 1` = rate(compared(patterns(8, 200, 0.5), patterns(8, 200, 1)))
)))

# The trend explains half the variance. `patches` is the spread of a local effect.
trend <- function(patches) {
  X <- uniform(200)
  waves <- sin(X$x / 2.5 + stats::runif(1, 0, 7)) * sin(X$y / 2.5 + stats::runif(1, 0, 7))
  X$marks <- scale(X$x + X$y^2 / 100)[, 1] + stats::rnorm(200) + 2 * patches * waves
  c(
    unadjusted = mark_test(X, "moran", 199)$p.value,
    adjusted = mark_test(X, "moran", 199, covariates = ~ poly(x, y, degree = 3))$p.value
  )
}
report("covariates", list(`a trend` = rate(trend(0)), `and patches` = rate(trend(1))))

family <- function(X) min(mark_types(X, 499, r = 1:10)$p_adj)
segregated <- function(X) {
  is_second <- X$marks == "1" & sin(X$x / 4) > 0
  spatstat.geom::setmarks(X, replace(X$marks, is_second, "2"))
}
report("mark_types(), any of 15 pairs", list(c(
  random = rate(family(with_types(uniform(300), 5))),
  stripes = rate(family(segregated(with_types(uniform(1000), 5))))
)))

local <- function(X) {
  found <- suppressWarnings(mark_local(X, 8))
  c(`a point` = stats::na.omit(found$p)[1], `any, adjusted` = min(found$p_adj, na.rm = TRUE))
}
with_patch <- function(X) spatstat.geom::setmarks(X, X$marks + 2 * (X$x < 20 & X$y < 20))
report("mark_local()", list(
  random = rate(local(uniform(300))), patch = rate(local(with_patch(uniform(300))))
))
