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

test_that("a thin band gets an inset, and the title keeps its p-value and names the mark", {
  result <- seeded(mark_test(dataset("finpines"), "mm", 99, mark = "height"))
  expect_true("centred" %in% plot_text(plot(seeded(mark_test(dataset("spruces"), "mm", 99)))))
  expect_false("centred" %in% plot_text(plot(result, centre = TRUE)))
  axes <- function(...) {
    plot(result, ...)
    graphics::par("usr", "plt")
  }
  expect_equal(axes(), axes(inset = FALSE))
  result$data.name <- strrep("pines", 40)
  expect_length(grep("^height in pines.*[.]{3}: p = [0-9.]+$", plot_text(plot(result))), 1)
})

test_that("a pooled test draws each pattern's curve on its own scale", {
  plots <- seeded(replicate(3, uniform_pattern(60), simplify = FALSE))
  result <- mark_test(plots, "mm", 19, r = 1:5 / 20)
  lines <- replicate_lines(result, TRUE)
  own <- mark_k(plots[[2]], "mm", 1:5 / 20, transform = "sqrt")
  expect_equal(lines$height[lines$pattern == "2"], own$obs - own$theo)
  expect_true("each pattern" %in% plot_text(plot(result, replicates = TRUE)))
  expect_refusal(plot(mark_test(plots[[1]], nsim = 19), replicates = TRUE), "pools several")
})

test_that("labels keep clear of each other and stay near their points", {
  x <- seq(0.5, 0.6, length.out = 6)
  labels <- place_labels(x, rep(0.8, 6), 1:6, rep(0.5, 6), 0.14, c(5, 3))
  apart <- function(at, size) abs(outer(at, at, "-")) >= size
  expect_equal(apart(5 * labels$x, 0.5) | apart(3 * labels$y, 0.14), diag(6) == 0)
  expect_lt(max(abs(5 * (labels$near_x - x)), abs(3 * (labels$near_y - 0.8))), 0.4)
})

test_that("every kind of result is drawn in both systems, and leaves the device as it was", {
  skip_if_not_installed("ggplot2")
  withr::local_seed(1)
  pines <- dataset("longleaf")
  plots <- replicate(8, uniform_pattern(60), simplify = FALSE)
  results <- list(
    hickory = mark_types(dataset("lansing"), 499, r = 1:5 / 50),
    `like its neighbours` = mark_local(pines, 10, nsim = 999),
    second = mark_local(list(first = pines, second = pines), 10, nsim = 999),
    `thinned %s` = mark_compare(
      plots, rep(c("thinned %s", "control"), 4), c("m", "gamma"), r = 2:5 / 20
    ),
    dbh = mark_screen_fast(pines, cbind(dbh = pines$marks)),
    noise = mark_power(function(noise) uniform_pattern(30), 1:2, 2, 19, r = 1:3 / 10)
  )
  for (text in names(results)) {
    expect_true(text %in% plot_text(plot(results[[text]])), label = text)
    expect_true(text %in% plot_text(print(ggplot2::autoplot(results[[text]]))), label = text)
    before <- graphics::par("mar", "mfrow", "cex", "oma", "pty")
    plot(results[[text]])
    expect_equal(graphics::par(names(before)), before)
  }
  curve <- mark_cor(pines)
  expect_true("curve" %in% plot_text(plot(curve, . - theo ~ r)))
  expect_equal(ggplot2::ggplot_build(ggplot2::autoplot(curve))$data[[2]]$y, tidy(curve)$obs)
})
