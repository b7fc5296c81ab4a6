#' Plot a test
#'
#' Draws the data's curve, its null expectation and the band, and marks the distances at which the
#' data leave the band. A combined test gets one panel for each function. A comparison of groups
#' also shows each group's mean curve, and thinly those of its patterns or subjects.
#'
#' @section Changing a figure:
#' `plot()` and `autoplot()` show the same data, but each lays out its panels, titles and legend in
#' its own way. Both take `main`, `xlab`, `ylab`, `xlim` and `ylim`, which reach every panel.
#' `col`, `pch`, `lty` and `lwd` have a value for each entry of the
#' legend, in its order or named by its labels, and never one for each point; `cex` scales the
#' symbols. `plot()` hands any other argument to [plot.default()].
#'
#' @param x,object A result of [mark_test()], [curve_test()] or [mark_compare()].
#' @param centre,center Logical: subtract the null expectation? Either spelling works.
#' @param legend Where the legend goes: `TRUE` for outside the axes, `FALSE` for none, or in
#'   `plot()` a keyword of [graphics::legend()].
#' @param inset Logical: where the band is too thin to see, add the centred curve in the emptiest
#'   corner?
#' @param replicates Logical: for a pooled test, draw each pattern's own curve too? If centred, each
#'   is taken from its own null expectation.
#' @param ... See "Changing a figure". Here `col`, `lty` and `lwd` are for the data's line, or for
#'   the groups if there is a value for each.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' result <- mark_test(spatstat.data::spruces, f = "mm")
#' plot(result)
#' plot(result, centre = TRUE, main = "Spruces")
#' if (requireNamespace("ggplot2", quietly = TRUE)) ggplot2::autoplot(result, centre = TRUE)
#'
#' plots <- replicate(4, rgncp(sigma_eps = 0.5), simplify = FALSE)
#' plot(mark_test(plots, "gamma"), centre = TRUE, replicates = TRUE)
#' @export
plot.marktest_result <- function(x, centre = center, ..., legend = TRUE, center = FALSE,
                                 inset = TRUE, replicates = FALSE) {
  draw_figure(test_figure(x, centre, inset, replicates, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname plot.marktest_result
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_result <- function(object, centre = center, ..., center = FALSE, # nolint
                                     replicates = FALSE, legend = TRUE, inset = TRUE) {
  figure <- test_figure(object, centre, inset, replicates, read_ggplot_looks(legend, ...))
  figure$curves <- if (length(figure$panels) == 1L) tidy(object)
  figure_as_ggplot(figure)
}

test_figure <- function(x, centre, inset, replicates, looks) {
  if (is_comparison(x) && isTRUE(replicates)) {
    return(subjects_figure(subject_effects(x), looks, result_title(x)))
  }
  view <- list(
    centre = check_flag(centre, "centre") && !is_comparison(x),
    inset = check_flag(inset, "inset") && is.null(looks[["log"]]),
    replicates = check_replicates(replicates, x)
  )
  tests <- parts_of(x)
  settings <- tests[[1L]]$settings
  titles <- if (is_combined(x)) panel_titles(x) else ""
  panels <- Map(tests, titles, f = function(test, title) curve_panel(test, view, looks, title))
  styles <- test_styles(x, replicates)
  figure <- new_figure(unname(panels), styles, result_title(x), looks, settings_note(settings))
  if (is_comparison(x)) {
    return(with_groups(figure, tests))
  }
  figure$styles <- restyle(styles, "obs", looks)
  figure$ylab <- if (view$centre) "curve - expected" else "curve"
  figure
}

curve_styles <- function() {
  list(
    obs = new_style("black", "data", lty = 1, lwd = 1.5),
    theo = new_style("#0072B2", "null expectation", lty = 2)
  )
}

test_styles <- function(x, with_replicates) {
  outside <- tidy(x)$outside
  size <- if (sum(outside) > 20L) 0.5 else 0.9
  c(curve_styles(), inset_styles(size), list(
    band = new_style("grey82", band_label(parts_of(x)[[1L]]$settings), pch = 15, cex = 1.8),
    outside = new_style(signal_colour, if (any(outside)) "outside the band", pch = 16, cex = size),
    replicate = new_style("#009E73", if (with_replicates) "each pattern", lty = 1, lwd = 0.7)
  ))
}

result_title <- function(x) {
  marks <- setdiff(parts_of(x)[[1L]]$settings[["mark"]], "marks")
  c(
    paste(c(if (length(marks) > 0L) listing(marks), x$data.name), collapse = " in "),
    paste0(if (is_combined(x)) "combined ", "p = ", format_p(x$p.value))
  )
}

panel_titles <- function(x) {
  p <- vapply(x$tests, function(test) format_p(test$p.value), "")
  paste0(names(x$tests), " alone: p = ", p)
}

height_columns <- c("obs", "theo", "lo", "hi")

less_expected <- function(curves) {
  replace(curves, height_columns, curves[height_columns] - curves$theo)
}

distance_label <- function(unit) {
  paste(c("r", unit$axis), collapse = " ")
}

curve_panel <- function(test, view, looks, title) {
  curves <- if (view$centre) less_expected(tidy(test)) else tidy(test)
  lines <- if (view$replicates) replicate_lines(test, view$centre)
  ylab <- attr(test$curves, "ylab")
  panel <- new_panel(
    curve_layers(curves, lines), curves$r,
    c(unlist(curves[height_columns]), lines$height[lines$is_typical]),
    distance_label(unit_of(test)),
    as.expression(if (view$centre) bquote(.(ylab) - "expected") else ylab), looks, title
  )
  if (view$inset && !view$centre && !is_comparison(test)) with_inset(panel, curves) else panel
}

curve_layers <- function(curves, replicates = NULL, outside = "outside") {
  list(
    new_layer("band", "band", x = curves$r, lo = curves$lo, hi = curves$hi),
    new_layer(
      "line", "replicate", x = replicates$r, y = replicates$height, group = replicates$pattern
    ),
    new_layer("line", "theo", x = curves$r, y = curves$theo),
    new_layer("line", "obs", x = curves$r, y = curves$obs),
    new_layer("point", outside, x = curves$r[curves$outside], y = curves$obs[curves$outside])
  )
}
