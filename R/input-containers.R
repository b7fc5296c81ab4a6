# The objects in which Bioconductor and Seurat keep slides. Each kind has functions of the object:
#   barcodes(X), genes(X)     the names of its cells and of its genes
#   cells(X)                  a data frame with a row for each cell
#   places(X)                 a table of their coordinates and any `section`, or NULL if it has none
#   counts(X)                 a matrix of genes x cells
#   add_to_cells(X, columns)  the object with these further columns; add_to_genes() likewise
container_kind <- function(X) {
  if (!isS4(X)) {
    return(NULL)
  }
  # An object from readRDS() has its methods only once its package is loaded.
  check_installed(c(setdiff(attr(class(X), "package"), ".GlobalEnv"), "methods")[1L], "X")
  if (methods::is(X, "Seurat")) {
    seurat_container
  } else if (methods::is(X, "SummarizedExperiment")) {
    bioconductor_container
  }
}

bioconductor_container <- list(
  barcodes = function(X) colnames(X), genes = function(X) rownames(X),
  cells = function(X) {
    columns <- Filter(is.atomic, as.list(SummarizedExperiment::colData(X)))
    structure(columns, class = "data.frame", row.names = seq_len(ncol(X)))
  },
  places = function(X) {
    places <- if (methods::is(X, "SpatialExperiment")) SpatialExperiment::spatialCoords(X)
    if (length(places) > 0L) {
      places <- as.data.frame(places, row.names = seq_len(nrow(places)))
      places[seq_along(places) <= 2L | vapply(places, function(at) any(at != at[1L]), NA) %in% TRUE]
    }
  },
  counts = function(X) {
    names <- SummarizedExperiment::assayNames(X)
    if (!"counts" %in% names && length(SummarizedExperiment::assays(X)) != 1L) {
      abort_no_counts()
    }
    SummarizedExperiment::assay(X, if ("counts" %in% names) "counts" else 1L)
  },
  add_to_cells = function(X, columns) {
    SummarizedExperiment::colData(X)[names(columns)] <- columns
    X
  },
  add_to_genes = function(X, columns) {
    SummarizedExperiment::rowData(X)[names(columns)] <- columns
    X
  }
)

abort_no_counts <- function() {
  abort(
    "marks", "X", "`X` has no counts for its cells in its default assay. Choose the assay with ",
    "the raw counts, or pass a matrix as `marks`."
  )
}

# The `table` of a container's cells, the names of its `coords`, and of the column that tells its
# `sections` apart if it has several.
container_table <- function(X, kind, coords = NULL) {
  table <- kind$cells(X)
  places <- kind$places(X)
  added <- names(places)
  added[added == "section"] <- "image"
  added <- utils::tail(make.unique(c(names(table), added)), length(added))
  table[added] <- places
  # The sections of one kind of slide have the same barcodes.
  row.names(table) <- unique_names(kind$barcodes(X))
  is_section <- names(places) == "section"
  if (is.null(coords) && !is.null(places)) {
    coords <- added[!is_section]
  }
  sections <- utils::head(c(added[is_section], intersect("sample_id", names(table))), 1L)
  count <- length(unique(stats::na.omit(unlist(table[sections], use.names = FALSE))))
  list(table = table, coords = coords, sections = if (count > 1L) sections)
}

# The pattern also has the names of its `genes`, and a function for the `counts` of some or all of
# them as cells x genes. Nothing is fetched before it is needed, and the whole matrix only once.
read_container <- function(X, kind, coords, space) {
  slide <- container_table(X, kind, coords)
  if (length(slide$table) == 0L && space != "given") {
    abort("coordinates", "X", "`X` has no coordinates. Add the columns x and y to its cells.")
  }
  pattern <- read_table(slide$table, slide$coords, space)
  if (anyDuplicated(kind$barcodes(X)) > 0L) {
    # The object's own matrices repeat its barcodes, and a table that was made from it does not.
    pattern$keys$columns$unique_barcode <- pattern$keys$names
    pattern$keys$names <- kind$barcodes(X)
  }
  pattern$genes <- unique_names(kind$genes(X))
  pattern$counts <- count_reader(X, kind)
  is_placed <- is_located(pattern)
  if (is.null(slide$coords) || all(is_placed)) {
    return(pattern)
  }
  drop_points(pattern, !is_placed, "X", "no place in any image")
}

count_reader <- function(X, kind) {
  stored <- NULL
  whole <- NULL
  as_columns <- function(counts, names) {
    `dimnames<-`(transposed(as_plain_table(counts, "X", may_be_sparse = TRUE)), list(NULL, names))
  }
  function(genes = NULL) {
    if (is.null(stored)) {
      stored <<- kind$counts(X)
    }
    # A layer of Seurat 5 can have fewer genes than its assay.
    names <- unique_names(rownames(stored))
    if (!all(genes %in% names)) {
      abort(
        "marks", "X", "`X` has no raw counts for ",
        listing(quoted(setdiff(genes, names)), most = 4L),
        ". Choose other genes, or pass their values as a matrix."
      )
    }
    if (!is.null(genes)) {
      report_twins(genes, mend_text(rownames(stored)), names)
      return(as_columns(stored[match(genes, names), , drop = FALSE], genes))
    }
    if (is.null(whole)) {
      whole <<- as_columns(stored, names)
    }
    whole
  }
}

report_twins <- function(genes, given, names) {
  twins <- names[given %in% genes & !names %in% genes]
  if (length(twins) > 0L) {
    inform(
      "names", "X", "`X` has several genes of one name, and the first is used. The others go by ",
      listing(quoted(twins), most = 4L), "."
    )
  }
}

# Adds the genes among these `names` to the columns of a container's pattern.
with_gene_columns <- function(pattern, names) {
  if (is.null(pattern[["genes"]])) {
    return(pattern)
  }
  genes <- unique(names[names %in% pattern[["genes"]]])
  genes <- genes[!genes %in% c(names(pattern$marks), "x", "y")]
  counts <- if (length(genes) > 0L) pattern$counts(genes)
  for (gene in genes) {
    pattern$marks[[gene]] <- as.vector(counts[, gene])[pattern$rows]
  }
  pattern
}

# The counts that `marks` stands for in a container, as in input-mark-table.R: all by default, or
# those of the genes that it names. NULL if it is anything else.
container_marks <- function(marks, pattern, type) {
  is_genes <- is.character(marks) && is.null(dim(marks)) && !any(marks %in% names(pattern$marks))
  if (is.null(pattern[["counts"]]) || !(is.null(marks) || is_genes)) {
    return(NULL)
  }
  if (!all(marks %in% pattern$genes)) {
    abort_argument(
      "marks", "names ", listing(quoted(setdiff(marks, pattern$genes)), most = 4L), ", which is ",
      "no gene or column of `X`. Its genes are ", listing(quoted(pattern$genes), most = 4L), "."
    )
  }
  c(matrix_marks(pattern$counts(marks), type), list(size = pattern$size, rows = pattern$rows))
}
