#' Plot all pairs of types
#'
#' A heat map of each pair's largest scaled residual: orange where two types are close more often
#' than random labels would make them, and blue where less often. A dot marks the pairs that are
#' significant after adjustment, and grey those that could not be tested.
#'
#' @param x,object A result of [mark_types()].
#' @param alpha Number between 0 and 1: the level for `p_adj`. The default is that of the test.
#' @param ... For `plot()`, arguments of [plot.default()] such as `main`. For `autoplot()`, nothing.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' plot(mark_types(spatstat.data::lansing, rinterval = c(0, 0.1)))
#' @export
plot.marktest_types <- function(x, alpha = NULL, ...) {
  view <- types_view(x, alpha)
  cells <- view$cells
  types <- levels(cells$from)
  count <- length(types)
  figure <- min(graphics::par("fin"))
  size <- min(0.85, 0.55 * figure / count / graphics::par("csi"))
  width <- function(text) graphics::strwidth(text, "inches", cex = size)
  names <- vapply(types, shortened, "", "", function(text) width(text) < 0.25 * figure)
  side <- max(width(names)) + 0.2
  old <- graphics::par(mai = c(side, side, 0.14 * figure, 0.19 * figure), pty = "s")
  on.exit(graphics::par(old))
  draw_title(open_frame(list(
    x = NA, xlim = c(0.5, count + 0.5), ylim = c(count + 0.5, 0.5), xaxs = "i", yaxs = "i",
    axes = FALSE, xlab = "", ylab = "", main = view$title
  ), ...), 0.6)
  across <- as.integer(cells$from)
  down <- as.integer(cells$to)
  shades <- grDevices::colorRampPalette(heat_colours)(41L)
  fill <- ifelse(is.na(cells$z), "grey75", shades[21 + round(20 * cells$z / view$limit)])
  graphics::rect(across - 0.5, down - 0.5, across + 0.5, down + 0.5, col = fill, border = "white")
  graphics::points(across[cells$is_found], down[cells$is_found], pch = 16, cex = size)
  for (side in 1:2) {
    graphics::mtext(
      names, side, 0.3, at = seq_len(count), las = 2L, cex = size * graphics::par("cex")
    )
  }
  left <- 0.5 + 1.04 * count
  steps <- seq(count + 0.5, 0.5, length.out = length(shades) + 1L)
  graphics::rect(
    left, steps[-1L], left + 0.05 * count, steps[-length(steps)], col = shades, border = NA,
    xpd = NA
  )
  ticks <- grDevices::axisTicks(c(-1, 1) * view$limit, FALSE)
  heights <- (count + 1 - count * ticks / view$limit) / 2
  graphics::text(left + 0.05 * count, heights, ticks, pos = 4L, offset = 0.2, cex = 0.7, xpd = NA)
  invisible(x)
}

heat_colours <- c("#2C86C0", "grey97", "#E26F15")

# The `cells` of both triangles, and the `limit` of the colours.
types_view <- function(x, alpha) {
  check_has_columns(x, c("from", "to", "p_adj", "z"))
  alpha <- table_alpha(x, alpha)
  types <- unique(c(x$from, x$to))
  cells <- data.frame(
    from = factor(c(x$from, x$to), types), to = factor(c(x$to, x$from), types), z = x$z,
    is_found = !is.na(x$p_adj) & x$p_adj <= alpha
  )
  list(
    cells = unique(cells), limit = max(abs(x$z), 1e-9, na.rm = TRUE),
    title = paste0("Excess of close pairs (dot: adjusted p <= ", alpha, ")")
  )
}
