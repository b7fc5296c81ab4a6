#' Plot a test
#'
#' Draws the data's curve, its null expectation and the band, and marks the distances at which the
#' data leave the band. A combined test gets one panel for each function. A comparison of groups
#' also shows each group's mean curve, and thinly those of its patterns or subjects.
#'
#' @param x,object A result of [mark_test()], [curve_test()] or [mark_compare()].
#' @param centre,center Logical: subtract the null expectation? Either spelling works.
#' @param legend Where the legend goes: `TRUE` for outside the axes, a keyword of
#'   [graphics::legend()], or `FALSE` for none.
#' @param inset Logical: where the band is too thin to see, add the centred curve in the emptiest
#'   corner?
#' @param replicates Logical: for a pooled test, draw each pattern's own curve too? If centred, each
#'   is taken from its own null expectation.
#' @param ... For `plot()`, arguments of [plot.default()] such as `main` and `xlim`, and `col`,
#'   `lty` and `lwd` for the data's line. For `autoplot()`, nothing.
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
  if (!isTRUE(legend) && !isFALSE(legend)) {
    check_choice(legend, "legend", legend_places, c("TRUE", "FALSE"))
  }
  view <- list(
    centre = check_flag(centre, "centre"), legend = legend, inset = check_flag(inset, "inset"),
    replicates = check_replicates(replicates, x)
  )
  if (is_combined(x) || is_comparison(x)) {
    plot_panels(x, view, ...)
  } else {
    plot_panel(x, view, result_title(x), ...)
  }
  invisible(x)
}

plot_panels <- function(x, view, ..., main = result_title(x)) {
  tests <- parts_of(x)
  is_compared <- is_comparison(x)
  is_narrow <- graphics::par("din")[1L] < 5
  old <- open_panels(
    length(tests) * (1L + is_compared), if (is_compared && !is_narrow) length(tests),
    oma = c(isTRUE(view$legend) * (1.8 + is_narrow), 0, 1.8, 0)
  )
  on.exit(graphics::par(old))
  titles <- if (is_combined(x)) panel_titles(x) else "Contrast"
  for (index in seq_along(tests)) {
    if (is_compared) {
      plot_groups(tests[[index]], !isFALSE(view$legend))
    }
    place <- if (index == 1L && is.character(view$legend)) view$legend else FALSE
    plot_panel(tests[[index]], replace(view, "legend", list(place)), titles[index], ...)
  }
  draw_title(list(main = main, cex.main = 1.3), 0.3, outer = TRUE)
  if (isTRUE(view$legend)) {
    draw_foot_key(legend_key(x, list(...)[["col"]], view$replicates))
  }
}

result_title <- function(x) {
  marks <- setdiff(parts_of(x)[[1L]]$settings[["mark"]], "marks")
  two_part_title(
    paste(c(if (length(marks) > 0L) listing(marks), x$data.name), collapse = " in "),
    paste0(": ", if (is_combined(x)) "combined ", "p = ", format_p(x$p.value))
  )
}

panel_titles <- function(x, is_narrow = FALSE) {
  p <- vapply(x$tests, function(test) format_p(test$p.value), "")
  paste0(
    names(x$tests), if (is_narrow) "\nalone\np = " else " (alone: p = ", p, if (!is_narrow) ")"
  )
}

height_columns <- c("obs", "theo", "lo", "hi")

centred <- function(curves) {
  replace(curves, height_columns, curves[height_columns] - curves$theo)
}

# The curves as they are drawn, with the column `outside`.
plotted_curves <- function(test, centre) {
  if (centre) centred(tidy(test)) else tidy(test)
}

distance_label <- function(unit) {
  paste(c("r", unit$axis), collapse = " ")
}

axis_labels <- function(test, centre) {
  ylab <- attr(test$curves, "ylab")
  is_shifted <- centre && !is_comparison(test)
  list(
    x = distance_label(unit_of(test)),
    y = as.expression(if (is_shifted) bquote(.(ylab) - "expected") else ylab)
  )
}

plot_panel <- function(test, view, title, ..., col = plot_colours[["obs"]], lty = 1, lwd = 1.5) {
  curves <- plotted_curves(test, view$centre)
  labels <- axis_labels(test, view$centre)
  own <- if (view$replicates) replicate_lines(test, view$centre)
  heights <- range(unlist(curves[height_columns]), own$height[own$is_typical], finite = TRUE)
  title <- open_frame(list(
    x = range(curves$r), y = heights, type = "n", xlab = labels$x, ylab = labels$y, main = title
  ), ...)
  style <- list(col = col, lty = lty, lwd = lwd)
  draw_curves(curves, style, own)
  graphics::box()

  shown <- curves[abs(graphics::grconvertX(curves$r, to = "npc") - 0.5) <= 0.5, ]
  is_plain <- !any(unlist(graphics::par("xlog", "ylog")))
  has_inset <- all(view$inset, !view$centre, is_plain) && is_band_thin(shown)
  if (has_inset) {
    draw_inset(shown, emptiest_corner(shown, c(0.48, 0.5)), style)
  }
  key <- legend_key(test, col, view$replicates)
  is_above <- all(isTRUE(view$legend), is_plain, graphics::par("mar")[3L] >= 3.5)
  draw_title(title, if (is_above) draw_key(key) + 0.2 else 0.6)
  if (!is_above && !isFALSE(view$legend)) {
    free <- if (has_inset) "bottomright" else emptiest_corner(shown, c(0.4, 0.35))
    draw_legend_inside(key, if (isTRUE(view$legend)) free else view$legend)
  }
}

draw_curves <- function(curves, style, replicates = NULL, size = 1) {
  edges <- graphics::grconvertY(0:1, "npc")
  band <- pmin(pmax(c(curves$lo, rev(curves$hi)), min(edges)), max(edges))
  fill <- plot_colours[["band"]]
  graphics::polygon(c(curves$r, rev(curves$r)), band, col = fill, border = fill)
  for (own in if (!is.null(replicates)) split(replicates, replicates$pattern)) {
    graphics::lines(own$r, own$height, col = replicate_colour, lwd = 0.7)
  }
  type <- if (nrow(curves) == 1L) "p" else "l"
  graphics::lines(curves$r, curves$theo, type = type, col = plot_colours[["theo"]], lty = 2)
  do.call(graphics::lines, c(list(curves$r, curves$obs, type = type), style))
  outside <- curves[curves$outside, ]
  graphics::points(
    outside$r, outside$obs, col = plot_colours[["outside"]], pch = 16,
    cex = size * if (nrow(outside) > 20L) 0.6 else 1
  )
}
