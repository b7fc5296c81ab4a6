# Cells whose first gene follows x, so that any wrong pairing shows.
slide <- function(n = 60) {
  withr::local_seed(1)
  cells <- data.frame(x = runif(n), y = runif(n))
  list(
    cells = cells, counts = cbind(a = rpois(n, 20 * cells$x), b = rpois(n, 5)), order = sample(n)
  )
}
screened <- function(cells, marks, ...) {
  found <- suppressMessages(mark_screen_fast(cells, marks, ...))
  found$z[found$mark %in% c("a", "b")]
}
unit <- c(0, 1, 0, 1)

test_that("sorted cells find their marks by any kind of key", {
  s <- slide()
  wanted <- screened(s$cells, s$counts)
  keys <- list(1:60, 99980 + 1:60, factor(paste0("c", 1:60)), paste0("c", 1:60), factor(60:1))
  for (key in keys) {
    named <- `rownames<-`(s$counts, key)
    sorted <- cbind(s$cells, cell_ID = key)[s$order, ]
    for (cells in list(sorted, `rownames<-`(sorted, NULL), cbind(sorted, row = 1:60))) {
      forms <- list(
        named, t(named), data.frame(cell_ID = key, s$counts), data.frame(s$counts, barcode = key)
      )
      for (marks in forms) {
        expect_equal(expect_no_warning(screened(cells, marks)), wanted)
      }
    }
    expect_equal(
      screened(sorted, named, depth = rowSums(named), strata = named[, "b"] > 4),
      screened(s$cells, s$counts, depth = rowSums(s$counts), strata = s$counts[, "b"] > 4)
    )
    expect_equal(
      screened(sorted[1:40, ], named),
      screened(`rownames<-`(sorted[1:40, 1:2], NULL), s$counts[s$order[1:40], ])
    )
  }
  expect_equal(screened(s$cells[s$order, ], `rownames<-`(s$counts, 1:60)), wanted)
  expect_equal(screened(s$cells[s$order, ], as.data.frame(s$counts)[60:1, ]), wanted)
  expect_message(mark_screen_fast(sorted, named), "matched by the column \"cell_ID\"")
})

test_that("cells that are numbered anew on each slide are matched by both columns", {
  s <- slide()
  ids <- data.frame(slide = rep(1:2, each = 30), cell_id = 1:30)
  expect_equal(
    screened(cbind(s$cells, ids)[s$order, ], cbind(ids, s$counts), by = "slide"),
    screened(s$cells, s$counts, by = ids$slide)
  )
})

test_that("a vector and a covariate follow a column of keys too", {
  s <- slide()
  cells <- cbind(s$cells, tag = 101:160, s$counts)
  extra <- data.frame(tag = cells$tag, soil = s$counts[, "b"])
  test <- function(cells, ...) {
    suppressMessages(mark_test(cells, "moran", 19, window = unit, ...))$curves$obs
  }
  sorted <- `rownames<-`(cells[s$order, ], NULL)
  expect_equal(test(sorted, mark = stats::setNames(cells$a, cells$tag)), test(cells, mark = "a"))
  expect_equal(
    test(sorted, mark = "a", covariates = ~ extra$soil), test(cells, mark = "a", covariates = ~ b)
  )
})

test_that("an order that is in doubt is never taken in silence", {
  s <- slide()
  in_order <- as.data.frame(s$counts)
  expect_warning(screened(s$cells[s$order, ], in_order), "reordered.*by position")
  expect_warning(screened(s$cells, in_order[s$order, ]), "another order.*by position")
  expect_warning(screened(s$cells[s$order, ], s$counts), "reordered.*by position")
  expect_no_warning(screened(`row.names<-`(s$cells[s$order, ], NULL), s$counts[s$order, ]))
  ranked <- cbind(s$cells, height_rank = s$order)
  expect_warning(found <- screened(ranked, `rownames<-`(s$counts, 1:60)), "\"height_rank\"")
  expect_equal(found, screened(s$cells, s$counts))
  keyed <- cbind(s$cells, cell = paste0("c", 1:60))
  expect_warning(screened(keyed, `rownames<-`(s$counts, paste0("c", 1:60, "-1"))), "match none")
  expect_refusal(screened(keyed, cbind(in_order, cell = paste0("c", 2:61))), "lacks \"c1\"")
  expect_refusal(screened(keyed, cbind(in_order, cell = paste0("c", c(1:59, 1)))), "twice")
})

