# Reads a stand once, and cuts it into the studies of mark_crowding(): two for each type.

# What read_study() takes in place of one_mark(). Its study has the `rows` of the table, and for
# each of them one of `parts`: a study, or NULL if the row has a `reason`.
crowding_marks <- function(type, has_squares) {
  function(given, functions, least_points) {
    one <- one_mark(given, functions, least_points)
    load <- function(pattern, share, reserved) {
      column <- type_column(share(type, "type"), pattern, c(reserved, named_columns(given$mark)))
      labels <- point_labels(column, pattern, "type")
      pattern$type_names <- label_levels(labels)
      pattern$type_code <- match(as.character(labels), pattern$type_names)
      one$load(pattern, share, c(reserved, named_columns(column)))
    }
    gather <- function(study) {
      study$r <- crowding_distances(study, given)
      study$columns$type <- named_columns(type)
      if (has_squares) {
        given$cluster <- default_square(study)
      }
      with_type_studies(study, given, one_mark(given, functions, least_points))
    }
    list(load = load, prepare = function(pattern, ...) pattern, gather = gather)
  }
}

type_column <- function(type, pattern, reserved) {
  if (!is.null(type)) {
    return(type)
  }
  is_labels <- function(column) is.factor(column) || is.character(column)
  names <- setdiff(names(Filter(is_labels, pattern$marks)), reserved)
  if (length(names) != 1L) {
    abort_argument(
      "type", "must name the column of species, since `X` has ",
      counted(length(names), "column"), " of labels. The columns are ",
      listing(quoted(names(pattern$marks))), "."
    )
  }
  names
}

# Neighbours act over a few crown widths, which is far less than the usual range of K.
crowding_distances <- function(study, given) {
  if (!is.null(given$r) || !is.null(space_kind(study$space)$default_r)) {
    return(study$r)
  }
  ends <- if (!is.null(given$rinterval)) {
    check_interval(in_pattern_unit(given$rinterval, study$patterns, "rinterval"))
  } else if (has_window(study$space)) {
    c(0, min(unlist(lapply(study$patterns, function(pattern) window_sides(pattern$window)))) / 20)
  } else {
    c(0, max(study$r) / 5)
  }
  unique(if (ends[1L] == 0) ends[2L] * 1:25 / 25 else seq(ends[1L], ends[2L], length.out = 25L))
}

default_square <- function(study) {
  if (study$space != "network") {
    require_of_space(
      study$space, "cluster", "is by default three times the largest distance",
      "Give the side of the squares in the units of the coordinates, labels, or FALSE.",
      feature = "has_coordinates"
    )
  }
  check_number(3 * max(study$r), "r", "positive")
}

# Why a type cannot be tested, by the class of the error that mark_test() would give.
crowding_reasons <- c(
  marktest_error_too_few_points = "too few points",
  marktest_error_marks_constant = "its mark is constant",
  marktest_error_no_neighbours = "no neighbour",
  marktest_error_few_clusters = "it is in too few clusters"
)

with_type_studies <- function(study, given, steps) {
  types <- unique(unlist(lapply(study$patterns, `[[`, "type_names")))
  members <- lapply(study$patterns, function(pattern) {
    split(seq_along(pattern$x), factor(pattern$type_names[pattern$type_code], types))
  })
  rows <- data.frame(type = rep(types, each = 2L), of = c("own", "other"))
  parts <- Map(rep(seq_along(types), each = 2L), rows$of, f = function(type, of) {
    tryCatch(
      silently(type_study(study, lapply(members, `[[`, type), of, steps)),
      marktest_error = function(condition) {
        is_known <- inherits(condition, names(crowding_reasons))
        if (is_known || identical(condition$argument, "covariates")) condition else stop(condition)
      }
    )
  })
  is_faulty <- vapply(parts, inherits, NA, "condition")
  reasons <- crowding_reasons[vapply(parts[is_faulty], function(fault) class(fault)[1L], "")]
  if (all(is_faulty) && anyNA(reasons)) {
    stop(parts[[which(is.na(reasons))[1L]]])
  }
  rows$n <- rep(unname(Reduce(`+`, lapply(members, lengths))), each = 2L)
  rows$n[!is_faulty] <- vapply(
    parts[!is_faulty], function(part) sum(point_counts(part$patterns)), 0L
  )
  rows$reason <- NA_character_
  rows$reason[is_faulty] <- replace(reasons, is.na(reasons), "its covariates cannot be fitted")
  parts[is_faulty] <- list(NULL)
  with_values(study, list(rows = rows, parts = parts, null = crowding_null(study, given)))
}

# The study of one type, which has these `members` in each pattern, with the neighbours `of` a kind.
type_study <- function(study, members, of, steps) {
  study$patterns <- Map(study$patterns, members, f = function(pattern, points) {
    pattern$focus$neighbours <- of
    keep_points(replace(pattern, "marks", list(list())), points)
  })
  steps$gather(keep_usable(study, function(pattern) {
    check_enough_points(pattern, 3L)
    check_has_neighbours(pattern)
    steps$prepare(pattern, TRUE)
  }))
}

# The model that the table records, with the clusters of all types together.
crowding_null <- function(study, given) {
  if (is.null(given$cluster)) {
    return(study$null)
  }
  facts <- cluster_facts(with_cluster_codes(study, given$cluster), given$cluster)
  null_value(covariates = study$null$covariates, has_signs = TRUE, cluster = facts)
}
