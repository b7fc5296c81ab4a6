# Turns the description of a figure into a ggplot. Its size is not known yet, so texts and legends
# are laid out to fit one column of a page, 3.3 inches wide.

column_characters <- 40L

# `...` are those of an autoplot() method.
read_ggplot_looks <- function(legend, ...) {
  looks <- read_looks(check_flag(legend, "legend"), ...)
  unknown <- setdiff(names(looks), c(look_names, "legend"))
  if (length(unknown) > 0L) {
    abort(
      "argument", "...", "Unknown argument: ", listing(paste0("`", unknown, "`")), ". Change a ",
      "ggplot by adding to it, or use ", listing(paste0("`", look_names, "`"), "or"), "."
    )
  }
  looks
}

figure_as_ggplot <- function(figure) {
  if (figure$shape == "map" && length(figure$panels) > 1L) {
    figure$panels <- lapply(figure$panels, centred_panel)
  }
  limits <- lapply(c(x = "xlim", y = "ylim"), function(axis) {
    lapply(figure$panels, function(panel) {
      if (figure$shape == "grid") panel[[axis]] else padded(panel[[axis]])
    })
  })
  # Limits that all panels share can clip what lies outside. Others are set by blank layers.
  shared <- lapply(limits, function(each) if (length(unique(each)) == 1L) each[[1L]])
  coordinates <- if (figure$shape == "chart") ggplot2::coord_cartesian else ggplot2::coord_equal
  # Users may add layers of their own that take `r` from the plot.
  curves <- figure[["curves"]]
  start <- if (is.null(curves)) ggplot2::ggplot() else ggplot2::ggplot(curves, mapping(x = "r"))
  start + panel_layers(figure, limits, shared) +
    key_layers(figure) + gradient_scale(figure) + facets_of(figure, shared) + axis_scales(figure) +
    coordinates(xlim = shared$x, ylim = shared$y, expand = FALSE) + ggplot_labels(figure) +
    ggplot_theme(figure)
}

# A mapping of aesthetics to the columns with these names.
mapping <- function(...) {
  do.call(ggplot2::aes, lapply(list(...), as.name))
}

# Facets with equal scales must have the same limits, and a map shows no coordinates.
centred_panel <- function(panel) {
  middle <- c(x = mean(panel$xlim), y = mean(panel$ylim))
  panel$layers <- lapply(panel$layers, function(layer) {
    for (column in intersect(c("x", "xend", "y", "yend"), names(layer$data))) {
      layer$data[[column]] <- layer$data[[column]] - middle[[substr(column, 1L, 1L)]]
    }
    layer
  })
  panel$xlim <- signif(panel$xlim - middle[["x"]], 6L)
  panel$ylim <- signif(panel$ylim - middle[["y"]], 6L)
  panel
}

# Titles can be the same, so facets go by their numbers.
in_facet <- function(data, index) {
  replace(data, "panel", list(rep(index, nrow(data))))
}

panel_layers <- function(figure, limits, shared) {
  layers <- lapply(seq_along(figure$panels), function(index) {
    xlim <- limits$x[[index]]
    ylim <- limits$y[[index]]
    drawn <- lapply(figure$panels[[index]]$layers, function(layer) {
      data <- within_panel(layer$data, xlim, ylim)
      if (is.null(shared$y) && !is.null(data[["y"]])) {
        data$y[data$y < min(ylim) | data$y > max(ylim)] <- NA
      }
      data$style <- layer$style
      geom_of(layer$kind, in_facet(data, index), figure$styles[[layer$style]])
    })
    corners <- in_facet(data.frame(x = xlim, y = ylim), index)
    c(drawn, list(ggplot2::geom_blank(mapping(x = "x", y = "y"), corners, inherit.aes = FALSE)))
  })
  unlist(layers, recursive = FALSE)
}

geom_of <- function(kind, data, style) {
  geom <- function(make, aesthetics, ...) {
    make(do.call(mapping, aesthetics), data, ..., inherit.aes = FALSE, na.rm = TRUE)
  }
  at <- list(x = "x", y = "y")
  coloured <- c(at, colour = "style")
  stroke <- function(make, aesthetics) {
    geom(make, aesthetics, linetype = style$lty, linewidth = 0.35 * style$lwd, show.legend = FALSE)
  }
  switch(kind,
    band = geom(ggplot2::geom_ribbon, list(x = "x", ymin = "lo", ymax = "hi"), fill = style$col),
    line = stroke(ggplot2::geom_path, c(coloured, group = "group")),
    segment = stroke(ggplot2::geom_segment, c(coloured, xend = "xend", yend = "yend")),
    point = if (is.null(data[["shade"]])) {
      symbol <- point_symbol(style)
      geom(
        ggplot2::geom_point, coloured, shape = symbol, size = 1.9 * style$cex, stroke = 0.3,
        show.legend = FALSE
      )
    } else {
      geom(
        ggplot2::geom_point, c(at, fill = "shade"), shape = 21, size = 2.5 * style$cex, stroke = NA
      )
    },
    tile = geom(ggplot2::geom_tile, c(at, fill = "shade"), colour = "white"),
    text = geom(
      ggplot2::geom_text, c(at, label = "label", hjust = "hjust", vjust = "vjust"),
      colour = style$col, size = 3.7 * style$cex
    )
  )
}

