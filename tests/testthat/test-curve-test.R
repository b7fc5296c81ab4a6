reference <- function(name) utils::read.csv(test_path("fixtures", paste0(name, ".csv")))

walks <- function(rows, count) apply(matrix(stats::rnorm(rows * count), rows), 2, cumsum)

cell_envelope <- function(fun, ...) {
  spatstat.explore::envelope(
    dataset("cells"), fun, nsim = 19, savefuns = TRUE, verbose = FALSE, ...
  )
}

test_that("measures and p-values match GET", {
  table <- reference("curves")
  measures <- reference("get-measures")
  tests <- reference("get-tests")
  for (row in seq_len(nrow(tests))) {
    measure <- tests$measure[row]
    result <- curve_test(
      as.matrix(table[-(1:2)]), table$r, table$theo, scaling = tests$scaling[row], measure = measure
    )
    column <- intersect(c(measure, paste0(measure, "_", tests$scaling[row])), names(measures))
    step <- if (measure %in% c("int", "int2")) 0.5 else 1
    expect_equal(result$deviations, measures[[column]] * step, tolerance = 1e-8, label = column)
    expect_equal(result$p.value, tests$p[row])
  }
  expect_equal(result$p.interval, c(mean(measures$rank < measures$rank[1]), 0.36))
})

test_that("without theo, each curve is compared with the mean of the others", {
  curves <- seeded(walks(8, 45))
  r <- cumsum(1:8)
  for (scaling in c("none", "st", "q", "qdir")) {
    for (measure in c("max", "int2")) {
      expect_equal(
        curve_test(curves, r, scaling = scaling, measure = measure)$deviations,
        plain_deviations(curves, r, NULL, scaling, measure)
      )
    }
  }
})

test_that("rank measures equal brute force with ties and on one side", {
  curves <- seeded(round(walks(9, 60)))
  up <- t(apply(curves, 1, rank))
  sides <- list(less = up, greater = 61 - up, two.sided = pmin(up, 61 - up))
  for (side in names(sides)) {
    test <- function(curves, ...) curve_test(curves, ..., alternative = side)$deviations
    expect_equal(test(curves, measure = "erl"), plain_erl(sides[[side]]))
    expect_equal(test(curves, measure = "rank"), apply(sides[[side]], 2, min))
  }
  for (measure in c("cont", "area")) {
    expect_equal(
      curve_test(curves, measure = measure, alternative = "less")$deviations,
      curve_test(-curves, measure = measure, alternative = "greater")$deviations
    )
  }
})

test_that("the data leave the band exactly when p <= alpha", {
  withr::local_seed(1)
  outcomes <- replicate(1500, {
    has_ties <- runif(1) < 0.5
    curves <- walks(sample(2:6, 1), sample(c(20, 41, 100), 1))
    curves <- if (has_ties) pmax(round(curves), 0) / 10 else exp(curves / 2)
    measure <- sample(c("max", "max", "erl", "area", "cont", "rank"), 1)
    alpha <- sample(c(0.05, 0.1, 0.29, 0.5, 0.9), 1)
    result <- curve_test(
      curves, theo = if (runif(1) < 0.5) sample(c(0, 0.1, 1), 1), measure = measure, alpha = alpha,
      scaling = if (measure == "max") sample(c("none", "st", "q", "qdir"), 1) else "none",
      alternative = sample(c("two.sided", "less", "greater"), 1)
    )
    c(
      rejected = result$p.value <= alpha, leaves = leaves_band(result),
      may_touch = has_ties && measure %in% c("erl", "area", "cont")
    )
  })
  exact <- outcomes[, !outcomes["may_touch", ]]
  expect_equal(exact["leaves", ], exact["rejected", ])
  expect_false(any(outcomes["leaves", ] & !outcomes["rejected", ]))
  expect_gt(sum(exact["rejected", ]), 200)
})

test_that("integral measures get a pointwise band, labelled so", {
  curves <- seeded(walks(5, 200))
  result <- curve_test(curves, measure = "int")
  expect_equal(result$curves$lo, unname(apply(curves, 1, stats::quantile, 0.025)))
  expect_equal(result$curves$hi, unname(apply(curves, 1, stats::quantile, 0.975)))
  expect_output(print(result), "pointwise")
})

test_that("it is the second half of mark_test", {
  X <- dataset("spruces")
  raw <- seeded(mark_test(X, "mm", 99, transform = "none", savefuns = TRUE))
  for (measure in c("max", "int2", "area")) {
    expect_equal(
      curve_test(as_envelope(raw), transform = "sqrt", measure = measure)$deviations,
      seeded(mark_test(X, "mm", 99, measure = measure))$deviations
    )
  }
})

test_that("the size of the curves does not matter", {
  curves <- seeded(walks(5, 200))
  for (scaling in c("none", "st", "qdir")) {
    p_of <- function(size) curve_test(curves * size, scaling = scaling, measure = "int2")$p.value
    expect_equal(c(p_of(1e-150), p_of(1e150)), rep(p_of(1), 2))
  }
})

test_that("transformations act on the curves and on theo", {
  curves <- seeded(matrix(runif(200), 5))
  twins <- list(
    sqrt = function(x) sqrt(x / pi), fourth_root = function(x) x^0.25,
    arcsine = function(x) asin(sqrt(1 - x))
  )
  for (name in names(twins)) {
    wanted <- curve_test(twins[[name]](curves), theo = twins[[name]](0.5))$deviations
    expect_equal(curve_test(curves, theo = 0.5, transform = name)$deviations, wanted)
    expect_equal(curve_test(curves, theo = 0.5, transform = twins[[name]])$deviations, wanted)
  }
  expect_refusal(curve_test(curves - 0.5, transform = "sqrt"), "not finite, first at r = 1")
  noisy <- function(x) {
    warning("careful")
    x
  }
  expect_warning(curve_test(curves, transform = noisy), "careful")
})

