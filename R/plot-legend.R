legend_places <- c(
  "topleft", "topright", "bottomleft", "bottomright", "top", "bottom", "left", "right", "center"
)

legend_key <- function(x, col) {
  shown <- seq_len(3L + any(tidy(x)$outside))
  band <- band_label(parts_of(x)[[1L]]$settings)
  list(
    legend = c("data", "null expectation", band, "outside the band")[shown],
    col = c(c(col, plot_colours[["obs"]])[1L], plot_colours[-1L])[shown],
    lty = c(1, 2, NA, NA)[shown], pch = c(NA, NA, 15, 16)[shown], pt.cex = c(1, 1, 2, 0.8)[shown],
    bg = "white", box.col = "grey60", cex = 0.85, inset = 0.02
  )
}

emptiest_corner <- function(curves, key) {
  corners <- legend_places[1:4]
  covered <- vapply(corners, FUN.VALUE = 0, function(corner) {
    box <- do.call(graphics::legend, c(list(corner, plot = FALSE), key))$rect
    near <- curves[curves$r >= box$left & curves$r <= box$left + box$w, ]
    meets <- function(low, high) sum(high >= box$top - box$h & low <= box$top)
    3 * meets(near$obs, near$obs) + meets(near$lo, near$hi)
  })
  corners[which.min(covered)]
}
