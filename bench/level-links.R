# The cells of `make levels` for mark_links() and mark_types(nsim = 0). The helpers are those of
# level-designs.R and level-independence.R.
# The linter sees neither those helpers nor the names that only formulas use.
# nolint start: object_usage_linter.

layouts <- list(
  `cells that take up room` = function() roomy(1000),
  holes = function() {
    points <- uniform(1500)
    lapply(points, `[`, sin(12 * points$x) * sin(12 * points$y) < 0.3)
  },
  `a grid` = function() c(expand.grid(x = 1:32 / 33, y = 1:32 / 33)),
  `clustered points` = function() clustered(1000, 60)
)

link_cells <- function() {
  # `marks` is a formula as in with_drawn_marks(). Only pairs with no mark in common are counted.
  genes <- function(design, marks, place = layouts[[1]], ..., has_effect = FALSE) {
    cell("`mark_links()`", design, has_effect = has_effect, tests = 4, function() {
      X <- with_drawn_marks(place(), marks, letters[1:8])
      mark_links(X, pairs = matrix(letters[1:8], 4), adjust = "none", ...)$p
    })
  }
  # Two types lie in patches of their own, and a `linked` share of B is moved beside an A.
  types <- function(design, place, shares = c(0.15, 0.15), linked = 0) {
    cell("`mark_links()`", design, has_effect = linked > 0, function() {
      X <- marked(place(), function(points) {
        chance <- function(share) share * exp(rough_field(points, 0.05) - 0.5)
        n <- length(points$x)
        is_a <- stats::runif(n) < chance(shares[1])
        is_b <- stats::runif(n) < chance(shares[2]) * (1 - linked)
        if (linked > 0) {
          cells <- marked(points, function(points) NULL)
          is_near <- spatstat.geom::nncross(cells, cells[is_a], what = "dist") < 0.035
          is_b <- is_b | stats::runif(n) < is_near * linked * shares[2] / mean(is_near)
        }
        factor(ifelse(is_a, "A", ifelse(is_b, "B", "other")), c("A", "B", "other"))
      })
      c(stats::na.omit(mark_links(X, pairs = cbind("A", "B"))$p), 1)[1]
    })
  }
  sparse <- ~ stats::rpois(n, 0.05 * exp(1.2 * field(0.1)))
  bump <- ~ field(0.03) + 3 * exp(-((x - 0.5)^2 + (y - 0.5)^2) / 0.08)
  c(
    Map(genes, paste("patchy marks,", names(layouts)), list(~ field(0.08)), layouts),
    list(
      genes("the same at r = 0", ~ field(0.08), r = 0), genes("a range of 0.3", ~ field(0.3)),
      genes("9 times as long as wide", ~ field(0.1, 3)),
      genes("sparse counts", sparse, depth = FALSE), genes("lognormal", ~ exp(1.5 * field(0.1))),
      genes("4 times the sd in a third", ~ field(0.05) * (1 + 3 * (x < 0.3))),
      genes("60 points", ~ field(0.15), function() uniform(60)),
      genes("a shared bump", bump),
      genes("the same with the advised `covariates`", bump, covariates = ~ poly(x, y, degree = 6)),
      genes("half the variance shared", ~ field(0.05) + shared, has_effect = TRUE)
    ),
    Map(types, paste("two types,", names(layouts)), layouts),
    list(
      types("two rare types", layouts[[1]], c(0.015, 0.015)),
      types("half of B beside an A", layouts[[1]], c(0.05, 0.1), linked = 0.5)
    )
  )
}

moment_cells <- function() {
  types <- function(design, make, ..., has_effect = FALSE) {
    cell("`mark_types(nsim = 0)`, any pair", design, has_effect = has_effect, function() {
      min(mark_types(eval(make[[2]], environment(make)), 0, ...)$p_adj, na.rm = TRUE)
    })
  }
  rare <- function(points) factor(sample(12, length(points$x), replace = TRUE, prob = 0.6^(1:12)))
  by_side <- function(points) {
    side <- points$x > 0.4
    data.frame(side, type = factor(ifelse(side, rare(points), 13L - as.integer(rare(points)))))
  }
  c(
    lapply(names(layouts), function(name) {
      types(paste("12 types, some rare,", name), ~ marked(layouts[[name]](), rare))
    }),
    list(
      types("the same within strata", ~ marked(clustered(1000, 60), by_side), strata = "side"),
      types("8 patterns of 100", ~ replicate(8, marked(clustered(100), rare), FALSE)),
      types("8 of 20 T gathered among 600", ~ typed(600, 20, 0.02, 8), has_effect = TRUE)
    )
  )
}
# nolint end
