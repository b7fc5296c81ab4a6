test_that("type functions equal spatstat's Kcross, Kdot and differences of Kest", {
  X <- dataset("amacrine")
  r <- seq(0, 0.2, length.out = 38)
  for (correction in c("translate", "isotropic")) {
    ours <- function(f) mark_k(X, f, r, correction)
    theirs <- function(fun, ...) fun(..., r = r, correction = correction)[[3]]
    expect_equal(ours(type_pair("on", "off"))$obs, theirs(spatstat.explore::Kcross, X, "on", "off"))
    expect_equal(ours(type_pair("off", "on"))$obs, theirs(spatstat.explore::Kcross, X, "off", "on"))
    expect_equal(
      ours(type_pair("on"))$obs, theirs(spatstat.explore::Kdot, X, "on") * X$n / (X$n - 1)
    )
    own <- lapply(split(X), theirs, fun = spatstat.explore::Kest)
    expect_equal(ours(type_pair("on", "on"))$obs, own$on)
    expect_equal(ours(type_contrast("on", "off"))$obs, own$on - own$off)
    expect_equal(ours(type_contrast("on", "off"))$theo, 0 * r)
    expect_equal(ours(type_pair("on", "off"))$theo, theirs(spatstat.explore::Kest, X))
  }
})

test_that("they give the tests of the same functions written by a user", {
  X <- seeded(uniform_pattern(700, sample(c("a", "b%s", "c"), 700, TRUE)))
  pairs <- table(X$marks) * (table(X$marks) - 1)
  twins <- list(
    list(type_pair("a", "b%s"), function(a, b) a == "a" & b == "b%s"),
    list(
      type_contrast("c", "a"),
      function(a, b) (a == b) * ((a == "c") / pairs[3] - (a == "a") / pairs[1])
    )
  )
  for (twin in twins) {
    for (scaling in c("qdir", "exact")) {
      both <- mark_test(X, twin, 39, correction = "isotropic", scaling = scaling)$tests
      expect_equal(both[[1]]$deviations, both[[2]]$deviations)
    }
  }
  joined <- mark_test(X, c(type_pair("a", "b%s"), type_pair("c")), 19)
  expect_named(joined$tests, c("a-b%s", "c-any"))
  expect_true("obs" %in% rownames(plot(joined$tests[[1]]$curves)))
  expect_refusal(mark_k(X, type_pair("a", "B")), "type \"B\".*levels are \"a\", \"b%s\" and \"c\"")
  expect_refusal(type_pair(NA), "one type")
  expect_refusal(type_contrast("a", "a"), "different")
})

test_that("each row is the test of its pair, and p_adj is that of the smallest p-value", {
  withr::local_seed(1)
  X <- uniform_pattern(600, factor(sample(letters[1:3], 600, TRUE)))
  variants <- list(
    list(), list(scaling = "exact"), list(measure = "erl"), list(strata = X$x > 0.5),
    list(curve = "correlation")
  )
  for (variant in variants) {
    common <- c(list(nsim = 119, r = 1:8 / 50), variant)
    found <- seeded(do.call(mark_types, c(list(X), common)))
    tests <- Map(found$from, found$to, USE.NAMES = FALSE, f = function(from, to) {
      seeded(do.call(mark_test, c(list(X, type_pair(from, to)), common)))
    })
    expect_equal(found$p, vapply(tests, `[[`, 0, "p.value"))
    expect_equal(found$z, vapply(tests, function(test) test$peak[["residual"]], 0))
    sign <- if (is.null(variant$measure)) -1 else 1
    each_p <- sapply(tests, function(test) rank(sign * test$deviations, ties.method = "max") / 120)
    # Ties are broken by the largest departure of the counts, with the root of any excess.
    sizes <- mapply(found$from, found$to, FUN = function(from, to) {
      plain <- utils::modifyList(common, list(transform = "none", savefuns = TRUE))
      counts <- all_curves(seeded(do.call(mark_test, c(list(X, type_pair(from, to)), plain))))
      ratios <- counts / rowMeans(counts)
      scores <- ifelse(
        ratios > 1, 2 * (sqrt(ratios) - 1), 1 - ratios
      ) / sqrt(rowMeans((ratios - 1)^2))
      apply(scores, 2, max)
    })
    evidence <- unname(each_p - 1e-4 * sizes)
    strongest <- apply(evidence, 1, min)
    expect_equal(found$p_adj, vapply(evidence[1, ], function(p) mean(strongest <= p), 0))
    withr::with_options(list(marktest.memory = 2e4), {
      expect_identical(seeded(do.call(mark_types, c(list(X), common))), found)
    })
  }
})

