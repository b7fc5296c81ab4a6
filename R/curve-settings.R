scaling_labels <- c(
  none = "raw residuals",
  st = "studentised residuals",
  q = "quantile-scaled residuals",
  qdir = "directional quantile residuals",
  exact = "exactly studentised residuals"
)

simulated_scalings <- setdiff(names(scaling_labels), "exact")

# A new measure is an entry here and a `Measure` in the engine.
measures <- list(
  max = list(text = "supremum measure", is_rank = FALSE, band = "global"),
  int2 = list(text = "squared integral measure", is_rank = FALSE, band = "pointwise"),
  int = list(text = "absolute integral measure", is_rank = FALSE, band = "pointwise"),
  erl = list(text = "extreme rank length measure", is_rank = TRUE, band = "global"),
  area = list(text = "area rank measure", is_rank = TRUE, band = "global"),
  cont = list(text = "continuous rank measure", is_rank = TRUE, band = "global"),
  rank = list(text = "extreme rank measure", is_rank = TRUE, band = "global")
)

alternatives <- c("two.sided", "less", "greater")

# The choices that turn curves into a p-value, as the engine reads them.
test_settings <- function(scaling, measure, alternative, alpha, is_default_scaling,
                          scalings = names(scaling_labels)) {
  settings <- list(
    scaling = check_choice(scaling, "scaling", scalings),
    measure = check_choice(measure, "measure", names(measures)),
    alternative = check_choice(alternative, "alternative", alternatives),
    alpha = check_number(alpha, "alpha", "level")
  )
  if (measures[[measure]]$is_rank) {
    if (scaling != "none" && !is_default_scaling) {
      inform("scaling", "scaling", "Ranks are the same under any `scaling`, so none is applied.")
    }
    settings$scaling <- "none"
  }
  settings
}

# The place of the member of a combined test whose p-values are halved, or NULL.
favoured_member <- function(functions, names = vapply(functions, `[[`, "", "name")) {
  places <- which(vapply(names, function(name) isTRUE(function_kinds[[name]]$is_favoured), NA))
  if (length(places) > 0L) places[[1L]]
}

# A test that doubles the smaller p-value of two `sides` has twice the floor.
warn_if_few_simulations <- function(nsim, alpha, sides = 1) {
  if (sides / (nsim + 1) > alpha) {
    warn(
      "nsim", "nsim", "With `nsim` = ", nsim, " the smallest possible p-value is ",
      short_number(sides / (nsim + 1)), ", so the test cannot reject at `alpha` = ", alpha,
      ". Use at least ", counted(ceiling(sides / alpha - 1e-9) - 1, "simulation"), "."
    )
  }
}
