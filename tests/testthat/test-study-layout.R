# Patterns whose marks are the more alike among neighbours, the greater their `strengths`.
fields_of <- function(strengths, n = 150) {
  lapply(strengths, function(strength) {
    X <- uniform_pattern(n)
    remark(X, rnorm(n) + strength * sin(12 * X$x + runif(1, 0, 7)))
  })
}

compare <- function(...) {
  suppressWarnings(
    mark_compare(..., f = "moran", r = 2:4 / 25), classes = "marktest_warning_spacing"
  )
}

test_that("blocks, slopes and covariates give the contrasts of a weighted regression", {
  plots <- seeded(fields_of(1:12 / 6))
  moments <- lapply(plots, mark_moments, "gamma", c(0, 0.1))
  y <- vapply(moments, function(m) m$obs[2] / m$theo[2] - 1, 0)
  v <- vapply(moments, function(m) (m$sd[2] / m$theo[2])^2, 0)
  block <- rep(1:3, c(3, 4, 5))
  dose <- rep(c(1, 2, 7), 4)
  age <- c(30, 62, 45, 51, 38, 70, 44, 59, 35, 66, 48, 41)
  expect_contrast <- function(group, wanted, ...) {
    result <- suppressMessages(mark_compare(plots, group, "gamma", r = 0.1, ...))
    expect_equal(c(result$curves$obs, result$effect), unname(wanted))
    expect_equal(result$difference, result$effect)
  }
  expect_contrast(~ dose, plain_contrast(y, v, dose, dose > 1))
  expect_contrast(~ dose, plain_contrast(y, v, dose, dose > 1, block), block = block)
  expect_contrast(dose < 7, plain_contrast(y, v, dose == 7, age = age), covariates = ~ age)
  expect_contrast(
    dose < 7, plain_contrast(y, v, dose == 7, block = block, age = cbind(age, age^2)),
    covariates = ~ poly(age, 2), block = block
  )
})

test_that("a covariate of whole subjects is adjusted for between them, in any form", {
  withr::local_seed(5)
  group <- rep(c("a", "b"), each = 10)
  age <- c(1:10, 5:14)
  plots <- fields_of(age / 8, 300)
  expect_lt(compare(plots, group)$p.value, 0.05)
  adjusted <- seeded(compare(plots, group, covariates = ~ age))
  expect_gt(adjusted$p.value, 0.1)
  expect_match(printed(adjusted), "After adjusting for age")
  table <- do.call(rbind, Map(data.frame, plots, plot = 1:20, years = age))
  from_table <- function(...) compare(table, group, by = "plot", window = c(0, 1, 0, 1), ...)
  others <- list(
    seeded(from_table(covariates = ~ years)),
    seeded(from_table(covariates = ~ age, mark = "marks")),
    seeded(compare(spatstat.geom::hyperframe(X = plots, years = age), group, covariates = ~ years))
  )
  for (other in others) {
    expect_equal(other$deviations, adjusted$deviations)
  }
  both <- seeded(compare(plots, group, covariates = ~ age + x))
  expect_equal(both$subject_curves, seeded(compare(plots, group, covariates = ~ x))$subject_curves)
  expect_gt(both$p.value, 0.1)
  scanner <- ifelse(group == "a", "old", "new")
  expect_refusal(compare(plots, group, covariates = ~ scanner), "all but determines `group`")
  expect_refusal(compare(plots, group, covariates = ~ factor(1:20 + 0 * age)), "too many")
  expect_refusal(mark_compare(plots, group, "mm", covariates = ~ x), "residuals")
})

test_that("pairing finds a change that the spread between patients hides", {
  withr::local_seed(2)
  patient <- rep(1:8, 2)
  stage <- rep(c("after", "before"), each = 8)
  images <- fields_of(patient / 3 + 0.7 * (stage == "after"), 300)
  paired <- compare(images, stage, block = patient)
  expect_lt(paired$p.value, 0.05)
  expect_lt(paired$p.value, compare(images, stage)$p.value / 2)
  expect_true(all(paired$difference > 0))
  expect_match(capture_output(print(paired)), "more alike.*all 256 arrangements within 8 blocks")
  expect_equal(compare(images, stage, block = patient, subject = patient)$p.value, paired$p.value)
  expect_refusal(compare(images, stage, subject = patient), "name them as `block`")
  expect_refusal(compare(images, stage, block = stage), "nothing to relabel")
  expect_warning(compare(images[patient < 5], rep(1:2, each = 4), block = rep(1:4, 2)), "0.125")
})

