# How far points are from their nearest neighbours.

# The distance to the `k`-th neighbour, for one in `every` of the rows of a matrix of coordinates.
# Those are picked by their places, so that the order of the user's rows does not matter.
neighbour_gaps <- function(places, k, every) {
  if (every > 1) {
    sorted <- do.call(order, c(unname(as.data.frame(places)), method = "radix"))
    places <- places[sorted, , drop = FALSE]
  }
  gaps_of_sorted(places, k, every)
}

# The same for rows that are in an order of their places already.
gaps_of_sorted <- function(places, k, every) {
  rows <- spread_places(nrow(places), nrow(places) / every)
  # The nearest is the point itself.
  nearest_points(places, rows, "dist", min(k + 1L, nrow(places)))
}

# spatstat's nncross() from some `rows` to all.
nearest_points <- function(places, rows, what, k) {
  sides <- lapply(asplit(places, 2L), function(at) range(at) + c(-1, 1) * (1 + max(abs(at))))
  X <- if (ncol(places) == 2L) {
    spatstat.geom::ppp(places[, 1L], places[, 2L], sides[[1L]], sides[[2L]], check = FALSE)
  } else {
    spatstat.geom::pp3(
      places[, 1L], places[, 2L], places[, 3L], do.call(spatstat.geom::box3, sides)
    )
  }
  spatstat.geom::nncross(X[rows], X, what = what, k = k)
}
