# Distances by rank: j is at distance k from i if k - 1 other points are nearer to i. The pattern
# keeps its coordinates, and if it `is_on_globe` they are degrees.
nearest_space <- list(
  metric = "nearest", text = "ranks of nearest neighbours", has_window = FALSE,
  has_coordinates = FALSE, is_one_way = TRUE, default_r = 1:10,
  place = function(pattern, window, needs_window) {
    check_located(pattern)
    given_space$place(pattern, window, needs_window)
  },
  record = function(pattern) {
    # Only the order of the distances matters, and near 1 their squares cannot overflow or vanish.
    places <- places_in_space(pattern)
    size <- max(vapply(places, function(at) max(abs(at)), 0), .Machine$double.xmin)
    lapply(places, `/`, 2^floor(log2(size)))
  }
)

rank_unit <- c("nearest neighbour", "nearest neighbours")

# Ranks have no unit that a mistake would betray, so columns that are named as degrees are on the
# globe without being asked for.
by_rank <- function(pattern) {
  if (pattern$space == "network") {
    abort(
      c("metric", "argument"), "distances", "`distances` cannot be \"nearest\" on a network. ",
      "Leave it out, or rank straight distances with as.ppp(X)."
    )
  }
  if (are_angle_names(pattern[["axes"]]) && are_degrees(coordinates_of(pattern))) {
    pattern <- on_globe(pattern)
  }
  with_values(without_own_distances(pattern), list(
    space = "nearest", unit = rank_unit, is_on_globe = pattern$space == "globe"
  ))
}
