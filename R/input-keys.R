# Finds the names and the columns of keys by which input-pairing.R may match two inputs.

# The `size` of a vector, list or table, its `names` and its `columns`.
# Rows that R merely numbered have no names, and once reordered have names that are integers.
keys_of <- function(value, columns = key_columns(value)) {
  is_table <- is.data.frame(value)
  names <- if (is_table) {
    attr(value, "row.names")
  } else if (length(dim(value)) == 2L) {
    rownames(value)
  } else {
    names(value)
  }
  is_counted <- is.integer(names) && identical(names, seq_along(names))
  size <- if (length(dim(value)) == 2L) nrow(value) else length(value)
  list(size = size, names = if (!is_counted) mend_text(names), columns = columns)
}

# The side that some `rows` of a table make by themselves.
keys_of_rows <- function(keys, rows) {
  columns <- lapply(Filter(function(column) is.null(dim(column)), keys$columns), `[`, rows)
  # R's `numbers` of the rows count through the whole table, and a part may be numbered anew.
  list(
    size = length(rows), names = if (is.character(keys$names)) keys$names[rows], columns = columns,
    numbers = if (is.integer(keys$names)) keys$names[rows] else if (is.null(keys$names)) rows
  )
}

# A matrix holds marks, so only its columns with the name of a key can be one.
key_columns <- function(value) {
  if (is.data.frame(value)) {
    return(as.list(value))
  }
  places <- if (length(dim(value)) == 2L) which(is_key_name(colnames(value)))
  stats::setNames(lapply(places, function(place) unname(value[, place])), colnames(value)[places])
}

is_key_name <- function(names) {
  grepl(paste0(
    "(^|[^a-z0-9])(ids?|key|barcodes?|index|tag|no|nr|number|code|names?|label)$|",
    "^(cell|spot|tree|stem|point|object|row)s?(id)?$"
  ), snake_case(names))
}

# Whether a column tells its rows apart by text or by whole numbers.
is_key_column <- function(column) {
  are_keys <- function(values) {
    is_label <- is.character(values) || is.factor(values)
    is_number <- is.numeric(values) && is_whole(values)
    all(is_label | is_number, !anyNA(values)) && !anyDuplicated(values)
  }
  # Most columns of marks give themselves away in their first rows.
  is.null(dim(column)) && are_keys(utils::head(column, 30L)) && are_keys(column)
}

# Whether these are the numbers from 1 to n, in any order.
is_numbering <- function(keys) {
  numbers <- if (grepl("^[0-9]", keys[1L], useBytes = TRUE)) suppressWarnings(as.numeric(keys))
  !is.null(numbers) && !anyNA(match(seq_along(keys), numbers))
}

# The ways in which the two sides might be matched, the most trustworthy first. Each has the keys
# of `ours` and `theirs`, a `label`, and the `key` columns of theirs. If it `is_meant` as a key, a
# mismatch is reported. One that `is_doubtful` is only reported.
key_candidates <- function(ours, theirs) {
  if (is.null(theirs$names) && length(theirs$columns) == 0L) {
    return(list())
  }
  by_name <- name_candidate(ours, theirs)
  if (!is.null(ours[["numbers"]]) && !is.null(theirs$names) && ours$size == theirs$size) {
    by_name <- new_candidate(ours$numbers, theirs$names, "row number", FALSE)
  }
  # The numbers of reordered rows only say where a row once stood, so a column comes before them.
  is_numbered <- is.integer(ours$names) || is.integer(theirs$names)
  by_column <- c(shared_candidates(ours, theirs), column_candidates(ours, theirs))
  is_running <- vapply(by_column, function(one) is_running_number(one$ours), NA)
  if (is_numbered) {
    return(c(by_column[!is_running], by_name, by_column[is_running]))
  }
  c(by_name, by_column[order(is_running)])
}

is_running_number <- function(column) {
  is.numeric(column) && length(column) > 2L && column[1L] %in% 0:1 && isTRUE(all(diff(column) == 1))
}

new_candidate <- function(ours, theirs, label, is_meant, key = NULL, is_doubtful = FALSE) {
  plain <- function(keys) if (is.factor(keys)) as.character(keys) else as.vector(keys)
  list(list(
    ours = plain(ours), theirs = plain(theirs), label = label, is_meant = is_meant, key = key,
    is_doubtful = is_doubtful
  ))
}

# Whether names say more than which row is which. A look-up such as colours[type] repeats them.
are_telling <- function(names) {
  is.character(names) && !is_numbering(names) && !anyDuplicated(names)
}

