spiked <- function(...) {
  curves <- seeded(matrix(stats::rnorm(600), 6))
  curves[, 1] <- c(0, 9, 9, 0, -9, 0)
  curve_test(curves, theo = 0, ...)
}

test_that("the print says what was tested, the p-value and where the data leave the band", {
  text <- printed(seeded(mark_test(dataset("longleaf"), "mm", 99)))
  for (part in c(
    "584 points", "K_mm", "translation", "square root", "0 to 50 metres", "99 permutations",
    "directional quantile", "supremum", "below the 95% global band", "p-value = 0.01"
  )) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_match(printed(spiked()), "above the 95% global band at r = 2 to 3; and below .* r = 5 ")
  expect_match(printed(spiked(rinterval = c(4, 4))), "stay inside")
  expect_match(printed(spiked(measure = "rank")), "p-interval (0, ", fixed = TRUE)
  expect_match(printed(mark_test(dataset("longleaf"), c("mm", "gamma"), 99)), "driven by gamma")
})

test_that("summary, tidy and glance give the same facts as tables", {
  result <- spiked()
  expect_equal(
    summary(result)$departures,
    data.frame(from = c(2, 5), to = c(3, 5), direction = c("above", "below"))
  )
  expect_match(printed(summary(result)), "2 3 above")
  expect_equal(which(tidy(result)$outside), c(2, 3, 5))
  expect_identical(class(as.data.frame(result)), "data.frame")
  expect_equal(glance(result)[c("p.value", "nsim")], data.frame(p.value = 0.01, nsim = 99L))

  combined <- mark_test(dataset("spruces"), c("m", "mm"), 19, r = 2:4)
  expect_equal(tidy(combined)$test, rep(c("m", "mm"), each = 3))
  expect_equal(summary(combined)$tests$test, c("m", "mm"))
  expect_equal(glance(combined)$p.value, combined$p.value)
})

test_that("a rejected combined test that only touches its bands says so", {
  curves <- function(column) replace(matrix(0, 1, 40), c(1, column), 1)
  result <- curve_test(list(curves(2:3), curves(4:5)), theo = 0, scaling = "none")
  expect_equal(result$p.value, 0.025)
  expect_match(printed(result), "the data touch")
  expect_match(printed(summary(result)), "touch")
})

test_that("the print opens with the finding, in the direction of the effect and with the mark", {
  X <- dataset("longleaf")
  X$marks <- data.frame(`dbh %s {}` = X$marks, big = X$marks > 30, check.names = FALSE)
  opening <- function(..., mark = 1) printed(seeded(mark_test(X, ..., nsim = 99, mark = mark)))
  expect_match(
    opening("mm"), "^The product of dbh %s \\{\\} over close pairs is smaller than expected, most"
  )
  expect_match(opening("gamma"), "^Close points differ less in dbh")
  expect_match(
    opening("moran", covariates = ~ x), "^After adjusting for x, close points are more alike"
  )
  expect_match(opening("equal", mark = "big"), "^Close points share their big more often")
  expect_match(opening(type_pair(TRUE, FALSE), mark = "big"), "\"TRUE\" have fewer .* \"FALSE\"")
  expect_match(opening(type_contrast(FALSE, TRUE), mark = "big"), "\"FALSE\" is more clustered")
  expect_match(opening("mm", transform = function(k) -k), "^The data's curve lies higher")
  expect_match(printed(spiked()), "At other distances the reverse holds")
})

test_that("with no rejection it says what the test could not have seen", {
  lattice <- expand.grid(x = 1:12, y = 1:12)
  trend <- function(f) {
    printed(
      seeded(mark_test(lattice, f, 99, mark = 10 + lattice$x, window = c(0.5, 12.5, 0.5, 12.5)))
    )
  }
  expect_match(
    trend("m"), "^There is no evidence .* up to r = 3.* a trend across evenly spread points"
  )
  expect_match(trend(c("m", "mm", "gamma")), "^Close points")
})

test_that("glance has the size, the mark and the range", {
  expect_equal(
    glance(mark_test(dataset("finpines"), nsim = 19, r = 1:2, mark = "height"))[10:13],
    data.frame(n = 126L, mark = "height", rmin = 1, rmax = 2)
  )
  expect_true(is.na(glance(spiked())$n))
})

