# A ggplot2 mapping. Strings name columns, and those in I() are keys of the legend.
mapping <- function(...) {
  do.call(ggplot2::aes, lapply(list(...), function(own) {
    if (inherits(own, "AsIs")) unclass(own) else as.name(own)
  }))
}

# A title that is short enough to keep its ending in a single column.
plain_title <- function(title) {
  shortened(title[1L], title[2L], function(text) nchar(text) <= 42L)
}

house_theme <- function() {
  ggplot2::theme_bw() + ggplot2::theme(
    legend.position = "bottom", legend.spacing = ggplot2::unit(2, "pt"),
    legend.margin = ggplot2::margin(), plot.title = ggplot2::element_text(size = 11),
    plot.title.position = "plot", legend.text = ggplot2::element_text(size = 8),
    legend.key.height = ggplot2::unit(11, "pt"), strip.text = ggplot2::element_text(size = 7.5)
  )
}

# The data's curve, its null expectation, any points `outside` the band, and their keys.
curve_layers <- function(curves, with_replicates = FALSE) {
  is_outside <- as.logical(curves[["outside"]])
  keys <- data.frame(
    name = c("data", "null expectation", "outside the band", "each pattern"),
    colour = unname(c(plot_colours[c("obs", "theo", "outside")], replicate_colour)),
    linetype = c(1, 2, 0, 1), shape = c(NA, NA, 16, NA)
  )
  layer <- function(geom, y, key, ...) {
    geom(mapping(y = y, colour = I(keys$name[key])), na.rm = TRUE, ...)
  }
  shown <- keys[c(TRUE, TRUE, any(is_outside), with_replicates), ]
  looks <- as.list(shown[c("linetype", if (any(is_outside)) "shape")])
  list(
    layer(ggplot2::geom_line, "theo", 2L, linetype = 2), layer(ggplot2::geom_line, "obs", 1L),
    if (any(is_outside)) {
      layer(ggplot2::geom_point, "obs", 3L, data = curves[is_outside, ], size = 0.8)
    },
    ggplot2::scale_colour_manual(
      NULL, values = shown$colour, limits = shown$name,
      guide = ggplot2::guide_legend(order = 1, ncol = 1, override.aes = looks)
    )
  )
}

band_layer <- function(data, settings) {
  key <- I(band_label(settings))
  list(
    ggplot2::geom_ribbon(mapping(ymin = "lo", ymax = "hi", fill = key), data),
    ggplot2::scale_fill_manual(
      NULL, values = plot_colours[["band"]], guide = ggplot2::guide_legend(order = 2)
    )
  )
}

#' @rdname plot.marktest_result
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_result <- function(object, centre = center, ..., center = FALSE, # nolint
                                     replicates = FALSE) {
  check_no_dots(...)
  centre <- check_flag(centre, "centre")
  replicates <- check_replicates(replicates, object)
  if (is_comparison(object)) {
    return(autoplot_groups(object))
  }
  first <- parts_of(object)[[1L]]
  stacked <- function(table_of) {
    table <- stack_parts(object, function(test) table_of(test, centre))
    if (is_combined(object)) {
      table$test <- factor(table$test, names(object$tests), panel_titles(object, is_narrow = TRUE))
    }
    table
  }
  curves <- stacked(plotted_curves)
  labels <- axis_labels(first, centre)
  if (is_combined(object)) {
    labels$y <- if (centre) "curve - expected" else "curve"
  }
  own <- if (replicates) {
    ggplot2::geom_line(
      mapping(y = "height", group = "pattern", colour = I("each pattern")),
      stacked(replicate_lines), alpha = 0.5
    )
  }
  ggplot2::ggplot(curves, mapping(x = "r")) + band_layer(NULL, first$settings) + own +
    curve_layers(curves, replicates) +
    (if (is_combined(object)) ggplot2::facet_wrap("test", scales = "free")) +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::labs(x = labels$x, y = labels$y, title = plain_title(result_title(object))) +
    house_theme()
}

autoplot_groups <- function(object) {
  names <- outer(c("groups", "contrast"), names(parts_of(object)), paste, sep = ", f = ")
  in_panels <- function(table_of, row) {
    panels <- Map(parts_of(object), names[row, ], f = function(test, name) {
      cbind(table_of(test), panel = factor(name, names))
    })
    do.call(rbind, unname(panels))
  }
  lines <- in_panels(function(test) {
    own <- group_lines(test)
    own[own$is_mean | is_typical(own$height), ]
  }, 1L)
  curves <- in_panels(tidy, 2L)
  first <- parts_of(object)[[1L]]
  by_group <- mapping(y = "height", group = "pattern", colour = "group")
  ggplot2::ggplot(mapping = mapping(x = "r")) + band_layer(curves, first$settings) +
    ggplot2::geom_hline(yintercept = 0, linetype = 2, colour = "grey50") +
    ggplot2::geom_line(by_group, lines[!lines$is_mean, ], alpha = 0.2) +
    ggplot2::geom_line(by_group, lines[lines$is_mean, ]) +
    ggplot2::geom_line(mapping(y = "obs"), curves) +
    ggplot2::geom_point(
      mapping(y = "obs"), curves[curves$outside, ], colour = plot_colours[["outside"]], size = 0.8
    ) +
    ggplot2::scale_colour_manual(
      NULL, values = distinct_colours(nlevels(lines$group)), guide = ggplot2::guide_legend(nrow = 2)
    ) +
    ggplot2::facet_wrap("panel", ncol = 2L, scales = "free_y") +
    ggplot2::labs(
      x = distance_label(unit_of(first)), y = "excess over random labels",
      title = plain_title(result_title(object))
    ) +
    house_theme()
}

#' @rdname plot.marktest_curve
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_curve <- function(object, ...) { # nolint
  check_no_dots(...)
  check_has_columns(object, c("r", "obs", "theo"))
  unit <- summary(spatstat.geom::unitname(object))
  ggplot2::ggplot(plain_table(object), mapping(x = "r")) + curve_layers(plain_table(object)) +
    ggplot2::labs(x = distance_label(unit), y = as.expression(attr(object, "ylab"))) + house_theme()
}
