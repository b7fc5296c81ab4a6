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
  expect_length(grep("^(m|a %d b) alone: p", plot_text(plot(result))), 2)
  plot(result, centre = TRUE)
  expect_equal(graphics::par("mfrow"), c(1, 1))
})

test_that("autoplot draws the same curves", {
  skip_if_not_installed("ggplot2")
  result <- mark_test(dataset("longleaf"), c("m", "gamma"), 39)
  curves <- tidy(result)
  drawn <- ggplot2::autoplot(result, centre = TRUE)
  expect_equal(ggplot_rows(drawn, "GeomRibbon", "ymax")$ymax, curves$hi - curves$theo)
  lines <- ggplot_rows(drawn, "GeomPath", c("y", "colour"))
  expect_equal(lines$y[hex(lines$colour) == "#000000"], curves$obs - curves$theo)
  expect_equal(ggplot_rows(drawn, "GeomPoint", "x")$x, curves$r[curves$outside])
  expect_true("centred" %in% ggplot_rows(ggplot2::autoplot(result), "GeomText", "label")$label)
  expect_true("r (metres)" %in% plot_text(print(ggplot2::autoplot(result$tests$m))))
})

test_that("a screen names its findings", {
  X <- dataset("longleaf")
  found <- seeded(
    mark_screen(X, cbind(`dbh %s` = X$marks, noise = runif(584), flat = 1), nsim = 199)
  )
  expect_true(all(c("dbh %s", "1 of 2 marks significant") %in% plot_text(plot(found))))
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
  title <- paste(plot_text(plot(result)), collapse = " ")
  expect_match(title, "height in pines[a-z]*[.]{3}")
  expect_match(title, paste("p =", result$p.value), fixed = TRUE)
})

test_that("a pooled test draws each pattern's curve on its own scale", {
  plots <- seeded(replicate(3, uniform_pattern(60), simplify = FALSE))
  result <- mark_test(plots, "mm", 19, r = 1:5 / 20)
  lines <- replicate_lines(result, TRUE)
  alone <- mark_k(plots[[2]], "mm", 1:5 / 20, transform = "sqrt")
  expect_equal(lines$height[lines$pattern == "2"], alone$obs - alone$theo)
  expect_true("each pattern" %in% plot_text(plot(result, replicates = TRUE)))
  expect_refusal(plot(mark_test(plots[[1]], nsim = 19), replicates = TRUE), "pools several")
})

test_that("labels keep clear of each other and stay near their points", {
  x <- seq(0.5, 0.6, length.out = 6)
  labels <- place_labels(x, rep(0.8, 6), 1:6, rep(0.5, 6), 0.14, c(5, 3))
  apart <- function(at, size) abs(outer(at, at, "-")) >= size
  across <- 5 * labels$x + (0.5 - labels$hjust) * 0.54
  up <- 3 * labels$y + (0.5 - labels$vjust) * 0.14
  expect_equal(apart(across, 0.5) | apart(up, 0.139), diag(6) == 0)
  expect_lt(max(abs(5 * (labels$x - x)), abs(3 * (labels$y - 0.8))), 0.4)
})

test_that("every kind of result is drawn in both systems, and leaves the device as it was", {
  skip_if_not_installed("ggplot2")
  withr::local_seed(1)
  pines <- dataset("longleaf")
  plots <- replicate(8, uniform_pattern(60), simplify = FALSE)
  results <- list(
    hickory = mark_types(dataset("lansing"), 499, r = 1:5 / 50),
    `low-low` = mark_local(pines, 10, nsim = 999),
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
  expect_true(all(tidy(curve)$obs %in% ggplot_rows(ggplot2::autoplot(curve), "GeomPath", "y")$y))
})

test_that("each name of a screen hangs on its own mark, in both systems", {
  skip_if_not_installed("ggplot2")
  X <- dataset("longleaf")
  genes <- seeded(outer(X$marks, 1:9) + matrix(rnorm(584 * 9, sd = 60), 584))
  colnames(genes) <- c("Gfap", "Sox10", "Rorb", "Syt6", "Plp1", "Vip", "Ttr", "Flt1", "Hexb")
  found <- mark_screen_fast(X, genes)
  expect_named_points <- function(labels, leaders) {
    at <- match(paste(labels$x, labels$y), paste(leaders$xend, leaders$yend))
    expect_setequal(labels$label, found$mark[order(-found$statistic)][1:5])
    expect_equal(leaders$x[at], found$effect[match(labels$label, found$mark)])
  }
  drawn <- ggplot2::autoplot(found)
  expect_named_points(
    ggplot_rows(drawn, "GeomText", c("x", "y", "label")),
    ggplot_rows(drawn, "GeomSegment", c("x", "xend", "yend"))
  )
  calls <- drawn_calls(plot(found, legend = FALSE))
  texts <- lapply(arguments_of(calls, "C_text"), function(call) {
    data.frame(x = call[[1]]$x, y = call[[1]]$y, label = call[[2]])
  })
  leaders <- stats::setNames(
    arguments_of(calls, "C_segments")[[2]][1:4], c("x", "y", "xend", "yend")
  )
  expect_named_points(do.call(rbind, texts), leaders)
  points <- drawn_points(plot(found, col = c("blue", "green"), legend = FALSE))
  expect_equal(points$colour[match(found$effect, points$x)] == "#0000FF", found$p_adj <= 0.05)
})

test_that("a comparison's limits and labels reach every panel, and its contrast is black", {
  plots <- seeded(replicate(8, uniform_pattern(60), simplify = FALSE))
  result <- mark_compare(plots, rep(c("a", "b"), 4), r = 2:5 / 20)
  calls <- drawn_calls(plot(result, xlim = c(0, 1), xlab = "gap", col = c("red", "blue")))
  expect_equal(lapply(arguments_of(calls, "C_plot_window"), `[[`, 1), list(c(0, 1), c(0, 1)))
  expect_equal(vapply(arguments_of(calls, "C_title"), `[[`, "", 3), c("gap", "gap"))
  colour_of <- function(heights) {
    lines <- arguments_of(calls, "C_plotXY")
    hex(Find(function(line) isTRUE(all.equal(line[[1]]$y, unname(heights))), lines)[[5]])
  }
  expect_equal(colour_of(compared_curves(result)$groups[, "b"]), "#0000FF")
  expect_equal(colour_of(result$curves$obs), "#000000")
})

test_that("the colours of types and of power can be chosen, and covariates are named", {
  types <- seeded(mark_types(dataset("amacrine"), 99))
  tiles <- arguments_of(drawn_calls(plot(types, col = c("black", "white"))), "C_rect")[[1]]
  shades <- grDevices::col2rgb(tiles$col)
  expect_equal(shades["red", ], shades["blue", ], tolerance = 0.02)
  power <- mark_power(function(noise) uniform_pattern(30), 1:2, 2, 19, r = 1:3 / 10)
  expect_true(all(drawn_points(plot(power, col = "red"))$colour == "#FF0000"))
  adjusted <- mark_test(dataset("spruces"), "moran", 19, covariates = ~ x + y)
  expect_match(plot_text(plot(adjusted)), "x \\+ y", all = FALSE)
})
