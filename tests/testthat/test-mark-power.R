trend <- function(slope) {
  x <- stats::runif(40)
  spatstat.geom::ppp(x, stats::runif(40), marks = stats::rexp(40) + slope * x)
}

small_study <- function(model = trend, ...) {
  mark_power(model, c(0, 4), npattern = 8, nsim = 19, f = c("m", "gamma"), r = 1:5 / 20, ...)
}

test_that("every variant's power is the share of mark_test's rejections", {
  calls <- list()
  spy <- function(slope) {
    X <- trend(slope)
    calls[[length(calls) + 1]] <<- list(X = X, state = get(".Random.seed", globalenv()))
    X
  }
  tests <- list(m = "m", `m+gamma` = c("m", "gamma"), least = pmin)
  r <- 0:8 / 32
  power <- seeded(mark_power(
    spy, 2, npattern = 5, nsim = 19, f = tests, transform = list("none", "sqrt", log = log1p),
    scaling = "q", measure = c("max", "int2", "erl"), rinterval = list(c(0.1, 0.2), c(0, 0.25)),
    r = r, correction = c("trans", "none"), alpha = 0.4
  ))
  expect_named(power, c(
    "value", "f", "transform", "scaling", "measure", "rmin", "rmax", "correction", "power", "se"
  ))
  expect_equal(nrow(unique(power[2:8])), 3 * 3 * 3 * 2 * 2)
  wanted <- vapply(split(power, seq_len(nrow(power))), FUN.VALUE = 0, function(row) {
    mean(vapply(utils::tail(calls, 5), FUN.VALUE = NA, function(call) {
      result <- with_stream(call$state, suppressMessages(mark_test(
        call$X, tests[[row$f]], 19, c(row$rmin, row$rmax), r, row$correction,
        if (row$transform == "log") log1p else row$transform, "q", row$measure
      )))
      result$p.value <= 0.4
    }))
  })
  expect_equal(power$power, unname(wanted))
  expect_equal(power$se, sqrt(power$power * (1 - power$power) / 5))
})

test_that("a study takes the null models and the tolerance of mark_test()", {
  drawn <- list()
  model <- function(slope) {
    X <- uniform_pattern(60)
    X$marks <- data.frame(a = rexp(60) + slope * X$x, b = rnorm(60), side = X$x > 0.5)
    drawn[[length(drawn) + 1]] <<- list(X = X, state = get(".Random.seed", globalenv()))
    X
  }
  options <- list(
    list(mark = "a", strata = "side"), list(mark = "a", covariates = ~ x),
    list(mark = "a", tolerance = 0.5), list(mark = c("a", "b"), null = "independent")
  )
  for (option in options) {
    shared <- c(option, list(f = "moran", nsim = 19, r = 2:5 / 20, alpha = 0.5))
    power <- seeded(do.call(mark_power, c(list(model, 3, npattern = 12), shared)))
    rejected <- vapply(utils::tail(drawn, 12), FUN.VALUE = NA, function(call) {
      test <- with_stream(call$state, suppressWarnings(do.call(mark_test, c(list(call$X), shared))))
      test$p.value <= 0.5
    })
    expect_equal(power$power, mean(rejected), label = toString(names(option)))
  }
  expect_refusal(mark_power(model, 3, f = "mm", mark = "a", covariates = ~ x), "`f` must be")
})

test_that("workers get the variables that a study's covariates name", {
  local_two_workers()
  withr::defer(rm("trend_degree", envir = globalenv()))
  assign("trend_degree", 2, globalenv())
  covariates <- stats::as.formula("~ poly(x, trend_degree)", globalenv())
  study <- function() {
    seeded(mark_power(trend, 4, 8, 19, "moran", r = 1:5 / 20, alpha = 0.5, covariates = covariates))
  }
  on_workers <- study()
  future::plan("sequential")
  expect_equal(on_workers, study())
})

test_that("the size is alpha for every scaling and measure, and power rises", {
  power <- seeded(mark_power(
    trend, c(0, 8), npattern = 400, nsim = 39, f = "gamma", scaling = c("none", "st", "q", "qdir"),
    measure = c("max", "int2", "area"), alpha = 0.1, r = 2:8 / 32
  ))
  expect_lt(max(abs(power$power[power$value == 0] - 0.1)), 0.055)
  expect_gt(min(power$power[power$value == 8]), 0.7)
  expect_equal(unique(power$transform), "sqrt")
})

test_that("chunks do not matter, and R's generator keeps its kind", {
  kind <- RNGkind()
  expect_identical(seeded(small_study(chunk_size = 3)), seeded(small_study(chunk_size = 100)))
  small_study()
  expect_identical(RNGkind(), kind)
})

test_that("progress is reported through progressr", {
  steps <- 0
  withr::local_options(progressr.enable = TRUE)
  progressr::with_progress(
    withCallingHandlers(small_study(), progression = function(condition) {
      steps <<- steps + identical(condition$type, "update")
    }),
    handlers = progressr::handler_void()
  )
  expect_equal(steps, 8)
})

test_that("a two-worker cluster gives the same numbers, on one thread each", {
  assign("marktest_trend", `environment<-`(trend, globalenv()), globalenv())
  withr::defer(rm("marktest_trend", envir = globalenv()))
  wanted <- seeded(small_study())
  local_two_workers()
  model <- evalq(envir = globalenv(), function(slope) {
    stopifnot(getOption("marktest.threads") == 1 || Sys.getenv("MARKTEST_MAIN") == Sys.getpid())
    marktest_trend(slope)
  })
  withr::local_envvar(MARKTEST_MAIN = Sys.getpid())
  expect_identical(seeded(small_study(model)), wanted)
  expect_refusal(
    small_study(function(slope) if (slope > 0) stop("50% off") else model(0)), "50% off"
  )
})

test_that("patterns that cannot be tested are counted and reported", {
  sparse <- function(slope) trend(slope)[seq_len(if (slope > 0) 2 else 40)]
  expect_warning(power <- small_study(sparse), "8 patterns of 16")
  expect_equal(power$power[power$value == 4], c(0, 0))
})

test_that("bad studies are refused", {
  expect_refusal(mark_power("rgncp", 1), "`model` must be a function")
  expect_refusal(mark_power(trend), "`values` is missing")
  expect_refusal(mark_power(trend, NULL), "`values` must be")
  expect_refusal(small_study(function(value) 1), "must return a marked ppp")
  expect_refusal(small_study(function(value) spatstat.geom::unmark(trend(0))), "no marks")
  expect_refusal(small_study(scaling = c("st", "exact")), "`scaling` must be")
  expect_refusal(small_study(measure = c("max", "max")), "twice")
  expect_refusal(small_study(rinterval = list(c(2, 1))), "`rinterval`")
  expect_refusal(mark_power(trend, 1, f = "moran", transform = "sqrt"), "negative")
})

test_that("a model's failure names the value, and a correction must fit every pattern", {
  expect_refusal(small_study(function(slope) stop("no")), "`model` failed for the value 0: no")
  on_mask <- function(slope) trend(slope)[spatstat.geom::as.mask(spatstat.geom::square(1))]
  expect_refusal(small_study(on_mask, correction = c("none", "isotropic")), "is a mask")
})
