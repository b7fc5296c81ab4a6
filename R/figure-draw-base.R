# Draws the description of a figure with base graphics.

# Closer than R's own, so that a label with a subscript stays on the page.
axis_lines <- c(2.2, 0.7, 0)

draw_figure <- function(figure) {
  if (length(figure$panels) == 1L) draw_single(figure) else draw_several(figure)
}

# A chart keeps the user's margins, so that more can be added to it afterwards.
draw_single <- function(figure) {
  panel <- figure$panels[[1L]]
  size <- graphics::par("cex")
  if (figure$shape != "chart") {
    old <- graphics::par(tight_margins(figure, size))
    on.exit(graphics::par(old))
  }
  draw_panel(panel, figure, min(graphics::par("fin")))
  margins <- graphics::par("mai")
  room <- 0.97 * (graphics::par("pin")[1L] + 2 * min(margins[c(2L, 4L)]))
  draw_heading(heading_of(figure, room, size), figure)
  below <- margins[1L] - if (figure$shape == "chart") 3.2 * graphics::par("csi") else 0
  if (is.character(figure$looks$legend) || below < line_height(size)) {
    draw_key_inside(figure)
  } else {
    middle <- graphics::grconvertX(0.5, "nfc")
    key <- key_layout(figure, 0.97 * graphics::par("fin")[1L], size, below)
    draw_key(key, middle, graphics::grconvertY(0, "nfc"))
  }
  draw_gradient(figure, graphics::grconvertX(1, "npc", "inches"), "npc", size)
}

line_height <- function(size) {
  size * graphics::par("cin")[2L]
}

# The width of text at an absolute `size`, whatever the panels have done to par("cex").
text_inches <- function(text, size, font = 1L) {
  graphics::strwidth(text, "inches", cex = size / graphics::par("cex"), font = font)
}

tight_margins <- function(figure, size) {
  region <- graphics::par("fin")
  top <- heading_of(figure, 0.9 * region[1L], size)$height
  if (prod(graphics::par("mfrow")) > 1L) {
    # A chart beside it keeps the user's margins, and the titles should stand at one height.
    top <- max(top, graphics::par("mai")[3L])
  }
  right <- 0.05 + gradient_width(figure, size)
  if (figure$shape == "map") {
    bottom <- 0.05 + key_layout(figure, 0.97 * region[1L], size)$height
    return(list(mai = c(bottom, right * (right > 0.05) + 0.05, top, right)))
  }
  side <- names_margin(figure, min(region))
  list(mai = c(side, side, top, right), pty = "s")
}

# The inches that the names along a grid need, if it has this many with its margins.
names_margin <- function(figure, inches) {
  names <- figure$panels[[1L]]$names
  size <- grid_text_size(max(lengths(names)), inches)
  0.1 + max(text_inches(unlist(names), size))
}

# Names that stand side by side along a grid in a figure of this many inches.
grid_text_size <- function(count, inches) {
  min(0.75, 0.72 * inches / count / graphics::par("cin")[2L])
}

# The panels share the next figure region, so that the user's par(mfrow) or layout() goes on.
draw_several <- function(figure) {
  old <- graphics::par(c("cex", "mar"))
  on.exit(graphics::par(old))
  graphics::par(mar = numeric(4L))
  graphics::plot.new()
  page <- graphics::par("fin")
  heading <- heading_of(figure, 0.97 * page[1L], old$cex)
  key <- if (!is.character(figure$looks$legend)) key_layout(figure, 0.97 * page[1L], old$cex)
  outer <- c(sum(key$height), 0, heading$height, gradient_width(figure, old$cex))
  area <- inset(c(0, page[1L], 0, page[2L]), outer)
  draw_panels(figure, area, page)
  enter_region(area, page)
  graphics::plot.new()
  draw_heading(heading, figure)
  draw_key(key, graphics::grconvertX(0.5, "nfc"), graphics::grconvertY(0, "nfc"))
  draw_gradient(figure, graphics::grconvertX(1, "npc", "inches"), "npc", old$cex)
}

# A `box` is left, right, bottom and top, in inches. Its `margins` are in the order of par(), and
# shrink if they would leave too little of it.
inset <- function(box, margins) {
  sides <- c(margins[2L], -margins[4L], margins[1L], -margins[3L])
  shares <- colSums(abs(matrix(sides, 2L))) / diff(box)[c(1L, 3L)]
  box + sides * rep(pmin(1, 0.7 / shares), each = 2L)
}

# The next plot goes into this `box` of the present figure region, which has the size `page`.
enter_region <- function(box, page) {
  graphics::par(plt = pmin(pmax(box / rep(page, each = 2L), 0), 1), new = TRUE)
}

