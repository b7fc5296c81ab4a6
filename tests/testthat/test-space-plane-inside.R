test_that("the points outside a polygon are those that spatstat finds", {
  withr::local_seed(1)
  with_hole <- dataset("demopat")$window
  for (window in list(with_hole, dataset("letterR"), dataset("nbfires")$window)) {
    corners <- spatstat.geom::vertices(window)
    # Points level with a corner are where a count of crossings can go wrong.
    y <- c(runif(500, window$yrange[1], window$yrange[2]), corners$y)
    x <- runif(length(y), window$xrange[1], window$xrange[2])
    pattern <- new_pattern(list(c(x, corners$x), c(y, corners$y)), list(), window = window)
    pattern$window_record <- window_record(window)
    expect_identical(which_outside(pattern), which(!spatstat.geom::inside.owin(x, y, window)))
  }
})
