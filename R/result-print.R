#' Print and summarise a test
#'
#' `print()` opens with the finding in plain words, or else with what the test could not have seen.
#' Then it says what was tested and how, where the data leave the band, and the p-value.
#' `summary()` gives the same facts as tables. `as.data.frame()` and `tidy()` give the curves, and
#' `glance()` the test in one row.
#'
#' A Monte Carlo p-value changes with the seed. Where that could well change the verdict, `print()`
#' says so and names an `nsim` that should settle it.
#'
#' @param x,object A result of [mark_test()], [curve_test()] or [mark_compare()].
#' @param row.names,optional As in [as.data.frame()].
#' @param ... Not used; present because the generics have it.
#' @return
#' * `print()`: `x`, invisibly.
#' * `summary()`: a list with `method`, `data.name`, `p.value`, `tests` (one row for each function)
#'   and `departures` (the columns `from`, `to` and `direction`, with one row for each stretch of
#'   distances outside the band), any `replicates` or `groups`, and `methods`: a paragraph to
#'   paste into a paper.
#' * `as.data.frame()`: the columns `r`, `obs`, `theo`, `lo` and `hi`. `tidy()` adds the logical
#'   `outside`. For a combined test, a first column `test` names the function.
#' * `glance()`: a data frame with one row, which ends in the number of points `n`, the `mark`,
#'   the tested distances `rmin` and `rmax`, the kind of `null` model (`"labelling"`,
#'   `"residuals"`, `"fields"` or `"shifts"`; `NA` for [curve_test()]), whether the p-value is
#'   `exact`, and the `effect` (for a comparison also `effect_lo` and `effect_hi`).
#' @references The paragraphs on the methods, also those of tables, cite these works:
#'
#' Anselin, L. (1995). Local indicators of spatial association - LISA. *Geographical Analysis* 27,
#' 93-115.
#'
#' Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and
#' powerful approach to multiple testing. *Journal of the Royal Statistical Society B* 57, 289-300.
#'
#' Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. *Biometrika* 78, 301-304.
#'
#' Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2008). Bootstrap-based improvements for
#' inference with clustered errors. *Review of Economics and Statistics* 90, 414-427.
#'
#' Clifford, P., Richardson, S. and Hemon, D. (1989). Assessing the significance of the correlation
#' between two spatial processes. *Biometrics* 45, 123-134.
#'
#' DerSimonian, R. and Laird, N. (1986). Meta-analysis in clinical trials. *Controlled Clinical
#' Trials* 7, 177-188.
#'
#' Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported significance levels.
#' *Journal of Business and Economic Statistics* 1, 292-298.
#'
#' Holm, S. (1979). A simple sequentially rejective multiple test procedure. *Scandinavian Journal
#' of Statistics* 6, 65-70.
#'
#' Kazi-Aoual, F., Hitier, S., Sabatier, R. and Lebreton, J.-D. (1995). Refined approximations to
#' permutation tests for multivariate inference. *Computational Statistics and Data Analysis* 20,
#' 643-656.
#'
#' Liu, Y. and Xie, J. (2020). Cauchy combination test. *Journal of the American Statistical
#' Association* 115, 393-402.
#'
#' Mrkvička, T., Dvořák, J., González, J. A. and Mateu, J. (2021). Revisiting the random shift
#' approach for testing in spatial statistics. *Spatial Statistics* 42, 100430.
#'
#' Myllymäki, M., Grabarnik, P., Seijo, H. and Stoyan, D. (2015). Deviation test construction and
#' power comparison for marked spatial point patterns. *Spatial Statistics* 11, 19-34.
#'
#' Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope tests
#' for spatial processes. *Journal of the Royal Statistical Society B* 79, 381-404.
#'
#' Peto, R. and Peto, J. (1972). Asymptotically efficient rank invariant test procedures. *Journal
#' of the Royal Statistical Society A* 135, 185-207.
#'
#' Ripley, B. D. and Rasson, J.-P. (1977). Finding the edge of a Poisson forest. *Journal of Applied
#' Probability* 14, 483-491.
#'
#' Simes, R. J. (1986). An improved Bonferroni procedure for multiple tests of significance.
#' *Biometrika* 73, 751-754.
#'
#' Viladomat, J., Mazumder, R., McInturff, A., McCauley, D. J. and Hastie, T. (2014). Assessing the
#' significance of global and local correlations under spatial autocorrelation: a nonparametric
#' approach. *Biometrics* 70, 409-418.
#'
#' Westfall, P. H. and Young, S. S. (1993). *Resampling-Based Multiple Testing*. Wiley.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' result <- mark_test(spatstat.data::longleaf, f = c("mm", "gamma"), nsim = 199)
#' summary(result)
#' glance(result)
#' head(tidy(result))
#' @name summary.marktest_result
#' @export
print.marktest_result <- function(x, ...) {
  parts <- parts_of(x)
  cat(strwrap(finding_text(x), 0.9 * getOption("width")), sep = "\n")
  cat("\n\t", x$method, "\n\n", sep = "")
  print_field("data", data_text(x$data.name, parts[[1L]]))
  if (is_comparison(x)) {
    print_field("group", groups_text(parts[[1L]]))
  }
  if (!is.null(parts[[1L]]$settings[["focus"]])) {
    print_field("among", neighbours_text(parts[[1L]]$settings))
  }
  print_model(parts[[1L]]$settings, is_comparison(x))
  if (is_combined(x)) {
    print_field("test", test_text(parts[[1L]]))
    cat("p-value = ", format_p(x$p.value), ", driven by ", x$driver, "\n", sep = "")
    is_touched <- is_rejected(x) && !any(tidy(x)$outside)
    for (name in names(parts)) {
      cat("\n", name, " alone: ", statistic_text(parts[[name]]), "\n", sep = "")
      print_field("curve", curve_text(parts[[name]]))
      print_field("band", departure_text(parts[[name]], is_touched && name == x$driver))
      print_difference(parts[[name]])
    }
  } else {
    print_field("curve", curve_text(x))
    print_field("test", test_text(x))
    print_field("band", departure_text(x, is_rejected(x)))
    print_difference(x)
    cat("\n", statistic_text(x), "\n", sep = "")
  }
  if (!is.null(x[["pairwise"]])) {
    cat("\n")
    print(x$pairwise, digits = 3L, row.names = FALSE)
  }
  cat("\n")
  invisible(x)
}

