#' @rdname summary.marktest_result
#' @export
summary.marktest_result <- function(object, ...) {
  structure(
    list(
      method = object$method,
      data.name = object$data.name,
      p.value = object$p.value,
      tests = stack_parts(object, test_row),
      departures = stack_parts(object, departures),
      band = band_label(parts_of(object)[[1L]]$settings),
      replicates = parts_of(object)[[1L]][["replicates"]],
      is_rejected = is_rejected(object),
      groups = parts_of(object)[[1L]][["groups"]],
      finding = finding_text(object),
      methods = test_methods(object)
    ),
    class = "marktest_summary"
  )
}

test_row <- function(test) {
  data.frame(
    statistic = unname(test$statistic), p.value = test$p.value,
    test$settings[c("nsim", "transform", "scaling", "measure")], alternative = alternative_of(test),
    rmin = min(test$curves$r), rmax = max(test$curves$r), peak_r = test$peak[["r"]]
  )
}

#' @export
print.marktest_summary <- function(x, ...) {
  cat(if (!is.null(x$finding)) c(strwrap(x$finding, 0.9 * getOption("width")), ""), sep = "\n")
  cat(x$method, "\ndata: ", x$data.name, "\np-value = ", format_p(x$p.value), "\n\n", sep = "")
  print(x$tests, row.names = FALSE, digits = 4L)
  is_touched <- isTRUE(x$is_rejected) && grepl("global", x$band)
  nowhere <- c(" nowhere", if (is_touched) " (the data touch it, but tie with other curves there)")
  cat("\nOutside the ", x$band, ":", if (nrow(x$departures) == 0L) nowhere, "\n", sep = "")
  for (table in x[c("departures", "replicates", "groups")]) {
    if (NROW(table) > 0L) {
      print_rows(table, 20L, ".", row.names = FALSE, digits = 4L)
      cat("\n")
    }
  }
  print_methods(x[["methods"]])
  invisible(x)
}

#' @rdname summary.marktest_result
#' @export
as.data.frame.marktest_result <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  as.data.frame(stack_parts(x, curve_table), row.names = row.names, optional = optional)
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname summary.marktest_result
#' @export
tidy.marktest_result <- function(x, ...) {
  curves <- as.data.frame(x)
  curves$outside <- band_side(curves) != 0
  curves
}

#' @rdname summary.marktest_result
#' @export
glance.marktest_result <- function(x, ...) {
  parts <- parts_of(x)
  settings <- parts[[1L]]$settings
  null <- if (!is.null(settings[["f"]])) null_of(settings)
  r <- range(unlist(lapply(parts, function(test) test$curves$r)))
  data.frame(
    statistic = unname(x$statistic), p.value = x$p.value,
    settings[c("nsim", "scaling", "measure")], alternative = alternative_of(parts[[1L]]),
    alpha = settings$alpha,
    driver = if (is_combined(x)) x$driver else names(parts), method = x$method,
    n = c(settings[["n"]], NA_integer_)[1L],
    mark = if (is.null(settings[["mark"]])) NA_character_ else toString(settings$mark),
    rmin = r[1L], rmax = r[2L], null_columns(null, is_comparison(x)),
    lapply(effect_fields(x), function(value) c(value, NA_real_)[1L])
  )
}

# Those of the function that drives the test. Only a comparison has an interval.
effect_fields <- function(x) {
  test <- if (is_combined(x)) x$tests[[x$driver]] else x
  names <- c("effect", if (is_comparison(x)) c("effect_lo", "effect_hi"))
  lapply(stats::setNames(nm = names), function(name) test[[name]])
}

# The kind of null model, which curves that the user simulated do not have, and whether it is exact.
null_columns <- function(null, is_approximate) {
  list(null = c(null$kind, NA_character_)[1L], exact = c(null$is_exact, NA)[1L] && !is_approximate)
}