# The scale of all styles, and two layers that draw nothing but the entries of the legend.
key_layers <- function(figure) {
  key <- key_of(figure)
  labels <- legible(field_of(key, "label"))
  per_row <- max(1L, (column_characters + 20L) %/% (max(nchar(labels), 0L) + 7L))
  scale <- ggplot2::scale_colour_manual(
    NULL, values = vapply(figure$styles, function(style) as.character(style$col), ""),
    breaks = names(key), labels = labels,
    guide = if (length(key) == 0L) "none" else ggplot2::guide_legend(
      ncol = min(per_row, length(key)), byrow = TRUE, override.aes = list(
        linetype = line_names(key), linewidth = 0.35 * field_of(key, "lwd"),
        shape = field_of(key, "pch"), size = 1.9 * pmax(field_of(key, "cex"), 0.8)
      )
    )
  )
  if (length(key) == 0L) {
    return(scale)
  }
  entries <- in_facet(data.frame(x = NA_real_, y = NA_real_, style = rep(names(key), 2L)), 1L)
  keyed <- function(make) {
    make(mapping(x = "x", y = "y", colour = "style"), entries, inherit.aes = FALSE, na.rm = TRUE)
  }
  list(keyed(ggplot2::geom_path), keyed(ggplot2::geom_point), scale)
}

gradient_scale <- function(figure) {
  gradient <- figure$gradient
  if (is.null(gradient)) {
    return(NULL)
  }
  bar <- ggplot2::guide_colourbar(title.position = "right")
  ggplot2::scale_fill_gradientn(
    gradient$title, colours = gradient$colours, limits = gradient$limits, breaks = gradient$breaks,
    labels = gradient$labels, na.value = figure$styles$missing$col,
    guide = if (isFALSE(figure$looks$legend)) "none" else bar
  )
}

facets_of <- function(figure, shared) {
  panels <- figure$panels
  if (length(panels) == 1L) {
    return(NULL)
  }
  is_free <- vapply(shared, is.null, NA)
  facets <- function(titles, ...) {
    ggplot2::facet_wrap(
      "panel", scales = c("fixed", "free_x", "free_y", "free")[1L + sum(c(1L, 2L) * is_free)],
      labeller = ggplot2::as_labeller(function(numbers) titles[as.integer(numbers)]), ...
    )
  }
  # A column of a page has room for few letters in each panel, so remarks get a line of their own.
  titles <- sub(" ([(]|p = )", "\n\\1", legible(field_of(panels, "title")))
  rows <- field_of(panels, "row")
  if (is.null(rows)) {
    return(facets(titles, ncol = figure[["columns"]]))
  }
  # A ggplot has one title for each axis, so the strips stand in for those of y.
  ylab <- figure$looks[["ylab"]]
  ylabs <- if (is.character(ylab)) rep(ylab, length(rows)) else rows
  if (anyDuplicated(rows) == 0L) {
    return(facets(ylabs, ncol = 1L, strip.position = "left"))
  }
  facets(trimws(paste(sub("\n", " ", titles), ylabs, sep = "\n")), ncol = length(unique(rows)))
}

axis_scales <- function(figure) {
  names <- figure$panels[[1L]]$names
  makers <- list(x = ggplot2::scale_x_continuous, y = ggplot2::scale_y_continuous)
  named <- lapply(names(names), function(axis) {
    makers[[axis]](breaks = seq_along(names[[axis]]), labels = names[[axis]])
  })
  spaced <- ggplot2::guide_axis(check.overlap = TRUE)
  c(named, list(ggplot2::guides(x = spaced, y = spaced)))
}

ggplot_labels <- function(figure) {
  # Panels with different axes share a general title.
  shared <- function(field) {
    each <- unique(lapply(figure$panels, `[[`, field))
    if (length(each) == 1L && !identical(each[[1L]], "")) each[[1L]] else figure[[field]]
  }
  title <- figure$looks[["main"]]
  if (is.null(title) && !is.null(figure$title)) {
    fits <- function(text) nchar(text) <= column_characters
    title <- paste(title_lines(figure$title, fits), collapse = "\n")
  }
  note <- if (!is.null(figure$note)) shortened(figure$note, function(text) nchar(text) <= 54L)
  ylab <- if (is.null(figure$panels[[1L]]$row)) shared("ylab")
  ggplot2::labs(x = shared("xlab"), y = ylab, title = title, subtitle = note)
}

ggplot_theme <- function(figure) {
  text <- ggplot2::element_text
  blank <- ggplot2::element_blank()
  points <- function(size) ggplot2::unit(size, "pt")
  theme <- ggplot2::theme_bw(10) + ggplot2::theme(
    legend.position = if (is.null(figure$gradient)) "bottom" else "right",
    legend.margin = ggplot2::margin(), legend.box.spacing = points(4), legend.spacing.x = points(2),
    legend.text = text(size = 7.5), legend.title = text(size = 7.5, angle = 90, hjust = 0.5),
    legend.key.height = points(if (is.null(figure$gradient)) 10 else 18),
    legend.key.width = points(if (is.null(figure$gradient)) 14 else 7),
    plot.title = text(size = 10), plot.subtitle = text(size = 8), plot.title.position = "plot",
    strip.text = text(size = 7.5), strip.text.y = text(size = 9), strip.background = blank,
    strip.placement = "outside", panel.grid.minor = blank
  )
  if (figure$shape == "chart") {
    return(theme)
  }
  theme <- theme + ggplot2::theme(panel.grid = blank, panel.border = blank, axis.ticks = blank)
  if (figure$shape == "map") {
    return(theme + ggplot2::theme(axis.text = blank))
  }
  # Journals allow no smaller type than 5 points. Names that would overlap are left out.
  across <- max(lengths(figure$panels[[1L]]$names)) * ceiling(sqrt(length(figure$panels)))
  size <- max(5, min(8, 240 / across))
  theme + ggplot2::theme(
    axis.text = text(size = size), axis.text.x = text(angle = 90, hjust = 1, vjust = 0.5)
  )
}
