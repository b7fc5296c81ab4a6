# Warns of points that lie at the same place, and so are probably not separate observations.

# For each point, the first one with the same `coordinates`.
first_at_place <- function(coordinates) {
  # Each axis is numbered first, since R hashes pairs of whole numbers badly.
  firsts <- lapply(coordinates, function(axis) match(axis, axis))
  Reduce(x = firsts, function(so_far, axis) {
    place <- so_far + (axis - 1) * length(axis)
    match(place, place)
  })
}

# Stems of one tree are often mapped at one place. They are alike, and pair up at every distance.
warn_if_coincident <- function(pattern) {
  if (anyDuplicated(pattern$x) == 0L || pattern$space == "given") {
    return(invisible())
  }
  first <- first_at_place(coordinates_of(pattern))
  shared <- sum(tabulate(first)[first] > 1L)
  if (shared >= max(10, 0.1 * length(first))) {
    warn(
      "coincident", "X", big_number(shared), " of the ", counted(length(first), "point"),
      " of `X` share their location with another. Such pairs count at every distance, and alone ",
      "can make a test reject. If they are parts of one individual, keep one point for each."
    )
  }
}

# Pooling counts each pattern as fresh evidence, which the same trees in another year are not.
# Patterns with the same `subject` are allowed to depend on each other.
warn_if_remeasured <- function(patterns, subject) {
  if (length(patterns) < 2L || anyNA(lapply(patterns, `[[`, "x"), recursive = TRUE)) {
    return(invisible())
  }
  sizes <- point_counts(patterns)
  owner <- rep(seq_along(patterns), sizes)
  place <- first_at_place(do.call(Map, c(list(c), unname(lapply(patterns, coordinates_of)))))
  is_shared <- place %in% place[owner != owner[place]]
  places <- lapply(split(place[is_shared], factor(owner[is_shared], seq_along(patterns))), unique)
  # Pixel coordinates meet by chance too, but only a few of them in any two patterns.
  enough <- pmax(5, 0.3 * sizes)
  for (index in which(lengths(places) >= enough)) {
    is_here <- logical(length(place))
    is_here[places[[index]]] <- TRUE
    shared <- vapply(places, function(others) sum(is_here[others]), 0L)
    other <- which.max(shared * (subject != subject[index]))
    if (subject[other] != subject[index] && shared[other] >= enough[index]) {
      return(warn(
        "remeasured", "X", "The patterns ", listing(quoted(names(patterns)[c(index, other)])),
        " of `X` share ", counted(shared[[other]], "location"), ". Patterns are taken to be ",
        "independent, so if these are the same individuals measured again, p-values are too small ",
        "and bands too narrow: use one occasion, or the change between two. A shared sampling ",
        "grid does no harm."
      ))
    }
  }
}
