# The cells of `make levels` for null = "independent". The helpers are those of level-designs.R.
# The linter sees neither those helpers nor the names that only formulas use.
# nolint start: object_usage_linter.

# A nearly Gaussian field with a variance of 1 and the covariance exp(-distance / range), from 200
# random waves. It is `stretch` times as long along x, and as much shorter along y.
rough_field <- function(points, range, stretch = 1) {
  frequencies <- matrix(stats::rnorm(400), 2) / rep(abs(stats::rnorm(200)), each = 2) / range
  along <- cbind(points$x / stretch, points$y * stretch, 1) %*%
    rbind(frequencies, stats::runif(200, 0, 2 * pi))
  rowSums(cos(along)) / 10
}

# `marks` is a formula in n, x, y, a `shared` field and `field(range)`, which is new each time.
with_drawn_marks <- function(points, marks, columns) {
  marked(points, function(points) {
    values <- c(points, list(n = length(points$x), field = function(...) rough_field(points, ...)))
    delayedAssign("shared", rough_field(points, 0.05))
    draw <- function(column) eval(marks[[2]], values, environment(draw))
    as.data.frame(lapply(stats::setNames(nm = columns), draw))
  })
}

two_mark_cells <- function() {
  two <- function(design, marks, place = uniform, n = 400, patterns = 1, has_effect = FALSE, ...) {
    options <- list(nsim = 199, r = distances, mark = c("a", "b"), null = "independent", ...)
    cell("independent marks", design, has_effect = has_effect, function() {
      X <- replicate(patterns, with_drawn_marks(place(n), marks, c("a", "b")), simplify = FALSE)
      do.call(mark_test, c(list(if (patterns == 1) X[[1]] else X), options))$p.value
    })
  }
  sparse <- ~ stats::rpois(n, 0.1 * exp(1.2 * field(0.1)))
  uneven <- ~ field(0.08) * (1 + 3 * (x < 0.3))
  bump <- ~ field(0.05) + 3 * exp(-((x - 0.5)^2 + (y - 0.5)^2) / 0.08)
  trend <- ~ field(0.05) + 2.5 * x
  list(
    two("a range of 0.03", ~ field(0.03)),
    two("a range of 0.3", ~ field(0.3)),
    two("a range of 0.03, clustered in a concave window", ~ field(0.03), concave),
    two("a range of 0.3, clustered in a concave window", ~ field(0.3), concave),
    two("sparse counts", sparse),
    two("the same, clustered in a concave window", sparse, concave),
    two("binary", ~ 0 + (field(0.15) > 0.8)),
    two("lognormal, on clustered points", ~ exp(1.5 * field(0.1)), clustered),
    two("9 times as long as wide", ~ field(0.1, 3)),
    two("the same, clustered in a concave window", ~ field(0.1, 3), concave),
    two("4 times the sd in a third", uneven),
    two("the same, clustered in a concave window", uneven, concave),
    two("a weak field of range 0.3 under noise", ~ field(0.3) + 3 * stats::rnorm(n)),
    two("40 points", ~ field(0.15), n = 40),
    two("6 patterns of 60", ~ field(0.15), n = 60, patterns = 6),
    two("the correlation", ~ field(0.1), curve = "correlation"),
    two("a shared trend", trend),
    two("the same with `covariates`", trend, covariates = ~ x + y),
    two("a shared bump", bump),
    two("the same with `covariates`", bump, covariates = ~ poly(x, y, degree = 4)),
    two("half the variance shared", ~ field(0.05) + shared, has_effect = TRUE),
    two("the same, clustered in a concave window", ~ field(0.05) + shared, concave,
        has_effect = TRUE)
  )
}

marking_cells <- function() {
  one <- function(design, make, has_effect = FALSE, scale = 1) {
    cell("independent of the points", design, has_effect = has_effect, function() {
      mark_test(make(), "m", 199, r = scale * distances, null = "independent")$p.value
    })
  }
  drawn <- function(design, marks, place = clustered, n = 400) {
    one(design, function() with_drawn_marks(place(n), marks, "a"))
  }
  two_plots <- function(n) within(uniform(n), x <- x + 5 * (seq_len(n) > 0.75 * n))
  sloping <- function(n) within(uniform(n), x <- sqrt(x))
  list(
    one("GNCP", function() rgncp(sigma_eps = 0.5), scale = 100),
    drawn("a range of 0.03, on clustered points", ~ 10 + field(0.03)),
    drawn("a range of 0.3, in a concave window", ~ 10 + field(0.3), concave),
    drawn("a range of 0.3, on uniform points", ~ 10 + field(0.3), uniform),
    drawn("sparse counts", ~ stats::rpois(n, 0.1 * exp(1.2 * field(0.1)))),
    drawn("lognormal", ~ exp(1.5 * field(0.1))),
    drawn("9 times as long as wide", ~ 10 + field(0.1, 3)),
    drawn("4 times the sd in a third", ~ 30 + field(0.08) * (1 + 3 * (x < 0.3))),
    drawn("100 points", ~ 10 + field(0.15), n = 100),
    drawn("40 points", ~ 10 + field(0.15), n = 40),
    one("two far plots of 300 and 100 points, a range of 1", function() {
      points <- two_plots(400)
      data.frame(points, a = 10 + rough_field(points, 1))
    }),
    drawn("a trend in the mark and in the density", ~ 10 + field(0.05) + 2.5 * x, sloping),
    one("ExpNIMCP", function() rexpimcp(a = 1, b = 1), TRUE, 100),
    one("ExpPIMCP", function() rexpimcp(a = 100, b = 6600, dependence = "positive"), TRUE, 100),
    one("GNIMCP", function() rgnimcp(b = -0.12, sigma_eps = 1), TRUE, 100),
    one("GPIMCP", function() rgnimcp(b = 0.12, sigma_eps = 1), TRUE, 100)
  )
}

