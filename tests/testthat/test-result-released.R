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

test_that("every function and option of 0.3.0 gives the numbers that it gave then", {
  skip_if_not_installed("spatstat.linnet")
  stored <- readRDS(test_path("fixtures", "0.3.0", "numbers.rds"))
  expect_named(stored, names(option_calls))
  data <- released_data()
  for (name in setdiff(names(stored), corrected_calls)) {
    found <- option_numbers(option_result(option_calls[[name]], data))
    # Later versions may add columns, and 0.4.0 corrected the adjustment of pairs of types.
    kept <- setdiff(names(stored[[name]]), if (startsWith(name, "types_")) "p_adj")
    kept <- setdiff(kept, corrected_numbers[[name]])
    expect_equal(found[kept], stored[[name]][kept], tolerance = 1e-9, label = name)
  }
})

test_that("every function and option of 0.4.0 gives the numbers that it gave then", {
  skip_if_not_installed("spatstat.linnet")
  stored <- readRDS(test_path("fixtures", "0.4.0", "numbers.rds"))
  calls <- c(option_calls, study_calls)
  expect_named(stored, names(calls))
  data <- released_data()
  for (name in names(stored)) {
    found <- study_numbers(option_result(calls[[name]], data))
    expect_true(all(names(stored[[name]]) %in% names(found)), label = name)
    kept <- setdiff(names(stored[[name]]), corrected_numbers[[name]])
    # The last digits of a matrix product depend on the CPU.
    tolerance <- if (startsWith(name, "links_")) 1e-6 else 1e-9
    expect_equal(found[kept], stored[[name]][kept], tolerance = tolerance, label = name)
  }
})
