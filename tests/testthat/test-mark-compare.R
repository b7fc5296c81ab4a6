# Marks that follow a wave of this strength, which has a random direction.
waved <- function(n, strength = 1) {
  X <- uniform_pattern(n)
  angle <- runif(2, 0, 2 * pi)
  remark(
    X, 10 + rnorm(n) + strength * sin(15 * (X$x * cos(angle[1]) + X$y * sin(angle[1])) + angle[2])
  )
}
distances <- 3:10 / 50

test_that("the contrast is Welch's, of each pattern's own curve, over all arrangements", {
  withr::local_seed(1)
  patterns <- lapply(c(60, 70, 80, 90, 100, 110, 120, 130), waved)
  own <- vapply(
    patterns, function(X) with(mark_k(X, "gamma", distances), obs / theo - 1), distances
  )
  score <- function(group) {
    apply(
      own, 1, function(values) qnorm(oneway.test(values ~ group)$p.value / 2, lower.tail = FALSE)
    )
  }
  group <- factor(c("b", "a", "a", "b", "a", "b", "b", "a"), c("b", "a"))
  result <- mark_compare(patterns, group, "gamma", r = distances)
  signs <- sign(rowMeans(own[, group == "b"]) - rowMeans(own[, group == "a"]))
  expect_equal(result$curves$obs, signs * score(group))
  expect_equal(unname(result$subject_curves), own)
  expect_equal(result$group_curves[, "a"], rowMeans(own[, group == "a"]))
  all <- apply(utils::combn(8, 4), 2, function(chosen) max(score(1:8 %in% chosen)))
  expect_equal(sort(result$deviations), sort(all))
  expect_equal(result$p.value, mean(all >= max(score(group)) - 1e-9))
  expect_equal(leaves_band(result), result$p.value <= 0.05)

  three <- c(1, 1, 1, 2, 2, 2, 3, 3)
  result <- mark_compare(patterns, three, "gamma", r = distances)
  expect_equal(result$curves$obs, score(three))
  expect_length(result$deviations, 560)
  expect_equal(as.vector(table(result$deviations)), rep(2, 280))
})

test_that("lists, hyperframes and tables give the same test, and subjects are pooled", {
  withr::local_seed(2)
  patterns <- stats::setNames(lapply(rep(60, 16), waved), letters[1:16])
  labels <- data.frame(treated = rep(c(TRUE, FALSE), each = 8), site = rep(1:8, each = 2))
  compare <- function(...) seeded(mark_compare(..., f = "moran", r = distances, nsim = 99))
  wanted <- compare(patterns, labels$treated, subject = labels$site)
  expect_equal(wanted$groups$patterns, c(8, 8))
  pooled <- mark_k(patterns[1:2], "moran", distances)
  expect_equal(wanted$subject_curves[, 1], (pooled$obs - pooled$theo) / (-60 * pooled$theo))
  frame <- spatstat.geom::hyperframe(
    points = patterns, treated = labels$treated, site = labels$site
  )
  table <- do.call(rbind, lapply(1:16, function(i) {
    data.frame(patterns[[i]], plot = letters[i], labels[i, ], row.names = NULL)
  }))
  others <- list(
    compare(frame, "treated", subject = "site"),
    compare(patterns, rev(stats::setNames(labels$treated, letters[1:16])), subject = labels$site),
    compare(table, "treated", subject = "site", by = "plot", window = c(0, 1, 0, 1)),
    compare(table[1:4], table$treated, subject = labels$site, by = "plot", window = c(0, 1, 0, 1))
  )
  for (other in others) {
    expect_equal(other$deviations, wanted$deviations)
  }
  both <- mark_compare(patterns, labels$treated, c("m", "gamma"), curve = "correlation", bw = 0.03)
  expect_named(both$tests, c("m", "gamma"))
  first <- mark_cor(patterns[[1]], "gamma", both$tests$gamma$curves$r, 0.03)
  expect_equal(both$tests$gamma$subject_curves[, 1], first$obs - 1)
})

test_that("the level holds for unlike sizes and for unlike subjects, and a difference is found", {
  withr::local_seed(3)
  p_of <- function(patterns, group, ...) {
    mark_compare(patterns, group, "gamma", r = distances, nsim = 99, ...)$p.value
  }
  eight <- rep(1:2, each = 8)
  expect_level(replicate(150, p_of(lapply(c(80, 300)[eight], waved), eight)) <= 0.1, 0.1)
  p <- replicate(60, {
    patterns <- Map(waved, 80, rep(runif(8, 0, 3), each = 3))
    group <- rep(1:2, each = 12)
    c(p_of(patterns, group, subject = rep(1:8, each = 3)), p_of(patterns, group))
  })
  expect_level(p[1, ] <= 0.1, 0.1, has_ties = TRUE)
  expect_gt(mean(p[2, ] <= 0.1), 0.25)
  expect_gt(mean(replicate(20, p_of(Map(waved, 150, c(0.5, 1.5)[eight]), eight)) <= 0.05), 0.8)
})

test_that("designs that cannot answer are refused or warned of", {
  patterns <- seeded(lapply(rep(50, 6), waved))
  group <- rep(1:2, 3)
  expect_warning(result <- mark_compare(patterns, group), "smallest possible p-value is 0.1")
  expect_gte(result$p.value, 0.1)
  expect_no_warning(mark_compare(patterns, group, alternative = "less"))
  expect_refusal(mark_compare(patterns), "`group` is missing")
  expect_refusal(mark_compare(patterns[[1]], group), "one pattern")
  expect_refusal(mark_compare(patterns, 1:2), "each of the 6 patterns")
  expect_refusal(mark_compare(patterns, c(1, 1, 1, 1, 1, 2)), "at least two patterns")
  expect_refusal(mark_compare(patterns, c(NA, group[-1])), "missing")
  expect_refusal(mark_compare(patterns, group, subject = c(1, 1, 2, 3, 4, 5)), "one group")
  expect_refusal(mark_compare(patterns, rep(1:3, 2), alternative = "less"), "two.sided")
  expect_refusal(mark_compare(patterns, "marks", mark = "marks"), "same for all points")
  expect_refusal(mark_compare(patterns, group, r = 1:2 / 1e9), "No pair")
})
