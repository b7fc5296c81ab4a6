# A test without what results have gained since the `old` one was stored.
as_released <- function(x, old) {
  if (!is.null(x$tests)) {
    x$tests <- Map(as_released, x$tests, old$tests)
    return(x)
  }
  x[c("effect", "replicates")] <- list(NULL, x$replicates[1:5])
  x$settings <- x$settings[names(x$settings) %in% c(names(old$settings), "model")]
  x
}

test_that("results of format 1 open whole, and their seeds still give them", {
  stored <- readRDS(test_path("fixtures", "format-1", "results.rds"))
  X <- stored$X
  fresh <- list(
    single = seeded(mark_test(X, "mm", 19, r = 3:8, savefuns = TRUE)),
    combined = seeded(
      allowing_copies(mark_test(list(X, X), c("m", "gamma"), 19, r = 3:8, savefuns = TRUE))
    )
  )
  fresh <- Map(as_released, fresh, stored[names(fresh)])
  for (name in names(fresh)) {
    old <- stored[[name]]
    expect_equal(tidy(old), tidy(fresh[[name]]))
    expect_equal(glance(old), glance(fresh[[name]]))
    expect_equal(summary(old), summary(fresh[[name]]))
    expect_equal(as_curve_set(old), as_curve_set(fresh[[name]]))
    expect_equal(capture_output(print(old)), capture_output(print(fresh[[name]])))
    expect_identical(plot(old), old)
  }
  screen <- seeded(mark_screen(X, nsim = 99, r = 3:8))
  expect_equal(tidy(stored$screen), tidy(screen)[names(stored$screen)])
  expect_equal(summary(stored$screen), summary(screen), ignore_attr = "methods")
})

test_that("every kind of result that 0.2.0 stored still prints, summarises and plots", {
  skip_if_not_installed("ggplot2")
  stored <- readRDS(test_path("fixtures", "0.2.0", "results.rds"))
  openings <- c(
    screen = "1 of 2 tested marks", fast = "p-values are approximate", types = "of 21 tested pairs",
    local = "adjusted p <= 0.1", power = "gamma", two_groups = "all 70 arrangements",
    three_groups = "\"c\" \\(3 patterns", adjusted = "Freedman and Lane", correlation = "k_mm",
    curve = "Function value object"
  )
  for (name in names(stored)) {
    old <- stored[[name]]
    expect_match(gsub("\\s+", " ", capture_output(print(old))), openings[[name]])
    expect_s3_class(tidy(old), "data.frame")
    expect_no_error(plot(old))
    expect_no_error(print(ggplot2::autoplot(old)))
  }
  expect_equal(glance(stored$local)$significant, sum(stored$local$p_adj <= 0.1, na.rm = TRUE))
})

test_that("every kind of result that 0.3.0 stored reads as a fresh one does", {
  skip_if_not_installed("spatstat.linnet")
  stored <- readRDS(test_path("fixtures", "0.3.0", "results.rds"))
  data <- released_data()
  for (name in names(stored)) {
    old <- stored[[name]]
    fresh <- option_result(option_calls[[name]], data)
    expect_s3_class(tidy(old), "data.frame")
    expect_no_error(plot(old))
    expect_no_match(printed(summary(old)), "DerSimonian|marktest 0", label = name)
    if (name %in% corrected_calls) {
      expect_true(all(names(old) %in% names(fresh)), label = name)
      expect_no_error(printed(old))
    } else if (inherits(old, "marktest_result")) {
      expect_equal(printed(old), printed(as_released(fresh, old)), label = name)
    }
    if (!inherits(old, "marktest_curve")) {
      expect_equal(glance(old)[c("null", "exact")], glance(fresh)[c("null", "exact")], label = name)
    }
  }
})

test_that("every kind of result that 0.4.0 stored still prints, summarises and plots", {
  stored <- readRDS(test_path("fixtures", "0.4.0", "results.rds"))
  for (name in setdiff(names(stored), "map")) {
    old <- stored[[name]]
    expect_s3_class(tidy(old), "data.frame")
    expect_gt(nchar(printed(old)), 50, label = name)
    expect_gt(nchar(printed(summary(old))), 50, label = name)
    expect_no_error(plot(if (name == "links_marks") subset(old, r > 0) else old))
  }
  expect_no_error(plot(stored$map))
  expect_match(printed(summary(stored$test_na_rm)), "left out 20 points.*marktest 0.4.0")
  expect_equal(nrow(subject_effects(stored$types_group)), 72)
})
