# The spaces that points can lie in. A pattern's `space` names one of them, and each has
#   metric, text     its name in results and in sentences, unless distances are straight
#   has_window       whether there is a window, and so an edge correction and a scale for K
#   has_coordinates  whether the distances follow from the coordinates alone
#   place            a function of a pattern, the user's `window` and whether one is needed, which
#                    checks the points and gives them any window
#   record           a function of a pattern, for what the engine needs to measure distances
#   is_one_way       TRUE if the distance from one point to another can differ from that back
#   radius, unit     those of a sphere
#   default_r        the distances to test, unless they follow from the points
# A pattern without a window may have an `outline` for its map.
space_kind <- function(space) {
  switch(space, plane = plane_space, globe = globe_space, sky = sky_space, network = network_space,
         given = given_space, nearest = nearest_space)
}

has_window <- function(space) {
  space_kind(space)$has_window
}

# What the argument `distances` asks for. With "plane", a pattern keeps its own space. Ranks on the
# globe are two steps.
asked_space <- function(distances) {
  if (!is.character(distances) || !is.null(dim(distances))) {
    return(if (is.null(distances)) "plane" else "given")
  }
  named <- c(great_circle = "globe", angular = "sky", nearest = "nearest")
  if (setequal(distances, c("great_circle", "nearest"))) {
    return(c("globe", "nearest"))
  }
  named[[check_choice(distances, "distances", names(named), "a matrix or table of distances")]]
}

with_space <- function(pattern, asked) {
  switch(asked,
    plane = pattern, globe = on_globe(pattern), given = without_own_distances(pattern),
    sky = on_globe(pattern, "sky"), nearest = by_rank(pattern)
  )
}

# The space of a result. Up to version 0.3.0 results had only its `metric`.
space_of <- function(settings) {
  metric <- c(settings[["metric"]], "plane")[1L]
  c(settings[["space"]], if (metric == "great_circle") "globe" else metric)[1L]
}

# Stops a call whose `argument` `needs` a window, or some other `feature` that the space lacks.
require_of_space <- function(space, argument, needs, remedy = "Leave it out.",
                             feature = "has_window") {
  if (!space_kind(space)[[feature]]) {
    abort(
      c("metric", "argument"), argument, "`", argument, "` ", needs, ", so it cannot go with ",
      space_kind(space)$text, if (space == "network") " on a network", ". ", remedy
    )
  }
}

place_points <- function(pattern, window = NULL, needs_window = TRUE) {
  space_kind(pattern$space)$place(pattern, window, needs_window)
}

place_without_window <- function(pattern, window, ...) {
  check_located(pattern)
  if (!is.null(window)) {
    require_of_space(pattern$space, "window", "is for straight distances")
  }
  pattern
}

# What each pattern's map shows beside its points.
map_outlines <- function(patterns) {
  lapply(patterns, function(pattern) {
    pattern[[if (has_window(pattern$space)) "window" else "outline"]]
  })
}

map_unit <- function(pattern) {
  if (is.null(pattern[["map_unit"]])) {
    return(pattern_unit(pattern))
  }
  window <- if (inherits(pattern$outline, c("owin", "box3"))) pattern$outline
  pattern_unit(list(window = window, unit = pattern$map_unit[[1L]]))
}

# The points in their `space`, and a function_record() for each mark function.
pattern_record <- function(pattern) {
  points <- space_kind(pattern$space)$record(pattern)
  c(points, list(space = pattern$space, functions = as.list(pattern[["functions"]])))
}
