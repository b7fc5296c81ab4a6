# Warns of points that lie at the same place, and so are probably not separate observations.

# For each point, the first one with the same `coordinates`.
first_at_place <- function(coordinates) {
  firsts <- lapply(coordinates, function(at) match(at, at))
  Reduce(x = firsts, function(so_far, first) {
    keys <- so_far + as.double(length(first)) * first
    match(keys, keys)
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
      "can make a test reject. If they are parts of one individual, keep one point for each; ",
      "if they are of different slides, name those with `by`."
    )
  }
}

# Different slides of one kind have their spots at the same places, which is no sign that anything
# was measured twice. A plantation is a grid too, and its trees can be measured again. So a grid
# counts as a slide only where many marks are tested at once, as genes are.
is_slide_of_spots <- function(pattern) {
  is.null(pattern[["mark_name"]]) && !is.na(grid_spacing(pattern))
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
  is_shared <- logical(length(place))
  is_shared[place[owner != owner[place]]] <- TRUE
  # Each pattern counts once at each place, and the owners of one place stand together.
  visits <- which(is_shared[place])
  visits <- visits[order(place[visits], method = "radix")]
  visits <- visits[diff(c(0, place[visits])) != 0 | diff(c(0, owner[visits])) != 0]
  crowds <- tabulate(place[visits], length(place))
  starts <- cumsum(crowds) - crowds + 1L
  places <- split(
    place[visits], structure(owner[visits], levels = names(patterns), class = "factor")
  )
  # Pixel coordinates meet by chance too, but only a few of them in any two patterns.
  enough <- pmax(5, 0.3 * sizes)
  for (index in which(lengths(places) >= enough)) {
    here <- places[[index]]
    shared <- tabulate(owner[visits[sequence(crowds[here], starts[here])]], length(sizes))
    other <- which.max(shared * (subject != subject[index]))
    is_again <- all(subject[other] != subject[index], shared[other] >= enough[index])
    if (is_again && !is_slide_of_spots(patterns[[index]])) {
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
