# The cells of `make levels`. A new approximate method adds a function here, and a call to it in
# levels.R. All points lie in the unit square.

# A `study` returns p-values that should be uniform, unless it `has_effect`. One that makes many
# nearly independent `tests` is run that many times less often. At `most` this share may reject.
cell <- function(method, design, study, has_effect = FALSE, tests = 1, most = 0.08) {
  mget(names(formals()))
}

square <- spatstat.geom::square(1)
c_shape <- spatstat.geom::owin(poly = list(
  x = c(0, 1, 1, 0.35, 0.35, 1, 1, 0), y = c(0, 0, 0.3, 0.3, 0.7, 0.7, 1, 1)
))
distances <- 0:64 / 256

uniform <- function(n) list(x = stats::runif(n), y = stats::runif(n))

clustered <- function(n, parents = 15, sd = 0.04) {
  parent <- sample(parents, n, replace = TRUE)
  lapply(uniform(parents), function(at) (at[parent] + stats::rnorm(n, sd = sd)) %% 1)
}

# About `n` cells that cannot overlap.
roomy <- function(n) {
  side <- round(sqrt(n))
  lapply(
    expand.grid(x = 1:side, y = 1:side), function(at) (at - stats::runif(side^2, 0.2, 0.8)) / side
  )
}

concave <- function(n) {
  points <- clustered(6 * n, 30)
  inside <- which(spatstat.geom::inside.owin(points$x, points$y, c_shape))
  c(lapply(points, `[`, utils::head(inside, n)), list(window = c_shape))
}

# `marks` is a function of the points.
marked <- function(points, marks) {
  window <- if (is.null(points$window)) square else points$window
  spatstat.geom::ppp(points$x, points$y, window = window, marks = marks(points), check = FALSE)
}

# Independent values from `draw(n, ...)`.
noise <- function(draw, ...) function(points) draw(length(points$x), ...)

# A smooth field with a variance of 1.
waves <- function(points, frequency = 15) {
  angle <- stats::runif(4, 0, 2 * pi)
  along <- frequency * (outer(points$x, cos(angle)) + outer(points$y, sin(angle)))
  rowSums(cos(along + rep(stats::runif(4, 0, 2 * pi), each = length(points$x)))) / sqrt(2)
}

patchy <- function(strength, mean = 10) {
  function(points) mean + strength * waves(points) + stats::rnorm(length(points$x))
}

# Of `n` cells, `count` are of type T. `gathered` of those lie in clusters of this `sd`.
typed <- function(n, count, sd = NULL, gathered = count) {
  points <- uniform(n)
  if (!is.null(sd)) {
    points <- Map(replace, points, list(seq_len(gathered)), clustered(gathered, 5, sd))
  }
  marked(points, function(points) factor(rep(c("T", "other"), c(count, n - count))))
}

comparison_cells <- function() {
  # Each of `makers` draws the patterns of one group.
  groups <- function(design, f, sizes, ..., has_effect = FALSE, curve = "K") {
    makers <- as.list(substitute(list(...)))[-1]
    group <- rep(seq_along(sizes), sizes)
    cell("`mark_compare()`", design, has_effect = has_effect, function() {
      patterns <- lapply(makers[group], eval)
      mark_compare(patterns, group, f, nsim = 199, r = distances, curve = curve)$p.value
    })
  }
  tt <- type_pair("T", "T")
  eight <- c(8, 8)
  list(
    groups("T-T, 2% against 10% of 1,000 cells", tt, eight, typed(1000, 20), typed(1000, 100)),
    groups("T-T, 12 against 60 of 600", tt, eight, typed(600, 12), typed(600, 60)),
    groups("T-T, 10% of 100 against 10% of 500", tt, eight, typed(100, 10), typed(500, 50)),
    groups("T-T, 4 against 40 of 400", tt, eight, typed(400, 4), typed(400, 40)),
    groups(
      "T equally clustered, 20 against 70", tt, eight, typed(600, 20, 0.05), typed(600, 70, 0.05)
    ),
    groups(
      "the same, varying between images, 4 against 12 images", tt, c(4, 12),
      typed(600, 20, stats::runif(1, 0.02, 0.15)), typed(600, 70, stats::runif(1, 0.02, 0.15))
    ),
    groups(
      "the same, 12 against 4 images", tt, c(12, 4),
      typed(600, 20, stats::runif(1, 0.02, 0.15)), typed(600, 70, stats::runif(1, 0.02, 0.15))
    ),
    groups(
      "gamma, lognormal, 80 against 300 points", "gamma", eight,
      marked(uniform(80), noise(stats::rlnorm)), marked(uniform(300), noise(stats::rlnorm))
    ),
    groups(
      "the same, 4, 6 and 8 patterns of 80, 150 and 300", "gamma", c(4, 6, 8),
      marked(uniform(80), noise(stats::rlnorm)), marked(uniform(150), noise(stats::rlnorm)),
      marked(uniform(300), noise(stats::rlnorm))
    ),
    groups(
      "moran, 4 patterns of 80 against 12 of 300", "moran", c(4, 12),
      marked(uniform(80), noise(stats::rnorm)), marked(uniform(300), noise(stats::rnorm))
    ),
    groups(
      "moran, one field, 12 of 80 against 4 of 300", "moran", c(12, 4),
      marked(uniform(80), patchy(0.7)), marked(uniform(300), patchy(0.7))
    ),
    groups(
      "moran, tied counts, 80 against 300 in a concave window", "moran", c(5, 5),
      marked(concave(80), noise(stats::rpois, 0.2)), marked(concave(300), noise(stats::rpois, 0.2))
    ),
    groups(
      "the correlation, lognormal, 80 against 300", "mm", eight, curve = "correlation",
      marked(uniform(80), noise(stats::rlnorm)), marked(uniform(300), noise(stats::rlnorm))
    ),
    groups(
      "one field on uniform against clustered points", "moran", eight,
      marked(uniform(200), patchy(1)), marked(clustered(200), patchy(1))
    ),
    groups(
      "the same, mildly clustered", "moran", eight,
      marked(uniform(200), patchy(1)), marked(clustered(200, 80), patchy(1))
    ),
    groups(
      "mm, one field with means of 10 and 14", "mm", eight,
      marked(uniform(200), patchy(1)), marked(uniform(200), patchy(1, 14))
    ),
    groups(
      "moran, fields of strength 0.3 and 0.5", "moran", eight, has_effect = TRUE,
      marked(uniform(150), patchy(0.3)), marked(uniform(150), patchy(0.5))
    ),
    groups(
      "T-T, half of 10 T gathered in one group", tt, eight, has_effect = TRUE,
      typed(100, 10), typed(100, 10, 0.03, 5)
    )
  )
}

