# A checkpoint folder holds study.rds (the design and its seed) and one chunk-<number>.rds for each
# finished chunk. Each file is a list with a `format` number.
checkpoint_format <- 1L

abort_checkpoint <- function(folder, ...) {
  abort("checkpoint", "checkpoint", "The `checkpoint` folder ", quoted(folder), " ", ...)
}

# A run that is killed leaves either the whole file or none.
write_record <- function(record, folder, name) {
  partial <- tempfile(".partial-", folder)
  is_written <- tryCatch(
    {
      saveRDS(c(list(format = checkpoint_format), record), partial)
      file.rename(partial, file.path(folder, name))
    },
    error = function(condition) FALSE, warning = function(condition) FALSE
  )
  if (!is_written) {
    unlink(partial)
    abort_checkpoint(folder, "cannot be written to. Check its permissions and free space.")
  }
}

# NULL if there is no such file.
read_record <- function(folder, name) {
  path <- file.path(folder, name)
  if (!file.exists(path)) {
    return(NULL)
  }
  record <- tryCatch(readRDS(path), error = identity, warning = identity)
  if (!is.list(record) || !is_number(record[["format"]])) {
    abort_checkpoint(folder, "has a damaged file, ", name, ". Delete it, or use another folder.")
  }
  if (record$format > checkpoint_format) {
    abort_checkpoint(
      folder, "is in format ", record$format, ", from a newer marktest. Update the package."
    )
  }
  record
}

chunk_file <- function(index) {
  sprintf("chunk-%06d.rds", index)
}

# The stored study, or NULL if there is none yet.
open_checkpoint <- function(folder) {
  if (is.null(folder)) {
    return(NULL)
  }
  if (!is_string(folder) || !nzchar(folder)) {
    abort_argument("checkpoint", "must be the path of a folder, not ", describe(folder), ".")
  }
  if (!dir.exists(folder) && !dir.create(folder, showWarnings = FALSE, recursive = TRUE)) {
    abort_checkpoint(folder, "cannot be created. Choose another path.")
  }
  stored <- read_record(folder, "study.rds")
  if (is.null(stored) && length(list.files(folder, "^chunk-[0-9]+[.]rds$")) > 0L) {
    abort_checkpoint(folder, "has results but no study.rds. Empty it, or use another folder.")
  }
  stored
}

# Records a new study, or makes sure that it is the stored one.
claim_checkpoint <- function(folder, stored, stream, identity) {
  if (is.null(stored)) {
    return(write_record(list(stream = stream, identity = identity), folder, "study.rds"))
  }
  # Folders of earlier versions lack the `options`, which were then all left out.
  is_same <- vapply(union(names(stored$identity), "options"), FUN.VALUE = NA, function(part) {
    isTRUE(all.equal(stored$identity[[part]], identity[[part]], tolerance = 1e-10))
  })
  if (!all(is_same)) {
    abort_checkpoint(
      folder, "belongs to a study with a different design: it differs in ",
      listing(names(is_same)[!is_same]), ". Repeat the original call, or use another folder."
    )
  }
}

# A few numbers that tell one simulated pattern from another.
fingerprint <- function(X) {
  if (is_pattern_list(X)) {
    return(lapply(unclass(X), fingerprint))
  }
  pattern <- read_points(X)
  columns <- c(pattern[c("x", "y", "z")], pattern$marks, list(window_frame(pattern$window)))
  lapply(unname(columns), function(column) {
    values <- if (is_quantity(column)) as.double(column) else category_codes(column)
    c(length(values), sum(values), sum(values * cos(seq_along(values))))
  })
}
