plot_colours <- c(obs = "black", theo = "#0072B2", band = "grey82", outside = "#D55E00")

#' Plot a test
#'
#' Draws the data's curve, its null expectation and the band, and marks the distances at which the
#' data leave the band. A combined test gets one panel for each function.
#'
#' @param x,object A result of [mark_test()] or [curve_test()].
#' @param centre,center Logical: subtract the null expectation? On the raw scale the band is often
#'   too thin to see. Either spelling works.
#' @param legend Where the legend goes: a keyword of [graphics::legend()], `TRUE` for the place
#'   with the most room, or `FALSE` for none.
#' @param ... For `plot()`, arguments of [plot.default()] such as `main` and `xlim`, and `col`,
#'   `lty` and `lwd` for the data's line. For `autoplot()`, nothing.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' result <- mark_test(spatstat.data::longleaf, f = "mm")
#' plot(result)
#' plot(result, centre = TRUE, main = "Longleaf pines")
#' if (requireNamespace("ggplot2", quietly = TRUE)) ggplot2::autoplot(result, centre = TRUE)
#' @export
plot.marktest_result <- function(x, centre = center, ..., legend = TRUE, center = FALSE) {
  centre <- check_flag(centre, "centre")
  if (!isTRUE(legend) && !isFALSE(legend)) {
    check_choice(legend, "legend", legend_places, c("TRUE", "FALSE"))
  }
  if (is_combined(x)) {
    plot_combined(x, centre, legend, ...)
  } else {
    plot_panel(x, centre, legend, result_title(x), ...)
  }
  invisible(x)
}

plot_combined <- function(x, centre, legend, ..., main = result_title(x)) {
  count <- length(x$tests)
  old <- graphics::par(
    mfrow = if (count <= 3L) c(1L, count) else grDevices::n2mfrow(count),
    oma = c(2 * isTRUE(legend), 0, 2, 0), mar = c(4.1, 4.6, 2.6, 1.1), cex.main = 1
  )
  on.exit(graphics::par(old))
  for (index in seq_len(count)) {
    place <- if (index == 1L && is.character(legend)) legend else FALSE
    plot_panel(x$tests[[index]], centre, place, panel_titles(x)[index], ...)
  }
  graphics::title(main, outer = TRUE, cex.main = 1.3)
  # Panels are too narrow for a legend, so by default it goes below them.
  if (isTRUE(legend)) {
    foot <- list(
      graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"), xjust = 0.5, yjust = 0,
      horiz = TRUE, xpd = NA, bty = "n"
    )
    do.call(graphics::legend, c(foot, legend_key(x, list(...)[["col"]])))
  }
}

result_title <- function(x) {
  paste0(x$data.name, ": ", if (is_combined(x)) "combined ", "p = ", format_p(x$p.value))
}

panel_titles <- function(x) {
  p <- vapply(x$tests, function(test) format_p(test$p.value), "")
  paste0(names(x$tests), " (alone: p = ", p, ")")
}

# The curves as they are drawn, with the column `outside`.
plotted_curves <- function(test, centre) {
  curves <- tidy(test)
  if (centre) {
    heights <- c("obs", "theo", "lo", "hi")
    curves[heights] <- curves[heights] - curves$theo
  }
  curves
}

axis_labels <- function(test, centre) {
  ylab <- attr(test$curves, "ylab")
  list(
    x = paste(c("r", unit_of(test)$axis), collapse = " "),
    y = as.expression(if (centre) bquote(.(ylab) - "null expectation") else ylab)
  )
}

plot_panel <- function(test, centre, legend, title, ...,
                       col = plot_colours[["obs"]], lty = 1, lwd = 1.5) {
  curves <- plotted_curves(test, centre)
  labels <- axis_labels(test, centre)
  heights <- range(unlist(curves[c("obs", "theo", "lo", "hi")]), finite = TRUE)
  frame <- list(
    x = range(curves$r), y = heights, type = "n", xlab = labels$x, ylab = labels$y, main = title,
    mgp = c(2.5, 0.8, 0)
  )
  do.call(graphics::plot.default, utils::modifyList(frame, list(...)), quote = TRUE)

  edges <- graphics::grconvertY(0:1, "npc")
  band <- pmin(pmax(c(curves$lo, rev(curves$hi)), min(edges)), max(edges))
  fill <- plot_colours[["band"]]
  graphics::polygon(c(curves$r, rev(curves$r)), band, col = fill, border = fill)
  type <- if (nrow(curves) == 1L) "p" else "l"
  graphics::lines(curves$r, curves$theo, type = type, col = plot_colours[["theo"]], lty = 2)
  graphics::lines(curves$r, curves$obs, type = type, col = col, lty = lty, lwd = lwd)
  outside <- curves[curves$outside, ]
  graphics::points(
    outside$r, outside$obs, col = plot_colours[["outside"]], pch = 16,
    cex = if (nrow(outside) > 20L) 0.6 else 1
  )
  graphics::box()
  if (!isFALSE(legend)) {
    key <- legend_key(test, col)
    place <- if (isTRUE(legend)) emptiest_corner(curves, key) else legend
    do.call(graphics::legend, c(list(place), key))
  }
}
