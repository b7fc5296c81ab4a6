# The curves of single patterns, behind a pooled test.

check_replicates <- function(replicates, x) {
  test <- parts_of(x)[[1L]]
  if (check_flag(replicates, "replicates") && is.null(test[["replicate_curves"]])) {
    abort_argument("replicates", "is for a test that pools several patterns. Leave it out.")
  }
  if (replicates && test$settings$transform == "custom") {
    abort_argument(
      "replicates", "cannot be drawn under your own `transform`, which a result does not keep. ",
      "Plot the result's `replicate_curves`."
    )
  }
  replicates
}

# Each `pattern`'s `height` at each `r`, on the scale of the test. The first distances of a small
# pattern can be wild, so only heights that `is_typical` should decide an axis.
replicate_lines <- function(test, centre) {
  settings <- test$settings
  transform <- curve_transform(settings$transform, FALSE, curve_of(settings), settings$dimension)
  lines <- Map(test$replicate_curves, names(test$replicate_curves), f = function(curve, name) {
    curve <- lapply(unclass(curve), `[`, !is.na(curve$obs))
    expected <- if (centre) transformed(curve$theo, transform) else 0
    height <- transformed(curve$obs, transform) - expected
    data.frame(pattern = rep(name, length(height)), r = curve$r, height = height)
  })
  lines <- do.call(rbind, unname(lines))
  lines$is_typical <- !centre | is_typical(lines$height)
  lines
}

is_typical <- function(heights) {
  abs(heights) <= 1.5 * stats::quantile(abs(heights), 0.98, names = FALSE)
}

# The engine has the one copy of each transformation, and returns the data's curve transformed.
transformed <- function(values, transform) {
  if (transform$name == "none" || length(values) == 0L) {
    return(values)
  }
  set <- list(
    r = seq_along(values) + 0, curves = cbind(values, values), rows = c(1L, length(values))
  )
  test <- test_settings("none", "max", "two.sided", 0.05, FALSE)
  engine_test_curves(list(set), list(transform), test, NULL, FALSE)$outcomes[[1L]]$obs
}
