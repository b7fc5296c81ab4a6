focal_stand <- function(n) {
  X <- uniform_pattern(n)
  list(X = X, is_focal = runif(n) < 0.8 & X$x < 0.9, w = rexp(n) * (runif(n) < 0.7))
}

test_that("the curve of focal points is the one defined", {
  r <- c(0.02, 0.05, 0.12)
  # Over 512 focal points are numbered in another way.
  for (n in c(40, 900)) {
    stand <- seeded(focal_stand(n))
    X <- stand$X
    focal <- stand$is_focal
    marks <- replace(X$marks, !focal, NA)
    for (correction in c("translate", "isotropic", "none")) {
      crowding <- plain_crowding(X, stand$w, r, correction)[focal, ] /
        sum(sum(stand$w) - stand$w[focal])
      found <- mark_k(
        remark(X, marks), r = r, correction = correction, among = focal, neighbours = stand$w
      )
      expect_equal(found$obs, colSums(marks[focal] * crowding) / mean(marks[focal]))
      expect_equal(found$theo, colSums(crowding))
    }
  }
})

test_that("with every point focal and no weights, curves and tests are the plain ones", {
  X <- seeded(uniform_pattern(600))
  all <- rep(TRUE, 600)
  expect_equal(mark_k(X, among = all)$obs, mark_k(X)$obs)
  expect_equal(mark_cor(X, neighbours = 3 * all)$obs, mark_cor(X, "m")$obs)
  apart <- spatstat.geom::pairdist(X, periodic = TRUE)
  expect_equal(mark_k(X, among = all, distances = apart)$obs, mark_k(X, distances = apart)$obs)
  expect_equal(
    seeded(mark_test(X, nsim = 39, among = all))$deviations,
    seeded(mark_test(X, nsim = 39))$deviations
  )
  plots <- list(X, seeded(uniform_pattern(50), 2))
  plots <- lapply(plots, function(X) remark(X, data.frame(size = X$marks, is_in = TRUE)))
  expect_equal(mark_k(plots, among = "is_in", mark = "size")$obs, mark_k(plots, mark = "size")$obs)
})

test_that("only focal marks move, and a dropped focal point is still a neighbour", {
  stand <- seeded(focal_stand(60))
  X <- stand$X
  focal <- which(stand$is_focal)
  orders <- seeded(replicate(3, sample(length(focal))))
  found <- hushed(mark_test(
    X, r = 0.2, transform = "none", permutations = orders, savefuns = TRUE, among = stand$is_focal,
    neighbours = stand$w
  ))
  crowding <- plain_crowding(X, stand$w, 0.2)[focal]
  marks <- X$marks[focal]
  expect_equal(
    c(found$simulated) / found$curves$theo,
    apply(orders, 2, function(order) weighted.mean(marks[order], crowding)) / mean(marks)
  )
  expect_equal(found$effect, weighted.mean(marks, crowding) / mean(marks) - 1)

  gappy <- remark(X, replace(X$marks, 1:5, NA))
  expect_equal(
    hushed(mark_k(gappy, neighbours = stand$w, na_rm = TRUE))$obs,
    mark_k(X, neighbours = stand$w, among = seq_len(60) > 5)$obs
  )
})

test_that("it finds seedlings that die beside adults, and says who was set against whom", {
  trees <- seeded({
    trees <- data.frame(x = runif(900), y = runif(900), is_young = seq_len(900) > 100)
    trees$area <- rexp(900) * !trees$is_young
    shade <- (as.matrix(dist(trees[1:2])) < 0.05) %*% trees$area
    cbind(trees, dead = ifelse(trees$is_young, runif(900) < plogis(shade - 1), NA))
  })
  found <- seeded(mark_test(
    trees, nsim = 199, mark = "dead", window = c(0, 1, 0, 1), among = "is_young",
    neighbours = "area"
  ))
  expect_lte(found$p.value, 0.01)
  expect_match(
    printed(found), "Focal points with close neighbours .by area. have dead = TRUE more"
  )
  expect_match(printed(summary(found)), "100 of all 900 points as fixed neighbours, weighted by")
})

test_that("unusable focal points and weights are refused", {
  X <- seeded(uniform_pattern(30))
  all <- rep(TRUE, 30)
  expect_refusal(mark_test(X, among = !all), "`among` picks 0 points")
  expect_refusal(mark_test(X, neighbours = c(-1, rep(1, 29))), "`neighbours` has 1 weight")
  expect_refusal(mark_test(X, neighbours = c(NA, rep(1, 29))), "Give 0")
  expect_refusal(mark_test(X, neighbours = !all), "gives no weight")
  expect_refusal(mark_test(X, neighbours = rep("a", 30)), "TRUE or FALSE, or a weight")
  expect_refusal(mark_test(X, "mm", among = all), "`among` is for f = \"m\"")
  expect_refusal(mark_test(X, among = all, scaling = "exact"), "`scaling` cannot")
  expect_refusal(mark_test(X, among = all, tolerance = 0.1), "`tolerance` cannot")
  expect_refusal(mark_test(X, among = all, null = "independent"), "`null` cannot")
  expect_refusal(mark_cor(X, among = all, conf = 0.9), "`conf` cannot")
})