# The null hypothesis unless it is random labelling, and what the marks are adjusted for.
print_model <- function(settings, is_comparison) {
  null <- null_of(settings)
  words <- null_words(null, settings)
  for (text in c(words$hypothesis, words$clusters)) {
    print_field("null", text)
  }
  if (!is.null(adjustment_text(null))) {
    scheme <- if (!is_comparison) words$scheme
    label <- if (is.null(null[["between"]])) "marks" else "model"
    print_field(label, paste("adjusted for", adjustment_text(null), scheme))
  }
}

print_field <- function(label, text) {
  lead <- formatC(paste0(label, ":"), width = -7L)
  cat(strwrap(text, 0.9 * getOption("width") - 7, initial = lead, prefix = strrep(" ", 7L)),
      sep = "\n")
}

print_difference <- function(test) {
  if (is.null(test[["difference"]])) {
    return(invisible())
  }
  if (!is.null(test[["effect"]])) {
    return(print_field("size", group_effect_text(test)))
  }
  # Results before 0.4.0 have no effect.
  groups <- quoted(test$groups$group)
  size <- short_number(signif(test$difference[match(test$peak[["r"]], test$curves$r)], 3L))
  print_field("size", paste0(
    "at r = ", span_text(test$peak[["r"]], test$peak[["r"]], test), " the ",
    excess_name(test$settings), if (!is.null(test$settings[["slope"]])) {
      paste0(" changes by ", size, " for each unit of ", test$settings$slope)
    } else if (length(groups) == 2L) {
      paste0(" of ", groups[1L], " less that of ", groups[2L], " is ", size)
    } else {
      paste(" differs by up to", size)
    }
  ))
}

