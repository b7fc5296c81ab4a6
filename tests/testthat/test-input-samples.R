plots <- function() {
  seeded(data.frame(
    x = runif(150), y = runif(150), plot = sample(c("b", "c", "a"), 150, TRUE), size = rexp(150),
    kind = sample(c("oak", "ash"), 150, TRUE)
  ))
}
unit <- c(0, 1, 0, 1)
numbers_of <- function(result) result[c("deviations", "curves", "replicates", "replicate_curves")]

test_that("`by` equals passing the list, in every function", {
  table <- plots()
  apart <- split(table[-3], table$plot)
  for (fun in list(mark_k, mark_cor, mark_moments)) {
    expect_identical(
      fun(table, mark = "size", window = unit, by = "plot"),
      fun(apart, mark = "size", window = unit)
    )
  }
  test <- function(X, ...) numbers_of(seeded(suppressMessages(mark_test(X, "gamma", 19, ...))))
  windows <- list(c = c(0, 2, 0, 1), a = unit, b = c(0, 1, -1, 1))
  for (window in list(unit, windows, NULL)) {
    expect_identical(test(table, by = "plot", window = window), test(apart, window = window))
  }
  wanted <- test(apart, window = windows, strata = "kind")
  expect_identical(test(apart, window = unname(windows[c(2, 3, 1)]), strata = "kind"), wanted)
  expect_identical(test(table[-3], by = table$plot, window = windows, strata = table$kind), wanted)
  X <- spatstat.geom::as.ppp(table, unit)
  expect_identical(test(X, by = "plot", window = windows, strata = "kind"), wanted)
  expect_identical(test(X, by = "plot"), test(apart, window = unit))
  expect_identical(
    tidy(seeded(mark_types(table, 99, mark = "kind", window = unit, by = "plot"))),
    tidy(seeded(mark_types(apart, 99, mark = "kind", window = unit)))
  )
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(table, coords = c("x", "y"))
  expect_identical(test(points, by = "plot", window = unit), test(apart, window = unit))
})

test_that("numbered plots are no marks, and advice is given once or names its plot", {
  table <- plots()[-5]
  table$plot <- match(table$plot, letters) * 5
  expect_length(capture_messages(result <- mark_test(table, nsim = 19, by = "plot")), 1)
  expect_equal(result$replicates$pattern, c("5", "10", "15"))
  expect_equal(result$settings$mark, "size")
  table$size[match(c(5, 10), table$plot)] <- NA
  said <- capture_messages(mark_k(table, by = "plot", window = unit, na_rm = TRUE))
  expect_match(said, "pattern \"(5|10)\".*Dropped 1 point")
  expect_length(said, 2)
})

test_that("a bad `by` is refused", {
  table <- plots()[-5]
  expect_refusal(mark_k(table, mark = "size", by = "site"), "`by` must be.*\"plot\"")
  expect_refusal(mark_k(list(table), by = "plot"), "`by` is for one table")
  expect_refusal(mark_k(table, by = "plot", window = list(a = unit, b = unit)), "lacks \"c\"")
  table$plot[7] <- NA
  expect_refusal(mark_k(table, by = "plot"), "`by` has 1 missing.*7")
})

test_that("patterns that share their locations get a warning, but not those that meet by chance", {
  trees <- plots()[1:40, c("x", "y", "size")]
  years <- rbind(cbind(trees, year = 2001), cbind(trees[1:30, ], year = 2006))
  expect_warning(
    mark_test(years, nsim = 19, by = "year", window = unit), "\"2001\" and \"2006\" .* 30 locations"
  )
  expect_no_warning(mark_k(years, by = "year", window = unit))
  pixels <- seeded(lapply(1:40, function(image) {
    cbind(expand.grid(x = 1:30, y = 1:30)[sample(900, 60), ], size = rexp(60))
  }))
  expect_no_warning(mark_test(pixels, nsim = 19, window = c(0, 31, 0, 31)))
  twice <- rep(pixels[1:8], 2)
  compare <- function(...) mark_compare(twice, rep(1:2, 8), "moran", window = c(0, 31, 0, 31), ...)
  expect_warning(compare(), class = "marktest_warning_remeasured")
  expect_no_warning(compare(subject = rep(1:8, 2)))
})
