# Seurat objects, as a kind of input-containers.R. Visium HD has an assay for each size of bin, each
# with cells of its own, so only those of the default assay count.
seurat_container <- list(
  barcodes = function(X) seurat_cells(X), genes = function(X) rownames(raw_assay(X, FALSE)),
  cells = function(X) X[[]][seurat_cells(X), , drop = FALSE],
  places = function(X) {
    images <- lapply(stats::setNames(nm = SeuratObject::Images(X)), function(name) X[[name]])
    if (length(images) == 0L) {
      return(NULL)
    }
    centres <- lapply(images, cell_centres)
    # A cell that is also in a zoom belongs to the image of the whole slide.
    centres <- centres[order(-vapply(centres, nrow, 0L))]
    places <- as.data.frame(`rownames<-`(do.call(rbind, centres), NULL))
    places$section <- factor(rep(names(centres), vapply(centres, nrow, 0L)), names(images))
    droplevels(places[match(seurat_cells(X), unlist(lapply(centres, rownames))), ])
  },
  counts = function(X) {
    assay <- raw_assay(X)
    counts <- if (inherits(assay, "Assay")) assay@counts else joined_layers(assay)
    cells <- seurat_cells(X)
    if (!all(cells %in% colnames(counts))) {
      abort_no_counts()
    }
    if (identical(colnames(counts), cells)) counts else counts[, cells, drop = FALSE]
  },
  add_to_cells = function(X, columns) {
    SeuratObject::AddMetaData(X, `row.names<-`(columns, seurat_cells(X)))
  },
  add_to_genes = function(X, columns) {
    name <- SeuratObject::DefaultAssay(X)
    X[[name]] <- SeuratObject::AddMetaData(X[[name]], `row.names<-`(columns, rownames(X)))
    X
  }
)

seurat_cells <- function(X) {
  cells <- colnames(X)
  cells[cells %in% colnames(X[[SeuratObject::DefaultAssay(X)]])]
}

# SCTransform() leaves a default assay whose counts have had their depth taken off. Its models name
# the assay that they came from. Without that, the other columns can still be tested.
raw_assay <- function(X, needs_counts = TRUE) {
  assay <- X[[SeuratObject::DefaultAssay(X)]]
  if (!methods::.hasSlot(assay, "SCTModel.list")) {
    return(assay)
  }
  sources <- c(lapply(assay@SCTModel.list, methods::slot, "umi.assay"), assay@assay.orig)
  source <- intersect(unlist(sources), names(X))
  if (length(source) == 0L && needs_counts) {
    abort(
      "marks", "X", "The default assay of `X` holds counts that SCTransform() corrected, and the ",
      "assay that they came from is gone. Make an assay of raw counts the default."
    )
  }
  if (length(source) == 0L) assay else X[[source[1L]]]
}

# A matrix with the x and y of each cell of a Seurat image, at full resolution. An image of outlines
# has a row for each vertex.
cell_centres <- function(image) {
  check_installed(attr(class(image), "package"), "X")
  if (inherits(image, "FOV") && "centroids" %in% names(image)) {
    image <- image[["centroids"]]
  }
  table <- SeuratObject::GetTissueCoordinates(image, scale = NULL)
  axes <- if (all(c("x", "y") %in% names(table))) c("x", "y") else c("imagecol", "imagerow")
  cells <- if (is.null(table[["cell"]])) rownames(table) else as.character(table$cell)
  sums <- rowsum(cbind(x = table[[axes[1L]]], y = table[[axes[2L]]], 1), cells, reorder = FALSE)
  sums[, 1:2, drop = FALSE] / sums[, 3L]
}

# Seurat 5 keeps the counts of merged slides in a layer each. Version 4 lacks these functions.
joined_layers <- function(assay) {
  seurat <- function(name, ...) getExportedValue("SeuratObject", name)(...)
  layers <- grep("^counts($|[.])", seurat("Layers", assay), value = TRUE)
  if (length(layers) > 1L) {
    assay <- seurat("JoinLayers", assay, layers = "counts", new = "counts")
  }
  if (length(layers) > 0L) seurat("LayerData", assay, if (length(layers) > 1L) "counts" else layers)
}
