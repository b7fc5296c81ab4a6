# For each point the values of f from it to all others, and which of them are neighbours.
plain_local <- function(X, values, r) {
  is_near <- spatstat.geom::pairdist(X) <= r
  lapply(seq_len(X$n), function(i) list(values = values[i, -i], is_near = is_near[i, -i]))
}

test_that("statistics, moments and p-values equal those of all sets of neighbours", {
  withr::local_seed(1)
  X <- uniform_pattern(
    11, data.frame(a = rpois(11, 3), b = rexp(11), kind = letters[1 + 1:11 %% 3])
  )
  a <- X$marks$a
  b <- X$marks$b
  kind <- X$marks$kind
  lopsided <- function(a, b) a / (1 + b) - b
  cases <- list(
    list("moran", "a", outer(a - mean(a), a - mean(a)) / var(a)), list("mm", "b", outer(b, b)),
    list("gamma", "a", outer(a, a, "-")^2 / 2), list("abs_diff", "b", abs(outer(b, b, "-"))),
    list("equal", "kind", outer(kind, kind, "==")), list(lopsided, "b", outer(b, b, lopsided)),
    list(type_pair("a", "b"), "kind", outer(kind == "a", kind == "b")),
    list("mm", c("a", "b"), outer(a, b)), list(lopsided, c("a", "b"), outer(a, b, lopsided))
  )
  for (case in cases) {
    wanted <- vapply(plain_local(X, case[[3]], 0.45), FUN.VALUE = numeric(5), function(own) {
      obs <- mean(own$values[own$is_near])
      all <- colMeans(matrix(utils::combn(own$values, sum(own$is_near)), sum(own$is_near)))
      sd <- sqrt(mean((all - mean(all))^2))
      c(obs, mean(all), if (sd > 0) {
        c((obs - mean(all)) / sd, mean(all >= obs - 1e-9), mean(all <= obs + 1e-9))
      } else {
        rep(NA, 3)
      })
    })
    local <- function(alternative) {
      mark_local(
        X, 0.45, case[[1]], 19999, mark = case[[2]], alternative = alternative, exceedances = 2e4
      )
    }
    found <- local("greater")
    expect_equal(unname(t(found[c("obs", "theo", "z")])), wanted[1:3, ])
    expect_equal(is.na(found$p), is.na(wanted[4, ]))
    expect_lt(
      max(abs(found$p - wanted[4, ]), abs(local("less")$p - wanted[5, ]), na.rm = TRUE), 0.015
    )
    both <- pmin(1, 2 * wanted[4, ], 2 * wanted[5, ])
    expect_lt(max(abs(local("two.sided")$p - both), na.rm = TRUE), 0.03)
  }
})

test_that("the statistic is spdep's local Moran", {
  skip_if_not_installed("spdep")
  X <- dataset("spruces")
  neighbours <- spdep::nb2listw(spdep::dnearneigh(cbind(X$x, X$y), 0, 7.05))
  theirs <- spdep::localmoran(X$marks, neighbours)[, c(1, 2, 4)]
  # Its variance has the divisor n.
  theirs[, 1:2] <- theirs[, 1:2] * (X$n - 1) / X$n
  ours <- suppressWarnings(mark_local(X, 7.05, nsim = 99))
  expect_equal(as.matrix(ours[c("obs", "theo", "z")]), theirs, ignore_attr = TRUE)
})

test_that("the level holds, also for a point with an extreme mark, and a patch is found", {
  withr::local_seed(2)
  p <- replicate(150, {
    X <- uniform_pattern(100, c(50, rexp(99)))
    suppressWarnings(mark_local(X, 0.2, nsim = 199))$p[1:2]
  })
  expect_level(stats::na.omit(p[1, ]) <= 0.2, 0.2)
  expect_level(stats::na.omit(p[2, ]) <= 0.2, 0.2)
  X <- uniform_pattern(1500)
  from_centre <- sqrt((X$x - 0.5)^2 + (X$y - 0.5)^2)
  found <- mark_local(remark(X, rnorm(1500) + 2 * (from_centre < 0.12)), 0.05)
  is_flagged <- found$p_adj <= 0.05
  expect_gt(mean(is_flagged[from_centre < 0.1]), 0.9)
  expect_lt(mean(is_flagged[from_centre > 0.17], na.rm = TRUE), 0.01)
  expect_gt(mean(found$direction[from_centre < 0.1] == "above"), 0.9)
})

