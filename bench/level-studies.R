# The cells of `make levels` for designed studies and adjusted marks. The helpers are those of
# level-designs.R. These studies are slow, so most are run half as often.
# The linter sees neither those helpers nor the names that only formulas use.
# nolint start: object_usage_linter.

few_distances <- 1:16 / 64

layout_cells <- function() {
  # `make` is a formula for the pattern with this `level` of the group, and the `patient`'s own
  # uniform number.
  study <- function(design, f, levels, make, ..., is_slope = FALSE, blocks = NULL,
                    has_effect = FALSE) {
    options <- list(...)
    method <- "blocks, slopes, adjusted groups"
    cell(method, design, has_effect = has_effect, tests = 2, function() {
      patients <- stats::runif(length(levels))[if (is.null(blocks)) TRUE else blocks]
      patterns <- Map(levels, patients, f = function(level, patient) eval(make[[2]]))
      group <- if (is_slope) ~ levels else levels
      arguments <- list(patterns, group, f, nsim = 199, r = few_distances, block = blocks)
      do.call(mark_compare, c(arguments, options))$p.value
    })
  }
  tt <- type_pair("T", "T")
  two <- rep(1:2, 8)
  pairs <- rep(1:8, each = 2)
  doses <- rep(1:6, 2)
  with_sides <- function(points) {
    data.frame(
      side = points$x > 0.5, value = points$x + stats::rnorm(
        length(points$x), sd = 0.5 + (points$x > 0.5)
      )
    )
  }
  list(
    study(
      "paired, T-T, 12 against 60 of 400", tt, two, ~ typed(400, c(12, 60)[level]), blocks = pairs
    ),
    study(
      "paired, T clustered by patient, 20 against 70", tt, two,
      ~ typed(400, c(20, 70)[level], 0.03 + 0.1 * patient), blocks = pairs
    ),
    study(
      "blocks of three, gamma, lognormal, 80 to 300 points", "gamma", rep(1:3, 5),
      ~ marked(uniform(c(80, 150, 300)[level]), noise(stats::rlnorm)), blocks = rep(1:5, each = 3)
    ),
    study(
      "paired, moran, patients' fields a third stronger", "moran", two, has_effect = TRUE,
      ~ marked(uniform(200), patchy((0.3 + patient) * (2 + level) / 3)), blocks = pairs
    ),
    study("slope, T-T, 12 to 72 of 400", tt, doses, ~ typed(400, 12 * level), is_slope = TRUE),
    study(
      "slope, skewed doses, T clustered, 15 to 65", tt, c(1, 1, 1, 1, 2, 2, 2, 3, 3, 5, 8, 11),
      ~ typed(400, 10 + 5 * level, 0.03 + 0.1 * patient), is_slope = TRUE
    ),
    study(
      "slope, moran, one field, 50 to 300 points", "moran", doses,
      ~ marked(uniform(50 * level), patchy(0.7)), is_slope = TRUE
    ),
    study(
      "slope, T clustered, skewed doses, 30 to 50", tt, c(1, 1, 1, 1, 2, 2, 2, 3, 3, 5, 8, 11),
      ~ typed(300, 28 + 2 * level, 0.03 + 0.1 * patient), is_slope = TRUE
    ),
    study(
      "slope, one field, 120 to 220 points", "moran", doses,
      ~ marked(uniform(100 + 20 * level), patchy(0.7)), is_slope = TRUE
    ),
    study(
      "slope, moran, fields of 0.1 to 0.6", "moran", doses, has_effect = TRUE,
      ~ marked(uniform(150), patchy(level / 10)), is_slope = TRUE
    ),
    study(
      "covariates, unequal spread, 60 against 250 points", "moran", two,
      ~ marked(uniform(c(60, 250)[level]), with_sides), mark = "value", covariates = ~ x + y + side
    ),
    study(
      "strata, gamma, the same", "gamma", two, strata = "side",
      ~ marked(uniform(c(60, 250)[level]), with_sides)
    )
  )
}

