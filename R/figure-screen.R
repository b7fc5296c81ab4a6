#' Plot a screen
#'
#' Shows each mark's largest scaled residual against its p-value, highlights the marks that are
#' significant after adjustment, and names the strongest of them.
#'
#' @param x,object A result of [mark_screen()] or [mark_screen_fast()].
#' @param alpha Number between 0 and 1: the level for `p_adj`. The default is that of the screen.
#' @param label Whole number: how many significant marks to name, at most.
#' @param ... For `plot()`, arguments of [plot.default()]. For `autoplot()`, nothing.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' set.seed(1)
#' X <- rgncp(sigma_eps = 0)
#' traits <- cbind(patchy = X$marks, matrix(runif(200 * 20), 200, dimnames = list(NULL, 1:20)))
#' plot(mark_screen(X, traits, f = "gamma"))
#' @export
plot.marktest_screen <- function(x, alpha = NULL, label = 5, ...) {
  view <- screen_view(x, alpha, label)
  marks <- view$marks
  draw_title(open_frame(list(
    x = marks$z, y = marks$height, pch = ifelse(marks$is_found, 16, 1), cex = 0.8,
    col = ifelse(marks$is_found, plot_colours[["outside"]], "grey40"), xlim = view$xlim,
    ylim = view$ylim, xlab = view$xlab, ylab = view$ylab, main = view$title
  ), ...))
  graphics::abline(v = 0, lty = 2, col = "grey60")
  names <- marks$mark[view$named]
  labels <- place_labels(
    graphics::grconvertX(marks$z, to = "npc"), graphics::grconvertY(marks$height, to = "npc"),
    view$named, graphics::strwidth(names, "inches", cex = 0.75), 0.7 * graphics::par("csi"),
    graphics::par("pin")
  )
  x_of <- function(share) graphics::grconvertX(share, "npc")
  y_of <- function(share) graphics::grconvertY(share, "npc")
  if (nrow(labels) > 0L) {
    graphics::segments(
      marks$z[labels$point], marks$height[labels$point], x_of(labels$near_x), y_of(labels$near_y),
      col = "grey55", lwd = 0.7
    )
    graphics::text(x_of(labels$x), y_of(labels$y), marks$mark[labels$point], cex = 0.75)
  }
  invisible(x)
}

# What both kinds of plot show: the tested `marks`, and the rows of those to be `named`.
screen_view <- function(x, alpha, label) {
  check_has_columns(x, c("mark", "p", "p_adj", "z"))
  alpha <- table_alpha(x, alpha)
  label <- check_count(label, "label", most = 1e6, least = 0)
  marks <- plain_table(x)[!is.na(x$p), ]
  if (nrow(marks) == 0L) {
    abort_argument("x", "has no mark that could be tested. See its column `reason`.")
  }
  is_fast <- !is.null(attr(x, "radii"))
  marks$is_found <- marks$p_adj <= alpha
  marks$height <- if (is_fast) marks$statistic else -log10(marks$p)
  found <- sum(marks$is_found)
  list(
    marks = marks, named = utils::head(order(marks$p, -abs(marks$z)), min(label, found)),
    xlim = grDevices::extendrange(c(0, marks$z), f = 0.12),
    ylim = c(0, 1.15 * max(marks$height, 1)),
    xlab = if (is_fast) "z at the clearest radius" else "largest scaled residual",
    ylab = expression(-log[10](p)),
    title = paste(
      big_number(found), "of", counted(nrow(marks), "mark"), "with adjusted p <=", alpha
    )
  )
}

# Puts each label at the nearest place where it covers no other and few points, or else leaves it
# out. Positions are shares of a plot of `size`; that and the labels' sizes are in inches. Returns
# each `point`, the middle `x` and `y` of its label, and the label's spot that is nearest to it.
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
      covered <- sum(abs(x - across) < half + 0.02 & abs(y - up) < height / 2 + 0.02)
      if (is_inside && is_free) 0.4 * covered else Inf
    })
    if (any(is.finite(costs))) {
      placed[nrow(placed) + 1L, ] <- list(
        point, across[which.min(costs)], up[which.min(costs)], half
      )
    }
  }
  nearest <- function(at, middle, half) pmin(pmax(at[placed$point], middle - half), middle + half)
  data.frame(
    point = placed$point, x = placed$x / size[1L], y = placed$y / size[2L],
    near_x = nearest(x, placed$x, placed$half) / size[1L],
    near_y = nearest(y, placed$y, height / 2) / size[2L]
  )
}
