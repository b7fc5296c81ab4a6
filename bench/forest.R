# What the methods for forest plots cost, beside the nearest plain test.
source("bench/common.R")
timed <- function(call) system.time(suppressWarnings(suppressMessages(call)))[["elapsed"]]

stand <- function(n, species) {
  trees <- clustered_types(n, species, side = sqrt(n / 0.14))
  cbind(trees, dead = stats::runif(n) < 0.2, trait = stats::rnorm(species)[trees$type])
}
crowding <- function(trees) {
  timed(mark_crowding(trees, "dead", "type", covariates = ~ log(size), rinterval = c(0, 20)))
}
trees <- stand(35000, 65)
test <- function(...) timed(mark_test(trees, "gamma", mark = "trait", rinterval = c(0, 30), ...))
report("Seconds", list(
  `crowding, 35,000 trees of 65 species` = crowding(trees),
  `crowding, 350,000 trees of 300 species` = crowding(stand(350000, 300)),
  `a trait dealt out among the trees` = test(), `and among the species` = test(cluster = "type")
))
