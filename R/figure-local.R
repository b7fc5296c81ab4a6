#' Map local tests
#'
#' Draws the points in their window, and colours those that are significant after adjustment by
#' their direction. Several patterns get a panel each, and points in space are seen from above.
#'
#' @param x,object A result of [mark_local()], or some of its rows.
#' @param alpha Number between 0 and 1: the level for `p_adj`. The default is that of the test.
#' @param ... For `plot()`, arguments of [plot.default()] such as `main` and `cex`. For
#'   `autoplot()`, nothing.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' plot(mark_local(spatstat.data::longleaf, r = 10))
#' @export
plot.marktest_local <- function(x, alpha = NULL, ...) {
  view <- local_view(x, alpha)
  panels <- split(view$points, view$points$sample)
  key <- list(legend = levels(view$points$outcome), col = local_colours, pch = local_symbols)
  key <- lapply(key, `[`, table(view$points$outcome) > 0 | seq_along(local_colours) < 3L)
  if (length(panels) == 1L) {
    old <- graphics::par(mar = c(0.5, 0.5, 4, 0.5))
    on.exit(graphics::par(old))
    title <- draw_map(panels[[1L]], view$borders, view$title, ...)
    draw_title(title, draw_key(key) + 0.2)
  } else {
    plot_maps(panels, view, key, ...)
  }
  invisible(x)
}

local_colours <- c("#D55E00", "#0072B2", "grey65", "grey65")
local_symbols <- c(16, 17, 16, 4)

plot_maps <- function(panels, view, key, ..., main = view$title) {
  old <- open_panels(length(panels), oma = c(2.6, 0, 1.8, 0), mar = c(0.5, 0.5, 1.8, 0.5))
  on.exit(graphics::par(old))
  for (name in names(panels)) {
    draw_title(draw_map(panels[[name]], view$borders, name, ...), 0.3)
  }
  draw_title(list(main = main, cex.main = 1.3), 0.3, outer = TRUE)
  draw_foot_key(key)
}

draw_map <- function(points, borders, title, ...) {
  border <- borders[borders$sample == points$sample[1L], ]
  size <- min(1, max(0.15, 5 * min(graphics::par("pin")) / sqrt(nrow(points))))
  title <- open_frame(list(
    x = points$x, y = points$y, xlim = range(points$x, border$x), ylim = range(points$y, border$y),
    asp = 1, axes = FALSE, xlab = "", ylab = "", main = title, col = local_colours[points$outcome],
    pch = local_symbols[points$outcome], cex = size * c(1, 1, 0.6, 0.6)[points$outcome]
  ), ...)
  for (ring in split(border, border$ring)) {
    graphics::polygon(ring$x, ring$y, border = "grey30")
  }
  title
}

# The `points` with the flagged ones last, and the vertices of the `borders` of their windows.
local_view <- function(x, alpha) {
  check_has_columns(x, c("x", "y"))
  labels <- c(local_sides(x), "not significant", "not tested")
  samples <- if (is.null(x[["sample"]])) rep("", nrow(x)) else x$sample
  points <- data.frame(
    x = x$x, y = x$y, sample = factor(samples, unique(samples)),
    outcome = factor(labels[pmin(as.integer(outcomes(x, alpha)), 4L)], labels)
  )
  points <- droplevels(points[is.finite(x$x + x$y) & !is.na(points$sample), ], except = 4L)
  if (!nlevels(points$sample) %in% 1:16) {
    abort_argument(
      "x", "has ", counted(nlevels(points$sample), "pattern"), " with points to draw, but a plot ",
      "takes 1 to 16. Plot some of its rows."
    )
  }
  windows <- attr(x, "windows")
  borders <- lapply(levels(points$sample), function(name) {
    border_table(
      if (nzchar(name)) windows[[name]] else windows[[1L]], factor(name, levels(points$sample))
    )
  })
  settings <- attr(x, "settings")
  marks <- setdiff(settings$mark, "marks")
  list(
    points = points[order(-as.integer(points$outcome)), ], borders = do.call(rbind, borders),
    title = two_part_title(
      if (length(marks) > 0L) listing(marks) else "Local tests", paste0(
        ": ", big_number(sum(as.integer(points$outcome) < 3L)), " of ",
        counted(nrow(points), "point"), " stand out"
      )
    )
  )
}

border_table <- function(window, sample) {
  rings <- if (inherits(window, "owin")) spatstat.geom::as.polygonal(window)$bdry
  along <- function(axis) as.double(unlist(lapply(rings, `[[`, axis)))
  ring <- rep(seq_along(rings), lengths(lapply(rings, `[[`, "x")))
  data.frame(x = along("x"), y = along("y"), ring = ring, sample = rep(sample, length(ring)))
}
