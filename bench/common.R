# Shared by the benchmarks, which are run from the package's root with marktest installed.
library(marktest)
options(marktest.threads = 2, width = 200)

# The median seconds of a call, repeated at least `times` times and for at least `for_seconds`.
seconds <- function(call, times = 3, for_seconds = 0.5) {
  call <- substitute(call)
  frame <- parent.frame()
  taken <- numeric()
  while (length(taken) < times || sum(taken) < for_seconds) {
    started <- Sys.time()
    eval(call, frame)
    taken <- c(taken, as.numeric(Sys.time() - started, units = "secs"))
  }
  stats::median(taken)
}

# Medians over rounds of `round()`, which returns named figures. A ratio should be taken inside a
# round, so that a machine whose speed drifts treats both sides alike.
over_rounds <- function(rounds, round) {
  figures <- do.call(cbind, lapply(seq_len(rounds), function(index) round()))
  medians <- apply(figures, 1, stats::median)
  if (!"ratio" %in% names(medians)) {
    return(medians)
  }
  c(medians, lowest_ratio = min(figures["ratio", ]), highest_ratio = max(figures["ratio", ]))
}

# Uniform points at the paper's density, 200 in 100 x 100, with independent marks.
paper_density <- function(n) {
  set.seed(1)
  side <- sqrt(50 * n)
  spatstat.geom::ppp(
    stats::runif(n, 0, side), stats::runif(n, 0, side), c(0, side), c(0, side),
    marks = stats::rexp(n), check = FALSE
  )
}

# Runs `setup`, then times `call`, in a fresh R process. Returns seconds and its peak MB (Linux).
in_fresh_process <- function(setup, call, threads = 2) {
  arguments <- list(substitute(setup), substitute(call), threads)
  callr::r(args = arguments, function(setup, call, threads) {
    source("bench/common.R")
    options(marktest.threads = threads)
    eval(setup, globalenv())
    taken <- system.time(eval(call, globalenv()))[["elapsed"]]
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    c(seconds = taken, peak_mb = as.numeric(gsub("\\D", "", peak)) * 1024 / 1e6)
  })
}

report <- function(title, rows) {
  cat("\n", title, "\n", sep = "")
  print(signif(do.call(rbind, rows), 3))
}
