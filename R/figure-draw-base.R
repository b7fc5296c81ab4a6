# What all figures share: colours, and a frame whose title and labels fit the device.

plot_colours <- c(obs = "black", theo = "#0072B2", band = "grey82", outside = "#D55E00")

# Closer than R's own, so that a label with a subscript stays on the page.
axis_lines <- c(2.2, 0.7, 0)

# Told apart with most kinds of colour blindness.
distinct_colours <- function(count) {
  rep_len(unname(grDevices::palette.colors(9L))[c(7L, 6L, 4L, 8L, 2L, 3L, 1L, 9L)], count)
}

# Draws axes from `defaults` and the user's `...`, and returns the title that is still to be drawn.
open_frame <- function(defaults, ...) {
  frame <- utils::modifyList(c(defaults, list(mgp = axis_lines)), list(...))
  do.call(graphics::plot.default, replace(frame, "main", list("")), quote = TRUE)
  frame[c("main", "cex.main", "font.main", "col.main")]
}

# Inches that a line centred on the plot can take.
room_across <- function() {
  margins <- graphics::par("mai")[c(2L, 4L)]
  0.94 * (graphics::par("pin")[1L] + 2 * min(margins))
}

# A `main` of two strings is a name, which is cut if need be, and an ending, which never is.
draw_title <- function(title, line = 1, outer = FALSE) {
  main <- title[["main"]]
  room <- if (outer) 0.97 * graphics::par("din")[1L] else room_across()
  size <- c(title[["cex.main"]], graphics::par("cex.main"))[1L]
  width <- function(text, cex) max(graphics::strwidth(text, "inches", cex = cex, font = 2L), 0)
  if (inherits(main, "marktest_title")) {
    main <- shortened(main[1L], main[2L], function(text) width(text, 0.75 * size) <= room)
  }
  title[c("main", "cex.main")] <- list(main, min(size, size * room / width(main, size)))
  options <- c(title[!is.na(names(title))], list(line = line, outer = outer))
  do.call(graphics::title, options, quote = TRUE)
}

two_part_title <- function(name, ending) {
  structure(c(name, ending), class = "marktest_title")
}

shortened <- function(name, ending, fits) {
  name <- legible(name)
  texts <- paste0(c(name, paste0(substring(name, 1L, rev(seq_len(nchar(name)))), "...")), ending)
  Find(fits, texts, nomatch = texts[length(texts)])
}

# Draws a key in as few rows as fit, upwards from the height `bottom`. Returns its height in lines.
draw_key <- function(key, centre = graphics::grconvertX(0.5, "npc"),
                     bottom = graphics::grconvertY(1, "npc"), room = room_across()) {
  key <- c(key, list(x = centre, y = bottom, xjust = 0.5, yjust = 0, bty = "n", xpd = NA))
  key[c("x.intersp", "y.intersp", "seg.len")] <- list(0.5, 0.9, 1.5)
  per_inch <- diff(graphics::par("usr")[1:2]) / graphics::par("pin")[1L]
  count <- length(key$legend)
  for (rows in 1:3) {
    key[c("ncol", "cex")] <- list(ceiling(count / rows), 0.8)
    widths <- graphics::strwidth(paste0(key$legend, "m"), "inches", cex = 0.8) * per_inch
    key$text.width <- as.vector(tapply(widths, (seq_len(count) - 1L) %/% rows, max))
    width <- abs(do.call(graphics::legend, c(key, plot = FALSE))$rect$w / per_inch)
    if (0.85 * width <= room) {
      break
    }
  }
  shrink <- min(1, room / width)
  key[c("cex", "text.width")] <- list(0.8 * shrink, key$text.width * shrink)
  do.call(graphics::legend, key)
  0.75 * rows + 0.7
}

# The key of several panels, at the foot of the page.
draw_foot_key <- function(key) {
  draw_key(
    key, graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"),
    0.97 * graphics::par("din")[1L]
  )
}

# Lays out several panels, and returns what par() must be given back.
open_panels <- function(count, rows = NULL, oma = c(0, 0, 0, 0), mar = c(3.6, 3.9, 2, 0.8)) {
  size <- graphics::par("din")
  rows <- if (is.null(rows)) seq_len(count) else rows
  columns <- ceiling(count / rows)
  best <- order(-pmin(size[1L] / columns, size[2L] / rows), rows * columns)[1L]
  shape <- c(rows[best], columns[best])
  old <- graphics::par(c("mfrow", "cex", "mex", "oma", "mar", "cex.main"))
  graphics::par(mfrow = shape, oma = oma, mar = mar, cex.main = 1)
  graphics::par(cex = min(0.9, max(0.3, min(size / rev(shape)) / 2.6)))
  old
}

check_has_columns <- function(x, columns) {
  if (!all(columns %in% names(x)) || nrow(x) == 0L) {
    abort_argument(
      "x", "needs at least one row and the columns ", listing(columns), ". Use it before ",
      "dropping any."
    )
  }
}
