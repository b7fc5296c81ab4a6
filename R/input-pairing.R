# The one rule by which a second input is paired with the points, or with the patterns, of `X`.
#
# 1. If both sides have a name or key for each item, they are matched by it. The second input may
#    have items to spare.
# 2. Names that match only in part are an error.
# 3. Otherwise items are paired by position. That is said in a warning if the two sides have names
#    that do not match, or if anything else puts the order in doubt. Patterns that `by` cuts out
#    have no order that the user has seen, so there any doubt is an error.
#
# A side is a result of keys_of(). For patterns it also has the `rivals` of pattern_keys().

# For each item of `ours`, its place in `theirs`; NULL if they can be paired in no way. The
# attribute `key` names any columns of `theirs` that served as the key.
pair_items <- function(ours, theirs, argument, noun) {
  candidates <- key_candidates(ours, theirs)
  for (candidate in candidates) {
    places <- match_keys(candidate$ours, candidate$theirs)
    if (!any(anyNA(places), anyDuplicated(places) > 0L, candidate$is_doubtful)) {
      report_match(places, theirs$size, candidate, argument, noun)
      return(structure(places, key = candidate$key))
    }
  }
  doubt <- unlist(lapply(candidates, mismatch_text, argument, noun))[1L]
  if (ours$size != theirs$size) {
    return(NULL)
  }
  doubt <- c(doubt, numbering_doubt(ours, theirs, argument), order_doubt(ours, argument))[1L]
  if (!is.null(doubt)) {
    report_doubt(doubt, ours, argument, noun)
  }
  seq_len(ours$size)
}

# For each point that is left in `pattern`, its place in `value`: a vector or the rows of a table.
pair_points <- function(value, pattern, argument) {
  places <- pair_items(pattern$keys, keys_of(value), argument, "point")
  if (!is.null(places)) structure(places[pattern$rows], key = attr(places, "key"))
}

# For each pattern, its place in `value`: a vector, a list or the rows of a table.
pair_patterns <- function(value, keys, argument) {
  pair_items(keys, keys_of(value), argument, "pattern")
}

# The row of the input for each of some `references` to points, which need not name them all. Whole
# numbers up to the number of rows are row numbers. Anything else is looked up in the names or a
# column of keys, and is NA if it belongs to no point.
pair_references <- function(references, keys, argument) {
  distinct <- unique(references)
  sides <- c(list(keys$names), Filter(is_key_column, keys$columns))
  is_key <- c(TRUE, is_key_name(names(sides)[-1L]) | !vapply(sides[-1L], is.numeric, NA))
  sides <- lapply(sides[is_key & lengths(sides) > 0L], as.vector)
  rows <- lapply(sides, match_keys, ours = distinct)
  counts <- vapply(rows, function(rows) sum(!is.na(rows)), 0L)
  if (is.numeric(distinct) && all(distinct %in% seq_len(keys$size))) {
    if (!all(vapply(rows[counts == length(distinct)], function(rows) all(rows == distinct), NA))) {
      warn(
        "names", argument, "The numbers in `", argument, "` were taken as positions of rows in ",
        "`X`, but its row names or a column of keys has them in another order. To match those, ",
        "pass them as text."
      )
    }
    return(as.integer(references))
  }
  # Spare references are allowed only if every point has been named.
  best <- which(counts == length(distinct) | counts == keys$size)[1L]
  if (is.na(best)) {
    known <- if (length(rows) > 0L) !is.na(rows[[which.max(counts)]]) else FALSE
    unknown <- distinct[!known & !(is.numeric(distinct) & distinct %in% seq_len(keys$size))]
    abort(
      c("names", "argument"), argument, "`", argument, "` refers to points that `X` does not ",
      "have, such as ", listing(quoted(legible(unknown)), most = 3L), ". Use the numbers of its ",
      "rows from 1, their names, or a column of keys, and remove other pairs."
    )
  }
  if (counts[best] < length(distinct)) {
    inform(
      "names", argument, big_number(length(distinct) - counts[best]), " of the names in `",
      argument,
      "` belong to no point, and their pairs are not used."
    )
  }
  rows[[best]][match(references, distinct)]
}

