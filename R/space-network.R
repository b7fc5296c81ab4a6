# Shortest paths along the segments of a network.
network_space <- list(
  metric = "network", text = "shortest paths", has_window = FALSE, has_coordinates = FALSE,
  place = function(...) place_without_window(...),
  record = function(pattern) {
    metric <- c(unclass(pattern$outline), pattern[c("segments", "shares")])
    c(coordinates_of(pattern), list(metric = metric))
  }
)
