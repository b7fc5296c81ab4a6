# Nine plots with 60 cells of type T at random, and a tenth with only two, side by side.
lopsided_plots <- function() {
  cells <- data.frame(x = stats::runif(1500), y = stats::runif(1500), plot = rep(1:10, each = 150))
  cells$type <- ifelse(stats::runif(1500) < 0.4 & cells$plot < 10, "T", c("U", "V", "V"))
  cells[1499:1500, c("x", "y", "type")] <- list(0.5, c(0.5, 0.501), "T")
  cells
}

# The sum over all plots of f over the close pairs, and the sum of its expectations.
summed_pairs <- function(cells, f, r) {
  rowSums(sapply(split(cells, cells$plot), function(plot) {
    is_pair <- diag(nrow(plot)) == 0
    is_near <- as.matrix(stats::dist(plot[c("x", "y")]))[is_pair] <= r
    values <- outer(plot$type, plot$type, f)[is_pair]
    c(observed = sum(values[is_near]), expected = mean(values) * sum(is_near))
  }))
}

test_that("types are pooled as the sum of observed over the sum of expected pairs", {
  withr::local_seed(1)
  cells <- lopsided_plots()
  pooled <- function(method, ..., r = 0.03) {
    suppressMessages(method(
      cells, ..., r = r, mark = "type", by = "plot", window = c(0, 1, 0, 1), correction = "none"
    ))
  }
  cases <- list(
    list(type_pair("T", "T"), function(a, b) a == "T" & b == "T"),
    list(type_pair("T", "U"), function(a, b) a == "T" & b == "U"),
    list(type_pair("T"), function(a, b) a == "T"), list("equal", `==`)
  )
  ratios <- vapply(cases, FUN.VALUE = 0, function(case) {
    sums <- summed_pairs(cells, case[[2]], 0.03)
    ratio <- sums[["observed"]] / sums[["expected"]]
    expect_equal(pooled(mark_test, case[[1]], 19)$effect + 1, ratio)
    expect_equal(with(pooled(mark_k, case[[1]]), obs / theo), ratio)
    ratio
  })
  for (options in list(list(nsim = 0), list(nsim = 19), list(nsim = 19, scaling = "exact"))) {
    expect_equal(do.call(pooled, c(mark_types, options))$effect[1:2], log2(ratios[1:2]))
  }
  both <- type_pair("T", "T")
  test <- pooled(mark_test, both, 999, savefuns = TRUE, transform = "none")
  expect_equal(sum(test$replicates$weight), 1)
  expect_lt(test$replicates$weight[10], 1e-4)
  expect_equal(pooled(mark_moments, both)$sd, stats::sd(test$simulated), tolerance = 0.1)
  expect_lt(abs(pooled(mark_test, type_contrast("T", "V"), 19)$effect), 0.6)

  near <- lapply(c(TRUE, FALSE), function(is) pooled(mark_cor, both, bw = 0.01, normalise = is))
  expect_equal(near[[1]]$theo, 1)
  expect_equal(near[[1]]$obs, near[[2]]$obs / near[[2]]$theo)
  by_pairs <- pooled(mark_types, 19, curve = "correlation", bw = 0.01)
  expect_equal(by_pairs$effect[1], log2(near[[1]]$obs))
  band <- pooled(mark_cor, both, bw = 0.01, conf = 0.95)
  expect_true(band$lo > 0.5 && band$lo < band$obs && band$hi < 1.5)
})

test_that("a pattern of sparse numbers decides no pooled curve, and ordinary ones count alike", {
  withr::local_seed(2)
  cells <- lopsided_plots()
  cells$dense <- stats::rlnorm(1500)
  cells$sparse <- cells$dense * (cells$type == "T")
  cells$faint <- cells$sparse + stats::runif(1500, 0, 1e-3)
  pooled <- function(method, ..., data = cells) {
    suppressMessages(method(data, ..., r = 0.03, by = "plot", window = c(0, 1, 0, 1)))
  }
  for (f in c("m", "mm", "gamma", "abs_diff", "moran")) {
    expect_equal(pooled(mark_test, f, 19, mark = "dense")$replicates$weight, rep(0.1, 10))
  }
  for (f in list("mm", "moran", function(a, b) pmin(a, b))) {
    for (mark in c("sparse", "faint")) {
      others <- pooled(mark_test, f, 19, mark = mark, data = cells[cells$plot < 10, ])
      expect_warning(all <- pooled(mark_test, f, 19, mark = mark), "In \"10\" far fewer")
      expect_lt(abs(all$effect - others$effect), 0.25)
    }
  }
  carried <- sapply(split(cells$sparse, cells$plot), function(marks) {
    mean_over_pairs(outer(marks, marks))^2 / mean_over_pairs(outer(marks, marks)^2)
  })
  weights <- unname(c(rep(1, 9), carried[10] / mean(carried)))
  test <- suppressWarnings(pooled(mark_test, "mm", 19, mark = "sparse"))
  expect_equal(test$replicates$weight, weights / sum(weights))
  own <- sapply(test$replicate_curves, function(curve) curve$obs)
  expect_warning(curve <- pooled(mark_k, "mm", mark = "sparse"), class = "marktest_warning_sparse")
  expect_equal(curve$obs, stats::weighted.mean(own, weights))
})
