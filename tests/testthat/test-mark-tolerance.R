# For each pair of points, the centroids of the two groups in which it counts.
plain_groups <- function(X, tolerance) {
  at <- as.matrix(spatstat.geom::coords(X))
  gaps <- array(0, c(nrow(at), nrow(at), ncol(at)))
  centroid <- function(group) colMeans(at[group, , drop = FALSE])
  radius <- function(group) sqrt(max(colSums((t(at[group, , drop = FALSE]) - centroid(group))^2)))
  halves <- function(group) {
    ends <- apply(at[group, ], 2, range)
    axis <- which.max(diff(ends))
    split(group, at[group, axis] < mean(ends[, axis]))
  }
  between <- function(a, b) {
    gap <- abs(centroid(a) - centroid(b))
    if (radius(a) + radius(b) <= tolerance * sqrt(sum(gap^2))) {
      gaps[a, b, ] <<- gaps[b, a, ] <<- rep(gap, each = length(a) * length(b))
    } else if (radius(a) > radius(b)) {
      lapply(halves(a), between, b)
    } else {
      lapply(halves(b), between, a)
    }
  }
  inside <- function(group) {
    if (length(group) > 1) c(lapply(halves(group), inside), do.call(between, unname(halves(group))))
  }
  inside(seq_len(nrow(at)))
  gaps
}

test_that("merged curves are those of plain groups, for every f, in the plane and in space", {
  withr::local_seed(1)
  r <- 1:6 / 10
  cube <- spatstat.geom::pp3(runif(150), runif(150), runif(150)^3, spatstat.geom::box3())
  for (X in list(uniform_pattern(150), cube)) {
    gaps <- plain_groups(X, 0.4)
    distances <- sqrt(apply(gaps^2, 1:2, sum)) + diag(Inf, 150)
    weights <- 1 / apply(1 - gaps, 1:2, prod)
    expect_plain <- function(values, given, ...) {
      found <- mark_k(remark(X, given), r = r, tolerance = 0.4, ...)
      sums <- function(values) vapply(r, function(r) sum((weights * values)[distances <= r]), 0)
      expect_equal(found$obs, sums(values) / (150 * 149))
      expect_equal(found$theo, sums(mean_over_pairs(values)) / (150 * 149))
    }
    normalised <- function(values) values / mean_over_pairs(values)
    a <- rexp(150)
    b <- runif(150)
    types <- factor(sample(letters[1:5], 150, TRUE))
    for (f in c("m", "mm", "gamma")) {
      expect_plain(normalised(outer(a, a, plain_functions[[f]])), a, f)
    }
    expect_plain(tcrossprod(scale(a)), a, "moran")
    expect_plain(normalised(outer(a, b)), data.frame(a, b), "mm", mark = c("a", "b"))
    expect_plain(normalised(outer(types, types, "==")), types, "equal")
    of_types <- function(from, to) normalised(outer(types == from, types == to))
    expect_plain(of_types("b", "d"), types, type_pair("b", "d"))
    expect_plain(of_types("b", "b"), types, type_pair("b", "b"))
    expect_plain(of_types("b", "b") - of_types("e", "e"), types, type_contrast("b", "e"))
  }
})

test_that("a tiny tolerance gives the exact test, whatever the window, curve and null model", {
  withr::local_seed(2)
  X <- uniform_pattern(1500, side = 4)
  X$marks <- data.frame(size = runif(1500), kind = factor(sample(3, 1500, TRUE)))
  ring <- X[spatstat.geom::setminus.owin(X$window, spatstat.geom::disc(1, c(2, 2)))]
  pixels <- ring[spatstat.geom::as.mask(ring$window)]
  calls <- list(
    list(X, c("m", "mm", "gamma"), mark = "size", scaling = "exact"),
    list(ring, "m", mark = "size", correction = "isotropic", scaling = "exact"),
    list(ring, type_pair("1", "2"), mark = "kind", correction = "isotropic"),
    list(pixels, "gamma", mark = "size", curve = "correlation", strata = "kind"),
    list(list(X, uniform = X[X$x < 1]), "equal", mark = "kind"),
    list(ring, "moran", mark = "size", covariates = ~ x + kind)
  )
  for (call in calls) {
    test <- function(tolerance) {
      arguments <- c(call, list(nsim = 19, r = 1:5 / 10, tolerance = tolerance))
      result <- seeded(allowing_copies(do.call(mark_test, arguments)))
      list(tidy(result), result$p.value)
    }
    expect_equal(test(1e-9), test(0))
  }
})

