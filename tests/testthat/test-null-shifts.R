clusters <- function(n, parents, sd = 0.04) {
  centres <- matrix(stats::runif(2 * parents), parents)[sample(parents, n, TRUE), ]
  (centres + stats::rnorm(2 * n, sd = sd)) %% 1
}

scatter <- function(n) matrix(stats::runif(2 * n), n, 2)

# One matrix of points for each type.
typed_pattern <- function(..., window = square(1)) {
  types <- list(...)
  places <- do.call(rbind, types)
  type <- factor(rep(LETTERS[seq_along(types)], vapply(types, nrow, 0L)))
  spatstat.geom::ppp(places[, 1], places[, 2], marks = type)[window]
}

shifted <- function(X, ..., nsim = 99, r = 1:10 / 50) {
  mark_test(X, type_pair("A", "B"), nsim, r = r, null = "independent", ...)
}

ell <- spatstat.geom::owin(poly = list(x = c(0, 1, 1, 0.5, 0.5, 0), y = c(0, 0, 0.5, 0.5, 1, 1)))

test_that("with no shift the curve is the cross K, in any window", {
  withr::local_seed(1)
  X <- typed_pattern(scatter(150), clusters(400, 30), scatter(50))
  space <- spatstat.geom::pp3(X$x, X$y, stats::runif(X$n), spatstat.geom::box3(), marks = X$marks)
  for (pattern in list(X, X[ell], X[spatstat.geom::as.mask(ell)], space)) {
    for (f in c(type_pair("A", "B"), type_pair("B", "A"))) {
      result <- suppressWarnings(
        mark_test(pattern, list(f), 19, r = 3:10 / 50, transform = "none", null = "independent")
      )
      expect_equal(result$curves$obs, mark_k(pattern, list(f), result$curves$r)$obs)
    }
  }
  cross <- spatstat.explore::Kcross(X, "A", "B", r = 0:1000 / 5000, correction = "translate")
  expect_equal(shifted(X, transform = "none")$curves$obs, cross$trans[1:10 * 100 + 1])
})

test_that("shifted curves are centred on the K of independent points, in any window", {
  withr::local_seed(2)
  X <- typed_pattern(scatter(1500), scatter(1000))
  space <- spatstat.geom::pp3(X$x, X$y, stats::runif(X$n), spatstat.geom::box3(), marks = X$marks)
  for (pattern in list(X, X[ell], X[spatstat.geom::as.mask(ell)], space)) {
    curves <- suppressWarnings(shifted(pattern, r = c(0.1, 0.2)))$curves
    expect_equal(curves$theo, c(0.1, 0.2), tolerance = 0.01)
  }
})

test_that("shifted curves vary as a whole window's K does, not as that of their overlap", {
  withr::local_seed(9)
  X <- typed_pattern(scatter(1000), scatter(1000))
  r <- c(0.004, 0.008)
  result <- suppressWarnings(shifted(X, nsim = 1999, r = r, transform = "none", savefuns = TRUE))
  # So few pairs are this close that their number has a Poisson distribution.
  ratio <- apply(result$simulated, 1, stats::var) / (pi * r^2 / 1000^2)
  expect_gt(min(ratio), 0.9)
  expect_lt(max(ratio), 1.25)
})

test_that("independent types seldom reject, however few their clusters, and linked ones do", {
  withr::local_seed(3)
  rejects <- function(X, ...) suppressWarnings(shifted(X, ...))$p.value <= 0.05
  apart <- replicate(150, typed_pattern(clusters(100, 4, 0.02), clusters(100, 4, 0.02)), FALSE)
  expect_level(vapply(apart, rejects, NA), 0.05)
  expect_level(vapply(apart, rejects, NA, alternative = "less"), 0.05)
  expect_gt(mean(replicate(20, {
    a <- clusters(150, 40)
    rejects(typed_pattern(a, rbind((a[1:60, ] + stats::rnorm(120, sd = 0.01)) %% 1, scatter(90))))
  })), 0.7)
})

