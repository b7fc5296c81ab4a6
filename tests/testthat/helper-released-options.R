# Seeded calls with every function and option of version 0.3.0. Their results then are in
# fixtures/0.3.0/numbers.rds, under the names that they have here.
# The linter does not see the data that released_data() makes.
# nolint start: object_usage_linter.

released_data <- function() {
  withr::local_seed(30)
  n <- 720
  trees <- data.frame(
    x = stats::runif(n), y = stats::runif(n), z = stats::runif(n), plot = rep(1:12, each = 60),
    species = sample(c("ash", "elm", "oak"), n, TRUE, 1:3), soil = sample(c("dry", "wet"), n, TRUE),
    depth = stats::rpois(n, 50)
  )
  trees$size <- 5 + trees$x + sin(9 * trees$y) + stats::rnorm(n, sd = 0.7)
  trees$height <- trees$size / 2 + stats::rexp(n)
  trees$gappy <- replace(trees$size, 1:20 * 7, NA)
  trees$site <- (trees$plot + 1) %/% 2
  trees$arm <- c("a", "b")[1 + trees$plot %% 2]
  trees$stage <- c("early", "mid", "late")[(trees$plot + 3) %/% 4]
  trees$dose <- trees$site
  stand <- trees[1:240, ]
  rates <- stand$depth / 25 * exp(outer(sin(7 * stand$x), c(0.6, 0.3, 0, 0, 0, 0)))
  genes <- matrix(stats::rpois(240 * 6, rates), 240, dimnames = list(NULL, letters[1:6]))
  gaps <- stats::dist(stand[c("x", "y")], "manhattan")
  close <- which(as.matrix(gaps) < 0.15 & upper.tri(diag(240)), arr.ind = TRUE)
  streets <- spatstat.data::simplenet
  list(
    trees = trees, stand = stand, genes = genes, w = c(0, 1, 0, 1), r = 1:10 / 50, gaps = gaps,
    listed = data.frame(i = close[, 1], j = close[, 2], d = as.matrix(gaps)[close]),
    sites = data.frame(lon = 40 * stand$x, lat = 30 + 20 * stand$y, stand[c("size", "species")]),
    roads = spatstat.linnet::lpp(
      data.frame(seg = sample(10, 80, TRUE), tp = stats::runif(80)), streets
    ),
    traffic = stats::rexp(80), oak_elm = type_pair("oak", "elm"), both = c("size", "height")
  )
}

test_stand <- function(f, ..., mark = "size", nsim = 39) {
  data <- parent.frame()
  mark_test(data$stand, f, nsim, r = data$r, mark = mark, window = data$w, ...)
}

