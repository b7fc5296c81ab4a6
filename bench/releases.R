# This build beside another, in alternating rounds. The first argument is the library that holds
# the other build, and any further ones are patterns for the names of the cases to run.
source("bench/common.R")
arguments <- commandArgs(trailingOnly = TRUE)

# With a `tolerance`, this build uses it and the other sums every pair.
case <- function(setup, call, rounds = 5, tolerance = NULL) {
  calls <- list(other = substitute(call), this = substitute(call))
  calls$this$tolerance <- tolerance
  list(setup = substitute(setup), calls = calls, rounds = rounds)
}
census <- function(tolerance) {
  case(X <- census_plot(), mark_test(X, "mm", 999, c(0, 50)), 3, tolerance)
}
cases <- list(
  `n = 200` = case(X <- paper_density(200), mark_test(X, "mm"), 11),
  `n = 200, m + mm + gamma` = case(X <- paper_density(200), mark_test(X, c("m", "mm", "gamma"))),
  `n = 200, erl` = case(X <- paper_density(200), mark_test(X, "mm", measure = "erl")),
  `n = 200, exact, nsim = 99,999` =
    case(X <- paper_density(200), mark_test(X, "mm", 99999, scaling = "exact")),
  `curve_test, qdir` = case(
    curves <- apply(matrix(rnorm(513e3), 513), 2, cumsum), curve_test(curves)
  ),
  `n = 5,000` = case(X <- paper_density(5000), mark_test(X, "mm", 999, c(0, 25))),
  `n = 5,000, m` = case(X <- paper_density(5000), mark_test(X, "m", 999, c(0, 25))),
  `n = 5,000, m + mm + gamma` =
    case(X <- paper_density(5000), mark_test(X, c("m", "mm", "gamma"), 999, c(0, 25))),
  clmfires = case(X <- burnt_areas(), mark_test(X, "mm", 999, c(0, 54.5))),
  `clmfires, m + mm + gamma` =
    case(X <- burnt_areas(), mark_test(X, c("m", "mm", "gamma"), 999, c(0, 54.5)), 3),
  `clmfires, isotropic` =
    case(X <- burnt_areas(), mark_test(X, "mm", 999, c(0, 54.5), correction = "isotropic"), 3),
  `a user's f, n = 30,000` = case(
    X <- spatstat.geom::setmarks(paper_density(30000), round(rexp(30000), 3)),
    mark_test(X, function(a, b) sqrt(a * b) + pmax(a, b), 999, c(0, 25)), 3
  ),
  `n = 30,000, default r` = case(X <- paper_density(30000), mark_test(X, "mm"), 3),
  `n = 100,000, default r` = case(X <- paper_density(1e5), mark_test(X, "mm"), 3),
  `n = 100,000` = case(X <- paper_density(1e5), mark_test(X, "mm", 999, c(0, 25)), 3),
  `n = 1,000,000` = case(X <- paper_density(1e6), mark_test(X, "mm", 999, c(0, 25)), 3),
  `n = 500,000, r to 127, nsim = 99` =
    case(X <- paper_density(5e5), mark_test(X, "mm", 99, c(0, 127)), 3),
  `census, tolerance 0.1` = census(0.1),
  `census, tolerance 0.2` = census(0.2),
  `n = 100,000, default r, tolerance 0.1` =
    case(X <- paper_density(1e5), mark_test(X, "mm"), 3, 0.1),
  `30 types, n = 100,000` =
    case(X <- with_types(paper_density(1e5), 30), mark_types(X, rinterval = c(0, 25)), 1),
  `screen of null marks` = case(
    counts <- matrix(rpois(5000 * 400, 3), (X <- paper_density(5000))$n),
    mark_screen(X, counts, rinterval = c(0, 25)), 3
  ),
  `screen of a tissue` = case(
    slide <- tissue(20000, 400),
    mark_screen(slide$X, slide$counts, "moran", rinterval = c(0, 25)), 1
  ),
  `study: a forest, a user's f` = case(X <- clustered_types(35000, 65), mark_test(
    X, function(a, b) 1 - pmin(a, b) / pmax(a, b), mark = "size", curve = "correlation",
    rinterval = c(0, 30)
  ), 1),
  `study: a forest, local` =
    case(X <- clustered_types(35000, 65), mark_local(X, 10, mark = "size"), 1),
  `study: a forest, types` =
    case(X <- clustered_types(35000, 65), mark_types(X, mark = "type", rinterval = c(0, 30)), 1),
  `study: 120 images, links` =
    case(X <- clustered_types(250000, 16, 120), mark_links(X, "type", by = "image"), 1),
  `study: 120 images, types` = case(
    X <- clustered_types(250000, 16, 120),
    mark_types(X, mark = "type", by = "image", rinterval = c(10, 50)), 1
  ),
  `study: 120 images, nsim = 0` = case(
    X <- clustered_types(250000, 16, 120),
    mark_types(X, 0, mark = "type", by = "image", rinterval = c(10, 50)), 1
  ),
  `study: 33 patients in two groups` = case(
    X <- clustered_types(170000, 16, 33),
    mark_types(X, mark = "type", by = "image", group = "arm"), 1
  ),
  `study: 247 images, one pair` = case(
    X <- clustered_types(285000, 6, 247),
    mark_test(X, type_pair("1", "3"), mark = "type", by = "image", rinterval = c(10, 50)), 1
  ),
  `links of 100 types` = case(X <- with_types(paper_density(20000), 100), mark_links(X), 1),
  `Table 2, a sample` = case(NULL, table_2_sample(), 3)
)
wanted <- if (length(arguments) > 1) paste(arguments[-1], collapse = "|") else "."

# Each build has a process of its own, which gives its peak memory too.
compare <- function(case) {
  libraries <- list(other = c(arguments[1], .libPaths()), this = .libPaths())
  sessions <- lapply(libraries, function(libraries) {
    session <- callr::r_session$new(callr::r_session_options(libpath = libraries))
    session$run(args = list(deparse(case$setup)), function(setup) {
      source("bench/common.R")
      invisible(eval(str2expression(setup), globalenv()))
      NULL
    })
    session
  })
  on.exit(lapply(sessions, function(session) session$close()))
  figures <- over_rounds(case$rounds, function() {
    taken <- mapply(sessions, case$calls, FUN = function(session, call) {
      session$run(args = list(deparse(call)), function(call) {
        timed <- call("seconds", str2expression(call)[[1]], times = 1)
        suppressWarnings(eval(timed, globalenv()))
      })
    })
    c(seconds = taken, ratio = taken[["other"]] / taken[["this"]])
  })
  c(figures, peak_mb = vapply(sessions, function(session) session$run(function() peak_mb()), 0))
}
report(
  "The other build's time over this one's", lapply(cases[grepl(wanted, names(cases))], compare)
)