group_effect_text <- function(test) {
  if (is.na(test$effect)) {
    return("no distance could be judged")
  }
  sizes <- short_number(signif(c(test$effect, test$effect_lo, test$effect_hi), 3L))
  words <- design_words(test$settings)
  paste0(
    "at r = ", span_text(test$peak[["r"]], test$peak[["r"]], test), " the ",
    paste(effect_label(test$settings), words$change, sizes[1L], words$unit, test$contrast),
    " (95% interval ", sizes[2L], " to ", sizes[3L],
    if (nrow(test$curves) > 1L) ", which allows for r being chosen from the data", ")"
  )
}

# What the effects of a comparison are differences in.
effect_label <- function(settings) {
  if (!isTRUE(settings[["is_count"]])) {
    return(excess_name(settings))
  }
  paste0("log2(observed / expected", if (!is.null(settings[["baseline"]])) " by area", ")")
}

# What the curves of a comparison show.
excess_name <- function(settings) {
  if (!is.null(settings[["baseline"]])) {
    "excess by area"
  } else if (curve_of(settings) == "K") {
    "relative excess"
  } else {
    "excess"
  }
}

data_text <- function(name, test) {
  settings <- test$settings
  if (is.null(settings[["n"]])) {
    return(name)
  }
  used <- test[["replicates"]]$used
  paste0(
    name, ", ", counted(settings$n, if (is.null(settings[["focus"]])) "point" else "focal point"),
    if (!is.null(used)) paste(" in", counted(sum(used), "pattern")),
    if (!all(used)) paste0(" (", sum(!used), " more left out)"),
    if (any(settings$mark != "marks")) paste(", mark", listing(quoted(settings$mark)))
  )
}

groups_text <- function(test) {
  groups <- test$groups
  sizes <- paste(groups$patterns, "patterns")
  if (any(groups$subjects != groups$patterns)) {
    sizes <- paste(sizes, "of", groups$subjects, "subjects")
  }
  # Results of 0.2.0 do not keep their members.
  members <- test[["members"]]
  if (!is.null(members)) {
    names <- split(as.character(members$subject), members$group)[groups$group]
    sizes <- paste0(sizes, ": ", vapply(names, function(all) listing(unique(all), most = 8L), ""))
  }
  listing(paste0(quoted(groups$group), " (", sizes, ")"))
}

curve_text <- function(test) {
  toString(curve_phrases(test))
}

# The name of the curve, and then how it was made.
curve_phrases <- function(test) {
  settings <- test$settings
  f <- settings[["f"]]
  what <- if (is.null(f)) {
    paste(deparse(attr(test$curves, "ylab")), collapse = "")
  } else {
    c(
      paste0(
        curve_letter(curve_of(settings), space_of(settings)), "_", f, " (",
        c(settings[["types"]]$text, function_of(settings)$text)[1L], ")"
      ),
      if (!is.null(settings[["bw"]])) paste("bandwidth", short_number(settings$bw)),
      metric_text(settings),
      if (has_window(space_of(settings))) correction_labels[[settings$correction]],
      tolerance_text(settings)
    )
  }
  c(
    what,
    transform_text(settings$transform, curve_of(settings) == "K" && settings$dimension == 3L),
    paste(
      if (nrow(test$curves) == 1L) "r =" else "r from",
      span_text(min(test$curves$r), max(test$curves$r), test)
    )
  )
}

metric_text <- function(settings) {
  if (!has_window(space_of(settings))) {
    is_count <- curve_of(settings) == "K" && !any(
      c("is_enumerated", "radius", "bw") %in% names(settings)
    )
    paste0(if (is_count) "N counts neighbours, by ", space_kind(space_of(settings))$text)
  }
}

