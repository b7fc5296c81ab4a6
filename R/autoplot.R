#' @rdname plot.marktest_result
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_result <- function(object, centre = center, ..., center = FALSE) { # nolint
  check_no_dots(...)
  centre <- check_flag(centre, "centre")
  curves <- stack_parts(object, function(test) plotted_curves(test, centre))
  first <- parts_of(object)[[1L]]
  labels <- axis_labels(first, centre)
  panels <- NULL
  if (is_combined(object)) {
    curves$test <- factor(curves$test, names(object$tests), panel_titles(object))
    labels$y <- if (centre) "curve less its null expectation" else "curve"
    panels <- ggplot2::facet_wrap("test", scales = "free")
  }
  mapping <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))
  keys <- c("data", "null expectation", "outside the band")
  line <- function(y, key, ...) {
    ggplot2::geom_line(do.call(ggplot2::aes, list(y = as.name(y), colour = key)), ...)
  }
  ggplot2::ggplot(curves, mapping(x = "r")) +
    ggplot2::geom_ribbon(mapping(ymin = "lo", ymax = "hi"), fill = plot_colours[["band"]]) +
    line("theo", keys[2L], linetype = 2) +
    line("obs", keys[1L]) +
    ggplot2::geom_point(
      do.call(ggplot2::aes, list(y = quote(obs), colour = keys[3L])),
      data = curves[curves$outside, ], size = 0.8
    ) +
    ggplot2::scale_colour_manual(
      NULL, values = stats::setNames(plot_colours[c("obs", "theo", "outside")], keys)
    ) +
    panels +
    ggplot2::labs(
      x = labels$x, y = labels$y, title = result_title(object),
      subtitle = paste("Grey:", band_label(first$settings))
    ) +
    ggplot2::theme_bw() +
    ggplot2::theme(legend.position = "bottom")
}
