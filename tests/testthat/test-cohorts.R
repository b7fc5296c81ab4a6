# A patient's image, in which a `share` of the cells of type "a" lie beside one of type "b".
patient_image <- function(patient, share, n = 240) {
  cells <- data.frame(patient, x = runif(n), y = runif(n), type = gl(3, 1, n, c("a", "b", "c")))
  moved <- which(cells$type == "a" & runif(n) < share)
  cells[moved, c("x", "y")] <- (cells[moved + 1, c("x", "y")] + rnorm(2 * length(moved), 0, 0.02))
  replace(cells, c("x", "y"), cells[c("x", "y")] %% 1)
}

cohort <- function(shares) {
  seeded(do.call(rbind, Map(patient_image, seq_along(shares), shares)))
}

a_with_b <- function(cells, group, ...) {
  suppressMessages(seeded(mark_compare(
    cells, group, type_pair("a", "b"), mark = "type", by = "patient", window = c(0, 1, 0, 1),
    r = 0.05, ...
  )))
}

pairs_of <- function(cells, ...) {
  suppressMessages(seeded(
    mark_types(cells, mark = "type", by = "patient", window = c(0, 1, 0, 1), r = 0.05, ...)
  ))
}

test_that("counts are contrasted with equal weights, and a floor from the spread of all", {
  for (sizes in list(c(5, 5), c(3, 7))) {
    group <- rep(1:2, sizes)
    result <- a_with_b(cohort(c(0.6, 0.1)[group]), group)
    y <- log(2) * subject_effects(result)$effect
    expected <- plain_contrast(y, rep(1e-9, 10), group == 1, spread = min(stats::var(y), 0.25))
    expect_equal(result$curves$obs, expected[["z"]])
    expect_equal(result$effect, expected[["slope"]] / log(2))
  }
})

test_that("one group is tested by all signs of its subjects' effects", {
  cells <- cohort(c(0.9, 0.8, 0, 0.9, 1, 0.7, 0.8, 0.9))
  result <- a_with_b(cells, ~ 1)
  effects <- subject_effects(result)$effect
  sums <- as.matrix(expand.grid(rep(list(c(1, -1)), 8))) %*% effects
  expect_equal(result$p.value, mean(abs(sums) >= abs(sum(effects)) - 1e-9))
  expect_equal(result$effect, mean(effects))
  expect_true(result$effect_lo > 0 && result$effect_hi > result$effect)
  expect_equal(a_with_b(cells, ~ 1, alternative = "greater")$p.value, result$p.value / 2)
  expect_match(finding_text(result), "holds across patterns.*more close neighbours")
  expect_match(test_methods(result), "random sign.*P-values are approximate")

  table <- pairs_of(cells, subject = "patient")
  row <- table[table$from == "a" & table$to == "b", ]
  expect_equal(c(row$p, row$effect), c(result$p.value, result$effect))
  expect_identical(table$p_adj, pairs_of(cells, group = ~ 1)$p_adj)
  withr::local_pdf(NULL)
  for (x in list(result, table, row)) {
    expect_no_error(plot(x))
  }
})

test_that("one odd patient makes a finding of the pooled images, but not of the cohort", {
  cells <- cohort(c(1, rep(0, 9)))
  chosen <- data.frame("a", "b")
  expect_lt(pairs_of(cells, pairs = chosen)$p, 0.05)
  expect_gt(pairs_of(cells, pairs = chosen, group = ~ 1)$p, 0.1)
})

test_that("one group of numeric marks is weighted by precision", {
  patterns <- seeded(lapply(3:9 * 20, function(n) {
    X <- uniform_pattern(n)
    remark(X, sin(9 * X$x) + rnorm(n))
  }))
  result <- suppressMessages(mark_compare(patterns, ~ 1, "moran", r = 0.1))
  each <- subject_effects(result)
  expect_equal(result$effect, stats::weighted.mean(each$effect, each$weight))
  expect_false(is.unsorted(each$weight[c(1, 7)]))
  expect_equal(result$p.value, 2 / 128)
})

test_that("one group refuses what it cannot use, and warns if it cannot reject", {
  cells <- cohort(rep(0.5, 6))
  cells$site <- cells$patient %% 2
  expect_error(a_with_b(cells, ~ 1, block = "site"), "no label", class = "marktest_error_argument")
  expect_error(a_with_b(cells, ~ 1, covariates = ~ site), "no contrast", class = "marktest_error")
  expect_error(a_with_b(cells[cells$patient == 1, ], ~ 1), "only one", class = "marktest_error")
  expect_warning(
    a_with_b(cells[cells$patient < 6, ], ~ 1), "0.0625", class = "marktest_warning_arrangements"
  )
})

test_that("survival is the slope along the log-rank scores", {
  skip_if_not_installed("survival")
  shares <- 11:0 / 15
  cells <- cohort(shares)
  days <- c(3, 5, 5, 9, 14, 14, 20, 31, 33, 40, 52, 60)
  dead <- c(1, 1, 1, 0, 1, 0, 1, 1, 0, 0, 1, 0)
  cells[c("days", "dead", "age")] <- cbind(days, dead, c(6, 2, 9, 4, 1, 8))[cells$patient, ]
  score <- unname(stats::resid(survival::coxph(survival::Surv(days, dead) ~ 1, ties = "breslow")))
  result <- a_with_b(cells, ~ Surv(days, dead))
  each <- subject_effects(result)
  expect_equal(result$effect, stats::coef(stats::lm(each$effect ~ score))[[2]])
  expect_equal(each[c("time", "event")], data.frame(time = days, event = dead == 1),
               ignore_attr = TRUE)
  expect_match(finding_text(result), "more close neighbours.*at higher risk")
  expect_match(test_methods(result), "12 patterns \\(7 events\\) along the log-rank scores")
  expect_no_match(paste(capture.output(summary(result), result), collapse = " "), "dose")

  age <- cells$age[!duplicated(cells$patient)]
  adjusted <- pairs_of(
    cells, group = ~ survival::Surv(days, dead == 1), covariates = ~ age,
    pairs = data.frame("a", "b")
  )
  expect_equal(adjusted$effect, stats::coef(stats::lm(each$effect ~ score + age))[[2]])
  panel <- subjects_figure(each, read_looks(TRUE))$panels[[1]]
  hollow <- Find(function(layer) layer$style == "censored", panel$layers)
  expect_equal(hollow$data$x, days[dead == 0])

  for (wrong in c(~ Surv(days, age), ~ Surv(days, 0 * dead), ~ Surv(0 * days, days, dead),
                  ~ Surv(type, dead), ~ Surv(days, gone), ~ days + dead)) {
    expect_error(a_with_b(cells, wrong), "`group`", class = "marktest_error")
  }
})
