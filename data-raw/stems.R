# Writes inst/extdata/stems.csv: four simulated plots in which crowded trees are thinner.
set.seed(1)
stems <- do.call(rbind, lapply(c("north", "east", "south", "west"), function(plot) {
  n <- stats::rpois(1, 110)
  place <- complex(modulus = 19.95 * sqrt(stats::runif(n)), argument = stats::runif(n, 0, 2 * pi))
  crowding <- colSums(Mod(outer(place, place, "-")) < 3) - 1
  diameter <- round(stats::rlnorm(n, log(30) - 0.06 * crowding, 0.2), 1)
  data.frame(
    plot = plot, easting = round(Re(place), 2), northing = round(Im(place), 2),
    diameter = replace(diameter, stats::runif(n) < 0.06, NA)
  )
}))
utils::write.csv(stems, "inst/extdata/stems.csv", quote = FALSE, na = "dead", row.names = FALSE)
