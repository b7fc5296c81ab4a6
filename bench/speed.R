# Whole calls beside spatstat's, in one run.
source("bench/common.R")
suppressMessages(library(spatstat.explore))
suppressMessages(library(spatstat.random))

# Seconds for 999 permutations, scaled by the number of curves if `nsim` is smaller.
spatstat_seconds <- function(X, r, nsim, ...) {
  taken <- system.time({
    curves <- envelope(
      X, fun = Kmark, r = r, ..., nsim = nsim,
      simulate = expression(rlabel(X)), savefuns = TRUE, verbose = FALSE
    )
    mad.test(curves, verbose = FALSE)
  })
  taken[["elapsed"]] * 1000 / (nsim + 1)
}

compare <- function(X, rmax, baseline_nsim, rounds = 5) {
  r <- seq(0, rmax, length.out = 513)
  over_rounds(rounds, function() {
    theirs <- spatstat_seconds(X, r, baseline_nsim, correction = "translate")
    ours <- vapply(
      list(mm = "mm", all = c("m", "mm", "gamma"), m = "m", gamma = "gamma"),
      function(f) seconds(mark_test(X, f, r = r)), 0
    )
    c(
      spatstat_nsim = baseline_nsim, spatstat_s = theirs, ms = 1000 * ours,
      all_over_mm = ours[["all"]] / ours[["mm"]], ratio = theirs / ours[["mm"]]
    )
  })
}

fires <- burnt_areas()
report("mark_test() beside envelope(Kmark, rlabel) and mad.test()", list(
  `n = 200` = compare(paper_density(200), 25, 999, rounds = 11),
  `n = 5,000` = compare(paper_density(5000), 25, 999),
  clmfires = compare(fires, 54.5, 4)
))
X <- paper_density(200)
report("n = 200 beside spatstat with its default correction", list(over_rounds(5, function() {
  theirs <- spatstat_seconds(X, 0:512 / 512 * 25, 999)
  c(spatstat_s = theirs, ratio = theirs / seconds(mark_test(X, "mm")))
})))
report("n = 200, the first call of a session", list(over_rounds(5, function() {
  in_fresh_process(X <- paper_density(200), mark_test(X, "mm"))
})))
report("clmfires with isotropic weights", list(
  c(seconds = seconds(mark_test(fires, "mm", rinterval = c(0, 54.5), correction = "isotropic")))
))

curves <- as_envelope(mark_test(X, "mm", savefuns = TRUE))
values <- cbind(curves$obs, as.matrix(as.data.frame(attr(curves, "simfuns"))[-1]))
report("curve_test() on 513 x 1,000 curves, in ms", list(over_rounds(5, function() {
  1000 * c(
    matrix_qdir = seconds(curve_test(values, curves$r, curves$theo)),
    matrix_erl = seconds(curve_test(values, curves$r, curves$theo, measure = "erl")),
    envelope_qdir = seconds(curve_test(curves)),
    envelope_erl = seconds(curve_test(curves, measure = "erl")),
    mad.test = seconds(mad.test(curves))
  )
})))
