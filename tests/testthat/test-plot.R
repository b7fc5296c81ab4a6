# The strings that a plot writes.
plot_text <- function(code) {
  file <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(file, code, compress = FALSE, useKerning = FALSE)
  lines <- grep("Tj$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)
  gsub("\\", "", sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines), fixed = TRUE)
}

test_that("a test is drawn with units, band and departures, raw or centred", {
  result <- mark_test(dataset("longleaf"), "mm", 99, alternative = "less")
  text <- plot_text(plot(result, main = "100%s {x}"))
  expect_true(all(c("r (metres)", "95% global band", "outside the band", "100%s {x}") %in% text))
  expect_false("data" %in% plot_text(plot(result, legend = FALSE, col = "red", xlim = c(0, 9))))
  plot(result)
  expect_gt(graphics::par("usr")[4], 45)
  plot(result, center = TRUE)
  expect_lt(graphics::par("usr")[4], 1)
  expect_refusal(plot(result, legend = "outside"), "topleft")
})

test_that("a combined test gets a panel for each function and leaves the device as it was", {
  result <- mark_test(dataset("spruces"), list("m", `a %d b` = pmin), 39)
  expect_length(grep("^(m|a %d b) \\(alone", plot_text(plot(result))), 2)
  plot(result, centre = TRUE)
  expect_equal(graphics::par("mfrow"), c(1, 1))
})

test_that("autoplot draws the same curves", {
  skip_if_not_installed("ggplot2")
  result <- mark_test(dataset("longleaf"), c("m", "gamma"), 39)
  curves <- tidy(result)
  layers <- ggplot2::ggplot_build(ggplot2::autoplot(result, centre = TRUE))$data
  expect_equal(layers[[1]]$ymax, curves$hi - curves$theo)
  expect_equal(layers[[3]]$y, curves$obs - curves$theo)
  expect_equal(nrow(layers[[4]]), sum(curves$outside))
  expect_true("r (metres)" %in% plot_text(print(ggplot2::autoplot(result$tests$m))))
})

test_that("a screen names its findings", {
  X <- dataset("longleaf")
  found <- seeded(
    mark_screen(X, cbind(`dbh %s` = X$marks, noise = runif(584), flat = 1), nsim = 199)
  )
  expect_true(all(c("dbh %s", "1 of 2 marks with adjusted p <= 0.05") %in% plot_text(plot(found))))
  expect_refusal(plot(found[3, ]), "no mark that could be tested")
  expect_refusal(plot(found[1:2]), "needs.*columns")
})

test_that("power curves are told apart by legend and panel", {
  power <- mark_power(
    function(kind) uniform_pattern(30), c("one", "two"), 2, 19, f = c("m", "mm", "gamma"),
    scaling = c("none", "st", "q"), r = 1:3 / 10
  )
  expect_true(all(c("one", "gamma", "st") %in% plot_text(plot(power))))
  expect_true("mm, q" %in% plot_text(plot(power, by = character())))
  expect_refusal(plot(power, by = "colour"), "`by` must be")
})
