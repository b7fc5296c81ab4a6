# The title, the legend and the colour bar of base graphics. Each is fitted to the room that it has.
# Rooms and heights are in inches, and a `size` is an absolute one, as for mtext().

# The `lines` of the title, the `note`, the `size` of the first, and the `height` of both.
heading_of <- function(figure, room, size) {
  lines <- figure$looks[["main"]]
  size <- size * c(figure$looks[["cex.main"]], 1)[1L]
  if (is.null(lines)) {
    lines <- title_lines(figure$title, function(text) text_inches(text, 0.85 * size, 2L) <= room)
  } else if (is.language(lines)) {
    lines <- as.expression(lines)
  }
  size <- size * min(1, room / max(text_inches(lines, size, 2L), 1e-9))
  note <- if (!is.null(figure$note)) {
    shortened(figure$note, function(text) text_inches(text, 0.8 * size) <= room)
  }
  height <- line_height(size) * (length(lines) + 0.85 * length(note) + 0.5)
  list(lines = lines, note = note, size = size, height = height)
}

draw_heading <- function(heading, figure) {
  step <- line_height(heading$size) / (graphics::par("csi") * graphics::par("mex"))
  write <- function(text, above, ...) {
    graphics::mtext(text, line = step * (0.25 + above), ...)
  }
  if (!is.null(heading$note)) {
    write(heading$note, 0, cex = 0.8 * heading$size)
  }
  if (length(heading$lines) > 0L) {
    write(
      heading$lines, rev(seq_along(heading$lines)) - 1 + 0.85 * length(heading$note),
      cex = heading$size, font = c(figure$looks[["font.main"]], 2L)[1L],
      col = c(figure$looks[["col.main"]], graphics::par("col.main"))[1L]
    )
  }
}

# The entries of the legend as legend() takes them. It cannot mix numbers and names of lines.
key_arguments <- function(styles) {
  list(
    legend = legible(field_of(styles, "label")), col = field_of(styles, "col"),
    lty = line_names(styles), lwd = field_of(styles, "lwd"), pch = field_of(styles, "pch"),
    pt.cex = pmax(field_of(styles, "cex"), 0.8)
  )
}

line_names <- function(styles) {
  names <- c("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
  unname(vapply(styles, function(one) if (is.numeric(one$lty)) names[one$lty + 1] else one$lty, ""))
}

# The legend in as few rows as fit its `room`, and no higher than `most_height`.
key_layout <- function(figure, room, size, most_height = Inf) {
  styles <- key_of(figure)
  if (length(styles) == 0L) {
    return(list(height = 0))
  }
  size <- 0.8 * size
  texts <- text_inches(paste0(legible(field_of(styles, "label")), "m"), size)
  symbol <- 2.6 * size * graphics::par("cin")[1L]
  layouts <- lapply(seq_len(min(length(styles), 6L)), function(rows) {
    widths <- as.vector(tapply(texts, (seq_along(texts) - 1L) %/% rows, max))
    height <- line_height(size) * (0.9 * rows + 0.9)
    shrink <- min(1, room / sum(widths + symbol), most_height / height)
    list(widths = shrink * widths, size = shrink * size, height = shrink * height)
  })
  sizes <- field_of(layouts, "size")
  c(layouts[[which(sizes >= min(0.88 * size, max(sizes)))[1L]]], list(styles = styles))
}

draw_key <- function(layout, middle, bottom) {
  if (length(layout$styles) == 0L) {
    return(invisible())
  }
  # On logarithmic axes legend() takes widths in powers of ten.
  per_inch <- diff(graphics::par("usr")[1:2]) / graphics::par("pin")[1L]
  arguments <- key_arguments(layout$styles)
  arguments$pt.cex <- arguments$pt.cex * layout$size / 0.8 / graphics::par("cex")
  do.call(graphics::legend, c(arguments, list(
    x = middle, y = bottom, xjust = 0.5, yjust = 0, bty = "n", xpd = NA, x.intersp = 0.5,
    y.intersp = 0.9, seg.len = 1.5, ncol = length(layout$widths),
    cex = layout$size / graphics::par("cex"), text.width = layout$widths * per_inch
  )))
}

draw_key_inside <- function(figure) {
  styles <- key_of(figure)
  if (length(styles) > 0L) {
    place <- figure$looks$legend
    place <- if (is.character(place)) place else emptiest_corner(figure$panels[[1L]], c(0.4, 0.35))
    settings <- list(place, bg = "white", box.col = "grey60", cex = 0.8)
    do.call(graphics::legend, c(settings, key_arguments(styles)))
  }
}

gradient_width <- function(figure, size) {
  if (is.null(figure$gradient) || isFALSE(figure$looks$legend)) {
    return(0)
  }
  0.25 + max(text_inches(c(figure$gradient$labels, "m"), 0.7 * size)) + line_height(0.7 * size)
}

# A bar from `left` inches on, as high as the middle of the region with these `units`.
draw_gradient <- function(figure, left, units, size) {
  if (gradient_width(figure, size) == 0) {
    return(invisible())
  }
  gradient <- figure$gradient
  x <- function(inches) graphics::grconvertX(left + inches, "inches")
  y <- function(shade) {
    graphics::grconvertY(0.2 + 0.6 * (shade - gradient$limits[1L]) / diff(gradient$limits), units)
  }
  steps <- seq(gradient$limits[1L], gradient$limits[2L], length.out = 51L)
  colours <- shade_colours((steps[-1L] + steps[-51L]) / 2, gradient, NA)
  graphics::rect(
    x(0.07), y(steps[-51L]), x(0.17), y(steps[-1L]), col = colours, border = colours, xpd = NA
  )
  write <- function(...) graphics::text(..., cex = 0.7 * size / graphics::par("cex"), xpd = NA)
  write(x(0.2), y(gradient$breaks), gradient$labels, adj = 0)
  beside <- gradient_width(figure, size) - 0.6 * line_height(0.7 * size)
  write(x(beside), y(mean(gradient$limits)), gradient$title, srt = 90)
}
