test_that("curves are labelled, and spatstat plots the data, the null expectation and the band", {
  result <- mark_test(dataset("spruces"), "mm", 19)
  expect_equal(spatstat.explore::fvnames(result$curves, ".s"), c("lo", "hi"))
  expect_setequal(rownames(plot(result$curves)), c("obs", "theo", "lo", "hi"))
  expect_equal(attr(result$curves, "ylab"), quote(L[mm](r)))
  expect_equal(spatstat.geom::unitname(result$curves)$plural, "metres")
})
