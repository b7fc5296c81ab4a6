test_that("messy data sets work", {
  test <- function(name, ..., nsim = 19) mark_test(dataset(name), nsim = nsim, ...)
  expect_equal(test("betacells")$settings$mark, "area")
  expect_equal(test("betacells", f = "equal")$settings$mark, "type")
  expect_equal(test("finpines", mark = 2)$settings$mark, "height")
  expect_equal(test("amacrine", f = "equal", scaling = "st")$p.value, 0.05)
  # Quantiles of 19 curves are too rough for this one to reject with every seed.
  galaxies <- test("shapley", f = "gamma", mark = "V", rinterval = c(0, 0.3), nsim = 199)
  expect_equal(galaxies$p.value, 0.005)
  expect_gt(test("clmfires", mark = "burnt.area", rinterval = c(0, 5))$curves$obs[513], 5)
  expect_warning(class = "marktest_warning_coincident", expect_message(
    fires <- test("nbfires", "gamma", mark = "out.julian", na_rm = TRUE, r = 0:9), "Dropped"
  ))
  expect_equal(fires$settings$n, sum(!is.na(dataset("nbfires")$marks$out.julian)))
  expect_gt(fires$curves$theo[1], 0)
})

test_that("a column is chosen by name or position, or else must be the only usable one", {
  X <- dataset("finpines")
  heights <- mark_k(remark(X, X$marks$height))$obs
  expect_equal(mark_k(X, mark = "height")$obs, heights)
  expect_equal(mark_k(X, mark = 2)$obs, heights)
  expect_refusal(mark_k(X), "several usable.*\"diameter\" and \"height\".*`mark`")
  expect_refusal(mark_k(remark(X, X$marks + 1:126 / 1e3), "equal"), "None of the mark columns")
  for (mark in list("Height", 3, 1.5, c(1, 3), NA)) {
    expect_refusal(mark_k(X, mark = mark), "`mark` must be.*\"diameter\"")
  }
  expect_equal(mark_k(remark(X, data.frame(X$marks[2], plot = gl(2, 63))))$obs, heights)
  names(X$marks) <- c("100%s {a}", "%n%d")
  expect_error(mark_k(X), "\"100%s {a}\" and \"%n%d\"", fixed = TRUE)
})

test_that("numbers are read in any of their usual guises", {
  skip_if_not_installed("units")
  X <- dataset("spruces")
  centimetres <- round(X$marks * 100)
  wanted <- mark_k(remark(X, centimetres), "mm")$obs
  guises <- list(
    as.integer(centimetres), units::set_units(centimetres, "cm"), matrix(centimetres),
    as.difftime(centimetres, units = "days"), I(centimetres)
  )
  for (guise in guises) {
    X$marks <- guise
    expect_equal(mark_k(X, "mm")$obs, wanted)
  }
  expect_equal(
    mark_k(remark(X, centimetres > 25))$obs, mark_k(remark(X, 1 * (centimetres > 25)))$obs
  )
})

test_that("categories equal brute force as factor, text and logical", {
  X <- dataset("amacrine")
  r <- c(0.03, 0.1, 0.2)
  wanted <- plain_k(X, "equal", r)(as.character(X$marks))
  for (marks in list(X$marks, as.character(X$marks), X$marks == "on")) {
    X$marks <- marks
    expect_equal(mark_k(X, "equal", r)$obs, wanted, tolerance = 1e-9)
    expect_equal(mark_k(X, function(a, b) a == b, r)$obs, wanted, tolerance = 1e-9)
  }
})

test_that("unsuitable marks are refused with the cause", {
  X <- dataset("spruces")
  with_marks <- function(marks, ...) mark_test(`$<-`(X, "marks", marks), nsim = 19, ...)
  expect_refusal(mark_test(spatstat.geom::unmark(X)), "no marks")
  expect_refusal(with_marks(replace(X$marks, c(3, 9), NA)), "2 missing.*points 3 and 9.*na_rm")
  expect_refusal(with_marks(replace(X$marks, 4, Inf)), "1 infinite value \\(point 4\\)")
  expect_refusal(with_marks(replace(X$marks, 4, Inf), f = pmin), "1 infinite")
  expect_refusal(with_marks(rep(2, X$n)), "constant")
  expect_refusal(with_marks(X$marks - 0.2, f = "mm"), "negative values.*\"gamma\"")
  expect_refusal(with_marks(c(1, numeric(X$n - 1)), f = "mm"), "cannot be normalised")
  expect_refusal(with_marks(paste0("tree", 1:134), f = "equal"), "cannot be normalised")
  expect_refusal(with_marks(X$marks, f = "equal"), "factor\\(\\)")
  expect_refusal(with_marks(X$marks, f = c("m", "equal")), "separate calls")
  expect_refusal(with_marks(factor(X$marks > 0.25)), "is a factor.*\"equal\"")
  expect_refusal(with_marks(factor(X$marks)), "factor of text that looks like numbers")
  expect_refusal(with_marks(c("7", rep("12,5", X$n - 1))), "looks like numbers, such as \"12,5\"")
  expect_refusal(with_marks(c("2.5", "3.1 ", 1:132 + 0.5), f = "equal"), "such as \"3.1 \"")
  expect_refusal(with_marks(complex(real = 1:134)), "as.numeric")
  expect_refusal(with_marks(data.frame(id = 1:134, dbh = "12,5")), "several usable")
})

test_that("na_rm drops exactly the points with missing marks", {
  X <- dataset("spruces")
  holed <- remark(X, replace(X$marks, c(3, 9), c(NA, NaN)))
  expect_message(k <- mark_k(holed, na_rm = TRUE), "Dropped 2 points")
  expect_equal(k, mark_k(X[-c(3, 9)]))
})

test_that("matrix columns lose the same rows as the points", {
  X <- dataset("spruces")
  table <- data.frame(x = X$x, y = X$y)
  table$size <- cbind(X$marks)
  expect_equal(suppressMessages(mark_k(table[c(NA, 1:134), ], window = X$window)), mark_k(X))
  both <- X
  both$marks <- cbind(x = X$x, size = X$marks)
  expect_equal(mark_k(both, mark = "size"), mark_k(X))
})
