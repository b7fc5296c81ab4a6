test_that("the calls of the first release give its p-values and curves", {
  skip_if_not_installed("spatstat.data")
  stored <- readRDS(test_path("fixtures", "released.rds"))
  expect_length(stored, length(released_calls))
  for (index in seq_along(stored)) {
    found <- released_record(released_calls[[index]])
    label <- deparse1(released_calls[[index]])
    expect_identical(found$p, stored[[index]]$p, label = label)
    # Screens have gained a column since.
    if (is.list(found$numbers)) {
      found$numbers$effect <- NULL
    }
    expect_equal(found$numbers, stored[[index]]$numbers, tolerance = 1e-9, label = label)
  }
})
