# The radii of mark_screen_fast().

most_radii <- 20L

check_radii <- function(r) {
  r <- check_distances(r)
  if (r[1L] == 0 || length(r) > most_radii) {
    abort_argument(
      "r", "must be up to ", most_radii, " radii above 0, not a grid of distances. Use a few that ",
      "double, such as c(10, 20, 40), or leave it out."
    )
  }
  r
}

# From the median distance to the third neighbour within a stratum, doubling up to their extent.
default_radii <- function(cells) {
  strata <- split(seq_along(cells$x), rep(seq_along(cells$sizes), cells$sizes))
  places <- lapply(
    strata,
    function(rows) do.call(cbind, lapply(cells$coordinates, function(axis) cells[[axis]][rows]))
  )
  every <- max(1, length(cells$x) / 2000)
  gaps <- unlist(lapply(places, gaps_of_sorted, 3L, every), use.names = FALSE)
  extent <- max(unlist(lapply(places, apply, 2L, function(at) diff(range(at)))))
  if (extent == 0) {
    abort("no_pairs", "X", "The points of `X` all lie at one place. Check `coords`.")
  }
  # On a lattice, a radius must not sit on the distance between neighbours.
  first <- signif(1.05 * if (any(gaps > 0)) stats::median(gaps[gaps > 0]) else extent / 16, 3L)
  first * 2^(0:min(most_radii - 1L, max(0, floor(log2(extent / first)))))
}

# From the `shares` of all pairs that lie within each radius.
usable_radii <- function(shares, radii, is_default) {
  is_used <- shares > 0 & shares < 1
  if (!any(is_used) || (!is_default && !all(is_used))) {
    abort(
      "no_pairs", "r", "At `r` = ", listing(short_number(radii[!is_used]), most = 4L),
      " either no points are neighbours or all are, so there is nothing to test. Choose radii ",
      "between these extremes, in the units of the coordinates."
    )
  }
  is_used & (!is_default | shares < 0.5 | cumsum(is_used) == 1L)
}
