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

experiment_of <- function(counts, cells = two_sections()$cells) {
  SingleCellExperiment::SingleCellExperiment(list(counts = counts), colData = cells)
}

quiet_screen <- function(X, ...) {
  suppressMessages(mark_screen_fast(X, ...))
}

test_that("sparse and on-disk counts are never made dense", {
  skip_if_not_installed("SingleCellExperiment")
  # As a dense matrix this would take 160 GB.
  size <- c(1e5, 2e5)
  counts <- Matrix::sparseMatrix(1:3, 4:6, x = 2, dims = size, dimnames = list(1:size[1], NULL))
  read <- count_reader(experiment_of(counts, data.frame(x = 1:size[2])), bioconductor_container)
  expect_equal(dim(read()), rev(size))
  expect_equal(which(read("2")[, 1] == 2), 5)

  slide <- two_sections()
  delayed <- getExportedValue("DelayedArray", "DelayedArray")(slide$counts)
  expect_equal(as.matrix(read_in_pieces(delayed, 500)), slide$counts)
  expect_equal(quiet_screen(experiment_of(delayed))$p, quiet_screen(experiment_of(slide$counts))$p)
})

test_that("no handler hides that the memory ran out", {
  cells <- two_sections()$cells[1:196, ]
  greedy <- function(...) numeric(1e15)
  test <- function(...) suppressMessages(mark_test(cells, ..., mark = sin(1:196)))
  expect_error(test(greedy), "allocate|memory", class = "simpleError")
  expect_error(test("moran", covariates = ~ greedy(x)), "allocate|memory", class = "simpleError")
})

test_that("two genes of one name keep their own results", {
  skip_if_not_installed("SingleCellExperiment")
  counts <- two_sections()$counts[c(3, 1, 4:6), ]
  rownames(counts)[1:2] <- "twin"
  X <- experiment_of(counts)
  found <- quiet_screen(X)
  sorted <- found[order(found$p), ]
  expect_identical(sorted$mark[1], "twin.1")
  expect_equal(SummarizedExperiment::rowData(augment(sorted, X))$.p, found$p)
  expect_equal(suppressMessages(mark_map(sorted, X, which = 1))$values[, 1], unname(counts[2, ]))
  suppressMessages(expect_message(mark_screen_fast(X, "twin"), "twin.1"))
})

test_that("an object with repeated barcodes takes its own matrices and totals", {
  skip_if_not_installed("SingleCellExperiment")
  slide <- two_sections()
  counts <- `colnames<-`(slide$counts, paste0("spot", 1:196)[c(1:196, 1:196)])
  X <- experiment_of(counts, `row.names<-`(slide$cells, NULL))
  wanted <- quiet_screen(X, depth = unname(colSums(counts)))
  expect_equal(expect_no_warning(quiet_screen(X, counts, depth = colSums(counts)))$p, wanted$p)
})

test_that("spots beside the tissue are left out, with a message", {
  slide <- two_sections()
  cells <- transform(slide$cells[1:196, 1:2], in_tissue = as.integer(x > 4))
  genes <- t(slide$counts)[1:196, ] * cells$in_tissue
  suppressMessages(expect_message(found <- mark_screen_fast(cells, genes), "56 points with a"))
  expect_equal(found$p, quiet_screen(cells[cells$x > 4, 1:2], genes)$p)
  expect_equal(record_of(quiet_screen(cells, genes, strata = "in_tissue"))$n, 196)
})

test_that("sections that were scanned at different scales are noticed", {
  slide <- two_sections()
  screen <- function(scale) {
    slide$cells[197:392, 1:2] <- scale * slide$cells[197:392, 1:2]
    quiet_screen(slide$cells, t(slide$counts), by = "sample_id")
  }
  expect_warning(screen(2), "are 1 and 2 apart", class = "marktest_warning_scales")
  expect_no_warning(screen(1.04))
  plantations <- transform(slide$cells, x = x * rep(1:2, each = 196), y = y * rep(1:2, each = 196))
  expect_no_warning(
    suppressMessages(mark_test(plantations, "equal", 19, mark = "type", by = "sample_id"))
  )
})

image_of <- function(cells, name, assay = "RNA") {
  centres <- SeuratObject::CreateCentroids(data.frame(cells[1:2], cell = rownames(cells)))
  SeuratObject::CreateFOV(list(centroids = centres), assay = assay, key = paste0(name, "_"))
}

seurat_slide <- function(slide) {
  counts <- Matrix::Matrix(slide$counts[, 1:196], sparse = TRUE)
  X <- SeuratObject::CreateSeuratObject(counts, meta.data = slide$cells[1:196, ]["type"])
  X[["whole"]] <- image_of(slide$cells[1:196, ], "whole")
  X
}

test_that("a zoom does not split its slide, and corrected counts give way to the raw ones", {
  skip_if_not_installed("SeuratObject", "4.1.3")
  slide <- two_sections()
  X <- seurat_slide(slide)
  wanted <- quiet_screen(X)$p
  X[["zoom"]] <- image_of(slide$cells[1:60, ], "zoom")
  X@images <- rev(X@images)
  expect_equal(quiet_screen(X)$p, wanted)

  # These stand in for Seurat's classes, of which only the slots matter.
  home <- environment()
  model <- methods::setClass("Model", slots = c(umi.assay = "character"), where = home)
  corrected <- methods::setClass(
    "Corrected", contains = "Assay", slots = c(SCTModel.list = "list"), where = home
  )
  flat <- SeuratObject::CreateAssayObject(Matrix::Matrix(slide$counts[, 1:196] %% 3, sparse = TRUE))
  X@assays$SCT <- corrected(flat, key = "sct_", SCTModel.list = list(model(umi.assay = "RNA")))
  X@active.assay <- "SCT"
  expect_equal(quiet_screen(X)$p, wanted)
  X@assays$RNA <- NULL
  expect_refusal(quiet_screen(X), "SCTransform")
})

test_that("Seurat 5 may have a layer with fewer genes, and assays with other cells", {
  skip_if_not_installed("SeuratObject", "5.0.0")
  slide <- two_sections()
  X <- seurat_slide(slide)
  wanted <- quiet_screen(X)
  counts <- Matrix::Matrix(slide$counts, sparse = TRUE)
  assay_of <- getExportedValue("SeuratObject", "CreateAssay5Object")

  fewer <- X
  fewer[["part"]] <- assay_of(counts = counts[-(1:3), 1:196], data = log1p(counts[, 1:196]))
  fewer@active.assay <- "part"
  expect_equal(quiet_screen(fewer, "g5")$p, wanted$p[5])
  expect_equal(
    suppressMessages(mark_local(fewer, 1.5, mark = "g5"))$value, unname(slide$counts[5, 1:196])
  )
  expect_refusal(quiet_screen(fewer, "g1"), "no raw counts")

  coarse <- SeuratObject::CreateSeuratObject(counts[, 197:392], assay = "coarse")
  coarse[["bins"]] <- image_of(slide$cells[197:392, ], "bins", "coarse")
  both <- merge(X, coarse)
  expect_equal(quiet_screen(both)$p, wanted$p)
  expect_equal(record_of(suppressMessages(mark_types(both, 19, mark = "type")))$n, 196)
})