test_that("tables of tests print their counts and their strongest rows", {
  X <- dataset("longleaf")
  marks <- cbind(seeded(matrix(runif(584 * 300), 584)), 1, X$marks)
  found <- mark_screen_fast(X, marks)
  lines <- utils::capture.output(print(found))
  expect_lt(length(lines), 17)
  expect_match(
    printed(found), "^1 of 301 tested marks is significant .* 1 could not .* approximate"
  )
  expect_match(lines[grep("p_adj", lines) + 1], "^302 ")
  expect_equal(summary(found)$count, c(1, 0, 300, 1))
  expect_equal(
    unlist(glance(found)[1:4]), c(tested = 301, significant = 1, untestable = 1, alpha = 0.05)
  )
  expect_identical(class(tidy(found)), "data.frame")
  expect_length(utils::capture.output(print(found[c("mark", "p")], n = Inf)), 303)
  expect_match(
    printed(seeded(mark_local(X, 10, nsim = 999))), "like its neighbours.* 574 more rows"
  )
  expect_match(printed(power_study), "12,586 more rows")
})

test_that("no sentence claims more than was rejected", {
  withr::local_seed(1)
  X <- uniform_pattern(400)
  alike <- 2 + sin(12 * X$x)
  expect_no_match(printed(mark_test(X, "mm", 99, mark = alike)), "have (larger|smaller)")
  X$marks <- data.frame(a = alike, b = 1 + cos(12 * X$x + 1))
  expect_match(printed(mark_test(X, "moran", 99, mark = 1:2)), "does not show a link")
  X$marks <- factor(ifelse(X$x < 0.4, "A", c("B", "C")))
  expect_match(printed(mark_test(X, type_pair("B", "C"), 99)), "patchy third type")
  expect_match(printed(mark_types(X, 99)), "one patchy type makes pairs of other types")
  # A pointwise band is no test of either side.
  expect_no_match(printed(spiked(measure = "int2")), "reverse holds|higher than")
  expect_match(printed(spiked(measure = "int2")), "does not keep to one side")
  expect_match(printed(spiked(measure = "int2", rinterval = c(1, 4))), "higher than")
})

test_that("the distance in a finding is one that pairs have", {
  lattice <- expand.grid(x = 1:15, y = 1:15)
  values <- seeded(sin(lattice$x / 2) + rnorm(225))
  result <- seeded(mark_test(
    lattice, "moran", 99, c(1.1, 1.3), mark = values, window = c(0, 16, 0, 16),
    curve = "correlation"
  ))
  expect_lt(min(abs(result$pair_distance - sqrt(1:2))), 1e-9)
  expect_match(printed(result), "most clearly at r = 1.[04]\\.")
})

test_that("a finding at distance 0 speaks of points at one place", {
  withr::local_seed(1)
  twins <- data.frame(x = runif(100), y = runif(100), value = rnorm(100))[rep(1:100, 2), ]
  result <- suppressWarnings(mark_test(twins, "moran", 99, r = 0:5 / 10, window = c(0, 1, 0, 1)))
  expect_match(printed(result), "most clearly among points at the same place")
})

test_that("the words fit strata, a logical mark and the number of types", {
  pines <- dataset("longleaf")
  words <- function(X, ...) printed(seeded(mark_test(X, ..., nsim = 99, r = 2:6)))
  within <- words(pines, strata = pines$x > 100)
  expect_match(within, "% smaller marks than their strata would give")
  expect_no_match(within, "average point")
  small <- remark(pines, data.frame(small = pines$marks < 10, size = pines$marks))
  expect_match(
    words(small, mark = "small"), "have small = TRUE more often than.*TRUE [0-9]+% more often than"
  )
  sizes <- function(breaks) remark(pines, letters[findInterval(pines$marks, breaks) + 1])
  expect_no_match(words(sizes(10), type_pair("a", "b")), "third type")
  expect_match(words(sizes(c(10, 30)), type_pair("a", "c")), "third type")
  expect_no_match(words(sizes(c(10, 30)), type_pair("a", c("b", "c"))), "third type")
})

test_that("each kind of mark function has only known features, and words for both sides", {
  about <- about_marks(list(mark = "size", types = list(types = c("a", "b"))))
  for (kind in function_kinds) {
    expect_identical(setdiff(names(kind), c(names(any_function), "text")), character())
    expect_length(unique(kind$sides(about)), 2)
  }
})