# Each argument has the points of one type. Only those in the window and where `keep` holds stay.
joined <- function(..., window = square, keep = ~ TRUE) {
  types <- list(...)
  points <- lapply(c(x = "x", y = "y"), function(axis) unlist(lapply(types, `[[`, axis)))
  type <- factor(rep(LETTERS[seq_along(types)], lengths(lapply(types, `[[`, "x"))))
  X <- spatstat.geom::ppp(points$x, points$y, window = window, marks = type, check = FALSE)
  X[spatstat.geom::inside.owin(X$x, X$y, window) & eval(keep[[2]], points)]
}

shift_cells <- function() {
  pair <- function(design, make, has_effect = FALSE, ..., most = 0.08) {
    options <- list(type_pair("A", "B"), 199, r = distances, null = "independent", ...)
    cell("independent types", design, has_effect = has_effect, most = most, function() {
      do.call(mark_test, c(list(eval(make[[2]])), options))$p.value
    })
  }
  family <- function(design, make) {
    cell("independent types", paste0("any pair, ", design), function() {
      found <- mark_types(eval(make[[2]]), 199, r = distances, null = "independent")
      min(found$p_adj, na.rm = TRUE)
    })
  }
  near <- function(points, n, sd) {
    parents <- sample(length(points$x), n)
    lapply(points, function(at) (at[parents] + stats::rnorm(n, sd = sd)) %% 1)
  }
  attracted <- function(n, linked, ...) {
    a <- clustered(n, 40)
    joined(a, Map(c, near(a, linked, 0.015), clustered(n - linked, 40)), ...)
  }
  on_grid <- function(points) c(expand.grid(x = 1:20 / 20 - 0.025, y = 1:20 / 20 - 0.025))
  both <- ~ joined(clustered(200), clustered(200))
  list(
    pair("uniform", ~ joined(uniform(200), uniform(200))),
    pair("both clustered", both),
    pair("the same, concave", ~ joined(clustered(280), clustered(280), window = c_shape)),
    pair("the first clustered, concave", ~ joined(clustered(280), uniform(280), window = c_shape)),
    pair("the second clustered", ~ joined(uniform(200), clustered(200))),
    pair("a third clustered", ~ joined(uniform(100), uniform(100), clustered(200))),
    pair("4 tight clusters of each", ~ joined(clustered(200, 4, 0.02), clustered(200, 4, 0.02))),
    pair("12 among 400, clustered", ~ joined(clustered(12, 3), clustered(400))),
    pair("the same, by ranks", ~ joined(clustered(12, 3), clustered(400)), measure = "erl"),
    pair("both clustered, by an integral", both, measure = "int2"),
    pair("both clustered, one-sided (less)", both, alternative = "less"),
    pair("the first denser to the right", ~ joined(lapply(uniform(200), sqrt), uniform(200))),
    pair("5 patterns of 80", ~ replicate(5, joined(clustered(40, 6), clustered(40, 6)), FALSE)),
    pair("holes", ~ joined(uniform(280), uniform(280), keep = ~ sin(12 * x) * sin(12 * y) < 0.3)),
    pair("a 3:1 step", ~ joined(
      uniform(300), uniform(300), keep = ~ x < 0.5 | stats::runif(600) < 1 / 3
    )),
    pair("a grid", ~ marked(on_grid(), noise(function(n) factor(sample(c("A", "B"), n, TRUE))))),
    pair(
      "cells that take up room",
      ~ marked(roomy(500), noise(function(n) factor(sample(c("A", "B"), n, TRUE))))
    ),
    # Among clusters, holes that the window does not have look much like a shared habitat.
    pair("both clustered, with holes", most = 0.13, ~ joined(
      clustered(300, 40), clustered(300, 40), keep = ~ sin(12 * x) * sin(12 * y) < 0.3
    )),
    family("5 types, 3 clustered, one rare", ~ joined(
      clustered(100), clustered(100, 6), clustered(15, 4), uniform(100), uniform(60)
    )),
    family("the same, in a concave window", ~ joined(
      clustered(140), clustered(140, 6), clustered(25, 6), uniform(140), uniform(80),
      window = c_shape
    )),
    pair("a third of B near A", ~ attracted(200, 70), TRUE),
    pair("the same, in a concave window", ~ attracted(280, 95, window = c_shape), TRUE),
    pair("B scattered round uniform A", has_effect = TRUE, ~ local({
      a <- uniform(100)
      joined(a, near(a, 80, 0.02))
    })),
    pair("no B near a clustered A", has_effect = TRUE, ~ local({
      X <- joined(clustered(100, 30), uniform(300))
      X[X$marks == "A" | spatstat.geom::nncross(X, X[X$marks == "A"], what = "dist") > 0.02]
    }))
  )
}
# nolint end
