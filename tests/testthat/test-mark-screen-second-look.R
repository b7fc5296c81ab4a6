test_that("a finding that rests on depth is marked, and a real one is not", {
  withr::local_seed(1)
  cells <- data.frame(x = runif(2000), y = runif(2000))
  total <- round(1000 * exp(sin(9 * cells$x) + stats::rnorm(2000, sd = 0.3)))
  genes <- cbind(
    bent = stats::rpois(2000, sqrt(total) / 10),
    real = stats::rpois(2000, total / 500 * (1.5 + sin(14 * cells$y)))
  )
  found <- mark_screen_fast(cells, genes, depth = total)
  expect_equal(found$depth_driven, c(TRUE, FALSE))
  expect_match(printed(found), "For 1 of the significant marks the finding rests on")
  exact <- mark_screen(
    cells, genes, nsim = 199, r = 1:3 / 30, depth = total, window = c(0, 1, 0, 1)
  )
  expect_equal(exact$depth_driven, c(TRUE, FALSE))
  expect_warning(mark_screen_fast(cells, log1p(genes), depth = total), "raw counts")
})

test_that("a gene that one slide carries says so", {
  withr::local_seed(2)
  cells <- data.frame(x = runif(2400), y = runif(2400), slide = letters[1:8])
  pattern <- sin(9 * cells$x)
  cells$one <- stats::rpois(2400, 3 + 2.5 * pattern * (cells$slide == "c"))
  cells$all <- stats::rpois(2400, 3 + pattern)
  expect_equal(mark_screen_fast(cells, by = "slide")$carried_by, c("c", NA))
  each <- mark_screen_fast(cells, "one", by = "slide", pool = FALSE)
  expect_equal(each$pattern[each$p < 0.001], "c")
})
