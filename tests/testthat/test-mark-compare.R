# Marks that follow a wave of this strength, which has a random direction.
waved <- function(n, strength = 1) {
  X <- uniform_pattern(n)
  angle <- runif(2, 0, 2 * pi)
  remark(
    X, 10 + rnorm(n) + strength * sin(15 * (X$x * cos(angle[1]) + X$y * sin(angle[1])) + angle[2])
  )
}
distances <- 3:10 / 50

test_that("the contrast is that of each pattern's weighted curve, over all arrangements", {
  withr::local_seed(1)
  patterns <- lapply(c(60, 70, 80, 90, 100, 110, 120, 130), waved)
  moments <- lapply(patterns, mark_moments, "gamma", distances)
  excess <- vapply(moments, function(m) m$obs / m$theo - 1, distances)
  variances <- vapply(moments, function(m) (m$sd / m$theo)^2, distances)
  score <- function(group) {
    vapply(
      seq_along(distances), function(i) plain_contrast(excess[i, ], variances[i, ], group)[1], 0
    )
  }
  group <- factor(c("b", "a", "a", "b", "a", "b", "b", "a"), c("b", "a"))
  result <- mark_compare(patterns, group, "gamma", r = distances)
  expect_equal(result$curves$obs, score(group == "b"))
  expect_equal(unname(result$subject_curves), excess)
  expect_equal(result$group_curves[, "a"], rowMeans(excess[, group == "a"]))
  all <- apply(utils::combn(8, 4), 2, function(chosen) max(abs(score(1:8 %in% chosen))))
  expect_equal(sort(result$deviations), sort(all))
  expect_equal(result$p.value, mean(all >= max(abs(score(group == "b"))) - 1e-9))
  expect_equal(leaves_band(result), result$p.value <= 0.05)

  three <- c(1, 1, 1, 2, 2, 2, 3, 3)
  result <- mark_compare(patterns, three, "gamma", r = distances)
  of_two <- function(first, second) abs(score(c(1, 0)[match(three, c(first, second))]))
  expect_equal(result$curves$obs, pmax(of_two(1, 2), of_two(1, 3), of_two(2, 3)))
  expect_length(result$deviations, 560)
  expect_equal(as.vector(table(result$deviations)), rep(2, 280))
  expect_equal(c(result$alternative, glance(result)$alternative), rep("two.sided", 2))
  expect_no_match(capture_output(print(result)), "one-sided")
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
  expect_level(replicate(200, p_of(lapply(c(80, 300)[eight], waved), eight)) <= 0.1, 0.1)
  p <- replicate(200, {
    patterns <- Map(waved, 80, rep(runif(8, 0, 3), each = 3))
    group <- rep(1:2, each = 12)
    c(p_of(patterns, group, subject = rep(1:8, each = 3)), p_of(patterns, group))
  })
  expect_level(p[1, ] <= 0.1, 0.1, is_cautious = TRUE)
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

test_that("the variance of a pattern's correlation function is that of all permutations", {
  X <- seeded(uniform_pattern(7))
  r <- c(0.3, 0.5)
  every <- mark_test(
    X, "mm", r = r, curve = "correlation", bw = 0.1, permutations = all_permutations(7),
    savefuns = TRUE
  )$simulated
  given <- with_values(shared_defaults, list(r = r, curve = "correlation", bw = 0.1))
  study <- read_study(X, given, check_mark_functions("mm"))
  curve <- engine_observe_each(study_record(study), list())$each[[1]]$curves[[1]]
  expect_equal(curve$sd, apply(every, 1, sd), tolerance = 0.03)
  products <- outer(X$marks, X$marks)
  expect_equal(curve$variance_of_f, mean_over_pairs(products^2) / mean_over_pairs(products)^2 - 1)
})

test_that("a difference in abundance is no difference in arrangement", {
  withr::local_seed(4)
  cells <- function(count, n = 300) uniform_pattern(n, rep(c("T", "other"), c(count, n - count)))
  group <- rep(1:2, each = 8)
  compare <- function(counts) {
    mark_compare(lapply(counts[group], cells), group, type_pair("T", "T"), nsim = 39, r = 1:20 / 80)
  }
  expect_lte(sum(replicate(60, compare(c(8, 40))$p.value) <= 0.05), 8)
  expect_warning(result <- compare(c(2, 40)), "group \"1\" has too few .* cannot reject")
  expect_equal(result$p.value, 1)
  expect_no_warning(result <- compare(c(4, 4)))
  expect_gt(max(abs(result$curves$obs)), 0)
})

test_that("a rejection that spacing or the marks' mean explains gets a warning, and no other", {
  withr::local_seed(5)
  # One field, on points that lie in clusters of this size.
  plots <- function(size, strength = 2, mean = 0) {
    lapply(1:8, function(i) {
      at <- (matrix(runif(40), 20)[rep(1:20, 10), ] + runif(400, 0, size)) %% 1
      values <- 10 + mean + rnorm(200) + strength * sin(25 * at[, 1] + i)
      spatstat.geom::ppp(at[, 1], at[, 2], marks = values)
    })
  }
  plain <- plots(1)
  compare <- function(others, f, ...) {
    mark_compare(c(plain, others), rep(1:2, each = 8), f, r = 1:10 / 50, nsim = 199, ...)$p.value
  }
  crowded <- plots(0.04)
  expect_warning(compare(crowded, "moran"), class = "marktest_warning_spacing")
  expect_no_warning(p <- compare(crowded, "moran", curve = "correlation", bw = 0.01))
  expect_gt(p, 0.05)
  expect_no_warning(p <- compare(plots(0.04, strength = 0), "moran"))
  expect_lt(p, 0.05)
  shifted <- plots(1, mean = 40)
  expect_warning(compare(shifted, "mm"), "vary about their mean")
  expect_no_warning(compare(shifted, "moran"))
})

test_that("a few variable subjects beside many uniform ones keep the level", {
  withr::local_seed(6)
  group <- rep(1:2, c(6, 18))
  p <- replicate(200, {
    strengths <- sqrt(2 / (0.6 - c(0.35, 0.03)[group] * runif(24, -1, 1)) - 2)
    mark_compare(Map(waved, 100, strengths), group, "moran", r = 0.08 + 0:1 / 50, nsim = 39)$p.value
  })
  expect_level(p <= 0.1, 0.1)
})

test_that("the scores are the same on every instruction set and any number of threads", {
  patterns <- seeded(lapply(rep(60, 12), waved))
  compare <- function(...) {
    withr::with_options(list(...), seeded(mark_compare(patterns, rep(1:3, 4), "moran", nsim = 99)))
  }
  wanted <- compare(marktest.threads = 1)$deviations
  expect_identical(compare(marktest.threads = 2)$deviations, wanted)
  expect_identical(compare(marktest.simd = FALSE)$deviations, wanted)
})

test_that("an nsim that cannot fit is refused by its name", {
  skip_on_os(c("windows", "mac", "solaris"))
  patterns <- seeded(lapply(rep(20, 40), waved))
  expect_refusal(
    mark_compare(patterns, rep(1:2, 20), nsim = 1e7, r = 1:5000 / 2e4), "Reduce `nsim`"
  )
})

test_that("each function of a combined comparison has the curves that it has alone", {
  # With two types, all these functions code the points alike.
  patterns <- seeded(lapply(rep(60, 8), function(n) {
    spatstat.geom::setmarks(waved(n), gl(2, 1, n, c("a", "b")))
  }))
  functions <- list(
    same = "equal", aa = type_pair("a", "a"), ab = type_pair("a", "b"), bb = type_pair("b", "b")
  )
  compare <- function(f) mark_compare(patterns, rep(1:2, 4), f, r = 1:4 / 10)
  alone <- lapply(functions, function(f) compare(f)$subject_curves)
  for (order in list(1:4, 4:1, c(3, 1))) {
    together <- unname(parts_of(compare(functions[order])))
    expect_equal(lapply(together, `[[`, "subject_curves"), unname(alone[order]))
  }
})
