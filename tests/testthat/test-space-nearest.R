# For each point, the rank of each other one. Ties share their first place.
plain_ranks <- function(distances) {
  distances <- signif(as.matrix(distances), 8)
  diag(distances) <- Inf
  unname(t(apply(distances, 1, rank, ties.method = "min")))
}

plain_nearest <- function(ranks, values, r) {
  diag(ranks) <- Inf
  sapply(r, function(k) sum(values[ranks <= k])) / nrow(ranks) / mean_over_pairs(values)
}

test_that("curves by rank are the plain ones, in the plane, on a grid, in space and on the globe", {
  layouts <- seeded(list(
    data.frame(x = rexp(700), y = runif(700)), expand.grid(x = 1:9 / 10, y = 1:7 / 10 + 500),
    data.frame(x = runif(60), y = runif(60), z = runif(60)),
    data.frame(lon = runif(80, -180, 180), lat = runif(80, 60, 89))
  ))
  for (places in layouts) {
    straight <- if (is.null(places$lon)) places else data.frame(unit_vectors(places$lon,
                                                                             places$lat))
    ranks <- plain_ranks(dist(straight))
    marks <- seeded(rexp(nrow(places)))
    functions <- list(m = function(a, b) a, gamma = function(a, b) (a - b)^2,
                      f = function(a, b) b / a)
    for (name in names(functions)) {
      found <- mark_k(
        places, if (name == "f") functions$f else name, mark = marks, coords = names(places),
        distances = "nearest"
      )
      expect_equal(found$obs, plain_nearest(ranks, outer(marks, marks, functions[[name]]), 1:10))
    }
  }
  expect_equal(
    mark_k(setNames(places, c("x", "y")), "gamma", mark = marks,
           distances = c("nearest", "great_circle"))$obs,
    mark_k(places, "gamma", mark = marks, distances = "nearest")$obs
  )
})

test_that("a pair of types goes one way, also for focal points", {
  X <- seeded(uniform_pattern(90, factor(sample(c("a", "b", "c"), 90, TRUE))))
  ranks <- plain_ranks(spatstat.geom::pairdist(X))
  wanted <- plain_nearest(ranks, outer(X$marks == "a", X$marks == "b"), 1:4)
  expect_equal(mark_k(X, type_pair("a", "b"), 1:4, distances = "nearest")$obs, wanted)
  found <- mark_k(X, r = 4, mark = X$x, among = X$marks == "a", neighbours = X$marks == "b",
                  distances = "nearest")
  beside <- rowSums(ranks[X$marks == "a", X$marks == "b"] <= 4)
  own <- X$x[X$marks == "a"]
  expect_equal(found$obs / found$theo, weighted.mean(own, beside) / mean(own))
})

test_that("the exact standard deviation is that over all permutations", {
  X <- seeded(uniform_pattern(6))
  ranks <- plain_ranks(spatstat.geom::pairdist(X))
  f <- function(a, b) a^2 * b + b
  curves <- apply(all_permutations(6), 2, function(order) {
    plain_nearest(ranks, outer(X$marks[order], X$marks[order], f), 1:4)
  })
  found <- mark_moments(X, f, r = 1:4, distances = "nearest")
  expect_equal(found$sd, sqrt(rowMeans((curves - rowMeans(curves))^2)))
})

test_that("local tests have the weights of spdep's nearest neighbours", {
  skip_if_not_installed("spdep")
  X <- seeded(uniform_pattern(120))
  nearest <- spdep::knn2nb(spdep::knearneigh(cbind(X$x, X$y), 4))
  wanted <- function(...) spdep::localmoran(X$marks, spdep::nb2listw(nearest), ...)
  found <- seeded(mark_local(X, 4, nsim = 99, distances = "nearest"))
  expect_equal(found$obs, unname(wanted(mlvar = FALSE)[, "Ii"]))
  expect_equal(found$z, unname(wanted()[, "Z.Ii"]))
  expect_message(mark_k(X, r = 0:1, distances = nearest), "distances = \"nearest\"")
})

test_that("ranks find neighbours that are alike, and refuse what they cannot serve", {
  X <- seeded(uniform_pattern(100))
  found <- seeded(mark_test(X, "gamma", 99, mark = X$x, distances = "nearest"))
  expect_identical(found$p.value, 0.01)
  expect_match(printed(found), "within [0-9]+ nearest neighbours")
  types <- remark(X, factor(X$x > 0.5))
  expect_refusal(mark_types(types, 0, distances = "nearest"), "`nsim` cannot be 0")
  expect_refusal(mark_test(X, distances = "nearest", correction = "isotropic"), "needs a window")
  expect_refusal(mark_test(X, distances = "nearest", tolerance = 0.1), "ranks of nearest")
})
