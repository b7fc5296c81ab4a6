# Every function reads its study in one way, so each must give every warning that it can deserve.

# The kinds of the warnings that `code` gives.
warning_kinds <- function(code) {
  kinds <- character()
  withCallingHandlers(suppressMessages(code), marktest_warning = function(condition) {
    kinds <<- c(kinds, sub("marktest_warning_", "", class(condition)[1]))
    invokeRestart("muffleWarning")
  })
  kinds
}

# Eight plots of 120 trees, with nothing in their marks.
plain_plots <- function() {
  data.frame(
    x = runif(960), y = runif(960), plot = rep(1:8, each = 120), size = rnorm(960, 10),
    type = sample(c("a", "b"), 960, TRUE), soil = sample(c("dry", "wet"), 960, TRUE)
  )
}

test_that("each function gives each warning once where it applies, and none on sound data", {
  withr::local_seed(1)
  r <- 2:5 / 25
  calls <- list(
    test = function(X, f, ...) mark_test(X, f, 39, r = r, mark = "size", ...),
    k = function(X, f, ...) mark_k(X, f, r = r, mark = "size", ...),
    cor = function(X, f, ...) mark_cor(X, f, r = r, mark = "size", conf = 0.95, ...),
    compare = function(X, f, ...) mark_compare(X, rep(1:2, 4), f, r = r, mark = "size", ...),
    types = function(X, f, ...) mark_types(X, 39, r = r, mark = "type", ...),
    screen = function(X, f, ...) mark_screen(X, "size", f, 39, r = r, ...),
    fast = function(X, f, ...) mark_screen_fast(X, "size", ...),
    local = function(X, f, ...) mark_local(X, 0.2, f, 99, mark = "size", ...),
    links = function(X, f, ...) mark_links(X, "size", 0.1, with = "type", ...)
  )
  all <- names(calls)
  plots <- plain_plots()
  changed <- function(...) with_values(plots, list(...))
  case <- function(X, kind, among, f = "moran", ...) {
    list(X = X, kind = kind, among = among, options = list(f = f, ...))
  }
  twins <- rep(seq(1, 959, 2), each = 2)
  cases <- list(
    sound = case(plots, character(), all),
    strata = case(plots, character(), all, strata = "soil"),
    covariates = case(plots, character(), setdiff(all, "types"), covariates = ~ x),
    remeasured = case(
      changed(x = plots$x[1:120], y = plots$y[1:120]), "remeasured", setdiff(all, c("k", "local"))
    ),
    coincident = case(changed(x = plots$x[twins], y = plots$y[twins]), "coincident", all),
    small = case(plots[-(2:120), ], "too_few_points", setdiff(all, "compare")),
    labels = case(
      changed(soil = sample(c("dry", "Dry"), 960, TRUE)), "labels", all, strata = "soil"
    ),
    binary = case(
      changed(size = rbinom(960, 1, plots$x)), "residuals",
      c("test", "k", "cor", "compare", "screen"), "abs_diff", covariates = ~ x
    ),
    spread = case(
      changed(size = rnorm(960, sd = 1 + 5 * plots$x)), "residuals", "local", covariates = ~ x
    )
  )
  for (name in names(cases)) {
    for (call in cases[[name]]$among) {
      arguments <- c(list(cases[[name]]$X, by = "plot", window = square(1)), cases[[name]]$options)
      kinds <- warning_kinds(do.call(calls[[call]], arguments))
      expect_equal(kinds, cases[[name]]$kind, label = paste(call, "on", name))
    }
  }
})

test_that("a result that is known to be wrong says so first", {
  withr::local_seed(2)
  plots <- plain_plots()
  plots$size <- rbinom(960, 1, plots$x)
  adjusted <- function(analysis, ...) {
    suppressWarnings(analysis(plots, ..., by = "plot", window = square(1), covariates = ~ x))
  }
  wrong <- list(
    adjusted(mark_test, "abs_diff", 39, mark = "size"),
    adjusted(mark_compare, rep(1:2, 4), "abs_diff", mark = "size"),
    adjusted(mark_screen, "size", "abs_diff", 39)
  )
  for (result in wrong) {
    expect_match(printed(result), "^This result cannot be trusted")
  }
  expect_no_match(printed(adjusted(mark_test, "gamma", 39, mark = "size")), "trusted")
})

test_that("a result names its null model, and says whether that is exact", {
  withr::local_seed(3)
  X <- uniform_pattern(150, data.frame(a = rpois(150, 4), b = rnorm(150), type = gl(2, 75)))
  model <- function(...) {
    as.list(glance(suppressWarnings(mark_test(X, ..., nsim = 19)))[c("null", "exact")])
  }
  expect_equal(model(mark = "a", strata = "type"), list(null = "labelling", exact = TRUE))
  expect_equal(model(mark = "a", depth = 1:150), list(null = "residuals", exact = FALSE))
  expect_equal(model(mark = 1:2, null = "independent"), list(null = "fields", exact = FALSE))
  expect_equal(
    model(type_pair(1, 2), mark = "type", null = "independent"),
    list(null = "shifts", exact = FALSE)
  )
})

