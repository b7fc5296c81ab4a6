dataset <- function(name) {
  testthat::skip_if_not_installed("spatstat.data")
  getExportedValue("spatstat.data", name)
}

uniform_pattern <- function(n, marks = stats::rexp(n), side = 1) {
  spatstat.geom::ppp(
    stats::runif(n, 0, side), stats::runif(n, 0, side), c(0, side), c(0, side), marks = marks
  )
}

remark <- function(X, marks) {
  spatstat.geom::setmarks(X, marks)
}

# The same function, in a form that the engine can only have as a table.
tabled <- function(f) {
  function(a, b) identity(f(a, b))
}

seeded <- function(code, seed = 1) {
  withr::with_seed(seed, code)
}

all_curves <- function(result) {
  cbind(result$curves$obs, result$simulated)
}

leaves_band <- function(result) {
  any(tidy(result)$outside)
}

expect_refusal <- function(code, text) {
  testthat::expect_error(code, text, class = "marktest_error")
}

# That `rejected` is a plausible sample from an exact test, or from one that `is_cautious`, as ties
# make it. The sample must be large enough to show a level that is doubled, or 0.1 too high.
expect_level <- function(rejected, alpha, is_cautious = FALSE) {
  bounds <- stats::qbinom(c(0.003, 0.997), length(rejected), alpha)
  chance_to_pass <- stats::pbinom(bounds[2], length(rejected), alpha + max(alpha, 0.1))
  testthat::expect_lt(chance_to_pass, 0.15)
  testthat::expect_lte(sum(rejected), bounds[2])
  testthat::expect_gte(sum(rejected), max(1, bounds[1] / if (is_cautious) 3 else 1))
}

# Other R processes load the installed package, which is not this one under devtools::load_all().
skip_unless_installed <- function() {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("callr")
  is_installed <- file.exists(file.path(getNamespaceInfo("marktest", "path"), "Meta"))
  testthat::skip_if_not(is_installed, "needs the installed package")
}

local_two_workers <- function(frame = parent.frame()) {
  skip_unless_installed()
  cluster <- parallelly::makeClusterPSOCK(2, rscript_libs = .libPaths())
  old <- future::plan("cluster", workers = cluster)
  withr::defer(parallel::stopCluster(cluster), frame)
  withr::defer(future::plan(old), frame)
}

# For tests that pool copies of one pattern.
allowing_copies <- function(code) {
  suppressWarnings(code, classes = "marktest_warning_remeasured")
}

printed <- function(x) gsub("\\s+", " ", paste(utils::capture.output(print(x)), collapse = " "))

hushed <- function(code) suppressWarnings(suppressMessages(code))