tolerance_text <- function(settings) {
  tolerance <- settings[["tolerance"]]
  if (!is.null(tolerance)) paste("far pairs merged with tolerance", tolerance)
}

span_text <- function(from, to, test) {
  unit <- unit_of(test)
  span <- paste(unique(short_number(c(from, to))), collapse = " to ")
  paste(c(span, if (!unit$vanilla) c(unit$plural, unit$explain)), collapse = " ")
}

test_text <- function(test) {
  settings <- test$settings
  measure <- measures[[settings$measure]]
  is_compared <- !is.null(settings[["is_enumerated"]])
  is_scaled <- !measure$is_rank && !is_compared
  is_regression <- length(c(settings[["blocks"]], settings$model$between)) > 0L
  paste(
    c(
      draws_text(settings, is_compared),
      if (is_compared) if (is_regression) "regression" else design_words(settings)$contrast,
      if (is_scaled) scaling_labels[[settings$scaling]],
      if (is_scaled && !settings$has_theo) "each curve against the mean of the others",
      measure$text,
      if (NROW(test[["groups"]]) > 2L) "any difference" else side_labels[[settings$alternative]]
    ),
    collapse = ", "
  )
}

draws_text <- function(settings, is_compared) {
  draws <- if (isTRUE(settings[["is_enumerated"]])) {
    paste("all", counted(settings$nsim + 1, "arrangement"))
  } else if (is_compared || is.null(settings[["f"]])) {
    counted(settings$nsim, if (is_compared) design_words(settings)$draw else "simulation")
  } else {
    noun <- null_words(null_of(settings))$draws
    c(counted(settings$nsim, noun[1L]), noun[-1L])
  }
  within <- c(
    if (!is.null(settings[["blocks"]])) counted(settings$blocks, "block"),
    if (!is_compared && isTRUE(settings$strata > 0)) paste(settings$strata, "strata")
  )
  paste(c(draws, if (length(within) > 0L) "within", within), collapse = " ")
}

side_labels <- c(
  two.sided = "two-sided", less = "one-sided (less)", greater = "one-sided (greater)"
)

statistic_text <- function(test) {
  interval <- test[["p.interval"]]
  paste0(
    "u = ", short_number(test$statistic), ", p-value = ", format_p(test$p.value),
    if (!is.null(interval)) {
      paste0(", p-interval (", format_p(interval[1L]), ", ", format_p(interval[2L]), "]")
    }
  )
}

departure_text <- function(test, is_rejected) {
  band <- band_label(test$settings)
  stretches <- departures(test)
  is_global <- test$settings$band == "global"
  sides <- vapply(split(stretches, stretches$direction), FUN.VALUE = "", function(side) {
    where <- if (nrow(side) == 1L) " at r = " else " in parts of r = "
    paste0(side$direction[1L], " the ", band, where, span_text(min(side$from), max(side$to), test))
  })
  text <- if (length(sides) > 0L) {
    paste("the data lie", paste(sides, collapse = "; and "))
  } else if (is_global && is_rejected) {
    paste("the data touch the", band, "but, because of ties, do not cross it")
  } else {
    paste("the data stay inside the", band)
  }
  paste0(text, if (!is_global) " (this band is no test)")
}

band_label <- function(settings) {
  if (settings$band == "pointwise") {
    return(paste(if (settings$alternative == "two.sided") "95%" else "97.5%", "pointwise band"))
  }
  paste0(
    short_number(100 * (1 - settings$alpha)), "% ", if (settings$joint) "joint ", "global band"
  )
}

unit_of <- function(test) {
  summary(spatstat.geom::unitname(test$curves))
}

format_p <- function(p) {
  format(p, digits = 3L, scientific = p > 0 && p < 1e-4)
}
