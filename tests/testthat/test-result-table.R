local_pines <- function(X = dataset("longleaf"), ...) {
  seeded(mark_local(X, 10, nsim = 1999, alpha = 0.01, ...))
}

test_that("a table keeps its settings through `[`, subset() and dplyr", {
  found <- local_pines()
  fast <- mark_screen_fast(dataset("longleaf"), alpha = 0.2)
  stored <- readRDS(test_path("fixtures", "0.2.0", "results.rds"))$local
  expect_kept <- function(verb) {
    for (table in list(found, fast, stored)) {
      expect_equal(capture_output(print(verb(table))), capture_output(print(table)))
      expect_equal(glance(verb(table)), glance(table))
      expect_equal(attr(verb(table), "windows"), attr(table, "windows"))
    }
  }
  expect_kept(function(x) subset(x, TRUE))
  expect_kept(function(x) x[TRUE, names(x)])
  expect_equal(
    glance(subset(found, x < 99))$significant, sum(found$p_adj[found$x < 99] <= 0.01, na.rm = TRUE)
  )
  skip_if_not_installed("dplyr")
  expect_kept(function(x) dplyr::filter(x, TRUE))
  expect_kept(function(x) dplyr::select(x, dplyr::everything()))
  expect_kept(function(x) dplyr::mutate(x, p = p))
})

test_that("a cluster names the sides of a point and of its neighbours' mean", {
  X <- dataset("longleaf")
  found <- local_pines()
  is_near <- spatstat.geom::pairdist(X) <= 10 & diag(584) == 0
  side <- function(values) ifelse(values > mean(X$marks), "high", "low")
  wanted <- paste(side(X$marks), side(is_near %*% X$marks / rowSums(is_near)), sep = "-")
  expect_equal(as.character(found$cluster), replace(wanted, rowSums(is_near) == 0, NA))
  expect_equal(found$value, X$marks)
  expect_output(print(found), paste(sum(found$p_adj <= 0.01 & wanted == "low-low"), "low-low"))
})

test_that("augment() finds each row's test, and hides none of the user's columns", {
  X <- dataset("longleaf")
  trees <- data.frame(x = X$x, y = X$y, z = 584:1, dbh = X$marks)
  found <- local_pines(trees, mark = "dbh", coords = c("x", "y"), window = X$window)
  order <- seeded(sample(584))
  joined <- augment(found, trees[order, ])
  expect_equal(joined[names(trees)], trees[order, ])
  expect_equal(joined$.z, found$z[order])
  expect_equal(is.na(augment(found[1:9, ], trees)$.value), 1:584 > 9)
  expect_refusal(augment(found, transform(trees, x = x + 1)), "does not hold the points")
})

test_that("marks at the smallest p-value are ranked by their statistic", {
  found <- seeded(mark_screen(dataset("longleaf"), cbind(a = 1:584, b = 584:1), nsim = 99))
  found[c("p", "statistic", "z")] <- list(0.01, c(5, 9), c(9, 5))
  expect_match(capture_output(print(found)), " b .* a ")
})

test_that("points that were left out are joined too, although others share a place", {
  cells <- as.data.frame(dataset("longleaf"))[c(1:100, 1:5), ]
  cells$marks <- c(1:100, 5:1 * 10)
  cells$total <- c(rep(50, 99), 0, rep(50, 5))
  local <- suppressWarnings(suppressMessages(mark_local(cells, 20, nsim = 19, depth = "total")))
  rows <- 105:1
  expect_identical(augment(local, cells[rows, ])$.obs, local$obs[rows])
})