test_that("a formula tests for a slope, wherever its variable is", {
  withr::local_seed(3)
  dose <- rep(1:5, 2)
  plots <- fields_of(2.5 - dose / 2)
  falling <- seeded(compare(plots, ~ dose))
  expect_lt(falling$p.value, 0.05)
  expect_match(gsub("\\s+", " ", capture_output(print(falling))), "less alike.* at higher dose")
  expect_equal(seeded(compare(plots, ~ I(dose * 10)))$difference, falling$difference / 10)
  table <- do.call(rbind, Map(function(X, ...) data.frame(X, ...), plots, plot = 1:10, mg = dose))
  from_table <- seeded(compare(table, ~ mg, by = "plot", window = c(0, 1, 0, 1)))
  from_hyperframe <- seeded(compare(spatstat.geom::hyperframe(X = plots, mg = dose), ~ mg))
  expect_equal(from_table$deviations, falling$deviations)
  expect_equal(from_hyperframe$deviations, falling$deviations)
  expect_true("dose <= 2" %in% plot_text(plot(falling)))
  name <- letters[dose]
  expect_refusal(compare(plots, ~ name), "not one finite number")
  expect_refusal(compare(plots, ~ dose + name), "one numeric variable")
})

test_that("of three groups, those that differ are named, and R's generator is left alone", {
  plots <- seeded(fields_of(rep(c(0, 0, 2), each = 7)))
  group <- rep(c("a", "b", "c"), each = 7)
  result <- seeded(compare(plots, group, nsim = 199))
  expect_equal(result$pairwise$p_adj <= 0.05, c(FALSE, TRUE, TRUE))
  expect_equal(result$pairwise$p_adj, pmax(result$pairwise$p, result$p.value))
  expect_true(all(result$pairwise$difference[2:3] < -0.2))
  expect_match(summary(result)$finding, "\"a\" from \"c\" and \"b\" from \"c\"")
  next_draw <- function(...) seeded(c(compare(plots, group, nsim = 199, ...)$p.value, runif(1)))
  expect_equal(next_draw(), suppressWarnings(next_draw(alpha = 0.001)))
  expect_lt(compare(plots, group, block = rep(1:7, 3))$p.value, 0.01)
})

test_that("strata and covariates take off what the groups differ in", {
  withr::local_seed(4)
  group <- rep(0:1, each = 6)
  plots <- lapply(group, function(step) {
    X <- uniform_pattern(150)
    remark(X, data.frame(size = rnorm(150) + 3 * step * (X$x > 0.5), side = factor(X$x > 0.5)))
  })
  expect_lt(compare(plots, group, mark = "size")$p.value, 0.01)
  expect_lt(max(abs(compare(plots, group, strata = "side")$group_curves)), 0.05)
  expect_lt(max(abs(compare(plots, group, covariates = ~ side)$group_curves)), 0.05)
})

# Images of 300 cells, in which `gathered` of the cells of type b lie in one clump.
images_of <- function(gathered) {
  lapply(gathered, function(count) {
    types <- factor(rep(c("b", "a", "c"), c(60, 120, 120)))
    X <- uniform_pattern(300, types)
    X$x[seq_len(count)] <- X$x[seq_len(count)] / 4
    X$y[seq_len(count)] <- X$y[seq_len(count)] / 4
    X
  })
}

test_that("each pair of types gets the contrast that mark_compare() gives it", {
  images <- seeded(images_of(rep(c(15, 0), each = 5)))
  group <- rep(c("ill", "well"), each = 5)
  for (options in list(list(), list(baseline = "area"), list(block = rep(1:5, 2), alpha = 0.1))) {
    run <- function(method, ...) {
      suppressWarnings(do.call(method, c(list(images, group = group, r = 2:5 / 25, ...), options)))
    }
    found <- run(mark_types)
    alone <- lapply(Map(type_pair, found$from, found$to), function(f) run(mark_compare, f = f))
    deviations <- unname(sapply(alone, `[[`, "deviations"))
    expect_equal(found$statistic, deviations[1, ])
    expect_equal(found$p, unname(vapply(alone, `[[`, 0, "p.value")))
    largest <- apply(deviations, 1, max)
    expect_equal(found$p_adj, colMeans(outer(largest, deviations[1, ] - 1e-9, ">=")))
    expect_equal(found$difference[4], alone[[4]]$difference[match(found$r[4], 2:5 / 25)])
    expect_equal(found$effect_lo, unname(vapply(alone, `[[`, 0, "effect_lo")))
    expect_equal(found$direction[which.max(found$statistic)], "above")
  }
  expect_match(plot_text(plot(found)), "ill - well", all = FALSE)
  expect_refusal(mark_types(images, group = group, scaling = "st"), "does not apply with `group`")
  expect_refusal(mark_types(images, baseline = "area"), "Give `group` too")
})

test_that("the area baseline divides by the disc", {
  images <- seeded(images_of(rep(0, 8)))
  f <- type_pair("a", "b")
  result <- mark_compare(images, rep(1:2, 4), f, r = c(0, 0.1), baseline = "area")
  expect_equal(result$subject_curves[[1]], mark_k(images[[1]], f, 0:1 / 10)$obs[2] / pi / 0.01 - 1)
  expect_refusal(
    mark_compare(images, rep(1:2, 4), f, curve = "correlation", baseline = "area"), "K"
  )
})

test_that("a type may be missing from some images, and three groups are told apart", {
  images <- seeded(images_of(rep(c(0, 0, 30), each = 6)))
  images[c(1, 7)] <- lapply(images[c(1, 7)], function(X) X[X$marks != "b"])
  levels(images[[2]]$marks) <- c("a", "b", "d")
  found <- seeded(suppressWarnings(mark_types(images, group = rep(1:3, each = 6), r = 2:5 / 25)))
  row <- function(from, to) found[found$from == from & found$to == to, ]
  expect_equal(c(row("b", "b")$subjects, row("a", "a")$subjects), c(16, 18))
  expect_equal(row("b", "b")$differing, "1 < 3; 2 < 3")
  expect_match(row("a", "d")$reason, "too few")
})

