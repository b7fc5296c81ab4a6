# The size of what a test found, and how far its verdict depends on the seed.

# The size of a departure, from the untransformed `curves` `obs`, `theo` and `unmarked` (that of
# f = 1) at its distance. It is K_f / T_0 - 1, unless `f` takes either sign: then it is relative to
# the curve of all pairs.
effect_of <- function(curves, f, is_signed, null) {
  if (!is_signed || null$kind == "shifts") {
    return(curves$obs / curves$theo - 1)
  }
  excess <- (curves$obs - curves$theo) / curves$unmarked
  ifelse(f$name == "moran" & !needs_expectation(curves, null), curves$obs / curves$unmarked, excess)
}

# Moran's I itself is the number that people know, and so is the effect where it can be. But strata
# can explain all of it. Without them its expectation lies a little below zero, and between the two
# I would have another sign than the test.
needs_expectation <- function(curves, null) {
  null$has_strata | sign(curves$obs) != sign(curves$obs - curves$theo)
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
  is_cumulative <- curve_of(settings) == "K"
  near <- paste(if (is_cumulative) "within" else "at about", r)
  mark <- listing(settings$mark)
  types <- quoted(settings[["types"]]$types)
  by <- function(more, less) paste(percent(abs(effect)), if (effect > 0) more else less)
  kind <- if (is.null(settings[["types"]])) {
    settings$f
  } else {
    paste("types", settings$types$engine_name)
  }
  text <- switch(kind,
    m = paste(
      "Counted once for each neighbour", paste0(near, ","), "they have", by("larger", "smaller"),
      mark, "than the average point"
    ),
    mm = paste("For pairs", near, "it is", by("above", "below"), "its expectation"),
    gamma = paste(
      "The squared difference in", mark, "of pairs", near, "is", by("above", "below"),
      "its expectation"
    ),
    abs_diff = paste("Pairs", near, "differ in", mark, by("more", "less"), "than expected"),
    moran = paste0(
      "Moran's I, the correlation of pairs ", near, ", is ", if (isTRUE(settings[["is_excess"]])) {
        paste(signif(abs(effect), 2L), if (effect > 0) "above" else "below", "its expectation")
      } else {
        signif(effect, 2L)
      }
    ),
    equal = paste("Pairs", near, "share their", mark, by("more", "less"), "often than expected"),
    `types type_contrast` = paste(
      "The K of", types[1L], "less that of", types[2L], "at", r, "is", signif(effect, 2L),
      "times that of all points"
    ),
    f = paste("The mean of f over pairs", near, "is", by("above", "below"), "its expectation"),
    paste("There are", by("more", "fewer"), "such pairs", near, "than expected")
  )
  paste0(text, ".")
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
