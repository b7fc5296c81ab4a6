sections <- seeded({
  cells <- data.frame(x = runif(1200), y = runif(1200), section = gl(4, 300, labels = letters[1:4]))
  cbind(cells, outer(sin(25 * cells$x), c(u = 1, v = 1, w = 0)) + rnorm(3600))
})
links_of <- function(...) {
  suppressWarnings(mark_links(sections, c("u", "v", "w"), by = "section", ...))
}

test_that("links at several distances are lines of their effects", {
  links <- links_of(r = c(0.04, 0.06, 0.1))
  figure <- links_figure(links, NULL, 50, read_looks(TRUE))
  line <- Find(function(layer) layer$kind == "line", figure$panels[[1]]$layers)
  pair <- links[links$from == "u" & links$to == "v", ]
  expect_identical(figure$styles[[line$style]]$label, "u with v")
  expect_equal(line$data$y, pair$effect)
})

test_that("links of each pattern get a panel each, with the marks in one order", {
  for (r in list(0.05, c(0.05, 0.1))) {
    links <- links_of(r = r, pool = FALSE)
    figure <- links_figure(links, NULL, 50, read_looks(TRUE))
    expect_identical(field_of(figure$panels, "title"), letters[1:4])
    expect_length(unique(lapply(figure$panels, `[[`, "names")), 1)
    withr::with_pdf(NULL, expect_no_error(plot(links)))
  }
})

test_that("a map of several sections has a row for each mark, and its advice can be followed", {
  links <- links_of(r = 0.05)
  figure <- map_figure(mark_map(links, sections, which = 1), NULL, read_looks(TRUE))
  expect_equal(panel_shape(figure, c(7, 7)), c(2, 4))
  withr::local_pdf(NULL)
  expect_error(
    plot(mark_map(links, sections, which = 3)), "at most 2 patterns", class = "marktest_error"
  )
  expect_no_error(plot(mark_map(links, sections[1:600, ], which = 3)))
})

test_that("a figure of several panels takes one place of par(mfrow)", {
  withr::local_pdf(NULL)
  graphics::par(mfrow = c(2, 2))
  plot(1)
  plot(links_of(r = 0.05, pool = FALSE))
  plot(1)
  expect_equal(graphics::par("mfg"), c(2, 1, 2, 2))
})
