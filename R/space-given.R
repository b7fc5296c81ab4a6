# The user's own distances, which input-links.R reads. Coordinates then serve only for maps.
given_space <- list(
  metric = "given", text = "given distances", has_window = FALSE, has_coordinates = FALSE,
  place = function(pattern, window, needs_window) {
    if (is.null(window)) {
      return(pattern)
    }
    if (needs_window || !is.null(pattern$outline)) {
      require_of_space("given", "window", "is for straight distances")
    }
    mapped <- replace(pattern, c("space", "unit"), c("plane", pattern$map_unit))
    replace(pattern, "outline", list(place_points(mapped, window)$window))
  },
  record = function(pattern) {
    links <- pattern$links
    links <- if (is.null(links[["all"]])) {
      renumbered(links, pattern$rows, pattern$size)
    } else {
      list(all = links$all, size = links$size, places = links$places[pattern$rows])
    }
    c(coordinates_of(pattern), list(links = links))
  }
)

without_own_distances <- function(pattern) {
  if (!is.null(pattern$window)) {
    pattern$outline <- pattern$window
    pattern$window <- NULL
  }
  replace(pattern, c("space", "map_unit"), list("given", list(pattern$unit)))
}

with_links <- function(pattern, distances) {
  pattern$links <- read_links(distances, pattern)
  replace(pattern, "unit", list(pattern$links[["unit"]]))
}
