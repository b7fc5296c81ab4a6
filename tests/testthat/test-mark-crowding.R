crowded_stand <- function() {
  withr::with_seed(1, {
    species <- c(sample(c("ash", "oak", "elm"), 1500, TRUE, c(5, 3, 1)), "yew", rep("fir", 9))
    trees <- data.frame(
      x = runif(1510, 0, 100), y = runif(1510, 0, 100), species, dbh = rlnorm(1510)
    )
    trees[species == "fir", 1:2] <- runif(18, 1, 9)
    ashes <- (as.matrix(dist(trees[1:2])) < 3) %*% (species == "ash")
    trees$dead <- runif(1510) < plogis(-1.5 - log(trees$dbh) + (species == "ash") * (ashes - 3))
    trees$growth <- ifelse(trees$dead, NA, rnorm(1510, 1 + 9 * (species == "elm")))
    cbind(trees, stand = c(1 + (trees$x[1:1500] > 60), rep(1, 10)))
  })
}
plot_window <- c(0, 100, 0, 100)

test_that("each row is the mark_test() of its type", {
  trees <- crowded_stand()
  designs <- list(
    list(mark = "dead", covariates = ~ log(dbh), cluster = 15),
    list(mark = "dead", cluster = FALSE),
    list(mark = "growth", na_rm = TRUE, cluster = 15, by = "stand", correction = "isotropic"),
    list(mark = "dbh", cluster = 15, distances = "nearest", window = NULL)
  )
  for (design in designs) {
    shared <- with_values(list(trees, nsim = 99, r = 1:5, window = plot_window), design)
    found <- hushed(seeded(do.call(mark_crowding, c(shared, neighbours = "dbh"))))
    for (row in which(found$type %in% c("ash", "elm", "oak"))) {
      is_own <- trees$species == found$type[row]
      weights <- trees$dbh * (is_own == (found$of[row] == "own"))
      alone <- hushed(
        seeded(do.call(mark_test, c(shared, list(among = is_own, neighbours = weights))))
      )
      expect_equal(
        unlist(found[row, c("n", "r", "z", "effect", "p")], use.names = FALSE),
        c(alone$settings$n, unname(alone$peak), alone$effect, alone$p.value)
      )
    }
    expect_identical(sign(found$effect), sign(found$z))
    expect_equal(found$p_adj, p.adjust(found$p, "BH"))
  }
})

test_that("the defaults find the planted effect, and say why other types have no test", {
  trees <- crowded_stand()
  found <- seeded(mark_crowding(trees, "dead", covariates = ~ log(dbh), window = plot_window))
  expect_identical(crowding_keys(found[are_found(found), ]), "own ash")
  expect_identical(found$direction[1], "above")
  expect_equal(attr(found, "bands")$r, 1:25 / 5)
  expect_identical(unique(found$reason[found$type == "yew"]), "too few points")
  expect_identical(unique(found$reason[found$type == "fir"]), "it is in too few clusters")
  expect_match(printed(found), "squares of side 15 shared one random sign")
  expect_match(printed(summary(found)), "once against its own type and once against the others")
  expect_false(glance(found)$exact)

  figure <- crowding_figure(found, NULL, 8, read_looks(TRUE))
  layers <- lapply(
    figure$panels, function(panel) setNames(panel$layers, field_of(panel$layers, "style"))
  )
  expect_equal(unlist(layers[[1]]$own$data, use.names = FALSE), found$effect[2:1])
  expect_equal(range(layers[[2]]$own$data$y), c(0, 100 / 3))
  expect_equal(range(layers[[2]]$other$data$y), c(0, 0))
  expect_true("ash" %in% plot_text(plot(found)))
})

test_that("what no type can use is an error", {
  trees <- crowded_stand()
  test <- function(...) mark_crowding(trees, "dead", nsim = 19, ...)
  expect_refusal(test(covariates = ~ log(dbh - dbh), window = plot_window), "finite")
  expect_refusal(test(distances = "nearest"), "Give the side of the squares")
  expect_refusal(test(neighbours = -trees$dbh), "`neighbours`")
  trees$tag <- "a"
  expect_refusal(test(), "`type` must name")
  expect_warning(test(type = "species", cluster = 100, window = plot_window), "No type could be")
})

test_that("a finding that rests on a trend across the plot gets a warning, and no other", {
  withr::local_seed(4)
  trees <- data.frame(x = 200 * sqrt(runif(3000)), y = runif(3000, 0, 200))
  test <- function(risk, ...) {
    seeded(mark_test(
      trees, "m", 199, r = 1:2 * 3, mark = seeded(runif(3000) < stats::plogis(risk)), cluster = 18,
      window = c(0, 200, 0, 200), ...
    ))$p.value
  }
  gradient <- trees$x / 50 - 3.5
  expect_warning(p <- test(gradient), "degree = 6", class = "marktest_warning_trend")
  expect_lt(p, 0.05)
  expect_gt(test(gradient, covariates = ~ poly(x, y, degree = 6)), 0.05)
  near <- rowSums(as.matrix(stats::dist(trees)) < 6)
  expect_lt(expect_no_warning(test(0.3 * near - 4.5)), 0.05)
})
