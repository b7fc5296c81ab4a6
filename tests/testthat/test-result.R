test_that("results of format 1 open whole, and their seeds still give them", {
  stored <- readRDS(test_path("fixtures", "format-1", "results.rds"))
  X <- stored$X
  fresh <- list(
    single = seeded(mark_test(X, "mm", 19, r = 3:8, savefuns = TRUE)),
    combined = seeded(mark_test(list(X, X), c("m", "gamma"), 19, r = 3:8, savefuns = TRUE))
  )
  for (name in names(fresh)) {
    old <- stored[[name]]
    expect_equal(tidy(old), tidy(fresh[[name]]))
    expect_equal(glance(old), glance(fresh[[name]]))
    expect_equal(summary(old), summary(fresh[[name]]))
    expect_equal(as_curve_set(old), as_curve_set(fresh[[name]]))
    expect_equal(capture_output(print(old)), capture_output(print(fresh[[name]])))
    expect_identical(plot(old), old)
  }
  expect_equal(stored$screen, seeded(mark_screen(X, nsim = 99, r = 3:8)))
})
