test_that("images on top of each other point to `by`, and types and neighbouring plots do not", {
  withr::local_seed(1)
  cells <- data.frame(x = runif(400), y = runif(400), v = rexp(400))
  layer <- rep(1:4, each = 100)
  curve <- function(X, ...) mark_k(X, mark = "v", r = 0:1 / 10, window = c(0, 4, 0, 1), ...)
  expect_overlaid <- function(X, text) {
    expect_warning(curve(X), text, class = "marktest_warning_overlaid")
  }
  expect_overlaid(cbind(cells, imageid = layer), "by = \"imageid\"")
  expect_overlaid(cbind(cells, run = letters[layer], CellID = 1:100), "by = \"run\"")
  expect_overlaid(cbind(cells, CellID = 1:100), "occur several times")
  barcodes <- replicate(100, paste(sample(c("A", "C", "G", "T"), 16, TRUE), collapse = ""))
  expect_overlaid(`rownames<-`(as.matrix(cells), paste0(barcodes, "-1_", layer)), "several times")
  grid <- expand.grid(x = 1:10 / 10, y = 1:10 / 10)
  expect_overlaid(cbind(grid, v = cells$v, orig.ident = letters[layer]), "by = \"orig.ident\"")

  expect_warning(
    curve(cbind(cells, imageid = layer, donor = layer %/% 3), by = "donor"),
    "by = c\\(\"donor\", \"imageid\"\\)"
  )
  expect_silent(curve(cbind(cells, imageid = layer), by = "imageid"))
  expect_silent(
    curve(cbind(cells, type = letters[layer], cluster_id = sample(30, 400, TRUE), id = 1:400))
  )
  expect_silent(curve(transform(cells, x = x + layer - 1, plot = layer, tree_no = 1:100)))
  expect_silent(mark_k(cbind(cells[1:2], sample = letters[layer]), "equal", window = c(0, 1, 0, 1)))
})

test_that("a third coordinate is not lost in silence", {
  places <- seeded(cbind(x = runif(50), y = runif(50), z = runif(50)))
  expect_warning(
    mark_screen_fast(places, cbind(1:50, sin(1:50))), "coords = c\\(\"x\", \"y\", \"z\"\\)"
  )
  expect_message(
    mark_local(data.frame(places, v = sin(1:50)), 0.3, mark = "v"), "\"z\" of `X` is not used"
  )
  expect_silent(mark_local(places, 0.3))
  expect_silent(mark_screen_fast(places, cbind(1:50, sin(1:50)), coords = c("x", "y")))
})
