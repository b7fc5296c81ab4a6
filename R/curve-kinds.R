# The kinds of curve. A new one is an entry here and a file in the engine.
curve_kinds <- list(
  K = list(letter = "K", has_bandwidth = FALSE, has_exact_moments = TRUE, default_transform = NULL),
  correlation = list(
    letter = "k", has_bandwidth = TRUE, has_exact_moments = FALSE, default_transform = "none"
  )
)

# With no window K has no scale, and the curve is a mean number of neighbours instead.
curve_letter <- function(curve, metric) {
  if (curve == "K" && !is.null(metric)) "N" else curve_kinds[[curve]]$letter
}

check_curve <- function(curve, scaling = "none") {
  curve <- check_choice(curve, "curve", names(curve_kinds))
  if (scaling == "exact" && !curve_kinds[[curve]]$has_exact_moments) {
    abort_argument(
      "scaling", "cannot be \"exact\" with curve = ", quoted(curve), ", since the exact moments ",
      "are those of K. Use \"st\", \"q\" or \"qdir\"."
    )
  }
  curve
}

check_bandwidth <- function(bw, curves) {
  if (is.null(bw)) {
    return(NULL)
  }
  if (!any(vapply(curve_kinds[curves], `[[`, NA, "has_bandwidth"))) {
    abort_argument("bw", "is only for curve = \"correlation\": K is not smoothed. Leave it out.")
  }
  # Units are converted once those of the pattern are known.
  if (inherits(bw, "units")) bw else check_number(bw, "bw", "positive")
}

# Adds the `curve`, and its bandwidth `bw` if it has one, to a design for the distances `r`.
with_curve <- function(design, curve, bw, r) {
  design$curve <- curve
  if (!curve_kinds[[curve]]$has_bandwidth) {
    return(design)
  }
  bw <- if (is.null(bw)) default_bandwidth(design) else in_unit(bw, design$unit, "bw")
  design$bw <- check_number(bw, "bw", "positive")
  size <- max(r, unlist(lapply(design$patterns, function(pattern) window_sides(pattern$window))))
  if (size > 0 && (design$bw < 1e-9 * size || design$bw > 1e9 * size)) {
    abort_argument(
      "bw", "is ", short_number(design$bw), ", out of all proportion to distances of ",
      short_number(size), ". Give it in the units of the coordinates."
    )
  }
  design
}

# Stoyan's rule for the half-width of an Epanechnikov kernel, as a standard deviation. It follows
# the intensity, which in tight clusters is far above the mean one.
default_bandwidth <- function(design) {
  if (!is.null(design[["metric"]])) {
    # About what the rule below gives for 200 points in a square.
    reaches <- vapply(design$patterns, default_rmax, 0)
    return(if (any(reaches > 0)) min(reaches[reaches > 0]) / 50 else failures$no_pairs())
  }
  dimension <- design$dimension
  rule <- function(intensity) c(0.15, 0.26)[dimension - 1L] / intensity^(1 / dimension) / sqrt(5)
  points <- sum(vapply(design$patterns, function(pattern) length(pattern$x), 0))
  volume <- sum(vapply(design$patterns, function(pattern) window_volume(pattern$window), 0))
  gaps <- unlist(lapply(design$patterns, function(pattern) {
    neighbour_gaps(do.call(cbind, coordinates_of(pattern)), 1L, max(1, points / 2000))
  }))
  # Among uniform points, the median ball out to the nearest neighbour would hold log(2) of them.
  ball <- c(pi, 4 * pi / 3)[dimension - 1L] * stats::median(gaps[gaps > 0])^dimension
  # Uniform points seldom reach twice their intensity by chance, so they keep Stoyan's value.
  within_clusters <- rule(log(2) / ball / 2)
  # A narrower kernel would miss pairs between the default distances.
  narrowest <- min(vapply(design$patterns, default_rmax, 0)) / 1024
  min(rule(points / volume), max(within_clusters, narrowest), na.rm = TRUE)
}

# Values at some `places` among the distances `r`, as columns for all of them. T_0 does not depend
# on there being a pair nearby, so it is carried over the gaps.
fill_gaps <- function(r, places, curves) {
  nearest <- pmax(1L, findInterval(seq_along(r), places))
  list(r = r, obs = curves$obs[match(seq_along(r), places)], theo = curves$theo[nearest])
}
