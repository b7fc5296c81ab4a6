# Shortest paths along the segments of a network.
network_space <- list(
  metric = "network", text = "shortest paths", has_window = FALSE, has_coordinates = FALSE,
  place = function(...) place_without_window(...),
  record = function(pattern) {
    links <- c(unclass(pattern$outline), pattern[c("segments", "shares")])
    c(coordinates_of(pattern), list(links = links))
  }
)

read_lpp <- function(X) {
  check_installed("spatstat.linnet", "X")
  network <- spatstat.linnet::as.linnet(X)
  vertices <- lapply(spatstat.geom::coords(spatstat.geom::vertices(network)), as.double)
  places <- spatstat.geom::coords(X)
  marks <- spatstat.geom::marks(X, drop = FALSE)
  segments <- list(
    vertices = vertices[c("x", "y")], from = as.integer(network$from), to = as.integer(network$to)
  )
  if (!all(places$seg %in% seq_along(segments$from), is.finite(places$tp))) {
    abort("coordinates", "X", "`X` has points on no segment of its network. Remake it with lpp().")
  }
  new_pattern(
    as.list(places[c("x", "y")]), as_columns(marks), marks, space = "network",
    outline = structure(segments, class = "marktest_network"),
    unit = spatstat.geom::unitname(network), segments = as.integer(places$seg),
    shares = pmin(pmax(as.double(places$tp), 0), 1)
  )
}
