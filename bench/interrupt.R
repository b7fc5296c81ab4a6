# How long an interrupt takes to stop long calls.
source("bench/common.R")

session <- callr::r_session$new()
invisible(session$run(function() {
  source("bench/common.R")
  assign("X", paper_density(1e6), globalenv())
}))

# NA if the call has ended by then, as the shorter ones do on a quick machine.
seconds_to_stop <- function(call, after) {
  session$call(args = list(deparse1(call)), function(code) {
    tryCatch(eval(str2lang(code), globalenv()), interrupt = function(condition) "interrupted")
  })
  if (session$poll_process(1000 * after) == "ready") {
    stopifnot(is.null(session$read()$error))
    return(NA_real_)
  }
  taken <- system.time(gcFirst = FALSE, {
    session$interrupt()
    session$poll_process(-1)
  })
  stopifnot(identical(session$read()$result, "interrupted"))
  taken[["elapsed"]]
}

calls <- expression(
  permutations = mark_test(X, rinterval = c(0, 25)),
  pairs = mark_k(X, r = 1000, correction = "isotropic"),
  moments = mark_moments(X, r = 1000),
  curves = mark_test(X[1:200], nsim = 1e6),
  screen = mark_screen(X, matrix(X$x, 1e6, 5), rinterval = c(0, 25)),
  table = mark_k(X[1:15000], function(a, b) a^b),
  arithmetic = mark_k(X, function(a, b) a * b),
  fast_screen = mark_screen_fast(X, matrix(X$x, 1e6, 50)),
  local = mark_local(X, 50),
  links = mark_links(X, matrix(X$x, 1e6, 50)),
  type_counts = mark_types(with_types(X, 30), 0, rinterval = c(0, 200)),
  strata = mark_test(X, "moran", 999, c(0, 25), strata = 1:1e6 %/% 40, covariates = ~ x),
  tolerance = mark_test(X, "mm", 999, c(0, 1500), tolerance = 0.1),
  simulation = rseqnimpp(1e6, theta = -1)
)
report("The longest of up to four waits after an interrupt, in seconds", list(
  vapply(calls, FUN.VALUE = 0, function(call) {
    max(vapply(c(0.5, 1, 2, 3), seconds_to_stop, 0, call = call), na.rm = TRUE)
  })
))
session$close()
