# Seeded calls with the functions and options that version 0.4.0 added. Their results then, and
# those of `option_calls`, are in fixtures/0.4.0/numbers.rds.
# The linter does not see the data that released_data() makes.
# nolint start: object_usage_linter.

study_calls <- alist(
  test_depth = test_stand("moran", mark = genes[, 1], depth = "depth"),
  test_moran = test_stand("moran"),
  test_by_mm = mark_test(trees, "mm", 39, r = r, mark = "height", by = "plot", window = w),
  test_by_types = mark_test(trees, oak_elm, 39, r = r, mark = "species", by = "plot", window = w),
  test_sets = test_stand(type_pair(c("ash", "elm"), "oak"), mark = "species"),
  k_strata = mark_k(stand, "mm", r, mark = "size", window = w, strata = "soil"),
  cor_subject = mark_cor(
    trees, "mm", r, mark = "size", by = "plot", window = w, conf = 0.95, subject = "site"
  ),
  types_moments = mark_types(trees, 0, r = r, mark = "species", by = "plot", window = w),
  types_pairs = mark_types(
    stand, 99, r = r, mark = "species", pairs = cbind("oak", c("elm", "oak")), adjust = "BH"
  ),
  types_each = mark_types(stand, 99, r = r, mark = "species", by = "soil", pool = FALSE),
  types_covariates = mark_types(
    trees, 99, r = r, mark = "species", by = "plot", group = "arm", covariates = ~ dose
  ),
  local_depth = mark_local(stand, 0.15, nsim = 99, mark = genes[, 1], depth = "depth"),
  screen_each = mark_screen(stand, genes, nsim = 99, r = r, by = "soil", pool = FALSE),
  screen_within = mark_screen(stand, genes, "moran", 99, r = r, strata = "soil",
                              within_strata = TRUE),
  fast_each = mark_screen_fast(stand, genes, by = "soil", pool = FALSE),
  links_marks = mark_links(stand, genes, c(0, 0.1), depth = "depth"),
  links_same_point = mark_links(stand, both, 0, covariates = ~ x, strata = "soil"),
  links_with = mark_links(stand, both, 0.1, with = "species", among = stand$x < 0.8),
  links_types = mark_links(trees, "species", 0.2, by = "plot"),
  subjects = subject_effects(
    mark_compare(trees, "arm", "moran", by = "plot", mark = "size", r = r, nsim = 99)
  ),
  power_strata = mark_power(
    function(noise) rgncp(sigma_eps = noise), 1, 6, 39, r = 1:10 * 2, alpha = 0.3, tolerance = 0.1
  )
)

# The same as option_numbers(), with the effect of a test.
study_numbers <- function(result) {
  numbers <- option_numbers(result)
  if (inherits(result, "htest")) {
    numbers$effect <- glance(result)$effect
  }
  numbers
}
# nolint end

# For each call whose method has been corrected since 0.4.0, the numbers that NEWS says have moved.
link_numbers <- c("effect", "n_eff", "z", "p", "p_adj", "direction", "trend", "p_cautious")
contrasts <- c("obs", "lo", "hi", "p", "deviations", "effect", "effect_lo", "effect_hi")
type_contrasts <- c(
  contrasts, "statistic", "p_adj", "r", "z", "direction", "contrast", "difference"
)
corrected_numbers <- list(
  links_with = link_numbers, links_marks = link_numbers, links_same_point = "trend",
  links_types = c("effect", "reason", "trend"),
  types_by = c("statistic", "p", "p_adj", "r", "z", "direction", "effect"),
  test_by_types = c("obs", "theo", "lo", "hi", "p", "deviations", "replicates", "effect"),
  test_strata = "effect", map = c("a", "b"),
  types_group = type_contrasts, types_block = type_contrasts, types_covariates = type_contrasts,
  compare_two = contrasts, compare_three = contrasts, compare_block = contrasts,
  compare_slope = contrasts, compare_adjusted = contrasts, subjects = "weight"
)
corrected_numbers[grep("^(screen|fast)_", names(c(option_calls, study_calls)), value = TRUE)] <-
  "effect"