test_that("depth gives a test the residuals of a screen, and takes its pattern off a map", {
  withr::local_seed(4)
  X <- uniform_pattern(400)
  depth <- exp(2 * X$x + rnorm(400) / 3)
  X$marks <- data.frame(gene = rpois(400, depth), depth)
  r <- 1:5 / 25
  test <- seeded(mark_test(X, nsim = 199, r = r, mark = "gene", depth = "depth"))
  screen <- seeded(mark_screen(X, "gene", nsim = 199, r = r, depth = "depth", scaling = "qdir"))
  expect_equal(c(test$p.value, unname(test$statistic)), c(screen$p, screen$statistic))
  expect_gt(test$p.value, 0.05)
  expect_equal(mark_test(X, "moran", 199, r = r, mark = "gene")$p.value, 0.005)
  flagged <- function(...) sum(mark_local(X, 0.15, mark = "gene", ...)$p_adj <= 0.05)
  expect_gt(flagged(), 100)
  expect_equal(flagged(depth = "depth"), 0)
  sparse <- replicate(10, {
    X$marks$gene <- rpois(400, depth / 20)
    min(mark_local(X, 0.15, mark = "gene", depth = "depth")$p_adj)
  })
  expect_lte(sum(sparse <= 0.05), 1)
  expect_refusal(mark_test(X, "mm", mark = "gene", depth = "depth"), "`f` must be \"moran\"")
  expect_refusal(mark_test(X, mark = "gene", depth = TRUE), "many marks")
})

test_that("a curve with strata has the T_0 of the test with them", {
  withr::local_seed(5)
  X <- uniform_pattern(200)
  side <- X$x > 0.5
  X$marks <- X$marks + 3 * side
  for (curve in list(K = mark_k, correlation = mark_cor)) {
    found <- curve(X, "gamma", r = 1:4 / 20, strata = side)
    test <- mark_test(
      X, "gamma", 1999, r = 1:4 / 20, strata = side, transform = "none", savefuns = TRUE,
      curve = if (identical(curve, mark_k)) "K" else "correlation"
    )
    expect_equal(found$obs, test$curves$obs)
    errors <- apply(test$simulated, 1, stats::sd) * sqrt(1 / 400 + 1 / 1999)
    expect_lt(max(abs(found$theo - test$curves$theo) / errors), 3.5)
  }
})

test_that("within_strata means the same in both screens, with or without covariates", {
  withr::local_seed(6)
  # Neighbours of one type are alike, and those of different types are opposite.
  X <- uniform_pattern(800)
  type <- sample(c(-1, 1), 800, TRUE)
  X$marks <- data.frame(gene = type * sin(20 * X$x) + rnorm(800), type, other = rnorm(800))
  screens <- list(
    function(...) mark_screen(X, "gene", "moran", 199, r = 0.05, rinterval = c(0, 0.05), ...),
    function(...) mark_screen_fast(X, "gene", r = 0.05, ...)
  )
  for (screen in screens) {
    for (covariates in list(NULL, ~ other)) {
      run <- function(is) screen(strata = "type", covariates = covariates, within_strata = is)
      expect_lte(run(TRUE)$p, 0.005)
      expect_gt(run(FALSE)$p, 0.01)
      expect_match(printed(run(TRUE)), "only pairs within one count")
      expect_match(printed(run(FALSE)), "all pairs count")
    }
    expect_refusal(screen(within_strata = TRUE), "no `strata`")
  }
})

test_that("a pair of types that the strata fix is not tested", {
  withr::local_seed(7)
  X <- uniform_pattern(200, sample(c("a", "b", "c"), 200, TRUE))
  found <- mark_types(X, 99, r = 1:4 / 20, strata = X$marks == "a")
  is_fixed <- found$from == "a" & found$to == "a"
  expect_equal(is.na(found$p), is_fixed)
  expect_match(found$reason[is_fixed], "strata")
  expect_match(printed(found), "1 could not be tested. Each stratum")
})

test_that("a map of two marks says that it shows no link between them", {
  X <- seeded(uniform_pattern(100, data.frame(a = rnorm(100), b = rnorm(100))))
  expect_match(printed(mark_local(X, 0.2, nsim = 99, mark = 1:2)), "does not show a link")
  expect_no_match(printed(mark_local(X, 0.2, nsim = 99, mark = 1)), "link")
})
