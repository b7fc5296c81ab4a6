checkpointed <- function(folder, theta = 0.2, nsim = 19, pause = 0) {
  model <- function(n) {
    Sys.sleep(pause)
    marktest::rseqnimpp(n, theta)
  }
  set.seed(1)
  marktest::mark_power(
    model, c(100, 200), npattern = 12, nsim = nsim, f = c("m", "gamma"), r = 3:8, alpha = 0.3,
    checkpoint = folder, chunk_size = 2
  )
}

chunks_in <- function(folder) list.files(folder, "^chunk", full.names = TRUE)

test_that("a killed study resumes to the same result", {
  skip_unless_installed()
  folder <- withr::local_tempdir()
  run <- callr::r_bg(checkpointed, list(folder, pause = 0.2))
  withr::defer(run$kill())
  while (run$is_alive() && length(chunks_in(folder)) < 2) {
    Sys.sleep(0.05)
  }
  run$kill()
  expect_true(length(chunks_in(folder)) %in% 2:11)
  expect_message(resumed <- checkpointed(folder), "Resuming")
  expect_identical(resumed, checkpointed(NULL))
  expect_length(chunks_in(folder), 12)
})

test_that("a checkpoint of another design, format or origin is refused", {
  folder <- withr::local_tempdir()
  checkpointed(folder)
  expect_refusal(checkpointed(folder, nsim = 39), "different design.*nsim")
  expect_refusal(checkpointed(folder, theta = 0.01), "different design.*model")
  writeLines("not RDS", chunks_in(folder)[1])
  expect_refusal(checkpointed(folder), "damaged file, chunk-000001.rds")
  saveRDS(list(format = 2), file.path(folder, "study.rds"))
  expect_refusal(checkpointed(folder), "format 2")
  unlink(file.path(folder, "study.rds"))
  expect_refusal(checkpointed(folder), "no study.rds")
  expect_refusal(checkpointed(chunks_in(folder)[1]), "cannot be created")
  expect_refusal(checkpointed(TRUE), "path of a folder")
})

test_that("a checkpoint of format 1 still resumes", {
  folder <- withr::local_tempdir()
  file.copy(list.files(test_path("fixtures", "format-1", "checkpoint"), full.names = TRUE), folder)
  expect_message(resumed <- checkpointed(folder), "3 of 12 chunks")
  stored <- readRDS(test_path("fixtures", "format-1", "results.rds"))$power
  expect_equal(unclass(resumed), unclass(stored),
    ignore_attr = "parameter")
})

test_that("a model of replicated patterns is told apart from another", {
  folder <- withr::local_tempdir()
  study <- function(theta) {
    model <- function(n) list(rseqnimpp(n, 0), rseqnimpp(n, theta))
    mark_power(model, 50, npattern = 2, nsim = 19, r = 3:8, checkpoint = folder)
  }
  first <- study(0)
  expect_message(expect_identical(study(0), first), "Resuming")
  expect_refusal(study(1), "different design.*model")
})

test_that("a model's own warnings and errors are not blamed on the checkpoint", {
  run <- function(complain) {
    calls <- 0
    model <- function(value) {
      calls <<- calls + 1
      if (calls == 4) complain("the model's own")
      rseqnimpp(30, theta = value)
    }
    mark_power(model, 0, 6, 19, checkpoint = withr::local_tempdir())
  }
  expect_warning(run(warning), "the model's own")
  expect_refusal(run(stop), "the model's own")
})
