# Reads the two sides of mark_links(). A side is
#   names    of its marks or types
#   reasons  why one of them cannot be tested, or NA
#   table    for marks, as in mark-screen-marks.R
# and each pattern has among its `sides` the rows of its points in that table, or their types.

# What read_study() takes in place of one_mark(). `sides` has the user's `marks` and any `with`.
link_marks <- function(sides, among) {
  function(given, functions, least_points) {
    load <- function(pattern, share, reserved) {
      for (argument in names(sides)) {
        value <- share(sides[[argument]], "marks")
        pattern <- attach_side(pattern, value, argument, c(reserved, named_columns(among)))
      }
      pattern$sides$among <- read_among(share(among, "among"), pattern)
      prepare_depth(drop_link_gaps(pattern, given$na_rm), given$depth)
    }
    gather <- function(study) Reduce(gather_side, names(sides), study)
    list(load = load, prepare = function(pattern, ...) pattern, gather = gather)
  }
}

attach_side <- function(pattern, value, argument, reserved) {
  types <- side_types(value, pattern, argument, reserved)
  if (is.null(types)) {
    table <- tryCatch(
      screen_marks(value, pattern, "numeric", reserved),
      marktest_error = function(condition) stop(about_argument(condition, "marks", argument))
    )
    pattern$tables[[argument]] <- table
  }
  pattern$sides[[argument]] <- if (is.null(types)) table$rows else types
  pattern
}

about_argument <- function(condition, old, new) {
  condition$message <- gsub(paste0("`", old, "`"), paste0("`", new, "`"), condition$message)
  replace(condition, "argument", list(if (identical(condition$argument, old)) new))
}

# Each point's type if `value` stands for one categorical column, and otherwise NULL.
side_types <- function(value, pattern, argument, reserved) {
  columns <- pattern$marks[!names(pattern$marks) %in% reserved]
  has_genes <- !is.null(pattern[["counts"]])
  names_column <- is_string(value) && (value %in% names(pattern$marks) | !has_genes)
  column <- if (all(is.null(value), length(columns) == 1L, !has_genes)) {
    columns[[1L]]
  } else if (names_column || is.factor(value)) {
    point_values(value, pattern, argument)
  }
  if (is.factor(column) || is.character(column)) {
    warn_if_untidy_labels(column, paste0("`", argument, "`"), argument)
    factor(replace(as.character(column), is_blank(column), NA), label_levels(column))
  }
}

read_among <- function(among, pattern) {
  if (is.null(among)) {
    return(NULL)
  }
  values <- point_values(among, pattern, "among")
  if (!is.logical(values) || anyNA(values)) {
    abort_argument(
      "among", "must be TRUE or FALSE for each point, not ", describe(values), ". Use, for ",
      "example, among = cells$type %in% \"Tc\"."
    )
  }
  values
}

# A point without a type is an error. A mark with an NA gets a reason, unless `na_rm`.
drop_link_gaps <- function(pattern, na_rm) {
  arguments <- setdiff(names(pattern$sides), "among")
  gaps <- lapply(stats::setNames(nm = arguments), function(argument) {
    values <- pattern$sides[[argument]]
    if (is.factor(values)) {
      is.na(values)
    } else {
      na_rm & values %in% rows_with_na(pattern$tables[[argument]])
    }
  })
  drop_gaps(pattern, gaps, paste0("`", arguments, "`"), "mark", na_rm, "marks")
}

rows_with_na <- function(table) {
  source <- table$source
  if (isS4(source)) {
    return(if (anyNA(source@x)) source@i[is.na(source@x)] + 1L)
  }
  if (anyNA(source, recursive = TRUE)) {
    which(!stats::complete.cases(if (is.list(source)) Filter(length, source) else source))
  }
}

# A total of only a few marks would tie them to each other.
least_marks_in_total <- 10L

