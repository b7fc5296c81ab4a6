# Stored results carry this number, so that a later release can tell what to migrate.
result_format <- 1L

new_result <- function(report, index, axes, settings, method, data_name, extra = NULL) {
  outcome <- report$outcomes[[index]]
  settings$has_theo <- outcome$has_theo
  settings$band <- measures[[settings$measure]]$band
  settings$version <- package_version_text()
  settings$joint <- length(report$outcomes) > 1L
  result <- list(
    statistic = c(u = outcome$deviations[1L]),
    parameter = c(nsim = settings$nsim),
    p.value = outcome$p_value,
    alternative = settings$alternative,
    method = method,
    data.name = data_name,
    deviations = outcome$deviations,
    curves = new_fv(outcome[c("r", "obs", "theo", "lo", "hi")], axes, settings$band),
    peak = c(r = outcome$peak_r, residual = outcome$peak_residual),
    settings = settings,
    format = result_format
  )
  result$simulated <- outcome$simulated
  if (settings$measure == "rank") {
    result$p.interval <- c(outcome$p_liberal, outcome$p_value)
  }
  result <- c(result, extra)
  result$alternative <- alternative_of(result)
  class(result) <- c("marktest_result", "htest")
  result
}

# For a smoothed curve, the field with the distance of the real pairs that are nearest to its peak.
pair_distance_field <- function(study, answer, index) {
  if (curve_kinds[[study$curve]]$has_bandwidth) {
    list(pair_distance = answer$nearest[match(answer$report$outcomes[[index]]$peak_r, study$r)])
  }
}

# What a result records of a study and one of its functions. It has only those that apply to it.
study_settings <- function(study, index, transform) {
  c(list(transform = transform), function_facts(study, index), study_facts(study))
}

function_facts <- function(study, index) {
  f <- study$functions[[index]]
  is_in_sd <- function_kind(f)$is_linear && has_signed_marks(study)
  c(list(f = f$name), if (is_in_sd) list(is_in_sd = TRUE), if (!is.null(f[["types"]])) {
    list(
      types = f[c("engine_name", "types", "text", "sets")], is_third_type = has_third_type(study, f)
    )
  })
}

combine_results <- function(tests, report, class = NULL) {
  if (length(tests) == 1L) {
    return(tests[[1L]])
  }
  first <- tests[[1L]]
  p <- vapply(tests, `[[`, 0, "p.value")
  structure(
    list(
      statistic = c(`smallest p` = min(p)),
      parameter = first$parameter,
      p.value = report$p_value,
      alternative = first$alternative,
      method = paste("Combined", first$method),
      data.name = first$data.name,
      driver = names(tests)[report$driver],
      tests = tests,
      format = result_format
    ),
    class = c(class, "marktest_combined", "marktest_result", "htest")
  )
}

is_combined <- function(x) {
  inherits(x, "marktest_combined")
}

is_comparison <- function(x) {
  inherits(x, "marktest_comparison")
}

# The contrast of three or more groups is large for a difference in any direction, so its band has
# one side although the hypothesis has none.
alternative_of <- function(test) {
  if (NROW(test[["groups"]]) > 2L) "two.sided" else test$settings$alternative
}

curve_of <- function(settings) {
  c(settings[["curve"]], "K")[1L]
}

# A part of a combined test has joint bands, so its own p-value decides nothing.
is_rejected <- function(x) {
  settings <- parts_of(x)[[1L]]$settings
  x$p.value <= settings$alpha && (is_combined(x) || !settings$joint)
}

# The single tests of any result, named.
parts_of <- function(x) {
  if (is_combined(x)) x$tests else stats::setNames(list(x), c(x$settings[["f"]], "1")[1L])
}

# Applies `table_of` to each single test; a combined test gets a first column that names them.
stack_parts <- function(x, table_of) {
  if (!is_combined(x)) {
    return(table_of(x))
  }
  tables <- lapply(x$tests, table_of)
  names <- rep(names(tables), vapply(tables, nrow, 0L))
  data.frame(test = names, do.call(rbind, unname(tables)), check.names = FALSE)
}

curve_table <- function(test) {
  list2DF(unclass(test$curves)[c("r", "obs", "theo", "lo", "hi")])
}

# 1 above the band, -1 below it and 0 inside.
band_side <- function(curves) {
  (curves$obs > curves$hi) - (curves$obs < curves$lo)
}

# The stretches of distance over which the data lie outside the band.
departures <- function(test) {
  curves <- curve_table(test)
  runs <- rle(band_side(curves))
  last <- cumsum(runs$lengths)
  is_outside <- runs$values != 0
  data.frame(
    from = curves$r[(last - runs$lengths + 1L)[is_outside]],
    to = curves$r[last[is_outside]],
    direction = c("below", "", "above")[runs$values[is_outside] + 2L]
  )
}