name_candidate <- function(ours, theirs) {
  if (is.null(ours$names) || is.null(theirs$names)) {
    return(NULL)
  }
  if (is.integer(ours$names) && is.integer(theirs$names)) {
    # Rows that were picked from two tables may have different numbers and still belong together.
    is_doubtful <- !all(ours$names %in% theirs$names)
    return(new_candidate(ours$names, theirs$names, "row number", TRUE, is_doubtful = is_doubtful))
  }
  are_text <- all(is.character(ours$names), is.character(theirs$names), !isTRUE(ours$is_numbered))
  overlap <- function() !is_numbering(theirs$names) && any(ours$names %in% theirs$names)
  is_meant <- are_text && (are_telling(theirs$names) || overlap())
  new_candidate(ours$names, theirs$names, "name", is_meant)
}

# Columns of one name in both tables. Cells that are numbered anew on each slide need all of them.
shared_candidates <- function(ours, theirs) {
  shared <- intersect(names(ours$columns), names(theirs$columns))
  by_columns <- function(names, is_meant) {
    joined <- function(side) {
      columns <- unname(side$columns[names])
      if (length(names) == 1L) columns[[1L]] else do.call(paste, columns)
    }
    label <- paste("the", if (length(names) > 1L) "columns" else "column", listing(quoted(names)))
    new_candidate(joined(ours), joined(theirs), label, is_meant, names)
  }
  is_key <- vapply(ours$columns[shared], is_key_column, NA)
  if (any(is_key)) {
    keys <- shared[is_key][order(!is_key_name(shared[is_key]))]
    return(unlist(Map(by_columns, keys, is_key_name(keys)), FALSE, FALSE))
  }
  is_label <- is_key_name(shared) | shared %in% ours$by |
    vapply(ours$columns[shared], is_category, NA)
  if (any(is_key_name(shared))) by_columns(shared[is_label], TRUE)
}

# A column of one side against the names of the other, or against its columns of text.
column_candidates <- function(ours, theirs) {
  our_keys <- Filter(is_key_column, ours$columns)
  their_keys <- Filter(is_key_column, theirs$columns)
  their_keys <- their_keys[setdiff(names(their_keys), names(our_keys))]
  label <- function(name) paste("the column", quoted(name))
  against_names <- function(keys, name, names, is_theirs) {
    column <- keys[[name]]
    if (!is.character(names)) {
      return(NULL)
    }
    # Ranks are the numbers from 1 to n too.
    is_doubtful <- !is_key_name(name) && is.numeric(column) && is_numbering(column)
    is_meant <- if (is_doubtful) is_numbering(names) else is_key_name(name) && are_telling(names)
    sides <- if (is_theirs) list(names, column) else list(column, names)
    new_candidate(sides[[1L]], sides[[2L]], label(name), is_meant, name[is_theirs], is_doubtful)
  }
  unlist(recursive = FALSE, use.names = FALSE, c(
    lapply(names(our_keys), function(name) against_names(our_keys, name, theirs$names, FALSE)),
    lapply(names(their_keys), function(name) against_names(their_keys, name, ours$names, TRUE)),
    lapply(names(their_keys), function(name) {
      found <- Map(across_candidate, our_keys, names(our_keys), their_keys[name], name)
      unlist(found, FALSE, FALSE)
    })
  ))
}

# Two columns of different names. Any that hold the same distinct numbers are keys, unless those
# just count from 0 or 1, as ranks do too. Then both need the name of a key, or else it is a doubt.
across_candidate <- function(ours, our_name, theirs, their_name) {
  label <- paste("the column", quoted(their_name))
  is_named <- is_key_name(c(our_name, their_name)) | !c(is.numeric(ours), is.numeric(theirs))
  if (all(is_named)) {
    return(new_candidate(ours, theirs, label, FALSE, their_name))
  }
  if (!is.numeric(ours) || !is.numeric(theirs) || !setequal(ours, theirs)) {
    return(NULL)
  }
  is_count <- min(ours) %in% 0:1 && diff(range(ours)) == length(ours) - 1
  is_doubt <- is_count && any(is_named) && !is_running_number(ours)
  new_candidate(ours, theirs, label, is_doubt, their_name, is_doubtful = is_count)
}

# The side of the patterns with these `names`, which the user gave unless they are `is_numbered`.
# Its `rivals` are other orders in which a reader might list them. `labels` are those of the points,
# if `by` cut the patterns out.
pattern_keys <- function(names, is_numbered = FALSE, labels = NULL) {
  padded <- legible(names)
  digits <- gregexpr("[0-9]+", padded)
  regmatches(padded, digits) <- lapply(regmatches(padded, digits), formatC, width = 20L)
  natural <- names[order(tolower(padded), method = "radix")]
  # An order that is not the sorted one was chosen, in a list or in a factor's levels.
  is_sorted <- identical(names, label_levels(names)) || identical(names, sort(names))
  runs <- as.character(labels[c(length(labels) > 0L, labels[-1L] != labels[-length(labels)])])
  is_chosen <- !is_sorted && (is.null(labels) || is.factor(labels))
  rivals <- list(natural, if (length(runs) == length(names)) runs)
  list(
    size = length(names), names = names, is_numbered = is_numbered,
    is_cut = !is.null(labels), rivals = if (!is_chosen) without_nulls(rivals)
  )
}