test_that("keys and running numbers are no genes, but ranks are", {
  s <- slide()
  wanted <- screened(s$cells, s$counts, depth = TRUE)
  forms <- list(
    data.frame(cell_ID = 1000 + s$order, s$counts), data.frame(X = 1:60, s$counts),
    cbind(cellId = s$order, s$counts)
  )
  for (marks in forms) {
    expect_equal(screened(s$cells, marks, depth = TRUE), wanted)
    expect_match(mark_screen_fast(s$cells, marks)$reason[1], "key or a running number")
  }
  expect_equal(screened(cbind(s$cells, forms[[1]]), NULL, depth = TRUE), wanted)
  expect_false(anyNA(mark_screen_fast(s$cells, data.frame(rank(s$cells$x), Id2 = s$counts[, 1]))$p))
})

study <- function() {
  withr::local_seed(2)
  plots <- data.frame(plot = paste0("P", 1:12), treatment = rep(c("a", "b"), each = 6))
  trees <- cbind(plots[rep(1:12, each = 30), ], x = runif(360), y = runif(360), size = rexp(360))
  list(plots = plots, trees = `rownames<-`(trees, NULL))
}
compared <- function(X, group, ..., window = unit) {
  seeded(
    mark_compare(X, group, "moran", nsim = 39, r = 2:4 / 10, mark = "size", window = window, ...)
  )
}

test_that("labels reach their own patterns, or the call says that they may not", {
  s <- study()
  wanted <- compared(s$trees, "treatment", by = "plot")
  expect_equal(wanted$members$group[wanted$members$pattern == "P10"], factor("b", c("a", "b")))
  expect_output(print(wanted), "\"b\" \\(6\\s+patterns:\\s+P10")
  named <- stats::setNames(s$plots$treatment, s$plots$plot)
  for (group in list(named, c(named, P13 = "a"), s$plots, s$plots[2:1])) {
    expect_equal(compared(s$trees, group, by = "plot")$deviations, wanted$deviations)
  }
  expect_refusal(compared(s$trees, s$plots$treatment, by = "plot"), "order \"P1\", \"P10\"")
  files <- stats::setNames(named, paste0(names(named), ".tif"))
  expect_refusal(compared(s$trees, files, by = "plot"), "\"P1.tif\", match none")
  expect_refusal(compared(s$trees, named[-2], by = "plot"), "lacks \"P2\"")
  windows <- lapply(files, function(file) unit)
  expect_refusal(compared(s$trees, named, by = "plot", window = windows), "^The names in `window`")
  apart <- split(s$trees, s$trees$plot)
  expect_warning(compared(apart, s$plots$treatment), "could be meant as \"P1\", \"P2\"")
  expect_warning(compared(apart, files), "match none")

  s$trees$plot <- factor(s$trees$plot, s$plots$plot)
  expect_equal(
    compared(s$trees, s$plots$treatment, by = "plot")$members$group, gl(2, 6, labels = c("a", "b"))
  )
  s$trees$plot <- 13 - as.integer(s$trees$plot)
  expect_refusal(compared(s$trees, s$plots$treatment, by = "plot"), "could be meant as \"12\"")
})

test_that("named lists for curve_test() follow the names of its sets", {
  sets <- seeded(list(a = matrix(rnorm(80), 2), b = matrix(rnorm(80, 5), 2)))
  expect_equal(curve_test(sets, theo = list(b = 5, a = 0)), curve_test(sets, theo = list(0, 5)))
})

test_that("several columns, a grouping and a split table all give the plots", {
  skip_if_not_installed("dplyr")
  trees <- study()$trees
  trees$number <- rep(1:6, each = 30)
  k <- function(X, ...) mark_k(X, r = 1:3 / 10, mark = "size", window = unit, ...)$obs
  wanted <- k(trees, by = "plot")
  grouped <- dplyr::group_by(trees, plot)
  expect_equal(k(trees, by = c("treatment", "number")), wanted)
  expect_message(expect_equal(k(grouped), wanted), "taken as `by`")
  expect_message(k(grouped, by = c("treatment", "number")), "used instead")
  expect_equal(k(dplyr::group_split(grouped)), wanted)
  expect_refusal(k(list(grouped)), "grouped themselves")
  wanted <- compared(trees, "treatment", by = "plot")$deviations
  expect_equal(suppressMessages(compared(grouped, "treatment"))$deviations, wanted)
  plots <- study()$plots
  expect_equal(compared(dplyr::group_split(grouped), plots)$deviations, wanted)
  local <- function(X, ...) seeded(suppressMessages(mark_local(X, 0.3, mark = "size", ...)))
  expect_equal(local(grouped), local(trees, by = "plot"))
  expect_equal(local(trees, by = c("treatment", "number"))$sample[360], "b.6")
  expect_equal(
    suppressMessages(mark_screen_fast(grouped, "size")),
    mark_screen_fast(trees, "size", by = "plot")
  )
})
