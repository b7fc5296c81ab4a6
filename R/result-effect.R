# The size of what a test found, and how far its verdict depends on the seed.

# The size of a departure, from the untransformed `curves` `obs`, `theo` and `unmarked` (that of
# f = 1) at its distance. It is K_f / T_0 - 1, unless `f` takes either sign: then it is relative to
# the curve of all pairs.
effect_of <- function(curves, f, is_signed, null) {
  if (!is_signed || null$kind == "shifts") {
    return(curves$obs / curves$theo - 1)
  }
  excess <- (curves$obs - curves$theo) / curves$unmarked
  is_plain <- function_kind(f)$is_correlation & !needs_expectation(curves, null)
  ifelse(is_plain, curves$obs / curves$unmarked, excess)
}

# Moran's I itself is the number that people know, and so is the effect where it can be. But strata
# can explain all of it. Without them its expectation lies a little below zero, and between the two
# I would have another sign than the test.
needs_expectation <- function(curves, null) {
  null$has_strata | null$kind == "swaps" | sign(curves$obs) != sign(curves$obs - curves$theo)
}

# The same for one function of a test's `answer`, at the distance `r`.
effect_at <- function(index, answer, study, r = answer$report$outcomes[[index]]$peak_r,
                      is_signed = are_signed(study)[index]) {
  effect_of(curves_at(index, answer, r), study$functions[[index]], is_signed, study$null)
}

curves_at <- function(index, answer, r = answer$report$outcomes[[index]]$peak_r) {
  row <- match(r, answer$report$outcomes[[index]]$r)
  lapply(c(answer$raw[[index]], unmarked = answer$unmarked[index]), `[`, row)
}

# The effect as a sentence, or NULL.
size_text <- function(test) {
  effect <- test[["effect"]]
  settings <- test$settings
  if (!isTRUE(is.finite(effect)) || is_comparison(test)) {
    return(NULL)
  }
  r <- distance_text(c(test[["pair_distance"]], test$peak[["r"]])[1L], unit_of(test))
  amount <- if (isTRUE(settings[["is_in_sd"]])) {
    paste(signif(abs(effect), 2L), "standard deviations")
  } else {
    percent(abs(effect))
  }
  about <- c(about_marks(settings), list(
    effect = effect, r = r,
    near = paste(if (curve_of(settings) == "K") "within" else "at about", r),
    by = function(more, less) paste(amount, if (effect > 0) more else less),
    against = baseline_text(settings),
    is_excess = isTRUE(settings[["is_excess"]])
  ))
  paste0(function_of(settings)$size(about), ".")
}

# What the mean mark of crowded points is measured against.
baseline_text <- function(settings) {
  null <- null_of(settings)
  if (!is.null(null$covariates)) {
    paste0(
      "their covariates predict", if (!isTRUE(settings[["is_in_sd"]])) ", as a share of the mean"
    )
  } else if (null$kind == "swaps") {
    "values dealt out among the clusters would give"
  } else if (null$has_strata) {
    "their strata would give"
  } else {
    paste("the average", sub("s$", "", about_marks(settings)$points))
  }
}

# A sentence if the p-value is within the noise of the simulations from `alpha`, or NULL. Scales
# that are quantiles of the simulations are noisy themselves, the more so in a combined test.
seed_text <- function(x) {
  settings <- parts_of(x)[[1L]]$settings
  is_quantile <- settings$scaling %in% c("q", "qdir") || measures[[settings$measure]]$is_rank
  noise <- if (is_quantile) 2 + is_combined(x) else 1.2
  # The root of a binomial share has a standard deviation of 1 / (2 sqrt(n)).
  needed <- (2.5 * noise / 2 / (sqrt(x$p.value) - sqrt(settings$alpha)))^2
  is_settled <- needed <= settings$nsim || x$p.value * (settings$nsim + 1) < 1.5
  if (is_settled || isTRUE(settings[["is_enumerated"]])) {
    return(NULL)
  }
  nsim <- 10^ceiling(log10(max(min(needed, 5e4), 3 * settings$nsim))) - 1
  paste0(
    " Another seed could well change this verdict: p is close to ", settings$alpha, " for ",
    counted(settings$nsim, "simulation"), ". Use nsim = ", format(nsim, scientific = FALSE), "."
  )
}