test_that("the exact variance is that of the merged terms", {
  X <- seeded(uniform_pattern(120))
  for (correction in c("translate", "isotropic")) {
    result <- seeded(mark_test(
      X, "m", 19999, r = 0.3, correction = correction, scaling = "exact", savefuns = TRUE,
      tolerance = 0.5
    ))
    score <- abs(result$curves$obs - result$curves$theo) / sd(result$simulated)
    expect_equal(unname(result$statistic), score, tolerance = 0.015)
  }
})

test_that("groups depend on the locations alone, not on their order, the threads or the budget", {
  withr::local_seed(3)
  # A lattice with repeated points has ties of every kind, and needs several pieces.
  at <- expand.grid(x = 0:69, y = 0:69)[sample(4900, 7000, TRUE), ]
  X <- spatstat.geom::ppp(
    at$x, at$y, c(0, 69), c(0, 69), marks = factor(sample(3, 7000, TRUE)), check = FALSE
  )
  test <- function(X) {
    result <- seeded(suppressWarnings(mark_test(X, "equal", 159, r = 1:8 * 4, tolerance = 0.1)))
    as.data.frame(result)
  }
  usual <- test(X)
  expect_equal(test(X[order(X$marks)])[c("obs", "theo")], usual[c("obs", "theo")])
  # The first budget makes the terms again for each block, and the second deals the marks again.
  for (budget in c(1e6, 8e6)) {
    withr::local_options(marktest.threads = 1, marktest.memory = budget)
    expect_identical(test(X), usual)
  }
})

test_that("K_f / K stays near the exact curve on clustered points and on a lattice", {
  lattice <- spatstat.geom::as.ppp(expand.grid(1:40, 1:40), spatstat.geom::square(41))
  lattice$marks <- seeded(rexp(1600) + 1 + sin(lattice$x / 5))
  for (X in list(dataset("longleaf"), lattice)) {
    r <- 1:20 * max(X$x) / 80 + 1
    ratio <- function(...) with(tidy(mark_k(X, "mm", r, ...)), obs / theo)
    expect_lt(max(abs(ratio(tolerance = 0.1) - ratio())), 0.01)
  }
  nested <- spatstat.geom::ppp(2^-(1:300), rep(0.5, 300), marks = 1:300)
  whole <- function(...) suppressWarnings(mark_k(nested, "gamma", 0.9, "none", ...)$obs)
  expect_equal(whole(tolerance = 0.5), whole())
})

test_that("the level is exact at the largest tolerance", {
  withr::local_seed(4)
  X <- dataset("longleaf")[1:150]
  p <- replicate(400, {
    mark_test(remark(X, rlnorm(150)), "gamma", 19, r = 1:8 * 5, tolerance = 0.5)$p.value
  })
  expect_level(p <= 0.1, 0.1)
})

test_that("screens and comparisons take a tolerance, and results say so", {
  withr::local_seed(5)
  X <- uniform_pattern(300)
  genes <- matrix(rexp(300 * 14), 300)
  found <- seeded(mark_screen(X, genes, nsim = 99, exceedances = 99, tolerance = 0.3))
  alone <- seeded(mark_test(remark(X, genes[, 9]), "mm", 99, scaling = "exact", tolerance = 0.3))
  expect_equal(c(found$statistic[9], found$p[9]), unname(c(alone$statistic, alone$p.value)))
  plots <- replicate(8, uniform_pattern(80), simplify = FALSE)
  compared <- mark_compare(plots, rep(1:2, 4), r = 2:5 / 20, tolerance = 0.3)
  curve <- mark_k(plots[[1]], r = 2:5 / 20, tolerance = 0.3)
  expect_equal(unname(compared$subject_curves[, 1]), curve$obs / curve$theo - 1)
  for (result in list(found, alone, compared)) {
    expect_match(gsub("\\s+", " ", capture_output(print(result))), "tolerance 0.3")
  }
  for (result in list(found, alone, compared, curve, mark_cor(X, bw = 0.08, tolerance = 0.3))) {
    expect_match(plot_text(plot(result)), "tolerance 0.3", all = FALSE)
  }
  expect_refusal(mark_test(X, c("mm", "abs_diff"), tolerance = 0.1), "sum of products.*abs_diff")
  expect_refusal(mark_k(X, pmin, tolerance = 0.1), "user's function")
  expect_refusal(mark_cor(X, tolerance = 0.6), "from 0 to 0.5")
})

test_that("a kernel that is narrower than the groups warns, and its advice ends that", {
  X <- dataset("lansing")
  curve <- function(...) mark_cor(X, type_pair("misc", "misc"), ...)$obs
  expect_warning(curve(tolerance = 0.1), "coarse.*`bw` of 0.026.*`tolerance` of 0.0054")
  expect_lt(max(abs(expect_silent(curve(tolerance = 0.1, bw = 0.026)) - curve(bw = 0.026))), 0.05)
  expect_lt(max(abs(expect_silent(curve(tolerance = 0.0054)) - curve())), 0.1)
})
