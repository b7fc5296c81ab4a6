# The user's own distances. Coordinates then serve only for maps. A pattern's `metric` is a list
# with one item for each sample of the input (see input-distances.R). For each point it has the
# `metric_set` that it belongs to, and its `metric_place` there.
given_space <- list(
  metric = "given", text = "given distances", has_window = FALSE, has_coordinates = FALSE,
  place = function(pattern, window, needs_window) {
    if (is.null(window)) {
      return(pattern)
    }
    if (needs_window || !is.null(pattern$outline)) {
      require_of_space(pattern$space, "window", "is for straight distances")
    }
    mapped <- replace(pattern, c("space", "unit"), c("plane", pattern$map_unit))
    replace(pattern, "outline", list(place_points(mapped, window)$window))
  },
  record = function(pattern) c(coordinates_of(pattern), list(metric = own_metric(pattern)))
)

without_own_distances <- function(pattern) {
  if (!is.null(pattern$window)) {
    pattern$outline <- pattern$window
    pattern$window <- NULL
  }
  replace(pattern, c("space", "map_unit"), list("given", list(pattern$unit)))
}

with_metric <- function(pattern, distances, by) {
  labels <- if (is.null(by)) {
    integer(length(pattern$x))
  } else {
    silently(point_labels(by, pattern, "by"))
  }
  members <- split(pattern$rows, factor(labels, label_levels(labels)), drop = TRUE)
  metric <- if (!is.null(by) && has_shares(distances, "distances")) {
    metrics_of_samples(distances, pattern$keys, members, labels)
  } else {
    split_metric(read_metric(distances, pattern$keys), members)
  }
  places <- match(pattern$rows, unlist(members, use.names = FALSE))
  pattern <- with_values(pattern, list(
    metric = metric, unit = shared_unit(metric),
    metric_set = rep(seq_along(members), lengths(members))[places],
    metric_place = sequence(lengths(members))[places]
  ))
  if (length(members) > 0L) {
    fullest <- which.max(vapply(metric, function(set) length(set[["all"]]) + length(set[["d"]]), 0))
    warn_if_not_distances(keep_points(pattern, pattern$metric_set == fullest))
  }
  pattern
}

shared_unit <- function(metric) {
  units <- unique(without_nulls(lapply(metric, `[[`, "unit")))
  if (length(units) > 1L) {
    abort_argument("distances", "has items in different units. Bring them to one with set_units().")
  }
  unlist(units)
}

# The metric among the points that a pattern has now, numbered by their places in it.
own_metric <- function(pattern) {
  metric <- pattern$metric[[c(pattern$metric_set, 1L)[1L]]]
  if (is.null(metric[["all"]])) {
    renumbered(metric, pattern$metric_place, metric$size)
  } else {
    list(all = metric$all, size = metric$size, places = metric$places[pattern$metric_place])
  }
}

# The longest distance if only some pairs are listed, and otherwise Inf.
longest_listed <- function(pattern) {
  listed <- if (pattern$space == "given") own_metric(pattern)[["d"]]
  if (is.null(listed) || length(listed) >= choose(length(pattern$x), 2)) Inf else max(listed, 0)
}

# Returns the longest listed distance if the study's own go well beyond it.
report_listed_reach <- function(study) {
  reach <- if (study$space == "given") max(vapply(study$patterns, longest_listed, 0)) else Inf
  if (max(study$r) > 1.1 * reach && reach > 0) {
    inform(
      "short_range", "r", "`distances` lists no pair beyond ", short_number(reach), ", so nothing ",
      "is learnt from there up to r = ", short_number(max(study$r)), "."
    )
    reach
  }
}