covariate_cells <- function() {
  # `marks` is a formula in n, x, y and species, which is clustered.
  adjusted <- function(design, f, marks, place = uniform, has_effect = FALSE) {
    cell("`covariates`", paste0(f, ", ", design), has_effect = has_effect, function() {
      X <- marked(place(200), function(points) {
        species <- waves(points, 9) > 0.4
        values <- c(points, list(n = length(species), species = species))
        data.frame(species = species, value = eval(marks[[2]], values))
      })
      mark_test(X, f, 199, r = distances, mark = "value", covariates = ~ x + y + species)$p.value
    })
  }
  unlist(recursive = FALSE, lapply(c("moran", "gamma", "abs_diff"), function(f) {
    Filter(Negate(is.null), list(
      adjusted("a species with twice the sd", f, ~ x + stats::rnorm(n, sd = 1 + species)),
      adjusted("the same, in a concave window", f, ~ stats::rnorm(n, sd = 1 + species), concave),
      adjusted("counts with a mean of 0.3 and a trend", f, ~ stats::rpois(n, 0.1 + 0.4 * x)),
      adjusted("the same with a mean of 0.15", f, ~ stats::rpois(n, 0.05 + 0.2 * x), clustered),
      adjusted("binary with a trend", f, ~ stats::rbinom(n, 1, 0.1 + 0.8 * x)),
      adjusted("lognormal with a trend", f, ~ stats::rlnorm(n, x, 0.6)),
      adjusted(
        "patches", f, ~ x + stats::rnorm(n) + sin(25 * x) * sin(25 * y), has_effect = TRUE
      ),
      if (f != "abs_diff") {
        adjusted(
          "sparse counts in patches", f, has_effect = TRUE,
          ~ stats::rpois(n, 0.15 * exp(2.5 * sin(9 * x) * sin(9 * y)))
        )
      }
    ))
  }))
}

screen_cells <- function() {
  # `means` is a formula in x and depth for 200 genes of negative binomial counts. Any `others`
  # are further genes, whose p-values are not counted.
  screened <- function(design, means, size, place = uniform, others = NULL, has_effect = FALSE) {
    cell("`mark_screen_fast()`", design, has_effect = has_effect, tests = 25, function() {
      X <- marked(place(1500), function(points) NULL)
      values <- list(x = X$x, depth = ifelse(X$x < 0.3 & X$y < 0.3, 8, 1) / 1.6)
      mu <- c(rep(eval(means[[2]], values), 200), eval(others[[2]], values))
      counts <- stats::rnbinom(length(mu), size, mu = mu)
      depth <- if (is.null(others)) values$depth else TRUE
      mark_screen_fast(X, matrix(counts, X$n), depth = depth)$p[1:200]
    })
  }
  list(
    screened("a patch 8 times as deep, mean 10, size 2", ~ 10 * depth, 2),
    screened("the same, mean 0.1, size 0.5, in a concave window", ~ 0.1 * depth, 0.5, concave),
    screened("the same, Poisson, on clustered cells", ~ depth, 1e6, clustered),
    screened(
      "`depth = TRUE`, one abundant spatial gene", ~ depth, 2,
      others = ~ 300 * depth * exp(sin(8 * x))
    ),
    screened(
      "the same, 50 genes with one pattern", ~ depth, 2, others = ~ rep(depth * exp(sin(8 * x)), 50)
    ),
    screened("waves", ~ depth * exp(0.2 * sin(20 * x)), 2, has_effect = TRUE)
  )
}

# These hold a rate over many tests, so the p-value of a study is its smallest adjusted one.
family_cells <- function() {
  local <- function(design, place, marks, has_effect = FALSE) {
    cell("`mark_local()`, any point", design, has_effect = has_effect, function() {
      min(mark_local(marked(place(300), marks), 0.08)$p_adj, na.rm = TRUE)
    })
  }
  types <- function(design, make, has_effect = FALSE) {
    cell("`mark_types()`, any pair", design, has_effect = has_effect, function() {
      min(mark_types(make(), 199, r = distances)$p_adj, na.rm = TRUE)
    })
  }
  rare <- function(points) factor(sample(12, length(points$x), replace = TRUE, prob = 0.7^(1:12)))
  with_patch <- function(points) stats::rexp(300) + 2 * (points$x < 0.2 & points$y < 0.2)
  list(
    local("lognormal, on clustered points", clustered, noise(stats::rlnorm)),
    local("tied counts, in a concave window", concave, noise(stats::rpois, 0.5)),
    local("a patch", uniform, with_patch, has_effect = TRUE),
    types("12 types, some rare, on clustered points", function() marked(clustered(300), rare)),
    types("8 of 20 T gathered among 600", function() typed(600, 20, 0.02, 8), has_effect = TRUE)
  )
}