prepare_depth <- function(pattern, depth) {
  if (is.null(depth)) {
    return(pattern)
  }
  if (is.null(pattern[["tables"]])) {
    abort_argument("depth", "is for counts, but both sides are types. Leave it out.")
  }
  side <- names(which.max(vapply(pattern$tables, function(table) length(table$names), 0L)))
  count <- max(length(pattern$tables[[side]]$names), length(pattern[["genes"]]))
  if (isTRUE(depth) && count < least_marks_in_total) {
    abort_argument(
      "depth", "= TRUE takes the total of the marks, which would tie so few of them to each ",
      "other. Pass each point's total count, or all marks and the `pairs` to test."
    )
  }
  replace(pattern, c("table", "table_rows"), list(pattern$tables[[side]], pattern$sides[[side]]))
}

gather_side <- function(study, argument) {
  values <- lapply(study$patterns, function(pattern) pattern$sides[[argument]])
  are_types <- vapply(values, is.factor, NA)
  if (any(are_types != are_types[1L])) {
    abort_argument(argument, "has types in some patterns and numbers in others. Make them alike.")
  }
  if (are_types[1L]) {
    names <- shared_types(lapply(values, function(types) list(values = types)))
    study$sides[[argument]] <- list(names = names, reasons = rep(NA_character_, length(names)))
    return(study)
  }
  tables <- lapply(study$patterns, function(pattern) pattern$tables[[argument]])
  joined <- joined_marks(tables, "numeric", !is.null(study$by))
  for (index in which(joined$offsets > 0L)) {
    study$patterns[[index]]$sides[[argument]] <- values[[index]] + joined$offsets[index]
  }
  study$sides[[argument]] <- c(joined$marks[c("names", "reasons")], list(table = joined$marks))
  study
}

# The limit on rows, which keeps the result under half a gigabyte.
most_links <- 5e6

# As read_pairs(), for the `chosen` pairs of the `sides` or else for all. If the sides `are_same`,
# b-a repeats a-b and nothing is paired with itself.
link_pairs <- function(sides, chosen, are_same, radii) {
  first <- sides[[1L]]
  second <- sides[[length(sides)]]
  sizes <- c(length(first$names), length(second$names))
  count <- if (length(sides) == 1L) choose(sizes[1L], 2) else prod(sizes)
  check_link_count(if (is.null(chosen)) count else NROW(chosen), radii)
  pairs <- if (is.null(chosen)) {
    later <- if (length(sides) == 1L) rev(seq_len(sizes[1L])) - 1L else rep(sizes[2L], sizes[1L])
    all <- list(
      first = rep(seq_len(sizes[1L]), later), second = sequence(later, sizes[2L] - later + 1L)
    )
    c(all, list(
      from = first$names[all$first], to = second$names[all$second],
      reason = rep(NA_character_, count)
    ))
  } else {
    read_pairs(chosen, first$names, second$names, ordered = length(sides) > 1L)
  }
  reasons <- lapply(sides, function(side) {
    repeated <- ifelse(duplicated(side$names), "its name is used twice", NA)
    ifelse(is.na(side$reasons), repeated, side$reasons)
  })
  for (end in 1:2) {
    own <- reasons[[min(end, length(sides))]][pairs[[c("first", "second")[end]]]]
    rows <- which(!is.na(own) & is.na(pairs$reason))
    pairs$reason[rows] <- paste0(pairs[[c("from", "to")[end]]][rows], ": ", own[rows])
  }
  if (are_same) {
    rows <- which(is.na(pairs$reason) & pairs$from == pairs$to)
    pairs$reason[rows] <- "nothing is independent of itself"
  }
  pairs
}

check_link_count <- function(count, radii) {
  if (count == 0) {
    abort_argument("marks", "has only one mark or type. Pass two or more, or give `with`.")
  }
  if (count * radii > most_links) {
    abort(
      c("limit", "argument"), "marks", "`marks` would give ", big_number(count * radii), " tests, ",
      "but the limit is ", big_number(most_links), ". Name the `pairs` to test, or keep the marks ",
      "that mark_screen_fast() finds."
    )
  }
}
