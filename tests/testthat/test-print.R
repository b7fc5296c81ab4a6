spiked <- function(...) {
  curves <- seeded(matrix(stats::rnorm(600), 6))
  curves[, 1] <- c(0, 9, 9, 0, -9, 0)
  curve_test(curves, theo = 0, ...)
}

printed <- function(x) gsub("\\s+", " ", paste(utils::capture.output(print(x)), collapse = " "))

test_that("the print says what was tested, the p-value and where the data leave the band", {
  text <- printed(seeded(mark_test(dataset("longleaf"), "mm", 99)))
  for (part in c(
    "584 points", "K_mm", "translation", "square root", "0 to 50 metres", "99 permutations",
    "directional quantile", "supremum", "below the 95% global band", "p-value = 0.01"
  )) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_match(printed(spiked()), "above the 95% global band at r = 2 to 3; and below .* r = 5 ")
  expect_match(printed(spiked(rinterval = c(4, 4))), "stay inside")
  expect_match(printed(spiked(measure = "rank")), "p-interval (0, ", fixed = TRUE)
  expect_match(printed(mark_test(dataset("longleaf"), c("mm", "gamma"), 99)), "driven by gamma")
})

test_that("summary, tidy and glance give the same facts as tables", {
  result <- spiked()
  expect_equal(
    summary(result)$departures,
    data.frame(from = c(2, 5), to = c(3, 5), direction = c("above", "below"))
  )
  expect_match(printed(summary(result)), "2 3 above")
  expect_equal(which(tidy(result)$outside), c(2, 3, 5))
  expect_identical(class(as.data.frame(result)), "data.frame")
  expect_equal(glance(result)[c("p.value", "nsim")], data.frame(p.value = 0.01, nsim = 99L))

  combined <- mark_test(dataset("spruces"), c("m", "mm"), 19, r = 2:4)
  expect_equal(tidy(combined)$test, rep(c("m", "mm"), each = 3))
  expect_equal(summary(combined)$tests$test, c("m", "mm"))
  expect_equal(glance(combined)$p.value, combined$p.value)
})

test_that("a rejected combined test that only touches its bands says so", {
  curves <- function(column) replace(matrix(0, 1, 40), c(1, column), 1)
  result <- curve_test(list(curves(2:3), curves(4:5)), theo = 0, scaling = "none")
  expect_equal(result$p.value, 0.025)
  expect_match(printed(result), "the data touch")
  expect_match(printed(summary(result)), "touch")
})
