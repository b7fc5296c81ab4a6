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
    share <- (r - min(curves$r)) / diff(range(curves$r))
    graphics::grconvertX(box[1L] + diff(box[1:2]) * share, "npc")
  }
  y_of <- function(height) {
    share <- pmin(pmax((height - heights[1L]) / diff(heights), 0), 1)
    graphics::grconvertY(box[3L] + diff(box[3:4]) * share, "npc")
  }
  across <- x_of(range(curves$r))
  up <- y_of(heights)
  distances <- grDevices::axisTicks(range(curves$r), FALSE, nint = 3L)
  placed <- replace(curves, height_columns, lapply(curves[height_columns], y_of))
  placed$r <- x_of(curves$r)
  graphics::rect(across[1L], up[1L], across[2L], up[2L], col = "white", border = NA)
  draw_curves(placed, replace(style, "lwd", 1), size = 0.6)
  graphics::rect(across[1L], up[1L], across[2L], up[2L], border = "grey40")
  label <- function(...) graphics::text(..., offset = 0.2, cex = 0.65)
  label(across[1L], y_of(ticks), ticks, pos = 2L)
  label(x_of(distances), up[1L], distances, pos = 1L)
  label(mean(across), up[2L], "centred", pos = 3L)
}
