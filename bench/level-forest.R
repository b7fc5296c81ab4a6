# The cells of `make levels` for crowding, with the helpers of level-designs.R.
# The linter sees neither those helpers nor the names that only formulas use.
# nolint start: object_usage_linter.

# A stand with `focal` trees among 1,000 others. They die at about this `rate`, by their own size
# and by patches of habitat of this `strength`, and only by `crowding` among their own kind.
patchy_stand <- function(focal = clustered(600, 40), rate = 0.15, strength = 1, crowding = 0) {
  own <- data.frame(focal[c("x", "y")], species = "focal")
  trees <- rbind(own, data.frame(clustered(1000, 60), species = "other"))
  waves <- matrix(stats::rnorm(60, sd = 25), 2)
  phases <- sweep(as.matrix(trees[1:2]) %*% waves, 2, stats::runif(30, 0, 2 * pi), "+")
  habitat <- rowSums(cos(phases)) / sqrt(15)
  trees$dbh <- stats::rlnorm(nrow(trees), 0, 0.8)
  near <- numeric(nrow(trees))
  if (crowding != 0) {
    near[seq_len(nrow(own))] <- scale(log(rowSums(as.matrix(stats::dist(own[1:2])) < 0.02)))
  }
  risk <- stats::qlogis(rate) - 0.7 * log(trees$dbh) + strength * habitat + crowding * near
  trees$dead <- stats::runif(nrow(trees)) < stats::plogis(risk)
  trees$growth <- exp(risk) * stats::rlnorm(nrow(trees)) - 0.1
  trees$plot <- 1
  trees
}

several_stands <- function(sizes) {
  do.call(rbind, lapply(seq_along(sizes), function(plot) {
    replace(patchy_stand(clustered(sizes[plot]), 0.05 * plot), "plot", plot)
  }))
}

crowding_cells <- function() {
  test <- function(trees, mark = "dead", covariates = ~ poly(log(dbh), 2), ...) {
    trees$area <- trees$dbh^2
    found <- mark_crowding(
      trees, mark, "species", 199, covariates = covariates, window = square, by = "plot",
      adjust = "none", ...
    )
    found$p[found$type == "focal"]
  }
  designs <- list(
    `patchy deaths` = function() test(patchy_stand()),
    `the same by basal area` = function() test(patchy_stand(), neighbours = "area"),
    `rare deaths` = function() test(patchy_stand(rate = 0.01)),
    `a species in one clump` = function() test(patchy_stand(clustered(400, 1, 0.08))),
    `a species of 40 trees` = function() test(patchy_stand(clustered(40), 0.3)),
    `9 squares` = function() test(patchy_stand(), cluster = 0.34),
    `4 plots of 20 to 500 trees` = function() test(several_stands(c(500, 20, 100, 50))),
    `skewed growth` = function() test(patchy_stand(), "growth"),
    `rare deaths, no patches and no squares` = function() {
      test(patchy_stand(rate = 0.01, strength = 0), cluster = FALSE)
    },
    `skewed growth, no patches and no squares` = function() {
      test(patchy_stand(strength = 0), "growth", cluster = FALSE, neighbours = "area")
    }
  )
  c(
    Map(cell, "`mark_crowding()`", names(designs), designs, tests = 2),
    list(cell("`mark_crowding()`", "deaths among their own kind", function() {
      test(patchy_stand(crowding = 0.6))[1]
    }, has_effect = TRUE, tests = 2))
  )
}
# nolint end
