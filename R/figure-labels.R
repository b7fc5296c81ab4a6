# Places the names of points so that they keep clear of each other.

# Puts each label at the nearest place where it covers no other and few points, or else leaves it
# out. Positions are shares of a plot of `size`; that and the labels' sizes are in inches. Returns
# each `point`, the spot `x`, `y` of its label that is nearest to it, and where in the label that
# spot is (`hjust`, `vjust`). A label that is drawn from there touches its line at any size of the
# plot.
place_labels <- function(x, y, named, widths, height, size) {
  x <- x * size[1L]
  y <- y * size[2L]
  ways <- expand.grid(
    angle = c(4, 12, 8, 0, 2, 6, 10, 14, 3, 5, 11, 13) * pi / 8, gap = 0.06 + 0:5 * 0.11
  )
  placed <- data.frame(point = integer(), x = numeric(), y = numeric(), half = numeric())
  for (index in seq_along(utils::head(named, 200L))) {
    point <- named[index]
    half <- widths[index] / 2 + 0.02
    across <- x[point] + cos(ways$angle) * ways$gap + half * pmin(pmax(2 * cos(ways$angle), -1), 1)
    up <- y[point] + sin(ways$angle) * (ways$gap + height / 2)
    costs <- ways$gap + mapply(across, up, FUN = function(across, up) {
      is_inside <- across > half && across < size[1L] - half &&
        abs(up - size[2L] / 2) < (size[2L] - height) / 2
      is_free <- !any(abs(placed$x - across) < placed$half + half & abs(placed$y - up) < height)
      covered <- sum(abs(x - across) < half + 0.04 & abs(y - up) < height / 2 + 0.04)
      if (is_inside && is_free) 2 * min(covered, 3) else Inf
    })
    if (any(is.finite(costs))) {
      placed[nrow(placed) + 1L, ] <- list(
        point, across[which.min(costs)], up[which.min(costs)], half
      )
    }
  }
  nearest <- function(at, middle, half) pmin(pmax(at[placed$point], middle - half), middle + half)
  near_x <- nearest(x, placed$x, placed$half)
  near_y <- nearest(y, placed$y, height / 2)
  data.frame(
    point = placed$point, x = near_x / size[1L], y = near_y / size[2L],
    hjust = 0.5 + (near_x - placed$x) / (2 * placed$half),
    vjust = 0.5 + (near_y - placed$y) / height
  )
}

# The `names` of the points that are `named`, each at the end of a line from its point. They are
# placed for a small panel, and move apart in a larger one.
name_layers <- function(x, y, names, named, panel) {
  share <- function(values, limits) (values - limits[1L]) / diff(limits)
  names <- legible(names)
  labels <- place_labels(
    share(x, panel$xlim), share(y, panel$ylim), named, 0.068 * nchar(names[named], "width"), 0.13,
    c(2, 1.8)
  )
  if (nrow(labels) == 0L) {
    return(NULL)
  }
  across <- panel$xlim[1L] + diff(panel$xlim) * labels$x
  up <- panel$ylim[1L] + diff(panel$ylim) * labels$y
  list(
    new_layer("segment", "leader", x = x[labels$point], y = y[labels$point], xend = across,
              yend = up),
    new_layer(
      "text", "name", x = across, y = up, label = names[labels$point], hjust = labels$hjust,
      vjust = labels$vjust
    )
  )
}