# Subjects whose own dependence varies about one mean, by a `spread` that differs between them.
spread_cells <- function() {
  makers <- list(
    moran = function(deviate) marked(uniform(200), patchy(sqrt(1 / (0.6 - 0.35 * deviate) - 1))),
    `T-T` = function(deviate) {
      typed(300, 60, 0.06, round(60 * sqrt((2.3 * exp(0.8 * deviate) - 1) / 4.4)))
    }
  )
  functions <- list(moran = "moran", `T-T` = type_pair("T", "T"))
  study <- function(design, name, levels, spread, ..., is_slope = FALSE, effect = 0) {
    method <- "subjects of unequal spread"
    cell(method, paste0(name, ", ", design), has_effect = any(effect != 0), function() {
      patterns <- lapply(effect + spread * stats::runif(length(levels), -1, 1), makers[[name]])
      group <- if (is_slope) ~ levels else levels
      mark_compare(patterns, group, functions[[name]], nsim = 199, r = 1:8 / 50, ...)$p.value
    })
  }
  by_age <- function(design, effect, has_effect = FALSE) {
    cell("covariates of subjects", design, has_effect = has_effect, function() {
      group <- rep(c(-1, 1), 8)
      age <- 0.6 * group + 0.8 * stats::rnorm(16)
      patterns <- lapply(0.8 * tanh(age / 2.5) + effect * group, makers$moran)
      mark_compare(patterns, group, "moran", nsim = 199, r = 1:8 / 50, covariates = ~ age)$p.value
    })
  }
  few <- function(sizes) rep(c(1, 0.1), sizes)
  doses <- rep(1:6, 2)
  unequal <- lapply(names(makers), function(name) {
    list(
      study("4 variable against 16 uniform", name, rep(1:2, c(4, 16)), few(c(4, 16))),
      study("6 against 18", name, rep(1:2, c(6, 18)), few(c(6, 18))),
      study("4 against 4", name, rep(1:2, c(4, 4)), few(c(4, 4))),
      study("4, 6 and 10", name, rep(1:3, c(4, 6, 10)), few(c(4, 16))),
      study(
        "6 blocks of 1 against 3", name, rep(1:2, c(6, 18)), few(c(6, 18)), block = rep(1:6, 4)
      ),
      study(
        "6 blocks of three groups", name, rep(1:3, each = 6), few(c(6, 12)), block = rep(1:6, 3)
      ),
      study("a spread that grows with the dose", name, doses, (doses / 6)^2, is_slope = TRUE),
      study(
        "the same, with doubling doses", name, rep(2^(0:4), 4), rep(2^(0:4), 4) / 16,
        is_slope = TRUE
      ),
      study("4 against 16, alike", name, rep(1:2, c(4, 16)), 0.4),
      study("4 differ from 16", name, rep(1:2, c(4, 16)), 0.3, effect = rep(c(0.5, -0.3), c(4, 16)))
    )
  })
  c(unlist(unequal, recursive = FALSE), list(
    by_age("age drives the dependence, and correlates 0.6 with the group", 0),
    by_age("the same, and the groups differ", 0.15, has_effect = TRUE)
  ))
}