test_that("rows keep their order and names, with a reason where there is no test", {
  withr::local_seed(3)
  trees <- data.frame(x = c(runif(399), 2), y = runif(400), size = rexp(400), plot = c("b", "a"))
  rownames(trees) <- paste0("tree", 400:1)
  trees$size[7] <- NA
  local <- function(X, ...) {
    seeded(suppressMessages(mark_local(X, 0.2, ..., nsim = 999, adjust = "none", na_rm = TRUE)))
  }
  found <- local(trees, by = "plot")
  expect_equal(rownames(found), rownames(trees))
  expect_equal(as.list(found)[1:3], list(sample = trees$plot, x = trees$x, y = trees$y))
  expect_equal(found$reason[c(1, 7, 400)], c(NA, "dropped from the input", "no neighbour"))
  expect_equal(which(is.na(found$p)), c(7, 400))
  apart <- local(split(trees[1:3], trees$plot))
  expect_equal(apart$p, found$p[order(trees$plot)])
  expect_equal(local(trees[trees$plot == "b", 1:3])$z, found$z[trees$plot == "b"])
  withr::local_options(marktest.threads = 1, marktest.simd = FALSE)
  expect_identical(local(trees, by = "plot"), found)
})

test_that("questions with no answer are refused", {
  X <- dataset("spruces")
  expect_refusal(mark_local(X), "`r` is missing")
  expect_refusal(mark_local(X, 1:2), "`r` must be one")
  expect_refusal(mark_local(X, 0.01), "No point has a neighbour")
  expect_refusal(mark_local(X, 1000), "smaller `r`")
  expect_refusal(mark_local(X, 5, "m"), "neighbour's mark")
  expect_refusal(mark_local(X, 5, function(a, b) a^2), "neighbour's mark")
  expect_refusal(mark_local(remark(X, 1), 5), "constant")
  expect_warning(mark_local(X, 5, nsim = 19), "at least 39")
})

test_that("by default points at the floor go on until the adjustment is decided", {
  withr::local_seed(4)
  X <- uniform_pattern(20000, rnorm(20000))
  expect_no_warning(mark_local(X, 0.012, nsim = 999))
  in_patch <- rank((X$x - 0.5)^2 + (X$y - 0.5)^2) <= 30
  X$marks <- X$marks + 3 * in_patch
  expect_warning(fixed <- seeded(mark_local(X, 0.012, nsim = 9999)), "Leave `nsim` out")
  expect_equal(glance(fixed)$significant, 0)
  found <- seeded(mark_local(X, 0.012))
  expect_gt(mean(found$p_adj[in_patch] <= 0.05), 0.6)
  expect_lte(sum(found$p_adj[!in_patch] <= 0.05, na.rm = TRUE), 10)
  above_floor <- which(fixed$p > 2e-4)
  expect_identical(found$p[above_floor], fixed$p[above_floor])
})

test_that("strata are tested apart, and covariates as residuals", {
  X <- dataset("longleaf")
  side <- replace(X$x > 100, 1:2, "rare")
  found <- mark_local(X, 10, nsim = 999, strata = side)
  apart <- mark_local(X[side == "TRUE"], 10, nsim = 999)
  columns <- c("neighbours", "obs", "z", "cluster")
  expect_equal(tidy(found)[side == "TRUE", columns], tidy(apart)[columns], ignore_attr = TRUE)
  expect_match(found$reason[1:2], "stratum")
  expect_warning(
    adjusted <- mark_local(X, 10, nsim = 999, covariates = ~ poly(x, y, degree = 2)), "spread"
  )
  rests <- residuals(lm(X$marks ~ poly(X$x, X$y, degree = 2)))
  expect_equal(tidy(adjusted)[columns], tidy(mark_local(remark(X, rests), 10, nsim = 999))[columns])
  expect_equal(adjusted$value, X$marks)
})

test_that("the running sums of a product give the p-values of the same function spelled out", {
  for (n in c(25, 400)) {
    X <- seeded(uniform_pattern(n))
    p_of <- function(f) seeded(hushed(mark_local(X, 0.25, f, nsim = 499)))$p
    expect_identical(p_of("mm"), p_of(function(a, b) a * b))
  }
})
