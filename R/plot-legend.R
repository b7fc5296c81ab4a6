legend_places <- c(
  "topleft", "topright", "bottomleft", "bottomright", "top", "bottom", "left", "right", "center"
)

legend_key <- function(x, col, with_replicates = FALSE) {
  is_shown <- c(TRUE, TRUE, TRUE, any(tidy(x)$outside), with_replicates)
  band <- band_label(parts_of(x)[[1L]]$settings)
  key <- list(
    legend = c("data", "null expectation", band, "outside the band", "each pattern"),
    col = c(c(col, plot_colours[["obs"]])[1L], plot_colours[-1L], replicate_colour),
    lty = c(1, 2, NA, NA, 1), pch = c(NA, NA, 15, 16, NA), pt.cex = c(1, 1, 1.8, 0.8, 1)
  )
  lapply(key, `[`, is_shown)
}

draw_legend_inside <- function(key, place) {
  do.call(graphics::legend, c(list(place, bg = "white", box.col = "grey60", cex = 0.8), key))
}

# The corner in which a box of this share of the plot's width and height hides least of `curves`.
emptiest_corner <- function(curves, share) {
  across <- graphics::grconvertX(curves$r, to = "npc")
  up <- lapply(curves[c("obs", "lo", "hi")], graphics::grconvertY, to = "npc")
  covered <- vapply(legend_places[1:4], FUN.VALUE = 0, function(corner) {
    box <- corner_box(corner, share)
    meets <- function(low, high) {
      sum(across >= box[1L] & across <= box[2L] & high >= box[3L] & low <= box[4L], na.rm = TRUE)
    }
    3 * meets(up$obs, up$obs) + meets(up$lo, up$hi)
  })
  names(which.min(covered))
}

# Its left, right, bottom and top, as shares of the plot.
corner_box <- function(corner, share) {
  c(
    if (endsWith(corner, "left")) c(0, share[1L]) else c(1 - share[1L], 1),
    if (startsWith(corner, "bottom")) c(0, share[2L]) else c(1 - share[2L], 1)
  )
}
