# The centred curve, drawn small where the band of the raw one is too thin to see. It is made of
# ordinary layers in the coordinates of its panel.

inset_styles <- function(size) {
  list(
    paper = new_style("white"), frame = new_style("grey40", lty = 1, lwd = 0.7),
    small_text = new_style("black", cex = 0.62),
    small_outside = new_style(signal_colour, pch = 16, cex = 0.6 * size)
  )
}

with_inset <- function(panel, curves) {
  curves <- curves[curves$r >= min(panel$xlim) & curves$r <= max(panel$xlim), ]
  # A one-sided band is measured from the null expectation to its one limit.
  reach <- pmin(curves$hi - curves$theo, curves$theo - curves$lo)
  is_thin <- nrow(curves) > 1L && any(reach > 0) &&
    2 * stats::median(reach) < 0.08 * abs(diff(panel$ylim))
  if (!is_thin) {
    return(panel)
  }
  share <- c(0.48, 0.5)
  # The rest of the corner is left for the labels.
  box <- corner_box(emptiest_corner(panel, share), share) + c(0.1, 0, 0.07, -0.06)
  across <- panel$xlim[1L] + diff(panel$xlim) * box[1:2]
  up <- panel$ylim[1L] + diff(panel$ylim) * box[3:4]
  panel$layers <- c(panel$layers, inset_layers(less_expected(curves), across, up))
  panel
}

inset_layers <- function(curves, across, up) {
  heights <- grDevices::extendrange(range(unlist(curves[height_columns]), finite = TRUE), f = 0.06)
  x_of <- function(r) across[1L] + diff(across) * (r - min(curves$r)) / diff(range(curves$r))
  y_of <- function(y) up[1L] + diff(up) * pmin(pmax((y - heights[1L]) / diff(heights), 0), 1)
  placed <- replace(curves, height_columns, lapply(curves[height_columns], y_of))
  placed$r <- x_of(curves$r)
  ticks <- list(
    # Only the outer ticks are labelled, since more would collide in a narrow panel.
    r = unique(range(grDevices::axisTicks(range(curves$r), FALSE, nint = 3L))),
    y = grDevices::axisTicks(heights, FALSE, nint = 2L)
  )
  label <- function(...) new_layer("text", "small_text", ...)
  c(
    list(new_layer("band", "paper", x = across, lo = min(up), hi = max(up))),
    Filter(function(layer) nrow(layer$data) > 0L, curve_layers(placed, outside = "small_outside")),
    list(
      new_layer("line", "frame", x = across[c(1, 2, 2, 1, 1)], y = up[c(1, 1, 2, 2, 1)]),
      label(x = across[1L], y = y_of(ticks$y), label = paste(ticks$y, ""), hjust = 1, vjust = 0.5),
      label(x = x_of(ticks$r), y = up[1L], label = paste(ticks$r), hjust = 0.5, vjust = 1.3),
      label(x = mean(across), y = up[2L], label = "centred", hjust = 0.5, vjust = -0.4)
    )
  )
}

# The corner in which a box of this `share` of the panel's width and height hides least.
emptiest_corner <- function(panel, share) {
  covered <- vapply(legend_places[1:4], FUN.VALUE = 0, function(corner) {
    box <- corner_box(corner, share)
    across <- sort(panel$xlim[1L] + diff(panel$xlim) * box[1:2])
    up <- sort(panel$ylim[1L] + diff(panel$ylim) * box[3:4])
    sum(vapply(panel$layers, FUN.VALUE = 0, function(layer) {
      data <- layer$data
      is_band <- layer$kind == "band"
      heights <- data[if (is_band) c("lo", "hi") else c("y", "y")]
      meets <- data$x >= across[1L] & data$x <= across[2L] & heights[[2L]] >= up[1L] &
        heights[[1L]] <= up[2L]
      # An inset must not be covered at all.
      sum(meets, na.rm = TRUE) * if (layer$style == "small_text") 1e6 else if (is_band) 1 else 3
    }))
  })
  names(which.min(covered))
}

# Its left, right, bottom and top, as shares of the panel.
corner_box <- function(corner, share) {
  c(
    if (endsWith(corner, "left")) c(0, share[1L]) else c(1 - share[1L], 1),
    if (startsWith(corner, "bottom")) c(0, share[2L]) else c(1 - share[2L], 1)
  )
}
