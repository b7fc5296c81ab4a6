# Brings the many classes of tables and matrices to the few that the reader knows.

# Bioconductor's DFrame and DelayedMatrix, and other classes that are tables or matrices in effect.
as_plain_table <- function(value, argument, may_be_sparse = argument != "X") {
  is_known <- is.matrix(value) || inherits(value, c("data.frame", "hyperframe", "im"))
  if (is_known || length(dim(value)) != 2L) {
    return(value)
  }
  table <- convert_table(value, may_be_sparse)
  if (!identical(as.double(dim(table)), as.double(dim(value)))) {
    abort_argument(
      argument, "is of class ", quoted(class(value)[1L]), ", which is no table or matrix. Pass ",
      "the part of it that is, such as its ", if (argument == "X") "coordinates." else "counts(x)."
    )
  }
  table
}

# NULL, or something of another shape, if it cannot be done.
convert_table <- function(value, may_be_sparse) {
  if (inherits(value, "DataFrame")) {
    return(on_failure(as.data.frame(value, optional = TRUE)))
  }
  if (!may_be_sparse || !isS4(value) || !requireNamespace("Matrix", quietly = TRUE)) {
    return(on_failure(as.matrix(value)))
  }
  if (inherits(value, "Matrix")) {
    return(value)
  }
  sparse <- on_failure(read_in_pieces(value))
  if (is.null(sparse)) on_failure(as.matrix(value)) else sparse
}

# A matrix that may lie on disk as a dgCMatrix. Only a few of its columns are ever dense at once.
read_in_pieces <- function(value, most_cells = 2e7) {
  columns <- seq_len(ncol(value))
  pieces <- unname(split(columns, (columns - 1L) %/% max(1, most_cells %/% nrow(value))))
  pieces <- lapply(pieces, function(piece) {
    part <- value[, piece, drop = FALSE]
    is_direct <- methods::canCoerce(part, "dgCMatrix")
    as_sparse(if (is_direct) methods::as(part, "dgCMatrix") else as.matrix(part))
  })
  joined <- function(of) unlist(lapply(pieces, of))
  methods::initialize(
    pieces[[1L]], i = joined(function(piece) piece@i), x = joined(function(piece) piece@x),
    p = c(0L, cumsum(joined(function(piece) diff(piece@p)))), Dim = as.integer(dim(value)),
    Dimnames = list(rownames(value), colnames(value))
  )
}

# Any matrix of numbers or logical values as a dgCMatrix.
as_sparse <- function(cells) {
  for (class in c("CsparseMatrix", "generalMatrix", "dMatrix")) {
    cells <- methods::as(cells, class)
  }
  cells
}

transposed <- function(table) {
  if (isS4(table)) Matrix::t(table) else t(table)
}
