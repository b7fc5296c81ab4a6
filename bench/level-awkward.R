# The cells of `make levels` that put every approximate method through the same awkward studies.
# The helpers are those of level-designs.R and level-independence.R.
# The linter sees neither those helpers nor the names that only formulas use.
# nolint start: object_usage_linter.

# Plots of these `sizes`, in which nothing depends on the neighbours. The marks `a` and `b` have the
# correlation `agreement` at the same point. `a`, and the `depth` of the counts `gene`, are `pull`
# times the `crowding` and some noise. The units and the shares of the types differ between plots.
awkward_plots <- function(sizes, place = uniform, agreement = 0, pull = 0) {
  do.call(rbind, lapply(seq_along(sizes), function(plot) {
    n <- sizes[plot]
    cells <- data.frame(place(n), plot, arm = plot %% 4 < 2)
    cells$crowding <- log(rowSums(as.matrix(stats::dist(cells[1:2])) < 0.1))
    noise <- stats::rnorm(n)
    cells$a <- 2^(plot %% 3) * (10 + noise - pull * cells$crowding)
    cells$b <- agreement * noise + sqrt(1 - agreement^2) * stats::rnorm(n)
    cells$depth <- stats::rlnorm(n, 3 - pull * cells$crowding, 0.4)
    cells$gene <- stats::rpois(n, cells$depth / mean(cells$depth) * 2^(plot %% 3))
    cells$type <- c("A", "B", sample(c("A", "B", "C"), n - 2, TRUE, c(1, 6, 3)^(plot %% 3 - 1)))
    cells
  }))
}

awkward_designs <- list(
  `8 plots of 15 to 500 points` = function() awkward_plots(c(500, 15, 150, 20, 40, 25, 80, 30)),
  `40 plots of 20` = function() awkward_plots(rep(20, 40)),
  `a mark that follows the density` = function() awkward_plots(rep(100, 8), clustered, pull = 1),
  `marks that agree at each point` = function() awkward_plots(rep(40, 20), agreement = 0.8)
)

awkward_cells <- function() {
  on_plots <- function(method, cells, ...) method(cells, ..., by = "plot", window = square)
  test <- function(cells, ...) on_plots(mark_test, cells, nsim = 99, r = 1:4 / 20, ...)$p.value
  methods <- list(
    `links of two marks` = function(cells) on_plots(mark_links, cells, c("a", "b"))$p,
    `links with a type` = function(cells) on_plots(mark_links, cells, "a", with = "type")$p,
    `links of two types` = function(cells) on_plots(mark_links, cells, "type")$p,
    `fast screen` = function(cells) on_plots(mark_screen_fast, cells, "gene", depth = "depth")$p,
    `nsim = 0` = function(cells) on_plots(mark_types, cells, 0, r = 1:4 / 20, mark = "type")$p,
    depth = function(cells) test(cells, mark = "gene", depth = "depth"),
    covariates = function(cells) test(cells, "moran", mark = "a", covariates = ~ crowding),
    `"m" by squares` = function(cells) test(cells, mark = "b", covariates = ~ a, cluster = 0.34),
    `independent marks` = function(cells) test(cells, mark = c("a", "b"), null = "independent"),
    `independent of the points` = function(cells) {
      test(cells, mark = cells$b + 10, null = "independent")
    },
    `independent types` = function(cells) {
      test(cells, type_pair("A", "B"), mark = "type", null = "independent")
    },
    `local tests with depth` = function(cells) {
      on_plots(mark_local, cells, 0.15, nsim = 199, mark = "gene", depth = "depth")$p
    },
    `groups` = function(cells) {
      on_plots(mark_compare, cells, "arm", "moran", nsim = 99, r = 2:4 / 20, mark = "a")$p.value
    },
    `a confidence band` = function(cells) {
      band <- on_plots(mark_cor, cells, "gamma", 0.15, 0.03, mark = "b", conf = 0.95)
      as.double(band$lo < 1 & band$hi > 1)
    }
  )
  grid <- expand.grid(
    design = names(awkward_designs), method = names(methods), stringsAsFactors = FALSE
  )
  Map(grid$method, grid$design, f = function(method, design) {
    study <- function() methods[[method]](awkward_designs[[design]]())
    cell(paste("awkward studies:", method), design, study, tests = 2)
  })
}
# nolint end
