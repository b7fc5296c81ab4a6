test_that("a local map colours each point by its cluster, as the legend says", {
  found <- seeded(mark_local(dataset("longleaf"), 10, nsim = 999))
  cluster <- ifelse(found$p_adj <= 0.05 & !is.na(found$p), as.character(found$cluster), "other")
  colours_at <- function(points) {
    points$colour[match(paste(found$x, found$y), paste(points$x, points$y))]
  }
  usual <- colours_at(drawn_points(plot(found)))
  expect_equal(unique(usual[cluster == "high-high"]), "#D7191C")
  expect_equal(unique(usual[cluster == "low-low"]), "#2C5FB6")
  with_key <- drawn_points(plot(found, col = c(`low-low` = "green")))
  expect_equal(colours_at(with_key) == "#00FF00", cluster == "low-low")
  expect_equal(sum(with_key$colour == "#00FF00"), sum(cluster == "low-low") + 1)
  expect_false("#2C5FB6" %in% with_key$colour)
  expect_equal(nrow(drawn_points(plot(found, legend = FALSE))), nrow(found))
  expect_refusal(plot(found, col = rainbow(584)), "takes up to")

  skip_if_not_installed("ggplot2")
  points <- ggplot_rows(ggplot2::autoplot(found), "GeomPoint", c("x", "y", "colour"))
  expect_equal(hex(colours_at(points)), usual)
})

test_that("a map's scale is as long as it says", {
  found <- seeded(mark_local(dataset("longleaf"), 10, nsim = 999))
  bar <- arguments_of(drawn_calls(plot(found, legend = FALSE)), "C_segments")[[1]]
  expect_equal(bar[[3]] - bar[[1]], 50)
  expect_true(" 50 metres" %in% plot_text(plot(found)))
})

test_that("points in space are drawn from three sides", {
  cells <- seeded(data.frame(x = runif(200), y = runif(200), z = runif(200)))
  cells$size <- cells$z
  found <- seeded(mark_local(
    cells, 0.2, nsim = 999, coords = c("x", "y", "z"), window = spatstat.geom::box3()
  ))
  points <- drawn_points(plot(found, legend = FALSE))
  views <- c(paste(cells$x, cells$y), paste(cells$x, cells$z), paste(cells$y, cells$z))
  expect_setequal(paste(points$x, points$y), views)
  expect_setequal(drawn_points(plot(found, legend = FALSE, view = "yz"))$y, cells$z)
})

test_that("the chosen marks of a screen are shaded where they are high", {
  X <- dataset("longleaf")
  genes <- cbind(east = X$x, north = X$y, noise = seeded(runif(584)))
  found <- mark_screen_fast(X, genes)
  expect_setequal(colnames(mark_map(found, X, genes, 2)$values), c("east", "north"))
  points <- drawn_points(plot(mark_map(found, X, genes, "north"), col = c("black", "white")))
  expect_equal(nrow(points), 584)
  expect_gt(cor(grDevices::col2rgb(points$colour)[1, ], points$y), 0.99)
  expect_refusal(mark_map(found, X, genes, "west"), "must name marks")
  expect_refusal(mark_map(found, X, genes[, -1], "east"), "no numbers for \"east\"")
  skip_if_not_installed("ggplot2")
  expect_match(plot_text(print(ggplot2::autoplot(mark_map(found, X, genes)))), "noise", all = FALSE)
})

test_that("a map leaves out the points that its test left out", {
  trees <- as.data.frame(dataset("lansing"))
  trees$marks[1:3] <- NA
  links <- suppressWarnings(suppressMessages(mark_links(trees, "marks", na_rm = TRUE)))
  expect_message(map <- mark_map(links, trees, which = 1), "Dropped 3 points")
  expect_identical(nrow(map$points), nrow(trees) - 3L)
})
