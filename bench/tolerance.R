# What a tolerance costs in accuracy and power, and how its time grows.
source("bench/common.R")
tolerances <- c(`0` = 0, `0.1` = 0.1, `0.2` = 0.2)

with_field <- function(X) {
  spatstat.geom::setmarks(X, stats::rexp(X$n) + 1 + sin(X$x / 8) * sin(X$y / 8))
}
set.seed(1)
square <- spatstat.geom::square(200)
patterns <- list(
  clustered = with_field(spatstat.random::rThomas(0.002, 2, 100, square)),
  lattice = with_field(spatstat.geom::as.ppp(expand.grid(1:99 * 2, 1:99 * 2), square)),
  longleaf = spatstat.data::longleaf, clmfires = burnt_areas()
)
report("The largest change in K_mm / K", lapply(patterns, function(X) {
  ratios <- lapply(tolerances, function(tolerance) {
    with(tidy(suppressWarnings(mark_k(X, "mm", tolerance = tolerance))), obs / theo)
  })
  vapply(ratios[-1], function(ratio) max(abs(ratio - ratios[[1]]), na.rm = TRUE), 0)
}))

models <- expression(
  `no effect` = rseqnimpp(theta = 0), SeqNIMPP = rseqnimpp(theta = 0.1),
  ExpNIMCP = rexpimcp(a = 100, b = 1), GNCP = rgncp(sigma_eps = 1),
  GNIMCP = rgnimcp(b = -0.12, sigma_eps = 3)
)
report("Rejections among 1,000 patterns", lapply(models, function(model) {
  rowMeans(replicate(1000, {
    X <- eval(model)
    seed <- sample.int(1e9, 1)
    vapply(tolerances, FUN.VALUE = NA, function(tolerance) {
      withr::local_seed(seed)
      test <- mark_test(X, c("m", "mm", "gamma"), 199, r = 0:100 / 4, tolerance = tolerance)
      test$p.value <= 0.05
    })
  }))
}))

fires <- suppressWarnings(vapply(tolerances, FUN.VALUE = 0, function(tolerance) {
  seconds(mark_test(patterns$clmfires, "mm", 999, c(0, 54.5), tolerance = tolerance))
}))
report("Seconds for clmfires, r to 54.5", list(fires))

to_a_quarter <- function(n) {
  eval(bquote(in_fresh_process(
    X <- paper_density(.(n)),
    mark_test(X, "mm", 999, c(0, sqrt(50 * .(n)) / 4), tolerance = 0.1)
  )))
}
report("To a quarter of the side at 0.1, and every pair to 25", c(
  lapply(c(`10,000` = 1e4, `100,000` = 1e5, `1,000,000` = 1e6), to_a_quarter),
  list(
    `1,000,000 to 25` = in_fresh_process(X <- paper_density(1e6), mark_test(X, "mm", 999, c(0, 25)))
  )
))
