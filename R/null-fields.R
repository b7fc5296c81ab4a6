# One mark is dealt out by the ranks of a random field that is as patchy as the mark itself. It is
# then independent of the other mark, or of the points.
fields_null <- list(
  is_exact = FALSE,
  refuses = function(null) {
    c(independence_refusals, if (null$test == "marks") {
      c(
        strata = "Name them in `covariates`.",
        tolerance = "Each pair of points must belong to one region. Leave it out.",
        transform = "The curves are studentised as they are. Leave it out.",
        scaling = "Use \"st\", \"q\" or \"qdir\"."
      )
    }, strata = "A field does not keep to them. Test each stratum by itself.")
  },
  fit = function(study, given) {
    # A field cannot be fitted to marks that are faulty.
    engine_check_marks(study$patterns[[1L]]$functions, explain_marks(study))
    study$patterns <- lapply(study$patterns, function(pattern) {
      moving <- rev(mark_columns(pattern))[[1L]]
      replace(pattern, "field", list(fit_field(pattern, moving)))
    })
    study
  },
  source = function(null) if (null$test == "marks") "regions" else "sums",
  record = function(pattern, null) {
    moves <- c(list(kind = "fields"), basis_record(pattern[["basis"]]), pattern$field)
    c(list(null = moves), if (null$test == "marks") list(functions = list(by_regions(pattern))))
  },
  doubt = function(study, found) {
    if (counts_need_depth(study)) {
      warn_of_missing_depth()
    } else if (isTRUE(share_from_same_point(study, found$r) > 0.1)) {
      warn_of_same_point()
    } else if (isTRUE(share_beyond_trend(study, found$r, 1L) < 0.6)) {
      warn_of_shared_trend(study, 1L)
    } else if (is_curved_trend(study, found$r)) {
      warn_of_shared_trend(study, trend_degree(study))
    } else if (study$null$test == "points") {
      warn_if_field_is_rough(study, found$p)
    }
  },
  words = function(null, settings) field_words(null$test, settings[["mark"]])
)

# The points are halved this many times, which makes the engine's 16 regions.
region_halvings <- 4L

by_regions <- function(pattern) {
  regions <- equal_regions(pattern, region_halvings)
  codes <- rep(seq_along(regions) - 1L, lengths(regions))[order(unlist(regions))]
  with_values(pattern$functions[[1L]], list(name = "moran by regions", regions = codes))
}

field_draws <- c(name = "simulated field", source = "Viladomat et al. 2014")

field_words <- function(test, mark) {
  if (test == "points") {
    return(independence_words(
      "marks and points", field_draws, paste("the points and", mark),
      "the mark may be patchy and the points clustered", list(
        clause = paste("points with close neighbours have", c("larger", "smaller"), mark),
        blind = "a link that leaves the mean of crowded points unchanged"
      )
    ))
  }
  independence_words(
    "two marks", field_draws, paste("the marks", listing(mark)), "each may be patchy",
    # The two marks of one point never meet in a pair.
    across = "across neighbours", list(
      clause = paste(
        "where", mark[1L], "is high, the", mark[2L], "of close neighbours is", c("higher", "lower")
      ),
      blind = "a link between the two marks of the same point",
      caution = "A cause that both share would do that too."
    )
  )
}

# Below this, the variogram is too rough for the test of one mark, which has no regions to steady
# it.
least_field_points <- 100L

warn_if_field_is_rough <- function(study, p) {
  if (mean(point_counts(study$patterns)) < least_field_points && p > study$test$alpha / 2) {
    warn(
      "independence", "X", "With fewer than ", least_field_points, " points in a pattern, the ",
      "mark's variogram is poorly known, and the test can reject up to twice as often as it ",
      "should. This p-value is too close to `alpha` to be trusted."
    )
  }
}

# Two things that both change across the window go together, whatever the cause of each trend.
warn_of_shared_trend <- function(study, degree) {
  if (study$null$test == "marks") {
    warn(
      "independence", "covariates", "Much of what the two marks have in common is a smooth trend ",
      "across the window, and unrelated causes can give each a trend. To test for a link beyond ",
      "it, add ", trend_formula(study, degree), " to `covariates`."
    )
  } else {
    warn(
      "independence", "mark", "Much of this result comes from a trend of the mark across the ",
      "window, along which the points' density changes too. Unrelated causes can give each a ",
      "trend. Test the mark less its trend, or give separate plots as separate patterns with `by`."
    )
  }
}

# Centring puts minus a point's own value into the sum of its neighbours, about once for each term
# of a fit. Simulated marks have nothing in common at one point, and so lack that part of the curve.
share_from_same_point <- function(study, r) {
  if (study$null$test == "marks") {
    curve <- plain_curve(study, r, normalise = TRUE)
    max(1L, nrow(study$patterns[[1L]][["basis"]])) * curve$theo / curve$obs
  }
}

warn_of_same_point <- function() {
  warn(
    "independence", "null", "The two marks are correlated at the same point. In small patterns ",
    "that alone makes neighbours seem to go the other way, and it explains a part of this result. ",
    "Use mark_links(), which allows for it."
  )
}

counts_need_depth <- function(study) {
  if (study$null$test != "marks" || !study$may_need_depth || !is.null(study$covariates)) {
    return(FALSE)
  }
  counts <- do.call(Map, c(list(c), lapply(unname(study$patterns), mark_columns)))
  are_counts(unlist(counts)) && share_only_a_total(counts[[1L]], counts[[2L]])
}

# A polynomial also takes a part of any patches, so it must explain more than a plane has to.
is_curved_trend <- function(study, r) {
  study$null$test == "marks" && isTRUE(share_beyond_trend(study, r, trend_degree(study)) < 0.35)
}

# How much of the curve's departure at `r` is left when each mark has lost a polynomial of this
# `degree`.
share_beyond_trend <- function(study, r, degree) {
  departure <- function(patterns) {
    # Normalising would enlarge the flat marks' curve, since their variance is smaller.
    curve <- plain_curve(replace(study, "patterns", list(patterns)), r, normalise = FALSE)
    curve$obs - curve$theo
  }
  versions <- lapply(study$patterns, function(pattern) {
    places <- qr(centred(polynomial_terms(coordinates_of(pattern), degree)))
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
