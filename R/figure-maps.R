# What all maps share: sheets for patterns and views, the window's border and a scale.

map_styles <- function() {
  list(
    border = new_style("grey30", lty = 1), scale = new_style("black", lty = 1, lwd = 2),
    scale_text = new_style("black", cex = 0.7), ground = new_style("grey80", lty = 1, lwd = 0.7)
  )
}

map_point_size <- function(count, panels) {
  samples <- length(unique(field_of(panels, "sample")))
  min(1, max(0.25, 40 / sqrt(count * length(panels) / samples)))
}

view_names <- c(xy = "from above (x, y)", xz = "from the front (x, z)", yz = "from the side (y, z)")

# One sheet for each `sample` of the `points` and each view: its `title`, its `points` with the axes
# of the view as x and y, and the rings of its `border`.
map_sheets <- function(points, windows, view) {
  samples <- unique(points$sample)
  views <- map_views(view, !is.null(points[["z"]]), length(samples))
  if (!(length(samples) * length(views)) %in% 1:16) {
    abort_argument(
      "x", "has ", counted(length(samples), "pattern"), " with points to draw, but a figure takes ",
      "1 to 16 maps. Plot some of its rows."
    )
  }
  wanted <- expand.grid(view = views, sample = samples, stringsAsFactors = FALSE)
  Map(wanted$sample, wanted$view, USE.NAMES = FALSE, f = function(sample, view) {
    axes <- strsplit(view, "")[[1L]]
    shown <- points[points$sample == sample, ]
    shown[c("x", "y")] <- shown[axes]
    window <- if (nzchar(sample)) windows[[sample]] else windows[[1L]]
    if (inherits(window, "marktest_globe")) {
      window <- globe_view(shown, c(window[["radius"]], globe_space$radius)[1L])
      shown[c("x", "y")] <- window$project(shown$x, shown$y)
    }
    title <- c(if (nzchar(sample)) sample, if (!identical(views, "xy")) view_names[[view]])
    list(
      title = paste(title, collapse = ", "), sample = sample, points = shown,
      border = border_of(window, axes), ground = ground_of(window)
    )
  })
}

map_views <- function(view, is_in_space, samples) {
  if (is.null(view)) {
    return(if (is_in_space && samples == 1L) names(view_names) else "xy")
  }
  choices <- if (is_in_space) names(view_names) else "xy"
  vapply(view, check_choice, "", "view", choices, USE.NAMES = FALSE)
}

# The columns x and y, and a `group` for each closed ring.
border_of <- function(window, axes) {
  if (inherits(window, "box3")) {
    window <- do.call(spatstat.geom::owin, unname(unclass(window)[paste0(axes, "range")]))
  }
  rings <- if (inherits(window, "owin")) spatstat.geom::as.polygonal(window)$bdry
  closed <- function(axis) lapply(rings, function(ring) c(ring[[axis]], ring[[axis]][1L]))
  list(
    x = unlist(closed("x")), y = unlist(closed("y")),
    group = rep(seq_along(rings), lengths(closed("x")))
  )
}

# The segments that lie under the points: a network, or meridians and parallels.
ground_of <- function(outline) {
  if (!inherits(outline, "marktest_network")) {
    return(if (inherits(outline, "marktest_globe")) outline$graticule)
  }
  ends <- lapply(outline[c("from", "to")], function(end) lapply(outline$vertices, `[`, end))
  list(x = ends$from$x, y = ends$from$y, xend = ends$to$x, yend = ends$to$y)
}

check_has_places <- function(has_places) {
  if (!has_places) {
    abort(
      "coordinates", "X", "A map needs coordinates, and `X` was given without them. Add the ",
      "columns x and y, or name others with `coords`."
    )
  }
}

# A panel for each sheet, all at one scale, which a bar in the first of them shows.
# `layers_of(points)` gives the layers of a sheet's points.
map_panels <- function(sheets, layers_of, unit, looks) {
  limits <- lapply(c(x = "x", y = "y"), function(axis) {
    ends <- lapply(sheets, function(sheet) {
      ground <- unlist(sheet$ground[paste0(axis, c("", "end"))], use.names = FALSE)
      limits_of(c(sheet$points[[axis]], sheet$border[[axis]], ground))
    })
    width <- max(vapply(ends, diff, 0))
    lapply(ends, function(sheet_ends) mean(sheet_ends) + c(-0.5, 0.5) * width)
  })
  lapply(seq_along(sheets), function(index) {
    sheet <- sheets[[index]]
    xlim <- limits$x[[index]]
    ylim <- limits$y[[index]]
    border <- do.call(new_layer, c(list("line", "border"), sheet$border))
    ground <- if (!is.null(sheet$ground)) {
      list(do.call(new_layer, c("segment", "ground", sheet$ground)))
    }
    # The scale gets a strip of its own under the map.
    strip <- 0.075 * max(diff(xlim), diff(ylim))
    panel <- new_panel(
      c(ground, layers_of(sheet$points), list(border)), xlim, ylim - c(strip, 0), "", "", looks,
      sheet$title
    )
    panel$layers <- c(panel$layers, if (index == 1L) scale_layers(panel, unit))
    c(panel, sample = sheet$sample)
  })
}

scale_layers <- function(panel, unit) {
  width <- diff(panel$xlim)
  choices <- c(1, 2, 5) * 10^floor(log10(abs(width) / 4))
  size <- max(choices[choices <= abs(width) / 4 * (1 + 1e-9)])
  ends <- panel$xlim[1L] + c(0, size * sign(width))
  y <- panel$ylim[1L] + 0.01 * diff(panel$ylim)
  unit <- summary(spatstat.geom::as.unitname(unit))
  name <- if (size == 1) unit$singular else unit$plural
  label <- paste(c("", big_number(size), name, unit$explain), collapse = " ")
  if (identical(name, "metres") && is.null(unit$explain) && size >= 1e4) {
    label <- paste("", big_number(size / 1000), "km")
  }
  list(
    new_layer("segment", "scale", x = ends[1L], xend = ends[2L], y = y, yend = y),
    new_layer("text", "scale_text", x = ends[2L], y = y, label = label, hjust = 0, vjust = 0.5)
  )
}
