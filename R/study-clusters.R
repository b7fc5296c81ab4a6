# Reads `cluster`, the points that go as one in a simulation, and chooses the null model for them.

check_cluster <- function(given) {
  cluster <- given$cluster
  if (is.null(cluster) || isFALSE(cluster)) {
    return(NULL)
  }
  refuse_beside("cluster", c(
    null = given$null != "random",
    !vapply(given[c("depth", "permutations", "tolerance")], is.null, NA)
  ))
  if (is_side(cluster) && !inherits(cluster, "units")) {
    check_number(cluster, "cluster", "positive")
  }
  cluster
}

is_side <- function(cluster) {
  is.numeric(cluster) && length(cluster) == 1L
}

side_of <- function(cluster, study) {
  if (is_side(cluster)) in_unit(cluster, map_unit(study$patterns[[1L]]), "cluster")
}

# Squares need no reading, and are laid out once the points are final.
attach_clusters <- function(pattern, cluster) {
  if (!is.null(cluster) && !is_side(cluster)) {
    pattern$cluster <- as.character(point_labels(cluster, pattern, "cluster"))
  }
  pattern
}

# Codes for squares, or for cubes in space and on the globe. They start at the corner of the window,
# or else at the lowest coordinates of all points.
square_codes <- function(pattern, side) {
  whole <- whole_of(pattern)
  if (!all(is_located(pattern))) {
    abort_argument("cluster", "is the side of squares, but `X` has no coordinates. Give labels.")
  }
  corner <- if (is.null(whole[["window"]])) {
    vapply(places_in_space(whole), min, 0, na.rm = TRUE)
  } else {
    window_frame(whole$window)[2L * seq_len(whole$dimension) - 1L]
  }
  cells <- Map(function(at, from) floor((at - from) / side), places_in_space(pattern), corner)
  category_codes(Reduce(category_codes, cells))
}

# Each pattern's `cluster` becomes codes from 1, which run through the whole study.
with_cluster_codes <- function(study, cluster) {
  side <- side_of(cluster, study)
  labels <- lapply(unname(study$patterns), function(pattern) {
    if (is.null(side)) pattern$cluster else square_codes(pattern, side)
  })
  owners <- pattern_of_points(study)
  codes <- as.integer(category_codes(unlist(labels), if (!is.null(side)) owners)) + 1L
  study$patterns <- Map(study$patterns, split(codes, owners), f = function(pattern, codes) {
    replace(pattern, "cluster", list(codes))
  })
  study
}

cluster_codes <- function(study) {
  unlist(lapply(unname(study$patterns), `[[`, "cluster"))
}

is_constant_in_clusters <- function(study) {
  codes <- cluster_codes(study)
  first <- match(codes, codes)
  all(vapply(mark_fields(study$patterns[[1L]]), FUN.VALUE = NA, function(field) {
    values <- unlist(lapply(unname(study$patterns), function(pattern) as.vector(pattern[[field]])))
    all(values == values[first])
  }))
}

# Without `covariates` the patterns are not yet prepared, since that depends on the model.
with_clusters <- function(study, given) {
  study <- with_cluster_codes(study, given$cluster)
  check_enough_clusters(max(cluster_codes(study)), 2L)
  is_swapped <- is.null(given$covariates) && is_constant_in_clusters(study)
  study <- if (is_swapped) with_swaps(study, given) else with_cluster_signs(study, given)
  cluster <- cluster_facts(study, given$cluster)
  check_enough_clusters(cluster$count, least_clusters(is_swapped, study$test$alpha))
  study$null <- null_value(
    covariates = study$null$covariates, has_strata = study$null$has_strata,
    has_signs = !is_swapped, cluster = cluster
  )
  study
}

cluster_facts <- function(study, cluster) {
  without_nulls(list(
    count = length(unique(cluster_codes(study))), side = side_of(cluster, study),
    columns = named_columns(cluster)
  ))
}

with_swaps <- function(study, given) {
  if (!is.null(given$strata)) {
    abort_argument(
      "strata", "cannot be used where the mark is constant within each `cluster`, since whole ",
      "clusters then trade their values. Test each stratum by itself."
    )
  }
  with_cluster_functions(study, which(!duplicated(cluster_codes(study))))
}

with_cluster_signs <- function(study, given) {
  if (!all(have_feature(study$functions, "is_linear"))) {
    abort_argument(
      "cluster", "serves this `f` only if the mark is constant within each cluster, as a trait of ",
      "species is, and there are no `covariates`. Use f = ", names_with_feature("is_linear"),
      ", or give each point the mean of its cluster."
    )
  }
  if (is.null(given$covariates)) {
    study <- keep_usable(study, function(pattern) {
      with_functions(fit_covariates(pattern, ~ 1), study$functions, is_checked = TRUE)
    })
  }
  with_one_scale(study)
}

# With fewer, the arrangements are too few for any p-value to reach `alpha`.
least_clusters <- function(is_swapped, alpha) {
  counts <- seq_len(100L)
  arrangements <- if (is_swapped) factorial(counts) else 2^(counts - 1)
  min(counts[arrangements * alpha >= 1], 100L)
}

check_enough_clusters <- function(count, least) {
  if (count < least) {
    abort(
      c("few_clusters", "argument"), "cluster", "`cluster` puts the points that are tested into ",
      counted(count, "cluster"), ", too few for the test ever to reject. Use smaller clusters, ",
      "or more plots."
    )
  }
}

# Says so if the mark of a test is a value of some column's labels. Each of those then counts once
# for each of its points, and if they stand together, any value at all would be found.
advise_cluster <- function(study) {
  pattern <- study$patterns[[1L]]
  if (study$null$kind != "labelling" || length(pattern$marks) < 2L || !is.double(pattern$values)) {
    return(invisible())
  }
  owns_mark <- function(labels) {
    is_owned <- function(rows) {
      all(pattern$values[rows] == pattern$values[rows][match(labels[rows], labels[rows])])
    }
    is_category(labels) && is_owned(seq_len(min(length(labels), 200L))) &&
      is_owned(TRUE) && length(unique(labels)) %in% 4:max(4L, length(labels) %/% 3L)
  }
  owner <- names(Filter(owns_mark, pattern$marks[!names(pattern$marks) %in% pattern$mark_name]))
  if (length(owner) > 0L) {
    inform(
      "cluster", "cluster", mark_label(pattern$mark_name[1L]), " has one value for each ",
      quoted(owner[1L]), ", but was dealt out among the points. That rejects whenever those ",
      "groups are clustered. To ask about the value itself, use cluster = ", quoted(owner[1L]), "."
    )
  }
}