test_that("spatstat's envelopes give the p-values of mad.test and dclf.test", {
  withr::local_seed(2)
  X <- spatstat.geom::unmark(uniform_pattern(50))
  for (use_theory in c(TRUE, FALSE)) {
    envelope <- spatstat.explore::envelope(
      X, spatstat.explore::Lest, nsim = 39, savefuns = TRUE, verbose = FALSE,
      simulate = if (!use_theory) expression(spatstat.geom::rjitter(X, 0.2))
    )
    for (side in c("two.sided", "greater")) {
      ours <- function(measure) {
        curve_test(
          envelope, rinterval = c(0.05, 0.2), scaling = "none", measure = measure,
          alternative = side
        )$p.value
      }
      theirs <- function(test) test(envelope, rinterval = c(0.05, 0.2), alternative = side)$p.value
      expect_equal(ours("max"), theirs(spatstat.explore::mad.test))
      expect_equal(ours("int2"), theirs(spatstat.explore::dclf.test))
    }
  }
})

test_that("other summary functions work, and values that are not finite name the usable interval", {
  withr::local_seed(3)
  for (fun in list(spatstat.explore::Gest, spatstat.explore::Fest)) {
    expect_equal(
      curve_test(cell_envelope(fun), transform = "arcsine", scaling = "none")$p.value, 0.05
    )
  }
  for (fun in list(spatstat.explore::Jest, spatstat.explore::pcf)) {
    envelope <- cell_envelope(fun)
    advice <- conditionMessage(expect_refusal(curve_test(envelope), "not finite.*rinterval = c"))
    usable <- eval(str2lang(sub(".*rinterval = (.*)[.]$", "\\1", advice)))
    expect_equal(range(curve_test(envelope, rinterval = usable)$curves$r), usable, tolerance = 1e-2)
  }
})

test_that("an explicit theo wins, and curve sets are read in both layouts", {
  curves <- seeded(walks(5, 30))
  wanted <- curve_test(curves, 2:6, theo = 2:6)$deviations
  new <- structure(list(r = 2:6, funcs = curves, is1obs = TRUE, theo = 2:6), class = "curve_set")
  old <- list(r = 2:6, obs = curves[, 1], sim_m = curves[, -1], theo = numeric(5))
  expect_equal(curve_test(new)$deviations, wanted)
  expect_equal(curve_test(old, theo = function(r) r)$deviations, wanted)
  new$is1obs <- FALSE
  expect_refusal(curve_test(new), "one data curve")
})

test_that("a list gives one test with jointly valid bands", {
  withr::local_seed(4)
  results <- replicate(300, simplify = FALSE, {
    first <- walks(6, 40)
    curve_test(list(a = first, b = first[1:3, ] + walks(3, 40)), measure = "area", alpha = 0.2)
  })
  rejected <- vapply(results, `[[`, 0, "p.value") <= 0.2
  expect_level(rejected, 0.2)
  expect_equal(vapply(results, leaves_band, NA), rejected)
  expect_named(results[[1]]$tests, c("a", "b"))
})

test_that("bad curves are refused", {
  curves <- seeded(walks(5, 30))
  bare <- spatstat.explore::envelope(dataset("cells"), nsim = 3, verbose = FALSE)
  expect_refusal(curve_test(bare), "savefuns = TRUE")
  expect_refusal(curve_test(cell_envelope(spatstat.explore::Kest), r = 1:513), "own distances")
  expect_refusal(curve_test(as.data.frame(curves)), "as.matrix")
  expect_refusal(curve_test(curves[, 1, drop = FALSE]), "at least one simulation")
  expect_refusal(curve_test(curves, r = 1:4), "4 values.*5 rows")
  expect_refusal(curve_test(curves, theo = 1:4), "`theo` must be")
  expect_refusal(curve_test(curves, theo = c(NA, 0, 0, 0, 0)), "rinterval = c\\(2, 5\\)")
  expect_refusal(curve_test(curves * NA), "No tested distance is usable")
  for (size in c(1e-200, 1e200)) {
    expect_refusal(curve_test(curves * size), "between 1e-153 and 1e153")
  }
  expect_refusal(curve_test(bare[1:9, ]), "pass the original|savefuns")
  expect_refusal(curve_test(curves, scaling = "exact"), "`scaling` must be")
  expect_refusal(curve_test(list(curves, curves[, 1:20])), "different numbers of simulations")
  expect_refusal(curve_test(list(curves, curves), theo = list(0)), "one item for each")
})

test_that("each set of a list can have its own distances, T_0 and interval", {
  sets <- seeded(list(a = matrix(rnorm(200), 5), b = matrix(rnorm(120, 3), 3)))
  both <- curve_test(sets, r = list(1:5, 7:9), theo = list(0, 3), rinterval = list(c(2, 4), NULL))
  expect_equal(both$tests$a$deviations, curve_test(sets$a[2:4, ], 2:4, 0)$deviations)
  expect_equal(both$tests$b$deviations, curve_test(sets$b, 7:9, 3)$deviations)
  expect_refusal(curve_test(list()), "empty list")
})

test_that("rank lengths of long curves that share their lowest ranks equal brute force", {
  withr::local_seed(1)
  walks <- apply(matrix(rnorm(8 * 300), 8), 2, cumsum)[rep(1:8, each = 15), ]
  for (curves in list(walks, round(walks))) {
    ranks <- t(apply(curves, 1, function(row) pmin(rank(row), rank(-row))))
    expect_equal(curve_test(curves, measure = "erl")$deviations, plain_erl(ranks))
  }
})
