# The kinds of curve. A new one is an entry here and a file in the engine.
curve_kinds <- list(
  K = list(letter = "K", has_bandwidth = FALSE, has_exact_moments = TRUE, default_transform = NULL),
  correlation = list(
    letter = "k", has_bandwidth = TRUE, has_exact_moments = FALSE, default_transform = "none"
  )
)

# With no window K has no scale, and the curve is a mean number of neighbours instead.
curve_letter <- function(curve, space) {
  if (curve == "K" && !has_window(space)) "N" else curve_kinds[[curve]]$letter
}

check_curve <- function(curve) {
  check_choice(curve, "curve", names(curve_kinds))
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

# Adds the `curve`, and its bandwidth `bw` if it has one, to a study that has its distances.
with_curve <- function(study, curve, bw) {
  study$curve <- curve
  if (!curve_kinds[[curve]]$has_bandwidth) {
    return(study)
  }
  bw <- if (is.null(bw)) default_bandwidth(study) else in_unit(bw, study$unit, "bw")
  study$bw <- check_number(bw, "bw", "positive")
  sides <- lapply(study$patterns, function(pattern) window_sides(pattern$window))
  size <- max(study$r, unlist(sides))
  if (size > 0 && (study$bw < 1e-9 * size || study$bw > 1e9 * size)) {
    abort_argument(
      "bw", "is ", short_number(study$bw), ", out of all proportion to distances of ",
      short_number(size), ". Give it in the units of the coordinates."
    )
  }
  study
}

# Stoyan's rule for the half-width of an Epanechnikov kernel, as a standard deviation. It follows
# the intensity, which in tight clusters is far above the mean one.
default_bandwidth <- function(study) {
  if (!has_window(study$space)) {
    # About what the rule below gives for 200 points in a square.
    reaches <- vapply(study$patterns, default_rmax, 0)
    if (!any(reaches > 0)) {
      failures$no_pairs()
    }
    # Points in far-flung plots have a reach that says nothing of the distances within one.
    return(min(reaches[reaches > 0] / 50, utils::tail(study$r[study$r > 0], 1L) / 10))
  }
  dimension <- study$dimension
  rule <- function(intensity) c(0.15, 0.26)[dimension - 1L] / intensity^(1 / dimension) / sqrt(5)
  points <- sum(point_counts(study$patterns))
  volume <- sum(vapply(study$patterns, function(pattern) window_volume(pattern$window), 0))
  gaps <- unlist(lapply(study$patterns, function(pattern) {
    neighbour_gaps(do.call(cbind, coordinates_of(pattern)), 1L, max(1, points / 2000))
  }))
  # Among uniform points, the median ball out to the nearest neighbour would hold log(2) of them.
  ball <- ball_volume(stats::median(gaps[gaps > 0]), dimension)
  # Uniform points seldom reach twice their intensity by chance, so they keep Stoyan's value.
  within_clusters <- rule(log(2) / ball / 2)
  # A narrower kernel would miss pairs between the default distances.
  narrowest <- min(vapply(study$patterns, default_rmax, 0)) / 1024
  min(rule(points / volume), max(within_clusters, narrowest), na.rm = TRUE)
}

# Merging moves a pair by up to the tolerance times its distance, which a narrow kernel shows.
warn_if_coarse <- function(study) {
  blur <- study[["tolerance"]] * max(study$r)
  if (isTRUE(blur > study[["bw"]])) {
    warn(
      "coarse", "tolerance", "With `tolerance` = ", study$tolerance, " the curve is coarse beyond ",
      "r = ", short_number(study$bw / study$tolerance), ", where pairs move by more than the ",
      "bandwidth. It can be far off there, and a test stays exact but may lose power. Use a `bw` ",
      "of ", signif(1.05 * blur, 2L), ", or a `tolerance` of ",
      signif(0.95 * study$bw / max(study$r), 2L), "."
    )
  }
}

# Values at some `places` among the distances `r`, as columns for all of them. T_0 does not depend
# on there being a pair nearby, so it is carried over the gaps.
fill_gaps <- function(r, places, curves) {
  nearest <- pmax(1L, findInterval(seq_along(r), places))
  list(r = r, obs = curves$obs[match(seq_along(r), places)], theo = curves$theo[nearest])
}