test_that("the family-wise level holds, and segregated types are found", {
  withr::local_seed(2)
  smallest <- replicate(200, {
    X <- uniform_pattern(60, sample(letters[1:3], 60, TRUE))
    min(mark_types(X, 59, r = 1:5 / 20, alpha = 0.2)$p_adj)
  })
  expect_level(smallest <= 0.2, 0.2, is_cautious = TRUE)
  found <- mark_types(dataset("lansing"), rinterval = c(0, 0.08))
  across <- subset(found, from == "hickory" & to == "maple")
  expect_equal(nrow(found), 21)
  expect_equal(across$direction, "below")
  expect_lt(across$p_adj, 0.05)
})

test_that("rare types get a reason, and patterns may lack a type", {
  withr::local_seed(3)
  kinds <- factor(c("rare", rep(c("a", "b"), 20)), c("a", "b", "rare", "none"))
  X <- uniform_pattern(41, kinds)
  found <- mark_types(X, 199)
  expect_equal(is.na(found$p), found$to == "none" | found$from == "rare")
  expect_equal(found$reason[8:9], c("only one point is \"rare\"", "no point is \"none\""))
  expect_warning(mark_types(X, 9), "at least 19")

  Y <- uniform_pattern(40, rep(c("c", "a"), 20))
  pooled <- seeded(mark_types(list(X, Y), 199, r = 1:5 / 20))
  p_of <- function(...) seeded(mark_test(..., nsim = 199, r = 1:5 / 20))$p.value
  expect_equal(
    pooled$p[1:2], c(p_of(list(X, Y), type_pair("a", "a")), p_of(X, type_pair("a", "b")))
  )
  expect_match(subset(pooled, from == "b" & to == "c")$reason, "never occur")
  expect_refusal(mark_types(uniform_pattern(30)), "categorical")
})

test_that("many types are found with few permutations", {
  X <- seeded(uniform_pattern(1200))
  bands <- mark_types(remark(X, factor(ceiling(X$x * 12))), 99, r = 1:10 / 100)
  expect_true(all(bands$p_adj[bands$from == bands$to] <= 0.05))
})

test_that("from r = 0 each pair starts where it expects five pairs, and a rare type is found", {
  withr::local_seed(4)
  X <- uniform_pattern(1500, sample(letters[1:4], 1500, TRUE))
  X$marks[1:60] <- "z"
  X$x[1:20] <- rep(1:4 / 5, 5) + rnorm(20, sd = 0.02)
  X$y[1:20] <- 0.5 + rnorm(20, sd = 0.02)
  r <- 0:200 / 1000
  expected <- 60 * 59 / 2 * mark_k(X, "equal", r)$theo
  for (scaling in c("qdir", "exact")) {
    rare <- subset(seeded(mark_types(X, 199, r = r, scaling = scaling)), from == "z")
    expect_equal(rare$rmin, r[expected >= 5][1])
    expect_lte(rare$p_adj, 0.05)
    alone <- seeded(mark_test(X, type_pair("z", "z"), 199, c(rare$rmin, 0.2), r, scaling = scaling))
    expect_equal(rare$statistic, unname(alone$statistic))
  }
})

test_that("a pair with no close points is drawn as the strongest repulsion", {
  cells <- seeded(data.frame(x = runif(200), y = runif(200), type = c("a", "b")))
  cells[1:6, ] <- list(rep(c(0.1, 0.9), each = 3), 1:6 / 7, rep(c("c", "d"), each = 3))
  found <- seeded(mark_types(cells, 39, r = 1:2 / 20, window = c(0, 1, 0, 1)))
  expect_identical(subset(found, from == "c" & to == "d")$effect, -Inf)
  figure <- types_figure(found, NULL, list())
  tiles <- figure$panels[[1]]$layers[[1]]$data
  expect_identical(subset(tiles, x == 3 & y == 1)$shade, figure$gradient$limits[1])
  expect_no_match(figure$note, "grey")
})