type_group_cells <- function() {
  # `make` is a formula for a pattern of the group `level`. Only pairs without type 1 are counted if
  # it `is_third`.
  study <- function(design, levels, make, ..., is_third = FALSE, has_effect = FALSE) {
    options <- list(...)
    method <- "`mark_types(group = )`, any pair"
    cell(method, design, has_effect = has_effect, tests = 2, function() {
      patterns <- lapply(levels, function(level) eval(make[[2]]))
      found <- do.call(mark_types, c(list(patterns, 199, group = levels, r = 1:8 / 40), options))
      min(found$p_adj[!is_third | found$from != "1"], na.rm = TRUE)
    })
  }
  # The types of the first `counts` are clustered, each by itself.
  mixture <- function(counts, gathered = 0) {
    parts <- Map(counts, seq_along(counts), f = function(count, type) {
      if (type <= gathered) clustered(count, 5, 0.05) else uniform(count)
    })
    marked(do.call(Map, c(list(c), parts)), function(points) factor(rep(seq_along(counts), counts)))
  }
  drawn <- function(means) mixture(stats::rpois(length(means), means))
  two <- rep(1:2, 8)
  list(
    study("5 types, 120 against 480 cells", two, ~ drawn(c(50, 30, 20, 15, 5) * level^2)),
    study(
      "three groups, reversed shares, a type often missing", rep(1:3, c(4, 6, 8)),
      ~ drawn(list(c(150, 60, 20, 1), c(70, 70, 70, 3), c(20, 60, 150, 10))[[level]])
    ),
    study(
      "paired, reversed shares", two, ~ drawn(if (level == 1) c(200, 60, 15) else c(15, 60, 200)),
      block = rep(1:8, each = 2)
    ),
    study(
      "other pairs, when a clustered type quadruples", two,
      ~ mixture(c(30 * level^2, 80, 80, 40), 1), is_third = TRUE
    ),
    study(
      "the same by area, all pairs", two, ~ mixture(c(30 * level^2, 80, 80, 40), 1),
      baseline = "area"
    ),
    study(
      "12 cells of a type gathered in one group", two, has_effect = TRUE,
      ~ mixture(c(12, 80, 80, 40), level - 1)
    )
  )
}

adjusted_cells <- function() {
  # `means` is a formula in x, depth and region for `genes` columns of counts.
  screened <- function(design, screen, means, size, ..., genes = 200, n = 1500,
                       has_effect = FALSE) {
    options <- list(...)
    method <- "screens with `depth` or `covariates`"
    cell(method, design, has_effect = has_effect, tests = genes / 8, function() {
      X <- marked(clustered(n, 60), function(points) {
        depth <- exp(points$x + waves(points, 8) / 2 + stats::rnorm(n) / 3) / 2
        data.frame(depth = depth, region = points$x < 0.4 & points$y < 0.5)
      })
      counts <- stats::rnbinom(n * genes, size, mu = eval(means[[2]], c(X$marks, list(x = X$x))))
      do.call(screen, c(list(X, matrix(counts, n)), options))$p
    })
  }
  deep <- function(design, means, is_local = FALSE, has_effect = FALSE) {
    cell("one mark with `depth`", design, has_effect = has_effect, tests = 2, function() {
      X <- marked(clustered(400, 60), function(points) {
        depth <- exp(points$x + waves(points, 8) / 2 + stats::rnorm(400) / 3) / 2
        mu <- eval(means[[2]], list(depth = depth, x = points$x))
        data.frame(depth = depth, count = stats::rnbinom(400, 1, mu = mu))
      })
      if (is_local) {
        return(min(mark_local(X, 0.08, mark = "count", depth = "depth")$p_adj, na.rm = TRUE))
      }
      mark_test(X, nsim = 199, r = few_distances, mark = "count", depth = "depth")$p.value
    })
  }
  fast <- mark_screen_fast
  exact <- function(...) mark_screen(..., nsim = 999, r = 1:8 / 50)
  spline <- ~ splines::ns(log(depth), 4)
  list(
    screened(
      "fast, constant background, spline", fast, ~ 0.5, 1e6, depth = "depth", covariates = spline
    ),
    screened(
      "fast, sparse, depth squared, spline", fast, ~ 0.1 * depth^2, 1, depth = "depth",
      covariates = spline
    ),
    screened(
      "fast, 20 times as much in a region", fast, ~ 0.1 + 2 * region, 2, covariates = ~ region
    ),
    screened(
      "fast, the same with depth", fast, ~ depth * (0.1 + 2 * region), 2, depth = "depth",
      covariates = ~ region
    ),
    screened(
      "fast, a trend, two-sided", fast, ~ 1 + 4 * x, 2, covariates = ~ poly(x, y, degree = 2),
      alternative = "two.sided"
    ),
    screened(
      "fast, waves, spline", fast, ~ depth * exp(0.3 * sin(20 * x)), 2, depth = "depth",
      covariates = spline, has_effect = TRUE
    ),
    screened(
      "exact, depth, overdispersed", exact, ~ 5 * depth, 1, depth = "depth", genes = 40, n = 500
    ),
    screened("exact, depth, sparse", exact, ~ 0.2 * depth, 1, depth = "depth", genes = 40, n = 500),
    screened(
      "exact, constant background, spline", exact, ~ 2, 1e6, depth = "depth", covariates = spline,
      genes = 40, n = 500
    ),
    deep("overdispersed", ~ 5 * depth),
    deep("sparse", ~ 0.2 * depth),
    deep("waves", ~ depth * exp(0.4 * sin(20 * x)), has_effect = TRUE),
    deep("sparse, any point of `mark_local()`", ~ 0.2 * depth, is_local = TRUE),
    deep("overdispersed, any point", ~ 5 * depth, is_local = TRUE),
    deep("a strip, any point", ~ depth * (1 + 5 * (x < 0.15)), is_local = TRUE, has_effect = TRUE),
    cell("`mark_local(covariates = )`, any point", "a trend, skewed errors", tests = 2, function() {
      X <- marked(clustered(300), function(points) 3 * points$x + stats::rexp(300))
      min(mark_local(X, 0.08, covariates = ~ x + y)$p_adj, na.rm = TRUE)
    }),
    cell("`mark_local(covariates = )`, any point", "a spread that triples", tests = 2, function() {
      X <- marked(uniform(300), function(points) stats::rnorm(300, points$x, 1 + 2 * points$x))
      min(mark_local(X, 0.08, covariates = ~ x + y)$p_adj, na.rm = TRUE)
    })
  )
}

