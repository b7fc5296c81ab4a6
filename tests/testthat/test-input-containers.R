# Two sections on one grid. Only the first two genes have a pattern.
two_sections <- function() {
  withr::local_seed(1)
  spots <- expand.grid(x = 1:14, y = 1:14)
  cells <- data.frame(
    rbind(spots, spots), sample_id = rep(c("s1", "s2"), each = 196),
    type = sample(c("a", "b", "c"), 392, TRUE), row.names = paste0("cell", 1:392)
  )
  rates <- exp(outer(c(1, 1, numeric(10)), sin(cells$x))) * rep(c(2, 6), each = 12 * 196)
  counts <- matrix(rpois(12 * 392, rates), 12, dimnames = list(paste0("g", 1:12), rownames(cells)))
  list(cells = cells, counts = counts)
}

# That `X` gives what its table and its counts give, in every function.
expect_reads_as_table <- function(X, slide) {
  table <- cbind(slide$cells, t(slide$counts)[, 1:3])
  genes <- t(slide$counts)
  agree <- function(method, ..., plain = list()) {
    run <- function(X, ...) {
      suppressWarnings(suppressMessages(as.data.frame(seeded(method(X, ...)))))
    }
    wanted <- do.call(run, c(list(table, ..., by = "sample_id"), plain))
    testthat::expect_equal(run(X, ...), wanted, ignore_attr = TRUE)
  }
  agree(mark_screen_fast, depth = TRUE, strata = "type", plain = list(marks = genes))
  agree(mark_screen, c("g1", "g3"), "moran", 39, r = 1:2)
  agree(mark_links, r = 1, plain = list(marks = genes))
  agree(mark_links, "g1", 1, with = "type", covariates = ~ g3)
  agree(mark_test, "moran", 19, r = 1:2, mark = "g1", covariates = ~ g3 + y)
  agree(mark_types, 19, r = 1:2, mark = "type")
  agree(mark_cor, r = 1:2, mark = "g2")
  agree(mark_local, 1.5, nsim = 39, mark = "g1")
  testthat::expect_message(
    testthat::expect_no_warning(found <- mark_screen_fast(X)), "sections in .* taken as `by`"
  )
  testthat::expect_equal(found$mark[found$p_adj < 0.01], c("g1", "g2"))
  testthat::expect_equal(colnames(suppressMessages(mark_map(found, X, which = "g2"))$values), "g2")
  by_type <- function() allowing_copies(suppressMessages(mark_screen_fast(X, by = "type")))
  testthat::expect_warning(by_type(), "on top of each")
  testthat::expect_error(
    suppressMessages(mark_screen_fast(X, "g99")), "no gene", class = "marktest_error"
  )
  list(genes = found, cells = suppressMessages(mark_local(X, 1.5, mark = "g1")))
}

test_that("a SingleCellExperiment is read as its table, and takes results back", {
  skip_if_not_installed("SingleCellExperiment")
  slide <- two_sections()
  X <- SingleCellExperiment::SingleCellExperiment(
    list(logcounts = log1p(slide$counts), counts = Matrix::Matrix(slide$counts, sparse = TRUE)),
    colData = slide$cells
  )
  found <- expect_reads_as_table(X, slide)
  expect_equal(augment(found$cells, X[, 392:1])$.p, rev(found$cells$p))
  expect_equal(
    SummarizedExperiment::rowData(augment(found$genes, X[12:1, ]))$.p, rev(found$genes$p)
  )
  expect_equal(augment(found$genes, data.frame(gene = c("g3", "none")))$.p, c(found$genes$p[3], NA))
  expect_refusal(augment(found$genes, slide$cells), "names its genes")
  SummarizedExperiment::assayNames(X) <- c("a", "b")
  expect_refusal(suppressMessages(mark_screen_fast(X)), "no counts")
})

test_that("so is a SpatialExperiment", {
  skip_if_not_installed("SpatialExperiment")
  slide <- two_sections()
  X <- SpatialExperiment::SpatialExperiment(
    list(counts = `colnames<-`(slide$counts, rep(1:196, 2))), colData = as.list(slide$cells[3:4]),
    spatialCoords = cbind(pxl_col = slide$cells$x, pxl_row = slide$cells$y)
  )
  found <- expect_reads_as_table(X, slide)
  expect_equal(augment(found$cells, X[, 392:1])$.p, rev(found$cells$p))
})

test_that("so is a Seurat object with two images, and with split layers", {
  skip_if_not_installed("SeuratObject", "4.1.3")
  slide <- two_sections()
  counts <- Matrix::Matrix(slide$counts, sparse = TRUE)
  X <- SeuratObject::CreateSeuratObject(counts, meta.data = slide$cells["type"])
  for (name in c("s1", "s2")) {
    cells <- slide$cells[slide$cells$sample_id == name, ]
    centres <- SeuratObject::CreateCentroids(data.frame(cells[1:2], cell = rownames(cells)))
    X[[name]] <- SeuratObject::CreateFOV(
      list(centroids = centres), assay = "RNA", key = paste0(name, "_")
    )
  }
  if (utils::packageVersion("SeuratObject") >= "5") {
    X[["RNA"]] <- split(X[["RNA"]], f = slide$cells$type)
  }
  found <- expect_reads_as_table(X, slide)
  expect_equal(unname(augment(found$cells, X)$.p), found$cells$p)
  expect_equal(augment(found$genes, X)[["RNA"]][[]]$.p, found$genes$p)
})
