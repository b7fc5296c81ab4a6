test_that("the mean and variance of each count are those of all relabellings", {
  withr::local_seed(1)
  types <- c("a", "a", "b", "c", "b", "a", "b")
  orders <- as.matrix(expand.grid(rep(list(c("a", "b", "c")), 7), stringsAsFactors = FALSE))
  X <- uniform_pattern(7, factor(types))
  weights <- (spatstat.geom::pairdist(X) <= 0.6) * spatstat.explore::edge.Trans(X) * (1 - diag(7))
  for (strata in list(NULL, c(1, 1, 1, 1, 2, 2, 2))) {
    held <- function(labels) sort(paste(labels, strata))
    is_kept <- apply(orders, 1, function(labels) all(held(labels) == held(types)))
    found <- suppressWarnings(suppressMessages(mark_types(X, 0, r = 0.6, strata = strata)))
    for (row in which(!is.na(found$p))) {
      count <- function(labels) sum(weights[labels == found$from[row], labels == found$to[row]])
      counts <- apply(orders[is_kept, ], 1, count)
      expect_equal(
        found$z[row], (count(types) - mean(counts)) / sqrt(mean(counts^2) - mean(counts)^2)
      )
      expect_equal(found$effect[row], log2(count(types) / mean(counts)))
    }
    expect_equal(sum(!is.na(found$p)), 5)
  }
})

test_that("with rare types the level holds, and what permutations find is found", {
  withr::local_seed(2)
  X <- uniform_pattern(800, factor(rep(1:8, c(400, 250, 100, 30, 10, 5, 3, 2))))
  nulls <- replicate(150, mark_types(remark(X, sample(X$marks)), 0, r = 2^(0:3) / 100), FALSE)
  expect_lte(sum(vapply(nulls, function(found) glance(found)$significant > 0, NA)), 12)
  expect_lt(mean(unlist(lapply(nulls, `[[`, "p")) <= 0.01), 0.015)
  X$x[751:780] <- (X$x[651:680] + 0.005) %% 1
  X$y[751:780] <- X$y[651:680]
  for (nsim in c(0, 199)) {
    found <- subset(mark_types(X, nsim, rinterval = c(0, 0.05)), p_adj <= 0.05)
    expect_true("3 4" %in% paste(found$from, found$to)[found$effect > 1])
  }
  expect_false(glance(nulls[[1]])$exact)
  expect_refusal(mark_types(X, 0, curve = "correlation"), "`curve`.*nsim = 0")
})

test_that("pairs, adjust and pool choose the family", {
  withr::local_seed(3)
  plots <- replicate(2, uniform_pattern(300, factor(sample(letters[1:4], 300, TRUE))), FALSE)
  run <- function(X, ...) seeded(mark_types(X, 99, r = 1:5 / 40, ...))
  all <- run(plots[[1]])
  named <- run(plots[[1]], pairs = data.frame(c("b", "c", "e"), "a"), adjust = "holm")
  expect_equal(named$p, c(all$p[2:3], NA))
  expect_equal(named$p_adj, stats::p.adjust(named$p, "holm"))
  each <- run(plots, pool = FALSE)
  expect_equal(tidy(each)[each$pattern == "1", -1], tidy(all))
  curve <- suppressMessages(mark_k(plots[[1]], type_pair("a", "b"), all$r[2]))
  expect_equal(all$effect[2], log2(curve$obs / curve$theo))
  ranked <- run(dataset("lansing"), measure = "rank")
  expect_true(all(ranked$p_adj >= ranked$p))
})