draw_panels <- function(figure, area, page) {
  inches <- diff(area)[c(1L, 3L)]
  shape <- panel_shape(figure, inches)
  cell <- inches / rev(shape)
  size <- min(0.9, max(0.35, min(cell) / if (figure$shape == "map") 1.5 else 2.3))
  graphics::par(cex = size)
  margins <- panel_margins(figure, size, min(cell))
  for (index in seq_along(figure$panels)) {
    panel <- figure$panels[[index]]
    left <- area[1L] + cell[1L] * (index - 1L) %% shape[2L]
    top <- area[4L] - cell[2L] * (index - 1L) %/% shape[2L]
    enter_region(inset(c(left, left + cell[1L], top - cell[2L], top), margins), page)
    draw_panel(panel, figure, min(cell))
    room <- 0.9 * (graphics::par("pin")[1L] + 2 * min(margins[c(2L, 4L)]))
    title <- legible(panel$title)
    graphics::mtext(title, line = 0.25, cex = size * min(1, room / text_inches(title, size)))
    if (is.character(figure$looks$legend) && index == 1L) {
      draw_key_inside(figure)
    }
  }
}

panel_margins <- function(figure, size, inches) {
  lines <- if (figure$shape == "map") c(0.2, 0.3, 0, 0.3) else c(3.4, 3.9, 0.3, 0.8)
  has_titles <- any(nzchar(field_of(figure$panels, "title")))
  margins <- line_height(size) * (lines + c(0, 0, 1.3 * has_titles, 0))
  if (figure$shape != "grid") {
    return(margins)
  }
  side <- min(names_margin(figure, inches), 0.45 * inches)
  c(side, side, margins[3L], 0.05)
}

# The rows and columns that make the panels largest. Panels in named rows stay together by column.
panel_shape <- function(figure, inches) {
  count <- length(figure$panels)
  named <- max(length(unique(field_of(figure$panels, "row"))), figure[["columns"]])
  rows <- if (named > 0L && count > named) count / named else seq_len(count)
  columns <- ceiling(count / rows)
  first <- figure$panels[[1L]]
  wide <- if (figure$shape == "map") abs(diff(first$xlim) / diff(first$ylim)) else 1
  best <- order(-pmin(inches[1L] / columns / wide, inches[2L] / rows), rows * columns)[1L]
  c(rows[best], columns[best])
}

draw_panel <- function(panel, figure, inches) {
  is_chart <- figure$shape == "chart"
  frame <- c(panel[c("xlim", "ylim", "xlab", "ylab")], list(
    x = panel$xlim, y = panel$ylim, type = "n", mgp = axis_lines, axes = is_chart,
    xaxt = if (is.null(panel$names$x)) "s" else "n"
  ))
  frame <- c(frame, switch(figure$shape, map = list(asp = 1), grid = list(xaxs = "i", yaxs = "i")))
  passed <- figure$looks[setdiff(names(figure$looks), c(look_names, "legend"))]
  do.call(graphics::plot.default, replace(frame, names(passed), passed), quote = TRUE)
  edges <- list(graphics::grconvertX(0:1, "npc"), graphics::grconvertY(0:1, "npc"))
  for (layer in panel$layers) {
    data <- within_panel(layer$data, edges[[1L]], edges[[2L]])
    draw_layer(layer$kind, data, figure$styles[[layer$style]], figure$gradient)
  }
  if (is_chart) {
    graphics::box()
  }
  draw_names(panel$names, figure$shape, inches)
}

draw_layer <- function(kind, data, style, gradient) {
  col <- if (is.null(data[["shade"]])) style$col else shade_colours(data$shade, gradient, style$col)
  switch(kind,
    band = graphics::polygon(
      c(data$x, rev(data$x)), c(data$lo, rev(data$hi)), col = col, border = col
    ),
    line = for (line in split(data, data$group)) {
      graphics::lines(line$x, line$y, col = col, lty = style$lty, lwd = style$lwd)
    },
    point = graphics::points(data$x, data$y, col = col, pch = point_symbol(style), cex = style$cex),
    segment = graphics::segments(
      data$x, data$y, data$xend, data$yend, col = col, lty = style$lty, lwd = style$lwd
    ),
    tile = graphics::rect(
      data$x - 0.5, data$y - 0.5, data$x + 0.5, data$y + 0.5, col = col, border = "white", lwd = 0.5
    ),
    text = for (row in seq_len(nrow(data))) {
      label <- data[row, ]
      graphics::text(
        label$x, label$y, label$label, adj = c(label$hjust, label$vjust), col = col, cex = style$cex
      )
    }
  )
}

# A style for lines has no symbol, but a line of one point needs one.
point_symbol <- function(style) {
  if (is.na(style$pch)) 1 else style$pch
}

shade_colours <- function(shades, gradient, missing) {
  shares <- pmin(pmax((shades - gradient$limits[1L]) / diff(gradient$limits), 0), 1)
  colours <- grDevices::colorRampPalette(gradient$colours, space = "Lab")(101L)
  ifelse(is.na(shades), missing, colours[1L + round(100 * shares)])
}

draw_names <- function(names, shape, inches) {
  if (shape == "grid") {
    size <- grid_text_size(max(lengths(names)), min(inches, graphics::par("pin") / 0.6))
    for (side in 1:2) {
      graphics::mtext(names[[side]], side, 0.2, at = seq_along(names[[side]]), las = 2L, cex = size)
    }
  } else if (!is.null(names$x)) {
    graphics::axis(1L, seq_along(names$x), names$x, mgp = axis_lines)
  }
}
