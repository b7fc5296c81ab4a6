#' @rdname plot.marktest_screen
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_screen <- function(object, alpha = NULL, label = 5, ...) { # nolint
  check_no_dots(...)
  view <- screen_view(object, alpha, label)
  marks <- view$marks
  # The size of the panel is not known yet, so labels are placed for a small one.
  labels <- place_labels(
    (marks$z - view$xlim[1L]) / diff(view$xlim), marks$height / view$ylim[2L], view$named,
    0.07 * nchar(legible(marks$mark[view$named])), 0.14, c(3, 2.6)
  )
  labels[c("x", "near_x")] <- view$xlim[1L] + diff(view$xlim) * labels[c("x", "near_x")]
  labels[c("y", "near_y")] <- view$ylim[2L] * labels[c("y", "near_y")]
  labels <- cbind(labels, marks[labels$point, c("mark", "z", "height")])
  ggplot2::ggplot(marks, mapping(x = "z", y = "height")) +
    ggplot2::geom_vline(xintercept = 0, linetype = 2, colour = "grey60") +
    ggplot2::geom_segment(mapping(xend = "near_x", yend = "near_y"), labels, colour = "grey70") +
    ggplot2::geom_point(mapping(colour = "is_found"), show.legend = FALSE) +
    ggplot2::geom_text(mapping(x = "x", y = "y", label = "mark"), labels, size = 2.8) +
    ggplot2::scale_colour_manual(
      values = c(`FALSE` = "grey55", `TRUE` = plot_colours[["outside"]])
    ) +
    ggplot2::coord_cartesian(view$xlim, view$ylim) +
    ggplot2::labs(x = view$xlab, y = view$ylab, title = view$title) + house_theme()
}

#' @rdname plot.marktest_types
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_types <- function(object, alpha = NULL, ...) { # nolint
  check_no_dots(...)
  view <- types_view(object, alpha)
  ggplot2::ggplot(view$cells, mapping(x = "from", y = "to")) +
    ggplot2::geom_tile(mapping(fill = "z"), colour = "white") +
    ggplot2::geom_point(data = view$cells[view$cells$is_found, ]) +
    ggplot2::scale_fill_gradientn(
      colours = heat_colours, limits = c(-1, 1) * view$limit, na.value = "grey75"
    ) +
    ggplot2::scale_y_discrete(limits = rev) + ggplot2::coord_equal(expand = FALSE) +
    ggplot2::labs(x = NULL, y = NULL, title = sub(" (", "\n(", view$title, fixed = TRUE)) +
    house_theme() + ggplot2::theme(
      legend.position = "right",
      axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5)
    )
}

#' @rdname plot.marktest_local
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_local <- function(object, alpha = NULL, ...) { # nolint
  check_no_dots(...)
  view <- local_view(object, alpha)
  by_outcome <- function(scale, values) {
    values <- stats::setNames(values, levels(view$points$outcome))
    scale(NULL, values = values, guide = ggplot2::guide_legend(nrow = 2))
  }
  ggplot2::ggplot(view$points, mapping(x = "x", y = "y")) +
    ggplot2::geom_polygon(mapping(group = "ring"), view$borders, fill = NA, colour = "grey30") +
    ggplot2::geom_point(
      mapping(colour = "outcome", shape = "outcome"),
      size = min(1.5, max(0.2, 30 / sqrt(nrow(view$points))))
    ) +
    by_outcome(ggplot2::scale_colour_manual, local_colours) +
    by_outcome(ggplot2::scale_shape_manual, local_symbols) +
    (if (nlevels(view$points$sample) > 1L) ggplot2::facet_wrap("sample")) +
    ggplot2::coord_equal() + ggplot2::labs(title = plain_title(view$title)) + house_theme()
}

#' @rdname plot.marktest_power
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_power <- function(object, by = NULL, ...) { # nolint
  check_no_dots(...)
  rows <- power_view(object, by)
  if (!is.numeric(rows$value)) {
    rows$value <- factor(rows$text, unique(rows$text))
  }
  is_several <- nlevels(rows$curve) > 1L
  ggplot2::ggplot(rows, mapping(x = "value", y = "power", colour = "curve", group = "curve")) +
    ggplot2::geom_hline(yintercept = table_alpha(object), linetype = 3, colour = "grey50") +
    ggplot2::geom_line() + ggplot2::geom_point() +
    ggplot2::geom_linerange(mapping(ymin = "low", ymax = "high"), show.legend = FALSE) +
    ggplot2::scale_colour_manual(
      NULL, values = distinct_colours(nlevels(rows$curve)),
      guide = if (is_several) ggplot2::guide_legend(ncol = 3) else "none"
    ) +
    (if (nlevels(rows$panel) > 1L) ggplot2::facet_wrap("panel", scales = "free_x")) +
    ggplot2::expand_limits(y = 0:1) + ggplot2::labs(x = parameter_label(rows$parameter)) +
    house_theme()
}
