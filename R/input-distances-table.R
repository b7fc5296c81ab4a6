# Reads a table of pairs, and finds the rows of the input that its `i` and `j` refer to.

table_metric <- function(table, keys) {
  if (!is_quantity(table$d) && nrow(table) > 0L) {
    abort_argument("distances", "must have numbers in its column d, not ", describe(table$d), ".")
  }
  ends <- unlist(lapply(table[c("i", "j")], function(end) {
    if (is.numeric(end)) as.double(end) else as.character(end)
  }), use.names = FALSE)
  if (anyNA(ends)) {
    abort_argument("distances", "has missing (NA) values in i or j. Remove those rows.")
  }
  rows <- matrix(rows_in_samples(ends, table, keys), ncol = 2L)
  is_kept <- !is.na(rows[, 1L] + rows[, 2L])
  if (!all(is_kept)) {
    inform(
      "dropped", "distances", "Dropped ", counted(sum(!is_kept), "pair"), " of `distances` whose ",
      "names or keys belong to no point.",
      facts = left_out(sum(!is_kept), "given distance", "whose ends belonged to no point")
    )
  }
  pairs <- distinct_pairs(rows[is_kept, 1L], rows[is_kept, 2L], as.double(table$d)[is_kept])
  c(pairs, list(size = keys$size, unit = unit_of_lengths(table$d)))
}

# Cells are often numbered anew in each image, which a column of both tables then names.
rows_in_samples <- function(ends, table, keys) {
  columns <- names(table)[names(table) %in% keys[["by"]] | is_sample_name(names(table))]
  shared <- intersect(columns, names(keys$columns))
  if (length(shared) == 0L) {
    check_one_numbering(ends, table[columns])
    return(referred_rows(ends, keys))
  }
  ours <- row_texts(keys$columns[shared])
  theirs <- rep(row_texts(table[shared]), 2L)
  throughout <- tryCatch(
    silently(referred_rows(ends, keys)), marktest_error = function(condition) NULL
  )
  if (!is.null(throughout) && all(ours[throughout] == theirs, na.rm = TRUE)) {
    # This reading holds, so it is made again with its warnings.
    return(referred_rows(ends, keys))
  }
  members <- split(seq_along(ours), ours)
  references <- split(seq_along(ends), factor(theirs, names(members)))
  found <- read_each(names(members), function(index) {
    own <- keys_of_rows(keys, members[[index]])
    rows <- in_replicate(names(members)[index], referred_rows(ends[references[[index]]], own))
    members[[index]][rows]
  })
  replace(rep(NA_integer_, length(ends)), unlist(references), unlist(found))
}

# `samples` are the columns of a table of pairs that seem to name images, but that `X` lacks.
check_one_numbering <- function(ends, samples) {
  for (name in names(samples)) {
    labels <- rep(samples[[name]], 2L)
    if (any(labels != labels[match(ends, ends)], na.rm = TRUE)) {
      abort(
        c("names", "argument"), "distances", "`distances` numbers the points anew for each ",
        quoted(name), ", but `X` has no column of that name. Give it the name of the column `by`."
      )
    }
  }
}

# The row of the input for each of some `references` to points, or NA for a point that it has lost.
# They are looked up in a column of keys or the names. Failing that, numbers are positions.
referred_rows <- function(references, keys) {
  distinct <- unique(references)
  best <- best_key(distinct, keys)
  matched <- sum(!is.na(best$rows))
  is_whole <- matched == length(distinct)
  if (is.numeric(distinct) && all(distinct %in% seq_len(keys$size))) {
    if (is_whole && any(best$rows != distinct)) {
      warn_of_two_readings(best$column)
    }
    if (!is_whole || is.null(best$column)) {
      return(as.integer(references))
    }
  }
  # Numbers that count from 0 would match all but one of the keys that count from 1.
  is_shifted <- anyNA(best$rows[distinct == 0])
  if (all(!is_whole, is_shifted | matched < keys$size / 2)) {
    abort_unknown_points(distinct, !is.na(best$rows), keys$size)
  }
  best$rows[match(references, distinct)]
}

# The `rows` of the `references` by the keys that match most of them, and their `column` unless
# those are the names.
best_key <- function(references, keys) {
  columns <- Filter(is_key_column, keys$columns)
  columns <- columns[is_key_name(names(columns)) | !vapply(columns, is.numeric, NA)]
  sides <- c(columns, list(if (is.null(keys$names)) NA else keys$names))
  rows <- lapply(sides, function(side) match_keys(references, as.vector(side)))
  best <- which.max(vapply(rows, function(rows) sum(!is.na(rows)), 0L))
  list(rows = rows[[best]], column = if (best <= length(columns)) names(columns)[best])
}

warn_of_two_readings <- function(column) {
  warn(
    "names", "distances", "The numbers in `distances` were ", if (is.null(column)) {
      paste(
        "taken as positions of rows in `X`, but its row names have them in another order. To match",
        "those, pass them as text."
      )
    } else {
      paste0(
        "matched with the column ", quoted(column), " of `X`, which has them in another order ",
        "than its rows. Pass them as text to confirm that, or remove the column if they are ",
        "positions."
      )
    }
  )
}

abort_unknown_points <- function(references, is_known, size) {
  is_position <- is.numeric(references) & references %in% seq_len(size)
  count <- max(1L, sum(!is_known & !is_position))
  unknown <- utils::head(references[order(is_known, is_position)], count)
  abort(
    c("names", "argument"), "distances", "`distances` refers to points that `X` does not have, ",
    "such as ", listing(quoted(unknown), most = 3L), ". Use the numbers of its rows from 1 or ",
    "their names. If rows were removed, give `X` a column of keys such as \"id\" with the old ",
    "numbers."
  )
}
