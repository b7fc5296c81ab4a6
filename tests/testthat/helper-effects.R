# The effects that the help defines, in plain R, and awkward studies to try them on.

# Plots of these `sizes` in the unit square, with a `size` that follows the density, a `twin` that
# agrees with it at each point, counts of a `gene`, and a `type` whose shares differ between plots.
awkward_study <- function(sizes) {
  plots <- lapply(seq_along(sizes), function(plot) {
    n <- sizes[plot]
    cells <- data.frame(x = stats::rbeta(n, 1, 1.6), y = stats::runif(n), plot = plot)
    crowding <- rowSums(as.matrix(stats::dist(cells[1:2])) < 0.25) / n
    cells$size <- 10^(plot %% 3) * stats::rlnorm(n, -3 * crowding, 0.5)
    cells$twin <- cells$size * stats::rlnorm(n, 0, 0.3)
    cells$depth <- stats::rlnorm(n, 3, 0.5)
    cells$gene <- stats::rpois(n, cells$depth * exp(cells$y) / 10) + (seq_len(n) == 1)
    types <- sample(c("a", "b", "c"), n - 6, TRUE, c(1, 8, 3)^(plot %% 3 - 1))
    cells$type <- sample(c(types, rep(c("a", "b", "c"), 2)))
    cells$side <- rank(cells$x) > n / 2
    cells$arm <- c("first", "second")[1 + plot %% 2]
    cells
  })
  do.call(rbind, plots)
}

# How much each ordered pair of a plot counts at `r`: fully within it, or by a kernel of width `bw`.
plain_closeness <- function(plot, r, bw = NULL, correction = "translate") {
  gaps <- as.matrix(stats::dist(plot[c("x", "y")]))
  shares <- lapply(plot[c("x", "y")], function(at) 1 - abs(outer(at, at, "-")))
  near <- if (is.null(bw)) gaps <= r else stats::dnorm(r, gaps, bw)
  (1 - diag(nrow(plot))) * near / if (correction == "none") 1 else shares$x * shares$y
}

# f of each ordered pair over c_f, and the weight of the plot beside its size.
plain_worth <- function(marks, f) {
  if (identical(f, "moran")) {
    return(list(values = tcrossprod(marks - mean(marks)) / stats::var(marks), weight = 1))
  }
  values <- outer(marks, marks, if (is.function(f)) f else plain_functions[[f]])
  mean <- mean_over_pairs(values)
  list(values = values / mean, weight = if (is.character(marks)) mean else 1)
}

# The mean of each pair's value when the marks move within their `strata`.
plain_expectation <- function(values, strata) {
  diag(values) <- NA
  stats::ave(values, strata[row(values)], strata[col(values)], FUN = function(block) {
    if (all(is.na(block))) 0 else mean(block, na.rm = TRUE)
  })
}

# The effect of mark_test() for the column `mark` at `r`. The dots go to plain_closeness().
plain_effect <- function(cells, mark, f, r, ..., strata = NULL, within_strata = FALSE) {
  parts <- split(cells, cells[c("plot", if (within_strata) strata)], drop = TRUE)
  sums <- rowSums(sapply(parts, function(plot) {
    worth <- plain_worth(plot[[mark]], f)
    near <- worth$weight * plain_closeness(plot, r, ...)
    groups <- if (is.null(strata)) rep(1, nrow(plot)) else plot[[strata]]
    expected <- plain_expectation(worth$values, groups)
    c(obs = sum(near * worth$values), theo = sum(near * expected), all = sum(near))
  }))
  if (!identical(f, "moran")) {
    return(sums[["obs"]] / sums[["theo"]] - 1)
  }
  moran <- sums[["obs"]] / sums[["all"]]
  excess <- moran - sums[["theo"]] / sums[["all"]]
  if (is.null(strata) && moran * excess > 0) moran else excess
}

# The correlations of a link in each direction that is tested. `from` and `to` are the values at all
# points, which are TRUE and FALSE for a type.
plain_link <- function(cells, from, to, r, strata = rep(1, nrow(cells))) {
  near <- plain_closeness(cells, r, correction = "none") * outer(cells$plot, cells$plot, "==")
  groups <- interaction(cells$plot, strata)
  centred <- function(values, rows = TRUE) values[rows] - stats::ave(values[rows] + 0, groups[rows])
  one_way <- function(own, summed) {
    if (is.numeric(summed)) {
      mates <- outer(groups, groups, "==")
      lacking <- rowSums(near * mates) / (rowSums(mates) - 1)
      return(cor(centred(own), centred(near %*% centred(summed) + lacking * centred(summed))))
    }
    rows <- !summed
    if (is.logical(own)) {
      return(cor(centred(own, rows), centred(near %*% summed, rows)))
    }
    crowding <- centred(rowSums(near), rows) * outer(cells$plot[rows], unique(cells$plot), "==")
    sides <- cbind(centred(own, rows), centred(near %*% centred(summed), rows))
    cor(qr.resid(qr(crowding), sides))[1, 2]
  }
  c(one_way(from, to), if (is.numeric(from) == is.numeric(to)) one_way(to, from))
}