option_calls <- alist(
  test_default = mark_test(stand[c("x", "y", "size")]),
  test_correlation = test_stand("mm", curve = "correlation"),
  test_bandwidth = test_stand("gamma", curve = "correlation", bw = 0.02, measure = "erl"),
  test_by = mark_test(trees, c("m", "moran"), 39, mark = "size", by = "plot", window = w),
  test_na_rm = test_stand("mm", mark = "gappy", na_rm = TRUE),
  test_strata = test_stand("moran", strata = c("species", "soil")),
  test_covariates = test_stand(c("moran", "abs_diff"), covariates = ~ x + species),
  test_covariates_strata = test_stand("gamma", covariates = ~ poly(x, 2), strata = "soil"),
  test_covariates_given = test_stand(
    "moran", covariates = ~ x, permutations = replicate(39, sample(240))
  ),
  test_tolerance = test_stand("mm", tolerance = 0.2),
  test_two_marks = test_stand("moran", mark = both),
  test_type_pair = test_stand(oak_elm, mark = "species", correction = "isotropic"),
  test_type_contrast = test_stand(type_contrast("oak", "elm"), mark = "species"),
  test_fields = test_stand("moran", mark = both, null = "independent"),
  test_fields_covariates = test_stand(
    "moran", mark = both, null = "independent", covariates = ~ x + y, curve = "correlation"
  ),
  test_fields_by = test_stand("moran", mark = both, null = "independent", by = "soil"),
  test_field = test_stand("m", null = "independent", tolerance = 0.1),
  test_shifts = test_stand(oak_elm, mark = "species", null = "independent"),
  test_shifts_by = test_stand(oak_elm, mark = "species", null = "independent", by = "soil"),
  test_globe = mark_test(sites, "gamma", 39, distances = "great_circle"),
  test_globe_tolerance = mark_test(sites, "mm", 39, distances = "great_circle", tolerance = 0.1),
  test_network = mark_test(roads, "mm", 39, mark = traffic, curve = "correlation"),
  test_dist = mark_test(stand$size, "moran", 39, distances = gaps, scaling = "exact"),
  test_listed = mark_test(stand, "mm", 39, mark = "size", distances = listed, strata = "soil"),
  k_covariates = mark_k(stand, "moran", r, mark = "size", window = w, covariates = ~ x),
  k_by = mark_k(trees, "mm", mark = "size", by = "plot", rinterval = c(0, 0.2), tolerance = 0.1),
  k_space = mark_k(stand, "gamma", r, mark = "size", coords = c("x", "y", "z"), transform = "sqrt"),
  k_network = mark_k(roads, mark = traffic),
  cor_default = mark_cor(stand, mark = "gappy", na_rm = TRUE),
  cor_band = mark_cor(stand, "gamma", r, 0.02, FALSE, mark = "size", window = w, conf = 0.9),
  cor_band_by = mark_cor(trees, "moran", r, mark = "size", by = "plot", window = w, conf = 0.95),
  cor_band_covariates = mark_cor(stand, "moran", r, mark = "size", covariates = ~ y, conf = 0.95),
  cor_globe = mark_cor(sites, distances = "great_circle"),
  moments_by = mark_moments(trees, "mm", r, mark = "size", by = "plot", window = w),
  moments_dist = mark_moments(stand$size, "gamma", distances = gaps),
  types_default = mark_types(stand, 99, mark = "species", window = w),
  types_strata = mark_types(stand, 99, r = r, mark = "species", strata = "soil"),
  types_by = mark_types(trees, 99, r = r, mark = "species", by = "plot", scaling = "exact"),
  types_correlation = mark_types(stand, 99, r = r, mark = "species", curve = "correlation"),
  types_ranks = mark_types(
    stand, 99, r = r, mark = "species", measure = "erl", alternative = "greater"
  ),
  types_shifts = mark_types(stand, 99, r = r, mark = "species", window = w, null = "independent"),
  types_globe = mark_types(sites, 99, r = r * 2e6, mark = "species", distances = "great_circle"),
  types_group = mark_types(trees, 99, r = r, mark = "species", by = "plot", group = "stage"),
  types_block = mark_types(
    trees, 99, r = r, mark = "species", by = "plot", group = "arm", block = "site",
    baseline = "area"
  ),
  compare_two = mark_compare(trees, "arm", "moran", by = "plot", mark = "size", r = r, nsim = 99),
  compare_three = mark_compare(
    trees, "stage", c("m", "gamma"), by = "plot", mark = "size", r = r, subject = "site"
  ),
  compare_block = mark_compare(
    trees, "arm", oak_elm, by = "plot", mark = "species", r = r, block = "site", baseline = "area"
  ),
  compare_slope = mark_compare(
    trees, ~ dose, "gamma", by = "plot", mark = "size", r = r, curve = "correlation", nsim = 99
  ),
  compare_adjusted = mark_compare(
    trees, "arm", "moran", by = "plot", mark = "size", r = r, covariates = ~ x, strata = "soil",
    tolerance = 0.1, nsim = 99
  ),
  local_default = mark_local(stand, 0.1, mark = "size"),
  local_by = mark_local(stand, 0.2, "gamma", 99, mark = "gappy", by = "soil", na_rm = TRUE),
  local_strata = mark_local(stand, 0.2, nsim = 99, mark = "size", strata = "species"),
  local_covariates = mark_local(
    stand, 0.15, nsim = 99, mark = "size", covariates = ~ x, strata = "soil", adjust = "holm"
  ),
  local_two_marks = mark_local(stand, 0.1, nsim = 99, mark = both, alternative = "greater"),
  local_listed = mark_local(stand, 0.1, oak_elm, 99, mark = "species", distances = listed),
  screen_by = mark_screen(stand, genes, nsim = 199, r = r, by = "soil", exceedances = 5),
  screen_list = mark_screen(split(stand, stand$soil), both, "gamma", 99, r = r, tolerance = 0.1),
  screen_depth = mark_screen(stand, genes, nsim = 199, r = r, depth = "depth"),
  screen_own_depth = mark_screen(stand, genes, nsim = 99, r = r, depth = TRUE, strata = "soil"),
  screen_covariates = mark_screen(
    stand, genes, nsim = 99, r = r, depth = "depth", covariates = ~ x, strata = "soil"
  ),
  screen_na_rm = mark_screen(stand, c("size", "gappy"), "moran", 99, r = r, na_rm = TRUE),
  screen_categories = mark_screen(stand, c("species", "soil"), "equal", 99, distances = listed),
  fast_default = mark_screen_fast(stand, genes),
  fast_depth = mark_screen_fast(stand, genes, depth = TRUE, by = "soil", alternative = "two.sided"),
  fast_strata = mark_screen_fast(stand, genes, c(0.1, 0.2), depth = "depth", strata = "species"),
  fast_covariates = mark_screen_fast(stand, genes, covariates = ~ y, strata = "soil"),
  fast_na_rm = mark_screen_fast(stand, c("size", "gappy"), na_rm = TRUE, covariates = ~ x),
  fast_globe = mark_screen_fast(sites, genes, distances = "great_circle", adjust = "holm"),
  map = mark_map(mark_screen_fast(stand, genes), stand, genes, 2, depth = "depth", by = "soil"),
  power = mark_power(
    function(noise) rgncp(sigma_eps = noise), 1:2, 6, 39, r = 1:10 * 2, alpha = 0.3,
    curve = c("K", "correlation"), correction = c("translate", "none"), alternative = "less"
  )
)

option_result <- function(call, data) {
  frame <- list2env(data, parent = environment(test_stand))
  withr::with_seed(1, suppressWarnings(suppressMessages(eval(call, frame))))
}

# The columns of a result, or some of their rows, with its p-values and those of its patterns.
option_numbers <- function(result) {
  thinned <- function(table) {
    table <- as.data.frame(table)
    rows <- unique(round(seq(1, nrow(table), length.out = 40)))
    lapply(as.list(table), `[`, rows)
  }
  if (inherits(result, "marktest_map")) {
    return(thinned(cbind(result$points, result$values)))
  }
  numbers <- thinned(result)
  if (inherits(result, "htest")) {
    first <- if (is.null(result$tests)) result else result$tests[[1]]
    numbers$p <- result$p.value
    numbers$deviations <- first$deviations[1:10]
    numbers$replicates <- first$replicates[c("pattern", "n", "used", "pairs", "weight")]
    numbers$replicate_curves <- lapply(first$replicate_curves[1], thinned)
  }
  numbers
}
# nolint end

# The calls whose method has been corrected since, as NEWS says.
corrected_calls <- grep("^compare_|^types_(group|block|default)", names(option_calls), value = TRUE)
