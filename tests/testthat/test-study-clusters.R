# Clumps of `count` species of very unequal abundance, each with a `trait`.
clumped_species <- function(n, count = 5) {
  species <- c(seq_len(count), sample(count, n - count, TRUE, 1 / seq_len(count)))
  spot <- function() (runif(count)[species] + rnorm(n, sd = 0.15)) %% 1
  data.frame(x = spot(), y = spot(), species = letters[species], trait = rexp(count)[species])
}

unit_square <- c(0, 1, 0, 1)

test_that("each simulation of a trait is the curve of some permutation among the species", {
  # The larger stand has its terms merged by species, and the smaller does not.
  for (n in c(12, 700)) {
    trees <- seeded(clumped_species(n, 4))
    codes <- match(trees$species, letters)
    orders <- all_permutations(4)
    dealt <- lapply(seq_len(ncol(orders)), function(order) {
      replace(trees, "trait", list(trees$trait[orders[, order]][codes]))
    })
    settings <- list(r = 1:12 / 30, mark = "trait", window = unit_square, correction = "isotropic")
    functions <- list("m", "mm", "abs_diff", "moran", function(a, b) a^2 - b, tabled(pmin))
    for (f in functions) {
      for (curve in c("K", "correlation")) {
        found <- seeded(do.call(mark_test, c(settings, list(
          trees, f, 30, transform = "none", curve = curve, savefuns = TRUE, cluster = "species"
        ))))
        wanted <- sapply(dealt, function(trees) {
          own <- do.call(if (curve == "K") mark_k else mark_cor, c(list(trees, f), settings))
          own$obs[own$r %in% found$curves$r]
        })
        gaps <- apply(all_curves(found), 2, function(own) min(colSums(abs(wanted - own))))
        expect_lt(max(gaps), 1e-9)
        expect_gt(ncol(unique(round(found$simulated, 6), MARGIN = 2)), 8)
      }
    }
  }
})

test_that("a label is one cluster in all plots, which are pooled as the data are", {
  plots <- seeded(lapply(c(200, 30, 60), clumped_species, count = 4))
  plots[[2]] <- plots[[2]][plots[[2]]$species %in% c("a", "b"), ]
  with_kinds <- function(kinds) {
    lapply(plots, function(trees) cbind(trees, kind = kinds[match(trees$species, letters)]))
  }
  kinds <- c("p", "p", "q", "r")
  found <- hushed(seeded(mark_test(
    with_kinds(kinds), "equal", 40, r = c(0.1, 0.2), transform = "none", mark = "kind",
    window = unit_square, savefuns = TRUE, cluster = "species"
  )))
  wanted <- apply(all_permutations(4), 2, function(order) {
    dealt <- with_kinds(kinds[order])
    hushed(mark_k(dealt, "equal", c(0.1, 0.2), mark = "kind", window = unit_square))$obs
  })
  expect_lt(max(apply(all_curves(found), 2, function(own) min(colSums(abs(wanted - own))))), 1e-9)
  expect_identical(is.na(found$replicates$p), c(FALSE, TRUE, FALSE))
})

test_that("traits that are drawn at random keep the level, and sorted ones are found", {
  test <- function(trees, ...) {
    mark_test(trees, "gamma", 39, r = 1:3 / 20, mark = "trait", window = unit_square, ...)
  }
  expect_level(seeded(replicate(200, {
    test(clumped_species(150, 12), cluster = "species")$p.value <= 0.05
  })), 0.05)
  trees <- seeded(clumped_species(600, 26))
  expect_message(test(trees), "cluster = \"species\"", class = "marktest_message_cluster")
  trees$trait <- ave(trees$x, trees$species)
  found <- seeded(test(trees, cluster = "species"))
  expect_lte(found$p.value, 0.05)
  expect_lt(found$effect, 0)
  expect_match(printed(found), "permuted among 26 clusters of \"species\"")
  expect_true(glance(found)$exact)
})

test_that("the residuals of a square share their sign", {
  X <- seeded(uniform_pattern(300))
  X$marks <- X$marks + 30 * (X$x > 0.5) * (X$y > 1 / 3)
  squares <- category_codes(floor(X$x / 0.34), floor(X$y / 0.34)) + 1
  found <- hushed(seeded(mark_test(X, nsim = 60, r = 0.3, savefuns = TRUE, cluster = 0.34)))
  crowding <- c(plain_crowding(X, rep(1, 300), 0.3)) / (300 * 299)
  residuals <- X$marks - mean(X$marks)
  wanted <- apply(expand.grid(rep(list(c(-1, 1)), 9)), 1, function(signs) {
    sum(crowding * scale(signs[squares] * residuals)) * sd(X$marks) / mean(X$marks)
  })
  expect_lt(max(vapply(all_curves(found), function(own) min(abs(wanted - own)), 0)), 1e-12)
  expect_equal(found$effect, weighted.mean(residuals, crowding) / mean(X$marks))
  expect_match(printed(summary(found)), "each of 9 squares of side 0.34 shared one random sign")
})

test_that("squares hold the level where deaths are patchy, and random labelling does not", {
  p <- seeded(replicate(100, {
    X <- uniform_pattern(500)
    X$x <- X$x^1.5
    patches <- matrix(rnorm(25, sd = 1.5), 5)[cbind(ceiling(5 * X$x), ceiling(5 * X$y))]
    X$marks <- runif(500) < plogis(patches)
    test <- function(...) mark_test(X, nsim = 39, r = 1:2 / 30, ...)$p.value
    c(test(), suppressWarnings(test(cluster = 0.2), classes = "marktest_warning_trend"))
  }))
  expect_gt(mean(p[1, ] <= 0.05), 0.25)
  expect_lte(mean(p[2, ] <= 0.05), 0.09)
})

test_that("clusters that cannot carry a test are refused, and a plot without deaths left out", {
  trees <- seeded(cbind(clumped_species(90, 3), size = rexp(90), third = 1:3))
  test <- function(mark, ...) mark_test(trees, nsim = 19, mark = mark, window = unit_square, ...)
  expect_refusal(test("size", cluster = 2), "1 cluster, too few")
  expect_refusal(test("size", cluster = 0.5), "4 clusters, too few")
  expect_refusal(test("trait", cluster = "species"), "3 clusters, too few")
  expect_refusal(test("size", f = "gamma", cluster = 0.2), "only if the mark is constant")
  expect_refusal(test("size", cluster = -1), "`cluster` must be")
  expect_refusal(test("size", cluster = 0.2, null = "independent"), "`null` cannot")
  expect_refusal(test("trait", cluster = "species", strata = "third"), "`strata` cannot")
  trees$size[trees$third == 2] <- 0
  expect_warning(found <- test("size", cluster = 0.2, by = "third"), "constant mark: \"2\"")
  expect_identical(found$replicates$used, c(TRUE, FALSE, TRUE))
})