test_that("mark_types() shifts each pair as mark_test() does, and finds only the linked one", {
  withr::local_seed(4)
  a <- scatter(200)
  near <- (a + stats::rnorm(400, sd = 0.01)) %% 1
  X <- typed_pattern(a, near, clusters(200, 5), scatter(1), window = ell)
  found <- seeded(mark_types(X, 199, r = 1:10 / 200, null = "independent"))
  expect_equal(paste(found$from, found$to)[which(found$p_adj <= 0.05)], "A B")
  expect_match(found$reason[found$from == found$to], "independent of itself")
  expect_match(found$reason[found$from == "A" & found$to == "D"], "fewer than 5|no point")
  alone <- seeded(mark_test(X, type_pair("B", "C"), 199, r = 1:10 / 200, null = "independent"))
  expect_equal(found$p[found$from == "B" & found$to == "C"], alone$p.value)
  expect_match(printed(found), "approximate.*were independent")
  expect_output(print(mark_types(X, 19)), "\"independent\"")
})

test_that("patterns are pooled, also where one lacks a type", {
  withr::local_seed(5)
  X <- list(typed_pattern(scatter(80), scatter(60)), typed_pattern(scatter(30), scatter(90)))
  result <- shifted(X, transform = "none")
  each <- vapply(X, function(X) mark_k(X, type_pair("A", "B"), 0.2)$obs, 0) |> suppressMessages()
  expect_equal(utils::tail(result$curves$obs, 1), stats::weighted.mean(each, c(4800, 2700)))
  expect_equal(result$replicates$weight, c(4800, 2700) / 7500)
  X[[3]] <- typed_pattern(scatter(40), scatter(0), scatter(40))
  found <- mark_types(X, 99, r = 1:10 / 50, null = "independent")
  expect_false(anyNA(found$p[found$from == "A" & found$to != "A"]))
  expect_match(found$reason[found$from == "B" & found$to == "C"], "never occur")
})

test_that("holes and a grid are pointed out, and plain attraction is not", {
  withr::local_seed(6)
  X <- typed_pattern(scatter(700), scatter(700))
  expect_warning(shifted(X[sin(15 * X$x) * sin(15 * X$y) < 0.1]), "layout alone.*holes")
  grid <- as.matrix(expand.grid(1:20, 1:20))[sample(400), ] / 21
  expect_warning(shifted(typed_pattern(grid[1:200, ], grid[-(1:200), ]), r = 0:64 / 256), "grid")
  a <- scatter(200)
  result <- expect_silent(shifted(typed_pattern(a, (a + stats::rnorm(400, sd = 0.01)) %% 1)))
  expect_output(print(result), "are linked: points of type \"A\" have more")
})

test_that("cells that take up room are not said to be linked, unless they are", {
  skip_if_not_installed("spatstat.random")
  withr::local_seed(7)
  cells <- spatstat.random::rSSI(0.025, 700)
  cells <- remark(cells, factor(sample(c("A", "B", "C"), cells$n, TRUE)))
  expect_warning(result <- shifted(cells), class = "marktest_warning_independence")
  expect_lte(result$p.value, 0.05)
  expect_match(printed(result), "That shows no link")
  expect_false(grepl("are linked", printed(result)))
  table <- suppressWarnings(mark_types(cells, 99, r = 1:10 / 50, null = "independent"))
  expect_equal(glance(table)$significant, 0)
  expect_match(table$reason[table$from != table$to], "layout")
  skip_on_os(c("windows", "mac"))
  expect_error(shifted(cells, nsim = 1e8, r = 1:4000 / 20000), "nsim", class = "marktest_error")
})

test_that("shifts do not depend on threads or vector instructions", {
  X <- seeded(typed_pattern(scatter(300), scatter(200), window = ell))
  run <- function(...) withr::with_options(list(...), seeded(shifted(X)$deviations))
  expect_identical(run(marktest.threads = 2), run(marktest.threads = 1, marktest.simd = FALSE))
})

test_that("what shifts cannot do is refused", {
  X <- seeded(typed_pattern(scatter(50), scatter(50)))
  expect_refusal(shifted(X, r = c(0.5, 0.97)), "too narrow")
  expect_refusal(shifted(X, r = 1:2 / 1000), "fewer than 5 pairs")
  expect_refusal(shifted(X, correction = "isotropic"), "`correction`")
  expect_refusal(shifted(X, curve = "correlation"), "`curve`")
  expect_refusal(mark_test(X, type_pair("A", "A"), null = "independent"), "two different types")
  expect_refusal(mark_types(X, null = "independent", strata = X$x > 0.5), "`strata`")
  expect_refusal(mark_types(list(X, X), group = 1:2, null = "independent"), "`group`")
})
