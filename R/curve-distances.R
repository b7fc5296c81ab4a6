# The distances `r` at which curves are computed and tested.

check_distances <- function(r, lowest = 0) {
  r <- without_units(r, "r")
  if (!is.numeric(r) || length(r) == 0L || !all(is.finite(r))) {
    abort_argument("r", "must be a vector of finite numbers, not ", describe(r), ".")
  }
  check_count(length(r), "length(r)", most = limits$distances)
  r <- as.double(r)
  if (r[1L] < lowest || is.unsorted(r, strictly = TRUE)) {
    abort_argument(
      "r", "must be strictly increasing", if (lowest == 0) " and not negative",
      ". Use, for example, seq(0, 10, by = 0.1)."
    )
  }
  r
}

check_interval <- function(rinterval, lowest = 0) {
  rinterval <- without_units(rinterval, "rinterval")
  ends <- if (is.numeric(rinterval) && length(rinterval) == 2L) as.double(rinterval) else NA
  if (!all(is.finite(ends)) || ends[1L] < lowest || ends[1L] > ends[2L]) {
    abort_argument(
      "rinterval", "must be two finite numbers c(from, to) with ", if (lowest == 0) "0 <= ",
      "from <= to, not ", describe(rinterval), "."
    )
  }
  ends
}

# The first and last row of `r` in the closed interval. An end that a grid value misses only by
# rounding, as 0.3 misses 3 * 0.1, includes it.
interval_rows <- function(r, rinterval) {
  if (is.null(rinterval)) {
    return(c(1L, length(r)))
  }
  ends <- rinterval + c(-1, 1) * 1e-12 * abs(rinterval)
  inside <- which(r >= ends[1L] & r <= ends[2L])
  span <- paste0("from ", short_number(r[1L]), " to ", short_number(r[length(r)]))
  if (length(inside) == 0L) {
    abort_argument(
      "rinterval", "holds none of the distances `r`, which run ", span, ". Widen it."
    )
  }
  last_gap <- if (length(r) > 1L) r[length(r)] - r[length(r) - 1L] else 0
  if (ends[2L] > r[length(r)] + last_gap + 4e-12 * abs(ends[2L])) {
    warn(
      "interval", "rinterval", "`rinterval` goes up to ", short_number(rinterval[2L]), ", but ",
      "the distances `r` only run ", span, ". The test ends there; extend `r` to go further."
    )
  }
  range(inside)
}

# spatstat's default for K.
default_rmax <- function(pattern) {
  if (!has_window(pattern$space)) {
    return(if (is.null(pattern[["reach"]])) windowless_rmax(pattern) else pattern$reach$value)
  }
  sides <- window_sides(pattern$window)
  if (pattern$dimension == 3L) {
    return(sqrt(sum(sides^2)) / 2)
  }
  min(min(sides) / 4, sqrt(1000 * window_volume(pattern$window) / (pi * length(pattern$x))))
}

# Pairs that were picked from all are meant to count.
windowless_rmax <- function(pattern) {
  listed <- c(rev(space_kind(pattern$space)$default_r), longest_listed(pattern))[1L]
  if (is.finite(listed)) listed else engine_choose_reach(pattern_record(pattern))$reach
}

# On a network the default takes a search, which both the distances and the bandwidth may ask for.
with_lazy_reach <- function(pattern) {
  if (has_window(pattern$space)) {
    return(pattern)
  }
  reach <- new.env(parent = emptyenv())
  delayedAssign("value", windowless_rmax(pattern), assign.env = reach)
  replace(pattern, "reach", list(reach))
}

# The shortest of the defaults of the patterns that have pairs.
shared_rmax <- function(patterns) {
  ends <- vapply(patterns, default_rmax, 0)
  ends <- ends[ends > 0 | all(ends == 0)]
  shortest <- which.min(ends)
  if (length(ends) > 1L && ends[shortest] < 0.5 * stats::median(ends[-shortest])) {
    warn(
      "short_range", "r", "The distances end at ", short_number(ends[shortest]), " because of the ",
      "small pattern ", quoted(names(ends)[shortest]), "; the others allow about ",
      short_number(stats::median(ends[-shortest])), ". Set `rinterval` or `r`, or leave it out."
    )
  }
  ends[[shortest]]
}

default_grid <- function(rmax) {
  if (rmax > 0) 0:512 / 512 * rmax else 0
}

# Each pair of types needs a curve under each permutation, so they get only a few of the distances
# `r`. K changes fastest at short ones. Without permutations each distance costs a share of the
# level.
coarse_distances <- function(r, nsim, curve) {
  if (nsim == 0L) {
    return(unique(pmax(max(r) / 2^(4:0), r[1L])))
  }
  steps <- (0:24 / 24)^(if (curve == "K") 1.5 else 1)
  r[unique(1 + round(steps * (length(r) - 1)))]
}

# In a space that has only whole distances, its default or all of them up to the end of `rinterval`.
whole_distances <- function(space, rinterval) {
  r <- space_kind(space)$default_r
  if (is.null(r) || is.null(rinterval)) {
    return(r)
  }
  seq_len(min(max(1, check_interval(rinterval)[2L]), limits$distances))
}

# The distances to compute: those of the grid that are tested.
tested_distances <- function(r, rinterval, patterns) {
  r <- in_pattern_unit(r, patterns, "r")
  if (!is.null(rinterval)) {
    rinterval <- check_interval(in_pattern_unit(rinterval, patterns, "rinterval"))
  }
  r <- if (!is.null(r)) {
    if (is.null(rinterval)) {
      report_one_distance(r, patterns[[1L]]$space)
    }
    check_distances(r)
  } else if (!is.null(rinterval)) {
    default_grid(rinterval[2L])
  } else {
    default_grid(shared_rmax(patterns))
  }
  if (is.null(rinterval)) {
    return(r)
  }
  rows <- interval_rows(r, rinterval)
  r[rows[1L]:rows[2L]]
}

# A single rank is usual, since it stands for all the neighbours up to it.
report_one_distance <- function(r, space) {
  if (is_number(r) && r > 0 && is.null(space_kind(space)$default_r)) {
    inform(
      "one_distance", "r", "`r` = ", r, " is a single distance. For all distances up to it, use ",
      "r = seq(0, ", r, ", length.out = 513), or in a test rinterval = c(0, ", r, ")."
    )
  }
}

# Advises the interval that starts where the `pairs` at each of a study's distances are `enough`.
range_advice <- function(study, pairs, enough) {
  r <- study$r
  last <- length(r)
  beyond <- r[last] * (enough / pairs[last])^(1 / study$dimension)
  from <- signif(c(r[pairs >= enough], beyond)[1L], 2L)
  paste0("Use rinterval = c(", from, ", ", signif(max(r[last], 2 * from), 3L), ")")
}
