# The centred curve, drawn small where the band of the raw one is too thin to see.

# A one-sided band is measured from the null expectation to its one limit.
is_band_thin <- function(curves) {
  reach <- pmin(curves$hi - curves$theo, curves$theo - curves$lo)
  height <- abs(diff(graphics::grconvertY(0:1, "npc")))
  nrow(curves) > 1L && 2 * stats::median(reach) < 0.08 * height && any(reach > 0)
}

# In the coordinates of the main plot, so that more can be added to that afterwards.
draw_inset <- function(curves, corner, style) {
  box <- corner_box(corner, c(0.48, 0.5))
  curves <- centred(curves)
  heights <- grDevices::extendrange(range(unlist(curves[height_columns]), finite = TRUE), f = 0.06)
  ticks <- grDevices::axisTicks(heights, FALSE, nint = 2L)
  inches <- c(max(graphics::strwidth(ticks, "inches", cex = 0.65)) + 0.08, graphics::par("csi"))
  gap <- inches / graphics::par("pin")
  box <- box + c(gap[1L], -0.01, 0.75 * gap[2L], -0.85 * gap[2L])
  x_of <- function(r) {
    graphics::grconvertX(box[1L] + diff(box[1:2]) * (r - min(curves$r)) / diff(range(curves$r)), "npc")
  }
  y_of <- function(height) {
    share <- pmin(pmax((height - heights[1L]) / diff(heights), 0), 1)
    graphics::grconvertY(box[3L] + diff(box[3:4]) * share, "npc")
  }
  sides <- list(x_of(range(curves$r)), y_of(heights))
  frame <- function(...) graphics::rect(sides[[1L]][1L], sides[[2L]][1L], sides[[1L]][2L], sides[[2L]][2L], ...)
  frame(col = "white", border = NA)
  placed <- replace(curves, c("r", height_columns), c(list(x_of(curves$r)), lapply(curves[height_columns], y_of)))
  draw_curves(placed, replace(style, "lwd", 1), size = 0.6)
  frame(border = "grey40")
  label <- function(x, y, text, side) graphics::text(x, y, text, pos = side, offset = 0.2, cex = 0.65)
  label(sides[[1L]][1L], y_of(ticks), ticks, 2L)
  distances <- grDevices::axisTicks(range(curves$r), FALSE, nint = 3L)
  label(x_of(distances), sides[[2L]][1L], distances, 1L)
  label(x_of(mean(range(curves$r))), sides[[2L]][2L], "centred", 3L)
}
