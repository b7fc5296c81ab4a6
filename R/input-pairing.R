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
  theirs <- c(keys_of(value), list(values = if (is.atomic(value) && is.null(dim(value))) value))
  places <- pair_items(pattern$keys, theirs, argument, "point")
  if (!is.null(places)) structure(places[pattern$rows], key = attr(places, "key"))
}

# For each pattern, its place in `value`: a vector, a list or the rows of a table.
pair_patterns <- function(value, keys, argument) {
  pair_items(keys, keys_of(value), argument, "pattern")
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
    numbers <- c(side[["numbers"]], side$names)
    (is.integer(numbers) || (!is.null(numbers) && is_numbering(numbers))) &&
      is.unsorted(as.numeric(numbers))
  }
  if (is_reordered(ours) && is.null(theirs$names) &&
        !follows_a_column(theirs[["values"]], c(ours$columns, ours[["coordinates"]]))) {
    paste0(
      "The row numbers of `X` show that it was reordered, and nothing in `", argument, "` does."
    )
  } else if (is_reordered(theirs) && is.null(ours$names)) {
    paste0("The numbers that name `", argument, "` are in another order than the rows of `X`.")
  }
}

# Whether a vector was evidently computed from one of the `columns` as they stand.
follows_a_column <- function(values, columns) {
  first <- seq_len(min(length(values), 500L))
  follows <- function(column) {
    if (!is.atomic(column) || !is.null(dim(column))) {
      return(FALSE)
    }
    codes <- match(values[first], values[first])
    if (is.numeric(column) && is.numeric(values)) {
      steps <- diff(values[first][order(column[first])])
      all(steps >= 0, na.rm = TRUE) || all(steps <= 0, na.rm = TRUE)
    } else {
      # Labels either cut a measurement into a few ranges, or rename other labels.
      twins <- match(column[first], column[first])
      is_cut <- sum(diff(codes[order(column[first])]) != 0) < length(unique(twins)) / 4
      is_cut || (mean(twins != first) > 0.2 && all(codes == codes[twins]))
    }
  }
  length(first) > 0L && !is.null(Find(follows, columns))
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
