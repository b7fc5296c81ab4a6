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

test_that("arrangements keep each label in its block, and are all there", {
  layout <- list(codes = c(1L, 2L, 2L, 1L, 3L, 2L, 1L), block = c(2L, 1L, 2L, 1L, 2L, 3L, 3L))
  for (nsim in c(19, 99)) {
    arranged <- seeded(arrangements(layout, nsim))
    expect_equal(arranged$labels[, 1], layout$codes)
    expect_equal(c(arranged$count, ncol(arranged$labels)), c(24, min(24, nsim + 1)))
    contents <- apply(arranged$labels, 2, function(codes) table(codes, layout$block))
    expect_equal(ncol(unique(contents, MARGIN = 2)), 1)
  }
  expect_equal(anyDuplicated(t(arranged$labels)), 0)
})

test_that("the difference and the slope are those of a weighted regression with blocks", {
  withr::local_seed(1)
  subjects <- list(curves = matrix(rnorm(24), 2), variances = matrix(rexp(24), 2))
  layout <- list(codes = rep(1:3, 4), block = rep(1:3, c(3, 4, 5)), doses = c(1, 2, 7))
  model <- variance_model(subjects, layout$block)
  slope <- function(x, subset) {
    y <- subjects$curves[2, ]
    coef(lm(y ~ x + factor(layout$block), subset = subset, weights = model$weights[2, ]))[["x"]]
  }
  expect_equal(difference_of(model, layout, NULL)[2], slope(layout$doses[layout$codes], TRUE))
  expect_equal(
    difference_of(model, layout, c(1, 3))[2],
    slope(as.numeric(layout$codes == 1), layout$codes != 2)
  )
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
  expect_match(gsub("\\s+", " ", capture_output(print(falling))), "less alike.* at higher values")
  expect_equal(seeded(compare(plots, ~ I(dose * 10)))$difference, falling$difference / 10)
  table <- do.call(rbind, Map(function(X, ...) data.frame(X, ...), plots, plot = 1:10, mg = dose))
  from_table <- seeded(compare(table, ~ mg, by = "plot", window = c(0, 1, 0, 1)))
  from_hyperframe <- seeded(compare(spatstat.geom::hyperframe(X = plots, mg = dose), ~ mg))
  expect_equal(from_table$deviations, falling$deviations)
  expect_equal(from_hyperframe$deviations, falling$deviations)
  expect_true("dose <= 2" %in% plot_text(plot(falling)))
  expect_warning(compare(mapply(fields_of, 0, 40 * dose^2), ~ dose), "four times")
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
