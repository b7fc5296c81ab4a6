# Each of these runs in an R process of its own, since a failure is a crash or a hang.

in_r <- function(fun, ...) callr::r(fun, list(...), timeout = 200)

test_that("an interrupt stops calls that would take hours, and leaves the session usable", {
  skip_unless_installed()
  skip_on_os("windows")
  session <- callr::r_session$new(wait_timeout = 60000)
  withr::defer(session$kill())
  session$run(function() {
    library(marktest)
    options(marktest.threads = 2)
    assign("X", rseqnimpp(2e5, theta = 0), globalenv())
  })
  calls <- expression(
    mark_test(X, nsim = 1e7, r = 1),
    mark_k(X, r = 70, correction = "isotropic"),
    mark_moments(X, r = 70),
    mark_test(X[1:2000], nsim = 1e8, scaling = "exact"),
    mark_screen(X, matrix(X$x, 2e5, 5), nsim = 1e7, r = 1, exceedances = 1e7),
    mark_k(X[1:3000], function(a, b) Map(Sys.sleep, 9999) && a),
    mark_test(X[1:200], nsim = 9999, transform = function(k) Map(Sys.sleep, 9999) && k),
    rseqnimpp(1e6, theta = -1),
    mark_power(function(noise) rgncp(sigma_eps = noise), 1:99, npattern = 2000)
  )
  for (call in calls) {
    started <- withr::local_tempfile()
    session$call(args = list(deparse1(call), started), function(code, started) {
      tryCatch(
        file.create(started) && eval(str2lang(code), globalenv()),
        interrupt = function(condition) "interrupted"
      )
    })
    while (!file.exists(started) && session$is_alive()) {
      Sys.sleep(0.05)
    }
    # Lets the call get past R's checks and into the engine.
    Sys.sleep(1)
    session$interrupt()
    expect_equal(session$poll_process(60000), "ready", label = deparse1(call))
    expect_equal(session$read()$result, "interrupted", label = deparse1(call))
  }
  expect_equal(session$run(function() length(mark_test(get("X")[1:99])$deviations)), 1000)
})

test_that("a time limit stops the engine with R's own error, wherever it strikes", {
  skip_unless_installed()
  messages <- in_r(function() {
    options(marktest.threads = 2)
    set.seed(1)
    X <- marktest::rseqnimpp(theta = 0)
    # As on Windows, where Sys.sleep(0) looks for nothing.
    unlockBinding("Sys.sleep", baseenv())
    assign("Sys.sleep", function(time) NULL, baseenv())
    replicate(100, tryCatch(
      {
        setTimeLimit(elapsed = stats::runif(1, 0.02, 0.07), transient = TRUE)
        marktest::mark_test(X, nsim = 1e7, r = 1:20, scaling = "exact")
      },
      error = conditionMessage
    ))
  })
  expect_match(messages, "time limit")
})

test_that("long work shows a bar in interactive use and is silent in scripts", {
  skip_unless_installed()
  skip_on_os("windows")
  script <- withr::local_tempfile(lines = c(
    "X <- marktest::rseqnimpp(theta = 0); options(marktest.threads = 2)",
    "invisible(marktest::mark_test(X)); message('quick call done')",
    "{setTimeLimit(elapsed = 5); try(marktest::mark_test(X, nsim = 1e8, scaling = 'exact'), TRUE)}",
    "q('no')"
  ))
  output <- function(...) {
    r <- file.path(R.home("bin"), "R")
    flags <- c("--vanilla", "--no-echo", "--no-readline", ...)
    paste(system2(r, flags, stdin = script, stdout = TRUE, stderr = TRUE), collapse = "\n")
  }
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "")
  expect_match(output("--interactive"), "^[^%]*quick call done.*Permutations \\[")
  expect_equal(output(), "quick call done")
})

test_that("a forked child gives the parent's result after the parent has used threads", {
  skip_unless_installed()
  skip_on_os("windows")
  results <- in_r(function() {
    options(marktest.threads = 2)
    test <- function(...) {
      set.seed(1)
      marktest::mark_test(marktest::rgncp(sigma_eps = 1), "mm")$deviations
    }
    c(list(test()), parallel::mclapply(1:2, test, mc.cores = 2))
  })
  expect_identical(results[2:3], results[c(1, 1)])
})

test_that("a user's function can run a test of its own while the engine waits for it", {
  X <- seeded(uniform_pattern(50))
  nested <- function(k) k + 0 * mark_k(X, r = 0.2)$obs
  expect_identical(mark_k(X, transform = nested)$obs, mark_k(X)$obs)
})

test_that("under a memory limit, calls fit in or say what to reduce", {
  skip_unless_installed()
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  script <- withr::local_tempfile(lines = deparse(quote({
    library(marktest)
    options(marktest.threads = 2)
    X <- rseqnimpp(15000, theta = 0)
    attempt <- function(code) {
      writeLines(tryCatch(class(code)[1], marktest_error_memory = conditionMessage))
    }
    attempt(mark_test(X[1:200], nsim = 1e6))
    attempt(mark_k(X, function(a, b) identity(pmin(a, b))))
    attempt(rgncp(sigma_eps = 0, phi_z = 0.11))
    attempt(mark_test(X, nsim = 19, r = 1:50, correction = "none"))
  })))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "")
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  output <- system(paste("ulimit -v 1300000;", rscript, "--vanilla", script, "2>&1"), intern = TRUE)
  expect_length(output, 4)
  expect_match(output[1], "4.1 GB more were needed.*Reduce `nsim`")
  expect_match(output[2], "1.8 GB more were needed.*Round the marks")
  expect_match(output[3], "Not enough memory.*smaller window")
  expect_equal(output[4], "marktest_result")
})

test_that("calls survive gctorture", {
  skip_unless_installed()
  results <- in_r(function() {
    library(marktest)
    X <- rseqnimpp(12, theta = 0, win = spatstat.geom::square(8))
    run <- function() {
      set.seed(1)
      list(
        as_curve_set(mark_test(X, c("m", "mm"), 19, r = 2:3, transform = sqrt, savefuns = TRUE)),
        curve_test(matrix(1:40, 2))$deviations,
        mark_screen(X, nsim = 19, r = 2:3)$p,
        rgncp(3, sigma_eps = 0, win = X$window)$marks
      )
    }
    calm <- run()
    # Torturing only the engine's calls keeps this to seconds.
    suppressMessages(trace(
      "call_engine", quote({
        force(arguments)
        force(host)
        gctorture(TRUE)
      }),
      exit = quote(gctorture(FALSE)), print = FALSE, where = asNamespace("marktest")
    ))
    list(calm, run())
  })
  expect_identical(results[[2]], results[[1]])
})

test_that("a defect in the engine is a classed error, and Rust prints nothing", {
  skip_unless_installed()
  log <- withr::local_tempfile()
  classes <- callr::r(stderr = log, function() {
    check <- get("engine_check_marks", asNamespace("marktest"))
    class(tryCatch(check(list(list(name = "100%s%n", marks = c(1, 2))), list()), error = identity))
  })
  expect_true("marktest_error_defect" %in% classes)
  expect_length(readLines(log), 0)
})

test_that("the default thread count follows parallelly", {
  withr::local_options(marktest.threads = NULL, mc.cores = 1)
  expect_equal(thread_count(), 1)
  withr::local_options(mc.cores = NULL)
  expect_equal(thread_count(), as.integer(parallelly::availableCores()))
})
