# One mistyped coordinate sets an estimated window and the default distances. A point is that far
# out if twice the extent of the middle 96% of the points lies between it and them.
warn_if_outlying <- function(pattern) {
  n <- length(pattern$x)
  if (n < 20L) {
    return(invisible())
  }
  ranks <- c(1, n) + c(1, -1) * ceiling(0.02 * n)
  coordinates <- coordinates_of(pattern)
  ends <- lapply(coordinates, function(at) sort.int(at, partial = ranks)[ranks])
  gap <- 2 * max(vapply(ends, diff, 0))
  is_beyond <- function(at, ends) at < ends[1L] - gap | at > ends[2L] + gap
  far <- which(Reduce(`|`, Map(is_beyond, coordinates, ends)))
  if (length(far) > 0L && gap > 0) {
    place <- toString(short_number(vapply(coordinates, `[`, 0, far[1L])))
    warn(
      "outlying", "X", "`X` has ", counted_at(pattern$rows[far], "point", "row"), " far from all ",
      "others, as at (", place, "). That stretches the window and the default distances, and can ",
      "hide an effect. Correct or remove what was mistyped, or else pass the true `window`."
    )
  }
}
