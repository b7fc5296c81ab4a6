# Calls whose time could grow faster than their job, each at one size and at ten times that.
# Arguments: patterns for the names of the cases to run.
source("bench/common.R")

plots <- function(count, size = 200) {
  n <- count * size
  data.frame(
    x = stats::runif(n), y = stats::runif(n), v = stats::rexp(n), plot = rep(1:count, each = size)
  )
}

on_streets <- function(vertices) {
  X <- street_points(round(sqrt(vertices)), 1000)
  function() mark_test(X, "mm", curve = "correlation")
}

# Each case makes its data for a size, and returns the call to time.
cases <- list(
  `a confidence band over 20 plots` = function(factor) {
    X <- plots(20 * factor)
    function() mark_cor(X, by = "plot", window = c(0, 1, 0, 1), conf = 0.95)
  },
  `50 strata with covariates` = function(factor) {
    X <- paper_density(2000 * factor)
    strata <- rep(1:(50 * factor), 40)
    function() mark_test(X, "moran", 999, c(0, 25), strata = strata, covariates = ~ x + y)
  },
  `a table of pairs for 30 plots` = function(factor) {
    X <- plots(30 * factor)
    steps <- expand.grid(i = which(seq_len(nrow(X)) %% 200 %in% 1:190), d = 1:10)
    pairs <- data.frame(steps, j = steps$i + steps$d)
    function() mark_test(X, "mm", mark = "v", r = 1:10, by = "plot", distances = pairs)
  },
  `a street grid of 4,900 vertices` = function(factor) on_streets(4900 * factor),
  `30 plots in a window of discs` = function(factor) {
    centres <- list(c(0.25, 0.25), c(0.75, 0.25), c(0.5, 0.75))
    discs <- lapply(centres, function(centre) spatstat.geom::disc(0.22, centre))
    window <- do.call(spatstat.geom::union.owin, discs)
    X <- plots(30 * factor)
    X <- X[spatstat.geom::inside.owin(X$x, X$y, window), ]
    function() mark_test(X, "mm", r = 1:20 / 100, by = "plot", window = window)
  },
  `100,000 points with a tolerance` = function(factor) {
    X <- paper_density(1e5 * factor)
    function() mark_test(X, "mm", 999, c(0, diff(X$window$xrange) / 4), tolerance = 0.1)
  },
  `30 types on 100,000 cells, nsim = 0` = function(factor) {
    X <- with_types(paper_density(1e5 * factor), 30)
    function() mark_types(X, 0, rinterval = c(0, 25))
  },
  `60 images of 12 patients with 30 types` = function(factor) {
    X <- transform(
      plots(60 * factor, 2000), v = sample(30, length(v), TRUE), patient = (plot - 1) %/% 5
    )
    X$arm <- X$patient %% 2
    function() {
      suppressWarnings(mark_types(
        X, mark = "v", by = "plot", subject = "patient", group = "arm", rinterval = c(0, 0.05),
        window = c(0, 1, 0, 1)
      ))
    }
  },
  `3 groups in 6 blocks (145 times the contrasts)` = function(factor) {
    X <- transform(plots(18 * factor), arm = (plot - 1) %/% 6, site = plot %% 6)
    function() {
      mark_compare(
        X, "arm", "moran", mark = "v", by = "plot", block = "site", window = c(0, 1, 0, 1)
      )
    }
  }
)

wanted <- paste(c(commandArgs(trailingOnly = TRUE), "^$"), collapse = "|")
chosen <- cases[wanted == "^$" | grepl(wanted, names(cases))]
report("Seconds for the input and for ten times as much", lapply(chosen, function(case) {
  set.seed(1)
  taken <- vapply(c(once = 1, tenfold = 10), FUN.VALUE = 0, function(factor) {
    call <- case(factor)
    seconds(call(), times = 1, for_seconds = 2)
  })
  c(taken, ratio = taken[[2]] / taken[[1]], peak_mb_so_far = peak_mb())
}))
