# Reads the two sides of mark_links(). A side is
#   names    of its marks or types
#   reasons  why one of them cannot be tested, or NA
#   table    for marks, as in input-mark-table.R
# and each pattern has among its `sides` the rows of its points in that table, or their types.

# What read_study() takes in place of one_mark(). `sides` has the user's `marks` and any `with`.
link_marks <- function(sides, among) {
  function(given, functions, least_points) {
    load <- function(pattern, share, reserved) {
      for (argument in names(sides)) {
        value <- share(sides[[argument]], "marks")
        pattern <- attach_side(
          pattern, value, argument, c(reserved, named_columns(among)), length(sides) == 1L
        )
      }
      pattern$sides$among <- read_among(share(among, "among"), pattern)
      prepare_depth(drop_link_gaps(pattern, given$na_rm), given$depth)
    }
    gather <- function(study) Reduce(gather_side, names(sides), study)
    list(load = load, prepare = function(pattern, ...) pattern, gather = gather)
  }
}

attach_side <- function(pattern, value, argument, reserved, is_alone) {
  types <- side_types(side_column(value, pattern, argument, reserved), argument, is_alone)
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

# If `value` stands for one column that may hold types, a list of that with its name, or else NULL.
side_column <- function(value, pattern, argument, reserved) {
  columns <- pattern$marks[!names(pattern$marks) %in% reserved]
  has_genes <- !is.null(pattern[["counts"]])
  if (is.null(value)) {
    return(if (length(columns) == 1L && !has_genes) columns)
  }
  if (is_string(value)) {
    is_column <- all(!value %in% pattern[["genes"]], value %in% names(pattern$marks) | !has_genes)
    return(if (is_column) stats::setNames(list(point_values(value, pattern, argument)), value))
  }
  if (are_point_values(value, pattern)) {
    stats::setNames(list(point_values(value, pattern, argument)), "")
  }
}

# Types repeat, and the names of marks do not.
are_point_values <- function(value, pattern) {
  are_names <- is.character(value) && (length(value) < pattern$size || !anyDuplicated(value))
  is.atomic(value) && is.null(dim(value)) && !are_names
}

# Each point's type if a side_column() holds types, and otherwise NULL. A side that `is_alone` would
# give no pair as one quantity.
side_types <- function(column, argument, is_alone) {
  values <- column[[1L]]
  is_text <- is.factor(values) || is.character(values)
  if (is_text || (are_small_numbers(values) && are_clusters(column, argument, is_alone))) {
    warn_if_untidy_labels(values, paste0("`", argument, "`"), argument)
    factor(replace(as.character(values), is_blank(values), NA), label_levels(values))
  }
}

# Whether these are the numbers from 0 or 1 up to a few, with none skipped. Just 0 and 1 say of one
# thing whether a point has it.
are_small_numbers <- function(values) {
  numbers <- if (is_coded_category(values) && are_few(values)) sort(unique(values))
  length(numbers) > 1L && numbers[1L] %in% 0:1 && max(numbers) > 1 && all(diff(numbers) == 1)
}

# Counts are such numbers too, but their largest values are rare. So are the last of some clusters,
# and then only the column's name can tell. Any reading that is in doubt is said.
are_clusters <- function(column, argument, is_alone) {
  sizes <- tabulate(column[[1L]] - min(column[[1L]], na.rm = TRUE) + 1)
  last <- stats::median(utils::tail(sizes, max(1L, length(sizes) %/% 4L)))
  is_named <- grepl(
    "clust|leiden|louvain|type|class|label|domain|niche|species", snake_case(names(column))
  )
  is_cluster <- is_alone || is_named || last >= max(10, stats::median(sizes) / 3)
  if (!is_alone && (is_cluster || min(sizes) >= 5L)) {
    inform(
      "types", argument, "The whole numbers in `", argument, "` are read as ", if (is_cluster) {
        "types. If they are a quantity, pass them as a matrix of one column."
      } else {
        "a quantity. If they number clusters, pass factor() of them."
      }
    )
  }
  is_cluster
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

# As read_pairs(), for the `chosen` pairs of the `sides` or else for all. With one side, b-a
# repeats a-b.
link_pairs <- function(sides, chosen, radii) {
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

# For the points of all patterns, their types or their rows in the table of a side.
side_values <- function(study, argument) {
  unlist(lapply(unname(study$patterns), function(pattern) pattern$sides[[argument]]))
}

# A column for the `from` and one for the `to` of a row, with the values of all points. Those of a
# type are 1 and 0.
link_values <- function(study, row) {
  arguments <- names(study$sides)[c(1L, length(study$sides))]
  columns <- Map(arguments, c(row$from, row$to), f = function(argument, name) {
    own <- side_values(study, argument)
    table <- study$sides[[argument]][["table"]]
    if (is.null(table)) {
      0 + (own == name)
    } else {
      mapped_values(replace(table, "rows", list(own)), name)
    }
  })
  `colnames<-`(do.call(cbind, columns), c(row$from, row$to))
}

are_sides_types <- function(study) {
  vapply(study$sides, function(side) is.null(side[["table"]]), NA)
}
