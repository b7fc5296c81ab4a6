# Makes data/power_study.rda: the paper's Table 2 at full size, its two side studies, and the
# combined test. Run `make study`. A run that is stopped resumes from out/study.
library(marktest)
future::plan("multisession", workers = parallelly::availableCores())

source("data-raw/models.R")

main <- list(
  seed = 10, n = 200, side = 100, which = TRUE, f = c("m", "mm", "gamma"),
  transform = c("none", "sqrt"), scaling = c("none", "st", "q", "qdir"), measure = c("max", "int2"),
  rinterval = list(c(4, 8), c(3, 15), c(0, 25)), correction = "translate"
)
like_main <- function(...) replace(main, ...names(), list(...))
studies <- list(
  main = main,
  # The same seed gives it the patterns and permutations of the main study.
  combined = like_main(f = list(main$f), transform = "sqrt", scaling = "qdir", measure = "max"),
  edge = like_main(
    seed = 20, which = c(3, 6), rinterval = c(0, 25), correction = c("translate", "none")
  ),
  large = like_main(seed = 30, which = c(3, 6), rinterval = c(0, 25), n = 800, side = 200)
)

run <- function(study, model) {
  design <- studies[[study]]
  simulate <- models[[model]]$simulate
  window <- spatstat.geom::square(design$side)
  index <- match(model, names(models))
  set.seed(design$seed + index)
  power <- mark_power(
    function(value) simulate(value, n = design$n, win = window),
    models[[model]]$values[design$which], npattern = 1000, nsim = 999, f = design$f,
    transform = design$transform, scaling = design$scaling, measure = design$measure,
    rinterval = design$rinterval, r = seq(0, 25, by = 0.25), correction = design$correction,
    checkpoint = file.path("out", "study", study, index), chunk_size = 250
  )
  data.frame(study = study, model = factor(model, names(models)), power)
}

power_study <- do.call(rbind, lapply(names(studies), function(study) {
  taken <- system.time(tables <- lapply(names(models), run, study = study))
  message(study, ": ", round(taken[["elapsed"]] / 60, 1), " minutes")
  do.call(rbind, tables)
}))
power_study <- structure(power_study, class = c("marktest_power", "data.frame"), alpha = 0.05)
dir.create("data", showWarnings = FALSE)
save(power_study, file = file.path("data", "power_study.rda"), compress = "xz")
