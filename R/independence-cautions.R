# Warns where a test of independence rejects for a reason other than a link.

# Below this, the variogram is too rough for the test of one mark, which has no regions to steady
# it.
least_field_points <- 100L

warn_if_field_is_rough <- function(design) {
  n <- sum(vapply(design$patterns, function(pattern) length(pattern$x), 0L))
  if (n < least_field_points * length(design$patterns)) {
    warn(
      "independence", "X", "With fewer than ", least_field_points, " points in a pattern, the ",
      "mark's variogram is poorly known, and the test can reject up to twice as often as it ",
      "should. Trust only a p-value well below `alpha`."
    )
  }
}

# Two things that both change across the window go together, whatever the cause of each trend.
warn_if_trend_is_shared <- function(design, r, kind) {
  if (!isTRUE(share_beyond_trend(design, r) < 0.6)) {
    return(invisible())
  }
  if (kind == "marks") {
    axes <- names(coordinates_of(design$patterns[[1L]]))
    warn(
      "independence", "covariates", "Much of what the two marks have in common is a trend across ",
      "the window, and unrelated causes can give each a trend. To test for a link beyond it, add ",
      paste(axes, collapse = " + "), " to `covariates`."
    )
  } else {
    warn(
      "independence", "mark", "Much of this result comes from a trend of the mark across the ",
      "window, along which the points' density changes too. Unrelated causes can give each a ",
      "trend. Test the mark less its trend, or give separate plots as separate patterns with `by`."
    )
  }
}

# How much of the curve's departure at `r` is left when each mark has lost its linear trend.
share_beyond_trend <- function(design, r) {
  departure <- function(patterns) {
    study <- study_record(replace(design, "patterns", list(patterns)), r)
    # Normalising would enlarge the flat marks' curve, since their variance is smaller.
    curve <- engine_observe_curve(study, list(resolve_transform("none")), FALSE, FALSE, list())
    curve$obs - curve$theo
  }
  versions <- lapply(design$patterns, function(pattern) {
    # With `basis` the curve's mean would be simulated, which is not needed here.
    pattern$basis <- NULL
    places <- qr(scale(do.call(cbind, coordinates_of(pattern)), scale = FALSE))
    columns <- c("marks", if (!is.null(pattern[["second"]])) "second")
    whole <- pattern$functions[[1L]][columns]
    flat <- lapply(whole, qr.resid, qr = places)
    # "m" takes no negative marks. Lifting both versions alike leaves their ratio as it is.
    lift <- max(0, -unlist(flat))
    lapply(list(flat = flat, whole = whole), function(marks) {
      pattern$functions[[1L]][columns] <- lapply(marks, `+`, lift)
      pattern
    })
  })
  # Marks that are nothing but a trend leave no curve.
  tryCatch(
    departure(lapply(versions, `[[`, "flat")) / departure(lapply(versions, `[[`, "whole")),
    marktest_error = function(condition) 0
  )
}

# `found` has the types `from` and `to` of the significant pairs, and the `r` of their peaks. If
# each type, or the two as one, depart from uniform there in the same way, that can explain the
# pair.
warn_if_density_is_shared <- function(design, found) {
  if (nrow(found) == 0L) {
    return(invisible())
  }
  excess <- type_excesses(design, found)
  is_alike <- excess$from * excess$pair > 0 & excess$to * excess$pair > 0 &
    excess$from * excess$to > (excess$pair / 3)^2
  is_shared <- is_alike | excess$both / excess$pair > 2 / 3
  causes <- c(
    "as close among themselves. Holes in a tissue, or any density that they share,",
    "as far apart among themselves. Points that take up room, or lie on a grid,"
  )
  remedies <- c("Give a `window` without the holes", "Start `rinterval` beyond their size")
  for (side in 1:2) {
    pairs <- found[which(is_shared & sign(excess$pair) == c(1, -1)[side]), ]
    if (nrow(pairs) > 0L) {
      names <- paste(quoted(pairs$from), "with", quoted(pairs$to))
      warn(
        "independence", "null", "For ", listing(names, most = 4L), ", the points are about ",
        causes[side], " would give this result without any link between the types. ",
        remedies[side], ", or use null = \"random\", which allows for that."
      )
    }
  }
}

# By what share K exceeds that of uniform points at each row's distance: for the `pair`, within the
# types `from` and `to`, and among the points of `both`.
type_excesses <- function(design, found) {
  types <- unique(c(found$from, found$to))
  from <- match(found$from, types)
  to <- match(found$to, types)
  r <- sort(unique(found$r))
  design <- with_type_codes(design, types, c(seq_along(types), from), c(seq_along(types), to))
  answer <- engine_observe_each(study_record(design, r), list())
  rows <- match(found$r, r)
  ball <- c(pi, 4 * pi / 3)[design$dimension - 1L] * found$r^design$dimension
  counts <- lapply(design$patterns, function(pattern) {
    tabulate(pattern$functions[[1L]]$marks + 1, length(types))
  })
  excess <- function(from, to, curves) {
    # A pattern counts only for the pairs of types that it has.
    weights <- Map(counts, answer$patterns$share, f = function(counts, share) {
      share * (counts[from] > 0 & counts[to] > (from == to))
    })
    sums <- Map(answer$each, weights, f = function(each, weight) {
      weight * mapply(function(curve, row) curve$obs[row], each$curves[curves], rows)
    })
    Reduce(`+`, sums) / pmax(Reduce(`+`, weights), .Machine$double.xmin) / ball - 1
  }
  pair <- excess(from, to, length(types) + seq_along(from))
  within <- list(from = excess(from, from, from), to = excess(to, to, to))
  total <- Reduce(`+`, counts)
  share <- total[from] / (total[from] + total[to])
  both <- share^2 * within$from + 2 * share * (1 - share) * pair + (1 - share)^2 * within$to
  c(within, list(pair = pair, both = both))
}
