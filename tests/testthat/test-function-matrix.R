matrix_stand <- function() {
  withr::with_seed(1, list(
    trees = data.frame(x = runif(60), y = runif(60), species = sample(letters[1:6], 60, TRUE)),
    traits = matrix(rnorm(16), 8, dimnames = list(sample(letters[1:8]), NULL))
  ))
}

test_that("a matrix between types is the function that looks its cells up", {
  stand <- matrix_stand()
  test <- function(f, ...) {
    seeded(mark_test(stand$trees, f, 19, window = c(0, 1, 0, 1), ...))$deviations
  }
  cells <- as.matrix(dist(stand$traits))
  skewed <- cells + row(cells)
  for (cluster in list(NULL, "species")) {
    wanted <- test(function(a, b) cells[cbind(a, b)], mark = "species", cluster = cluster)
    expect_equal(hushed(test(dist(stand$traits), cluster = cluster)), wanted)
    expect_equal(hushed(test(as.data.frame(cells), mark = "species", cluster = cluster)), wanted)
    expect_equal(
      hushed(test(skewed, correction = "isotropic", cluster = cluster)),
      test(
        function(a, b) skewed[cbind(a, b)], mark = "species", correction = "isotropic",
        cluster = cluster
      )
    )
  }
  expect_message(test(cells), "dealt out among the points.*cluster = \"species\"")
  expect_silent(test(cells, cluster = "species"))
})

test_that("a dist between the points is a Mantel correlogram, matched by name", {
  X <- seeded(uniform_pattern(40))
  halves <- dist(X$marks)^2 / 2
  expect_equal(mark_cor(spatstat.geom::unmark(X), halves)$obs, mark_cor(X, "gamma")$obs)
  expect_equal(
    seeded(mark_test(X, halves, 19))$deviations, seeded(mark_test(X, "gamma", 19))$deviations
  )
  points <- data.frame(x = X$x, y = X$y, row.names = paste0("p", 1:40))
  turned <- dist(stats::setNames(X$marks, row.names(points))[40:1])^2 / 2
  expect_equal(hushed(mark_k(points, turned, window = X$window))$obs, mark_k(X, "gamma")$obs)
})

test_that("a matrix that does not fit is refused", {
  stand <- matrix_stand()
  cells <- as.matrix(dist(stand$traits))
  test <- function(f, ...) mark_test(stand$trees, f, 19, window = c(0, 1, 0, 1), ...)
  has <- rownames(cells) != "c"
  expect_refusal(test(cells[has, has]), "no row, or more than one, named \"c\"")
  expect_refusal(test(unname(cells), mark = "species"), "Name a row and a column")
  expect_refusal(test(unname(cells)), "8 rows, but `X` has 60 points")
  expect_refusal(test(cells[, 1:3]), "`f` has other names|square")
  expect_refusal(test(replace(cells, 2, NA)), "missing")
  expect_refusal(test(list(cells, "equal")), "one mark function")
  expect_refusal(test(cells, tolerance = 0.1), "a given matrix")
})