# A key that occurs twice in `theirs` matches nothing, unless the two sides are the same throughout.
match_keys <- function(ours, theirs) {
  if (is.numeric(ours) != is.numeric(theirs)) {
    # As text, 100000 can be "1e+05".
    ours <- suppressWarnings(as.numeric(ours))
    theirs <- suppressWarnings(as.numeric(theirs))
  }
  if (length(ours) == length(theirs) && isTRUE(all(ours == theirs))) {
    return(seq_along(ours))
  }
  match(ours, replace(theirs, theirs %in% theirs[duplicated(theirs)], NA), incomparables = NA)
}

report_match <- function(places, size, candidate, argument, noun) {
  if (noun != "point") {
    return(invisible())
  }
  if (size > length(places)) {
    inform(
      "names", argument, "`", argument, "` and `X` were matched by ", candidate$label, ". ",
      big_number(size - length(places)), " of its entries belong to no point, and are not used."
    )
  } else if (is.unsorted(places)) {
    inform(
      "names", argument, "`", argument, "` and `X` are in different orders, so they were matched ",
      "by ", candidate$label, "."
    )
  }
}

# Why keys that both sides seem to have did not pair them, or NULL if they are not such keys.
mismatch_text <- function(candidate, argument, noun) {
  places <- match_keys(candidate$ours, candidate$theirs)
  if (!candidate$is_meant || identical(places, seq_along(places))) {
    return(NULL)
  }
  if (candidate$is_doubtful) {
    return(paste0("`", argument, "` and `X` do not agree by ", candidate$label, "."))
  }
  if (!any(candidate$ours %in% candidate$theirs)) {
    return(paste0(
      "The names in `", argument, "`, such as ", quoted(legible(candidate$theirs[1L])), ", match ",
      "none of the ", noun, "s, such as ", quoted(legible(candidate$ours[1L])), "."
    ))
  }
  lacking <- candidate$ours[is.na(places) | duplicated(places)]
  abort(
    c("names", "argument"), argument, "`", argument, "` only partly matches the ", noun,
    "s by ", candidate$label, ": it lacks ", listing(quoted(legible(lacking)), most = 3L),
    ", or they occur twice. Give both the same names, each once, or remove them to pair by ",
    "position."
  )
}

# R numbers the rows of a table, and keeps the numbers when it is sorted. Whether the other side
# was made before the sorting or after it cannot be known.
numbering_doubt <- function(ours, theirs, argument) {
  is_reordered <- function(side) {
    !is.null(side$names) && is_numbering(side$names) && is.unsorted(as.numeric(side$names))
  }
  if (is_reordered(ours) && theirs$is_table && is.null(theirs$names)) {
    paste0(
      "The row numbers of `X` show that it was reordered, and those of `", argument, "` do not."
    )
  } else if (is_reordered(theirs) && is.null(ours$names)) {
    paste0("The numbers that name `", argument, "` are in another order than the rows of `X`.")
  }
}

order_doubt <- function(ours, argument) {
  rival <- Find(function(names) !identical(names, ours$names), ours$rivals)
  if (!is.null(rival)) {
    paste0(
      "`", argument, "` does not name the patterns, which are in the order ",
      listing(quoted(ours$names), most = 4L), " but could be meant as ",
      listing(quoted(rival), most = 4L), "."
    )
  }
}

report_doubt <- function(doubt, ours, argument, noun) {
  remedy <- if (noun == "point") {
    "Give both the same row names or a column of keys, or else remove the names."
  } else {
    paste0("Name each item after its ", noun, ", as with setNames().")
  }
  if (isTRUE(ours$is_cut)) {
    abort(c("names", "argument"), argument, doubt, " ", remedy)
  }
  warn("names", argument, doubt, " They were paired by position, so check their order. ", remedy)
}