test_that("a group that lacks a type drops out by name, alike in the table and its follow-up", {
  images <- seeded(images_of(rep(c(0, 0, 30), each = 6)))
  images[c(1:6, 8)] <- lapply(images[c(1:6, 8)], function(X) X[X$marks != "b"])
  run <- function(method, ...) {
    suppressWarnings(
      seeded(method(images, group = rep(1:3, each = 6), rinterval = c(0.05, 0.2), ...)),
      classes = "marktest_warning_spacing"
    )
  }
  found <- run(mark_types, pairs = data.frame(c("b", "a", "z", "b"), c("b", "c", "a", "b")))
  expect_equal(found$left_out, c("1", "", NA, NA))
  expect_equal(found$reason, c(NA, NA, "the data have no \"z\"", "it repeats an earlier pair"))
  expect_message(alone <- run(mark_compare, f = type_pair("b", "b")), "leave out the group \"1\"")
  fields <- c("effect", "effect_lo", "effect_hi", "contrast")
  expect_equal(c(alone["p.value"], alone[fields]), c(list(p.value = found$p[1]), found[1, fields]))
  expect_lt(found$effect_hi[1], 0)
  expect_equal(subject_effects(found[1, ]), subject_effects(alone), ignore_attr = TRUE)
  holm <- run(mark_types, adjust = "holm")
  expect_equal(holm$p_adj, p.adjust(holm$p, "holm"))
  expect_refusal(run(mark_types, pairs = cbind("y", "z")), "no pair that can be tested")
  expect_refusal(run(mark_types, covariates = ~ x), "cannot be taken off types")
})

test_that("a subject's effect is its log2 ratio, and a count's contrast is that of those", {
  images <- seeded(images_of(rep(c(25, 10, 0, 5), each = 4)))
  group <- rep(c("ill", "well"), each = 8)
  result <- mark_compare(images, group, type_pair("b", "b"), r = 0.1, correction = "none")
  effects <- subject_effects(result)
  counts <- vapply(images, FUN.VALUE = c(0, 0), function(X) {
    close <- function(X) (sum(spatstat.geom::pairdist(X) <= 0.1) - X$n) / 2
    c(close(X[X$marks == "b"]), close(X) * 60 * 59 / 300 / 299)
  })
  expect_equal(effects$pairs, counts[1, ])
  expect_equal(effects$effect, log2(counts[1, ] / counts[2, ]), tolerance = 0.08)
  means <- sapply(
    split(effects, effects$group), function(own) weighted.mean(own$effect, own$weight)
  )
  expect_equal(result$effect, means[["ill"]] - means[["well"]])
  expect_equal(
    unlist(glance(result)[c("effect", "effect_hi")]), unlist(result[c("effect", "effect_hi")])
  )
  expect_refusal(subject_effects(mark_test(images[[1]], "equal", 19)), "mark_compare")
})

test_that("a set of types counts as one type", {
  X <- seeded(uniform_pattern(200, factor(rep(letters[1:4], 50))))
  merged <- remark(X, factor(c("ab", "ab", "c", "d")[X$marks]))
  expect_equal(mark_k(X, type_pair(c("a", "b"), "c"))$obs, mark_k(merged, type_pair("ab", "c"))$obs)
  expect_equal(
    mark_k(X, type_pair(c("a", "b"), c("b", "a")))$obs, mark_k(merged, type_pair("ab", "ab"))$obs
  )
  shifted <- function(X, from) seeded(mark_test(X, type_pair(from, "c"), 19, null = "independent"))
  expect_equal(shifted(X, c("a", "b"))$deviations, shifted(merged, "ab")$deviations)
  expect_refusal(mark_k(X, type_pair(c("a", "B"), "c")), "names the type \"B\"")
  expect_refusal(type_pair(c("a", "b"), "a"), "shares only")
})

test_that("with unbalanced blocks, the curves and dots lie as the finding says", {
  withr::local_seed(6)
  # Group a is the lower within each block, but has most of the high block's plots.
  block <- rep(1:2, each = 10)
  group <- rep(c("a", "b", "a", "b"), c(8, 2, 2, 8))
  result <- compare(fields_of(2 * (block == 1) + 0.8 * (group == "b"), 300), group, block = block)
  expect_lt(result$effect_hi, 0)
  expect_gt(diff(tapply(result$subject_curves[1, ], rev(group), mean)), 0)
  expect_true(all(result$group_curves[, "a"] < result$group_curves[, "b"]))
  shown <- compared_curves(result)$groups
  expect_equal(shown[, "a"] - shown[, "b"], result$difference)
  expect_match(plot_text(plot(result)), "net of the blocks", all = FALSE)
  expect_match(plot_text(plot(subject_effects(result))), "weighted mean", all = FALSE)
})