# The "p-value" of a distance is 0 if the 95% band misses the true curve there.
confidence_cells <- function() {
  r <- c(0.02, 0.04, 0.08)
  band <- function(design, f, make, truth, ...) {
    cell("`mark_cor(conf = 0.95)` misses", design, tests = 2, function() {
      curve <- mark_cor(eval(make[[2]]), f, r, 0.005, conf = 0.95, ...)
      as.numeric(curve$lo <= truth & truth <= curve$hi)
    })
  }
  # A Gaussian field with the correlation exp(-d / range), and noise of this variance.
  field <- function(range, noise = 1) {
    function(points) {
      covariance <- exp(-as.matrix(stats::dist(cbind(points$x, points$y))) / range)
      n <- length(points$x)
      as.vector(crossprod(chol(covariance + noise * diag(n)), stats::rnorm(n)))
    }
  }
  moran <- function(range) exp(-r / range) / 2
  list(
    band("moran, a range of 0.03", "moran", ~ marked(uniform(300), field(0.03)), moran(0.03)),
    band(
      "the same, clustered in a concave window", "moran", ~ marked(concave(300), field(0.03)),
      moran(0.03)
    ),
    band("a range of 0.15", "moran", ~ marked(uniform(300), field(0.15)), moran(0.15)),
    band("mm, lognormal noise", "mm", ~ marked(uniform(300), noise(stats::rlnorm)), 1),
    band("gamma, exponential noise", "gamma", ~ marked(uniform(300), noise(stats::rexp)), 1),
    band("T-T, 70 of 300", type_pair("T", "T"), ~ typed(300, 70), 1),
    band(
      "5 patterns of 50 to 250 points", "moran",
      ~ lapply(1:5 * 50, function(n) marked(uniform(n), field(0.03))), moran(0.03)
    ),
    band(
      "4 subjects that differ, of 6 patterns each", "moran", moran(0.03) / 1.25,
      make = ~ lapply(rep(stats::runif(4, 0.1, 0.7), each = 6), function(share) {
        marked(uniform(150), field(0.03, 1 / share - 1))
      }), subject = rep(1:4, each = 6)
    )
  )
}
# nolint end
