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
  paper_points(n, sqrt(50 * n))
}

paper_points <- function(n, side) {
  spatstat.geom::ppp(
    stats::runif(n, 0, side), stats::runif(n, 0, side), c(0, side), c(0, side),
    marks = stats::rexp(n), check = FALSE
  )
}

# 250,000 stems on 50 ha.
census_plot <- function(n = 250000) {
  set.seed(1)
  spatstat.geom::ppp(
    stats::runif(n, 0, 1000), stats::runif(n, 0, 500), c(0, 1000), c(0, 500),
    marks = stats::rexp(n), check = FALSE
  )
}

# `n` points on a grid of `side` by `side` streets, 10 apart.
street_points <- function(side, n) {
  corners <- expand.grid(x = 1:side * 10, y = 1:side * 10)
  east <- which(corners$x < 10 * side)
  north <- which(corners$y < 10 * side)
  edges <- cbind(c(east, north), c(east + 1, north + side))
  ends <- c(0, 10 * side + 10)
  network <- spatstat.linnet::linnet(
    spatstat.geom::ppp(corners$x, corners$y, ends, ends), edges = edges, sparse = TRUE
  )
  places <- data.frame(seg = sample(nrow(edges), n, TRUE), tp = stats::runif(n))
  spatstat.geom::`marks<-`(spatstat.linnet::lpp(places, network), value = stats::rexp(n))
}

with_types <- function(X, count) {
  spatstat.geom::setmarks(X, factor(sample(count, X$n, replace = TRUE)))
}

burnt_areas <- function() {
  fires <- spatstat.data::clmfires
  spatstat.geom::setmarks(fires, fires$marks$burnt.area)
}

# A section with sparse, overdispersed counts. The first 30% of genes vary in space, in waves of 40
# to 400 units.
tissue <- function(n, genes, seed = 1) {
  set.seed(seed)
  side <- sqrt(n / 0.02)
  x <- stats::runif(n, 0, side)
  y <- stats::runif(n, 0, side)
  waves <- function() {
    length <- exp(stats::runif(1, log(40), log(400)))
    angle <- stats::runif(6, 0, 2 * pi)
    phase <- stats::runif(6, 0, 2 * pi)
    along <- 2 * pi * (outer(x, cos(angle)) + outer(y, sin(angle))) / length
    rowSums(cos(along + rep(phase, each = n))) / sqrt(3) * stats::runif(1, 0.2, 1)
  }
  spatial <- seq_len(genes) <= 0.3 * genes
  counts <- sparse_counts(n, genes, function(gene) {
    field <- if (spatial[gene]) waves() else 0
    stats::rnbinom(n, size = 2, mu = exp(stats::runif(1, log(0.01), log(0.5)) + field))
  })
  X <- spatstat.geom::ppp(x, y, c(0, side), c(0, side), check = FALSE)
  list(X = X, counts = counts, spatial = spatial)
}

# A sparse matrix whose columns come from `draw(gene)`, one at a time.
sparse_counts <- function(n, genes, draw) {
  columns <- lapply(seq_len(genes), function(gene) {
    count <- draw(gene)
    list(i = which(count != 0), x = as.numeric(count[count != 0]))
  })
  rows <- lapply(columns, `[[`, "i")
  Matrix::sparseMatrix(
    unlist(rows), p = c(0, cumsum(lengths(rows))), x = unlist(lapply(columns, `[[`, "x")),
    dims = c(n, genes), dimnames = list(NULL, paste0("g", seq_len(genes)))
  )
}

# All 144 variants of the paper's Table 2 on 20 patterns of each model, on one thread as a worker
# of `make study` has it.
table_2_sample <- function() {
  old <- options(marktest.threads = 1)
  on.exit(options(old))
  models <- expression(
    rseqnimpp(theta = 0.1), rexpimcp(a = 100, b = 1), rgncp(sigma_eps = 1),
    rexpimcp(a = 1000, b = 6600, dependence = "positive"), rgnimcp(b = -0.12, sigma_eps = 3),
    rgnimcp(b = 0.12, sigma_eps = 3)
  )
  mark_power(
    function(index) eval(models[[index]]), 1:6, 20, 999, c("m", "mm", "gamma"), c("none", "sqrt"),
    c("none", "st", "q", "qdir"), c("max", "int2"), list(c(4, 8), c(3, 15), c(0, 25)),
    seq(0, 25, by = 0.25), chunk_size = 20
  )
}

# Clustered points with unequal types, as a stand-in for a real forest or cohort. Each of the
# `images` is a square with this `side`, and each type has patches of its own.
clustered_types <- function(n, types, images = 1, side = 500) {
  set.seed(1)
  type <- sample(types, n, TRUE, seq_len(types)^-1.8)
  image <- sample(images, n, TRUE)
  patch <- ((image - 1) * types + type - 1) * 30 + sample(30, n, TRUE)
  place <- function() {
    (stats::runif(max(patch), 0, side)[patch] + stats::rnorm(n, sd = side / 25)) %% side
  }
  points <- data.frame(x = place(), y = place(), type = factor(type), image, arm = image %% 2)
  # Sizes come in patches too, which keeps local tests running.
  cbind(points, size = round(stats::rlnorm(n, 4 + sin(points$x / 15) / 2, 1), 1))
}

# The most memory that this process has held (Linux).
peak_mb <- function() {
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("\\D", "", peak)) * 1024 / 1e6
}

# Runs `setup`, then times `call`, in a fresh R process. Returns seconds and its peak MB (Linux).
in_fresh_process <- function(setup, call, threads = 2) {
  arguments <- list(substitute(setup), substitute(call), threads)
  callr::r(args = arguments, function(setup, call, threads) {
    source("bench/common.R")
    options(marktest.threads = threads)
    eval(setup, globalenv())
    taken <- system.time(eval(call, globalenv()))[["elapsed"]]
    c(seconds = taken, peak_mb = peak_mb())
  })
}

# The `seconds` and `p` of a task of bench/peers.py, or NA unless the variable MARKTEST_PYTHON names
# a Python that has squidpy, flashs and liana.
peer <- function(task, X, counts = NULL, types = NULL) {
  python <- Sys.getenv("MARKTEST_PYTHON")
  if (!nzchar(python)) {
    return(list(seconds = NA, p = NA))
  }
  folder <- withr::local_tempdir()
  files <- list(cells = c(X$x, X$y), types = as.integer(types))
  if (!is.null(counts)) {
    files <- c(files, list(x = counts@x, i = counts@i, p = counts@p))
  }
  Map(writeBin, files, file.path(folder, names(files)))
  # R's search path for libraries could give it those of another Python.
  status <- system2(python, c("bench/peers.py", task, folder), FALSE, env = "LD_LIBRARY_PATH=")
  stopifnot(status == 0)
  answer <- readBin(file.path(folder, "answer"), 0, 1e6)
  list(seconds = answer[1], p = answer[-1])
}

report <- function(title, rows) {
  cat("\n", title, "\n", sep = "")
  print(signif(do.call(rbind, rows), 3))
}
