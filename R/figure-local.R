#' Map local tests
#'
#' Draws the points in their window, with a scale. Those that are significant after adjustment are
#' coloured by their `cluster`: red for high-high, blue for low-low, and pale red and blue for
#' high-low and low-high. Where the cluster is not what the test found, as for categories and your
#' own `f`, the colour shows its direction. For a [type_pair()] both types are
#' coloured among the other points, and the significant ones have a ring. Several patterns get a
#' panel each.
#'
#' @param x,object A result of [mark_local()], or some of its rows.
#' @param alpha Number between 0 and 1: the level for `p_adj`. The default is that of the test.
#' @inheritParams plot.marktest_result
#' @param view For points in space, which of the views `"xy"` (from above), `"xz"` and `"yz"` to
#'   draw. The default is all three for one pattern, and the first for several.
#' @param ... See "Changing a figure".
#' @inheritSection plot.marktest_result Changing a figure
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' found <- mark_local(spatstat.data::longleaf, r = 10)
#' plot(found)
#' plot(found, col = c(`low-low` = "darkgreen"), legend = FALSE)
#' @export
plot.marktest_local <- function(x, alpha = NULL, ..., legend = TRUE, view = NULL) {
  draw_figure(local_figure(x, alpha, view, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname plot.marktest_local
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_local <- function(object, alpha = NULL, ..., legend = TRUE, # nolint
                                    view = NULL) {
  figure_as_ggplot(local_figure(object, alpha, view, read_ggplot_looks(legend, ...)))
}

local_figure <- function(x, alpha, view, looks) {
  check_has_columns(x, c("x", "y"))
  check_has_places(nrow(x) == 0L || any(is.finite(x$x)))
  outcome <- outcomes(x, alpha)
  found <- attr(outcome, "found")
  labels <- c(levels(outcome)[seq_len(found + 1L)], "not tested")
  points <- data.frame(
    x = x$x, y = x$y, sample = c(x[["sample"]], rep("", nrow(x)))[seq_len(nrow(x))],
    style = paste("outcome", pmin(as.integer(outcome), length(labels)))
  )
  points$z <- x[["z_coordinate"]]
  is_drawn <- is.finite(x$x + x$y) & !is.na(points$sample)
  ids <- paste("outcome", seq_along(labels))
  # The points that stand out are drawn last.
  types <- if (!is.null(x[["value"]])) local_types(x)
  points$type <- paste("type", if (!is.null(types)) set_places(x$value, type_sets(types)))
  type_ids <- if (!is.null(types)) paste("type", seq_len(length(types$types) + 1L))
  layers_of <- function(points) {
    layer <- function(id, of) new_layer("point", id, x = points$x[of == id], y = points$y[of == id])
    outcomes <- if (is.null(types)) ids else ids[seq_len(found)]
    c(lapply(rev(type_ids), layer, points$type), lapply(rev(outcomes), layer, points$style))
  }
  settings <- record_of(x)
  windows <- attr(x, "windows")
  has_unit <- inherits(windows[[1L]], c("owin", "box3"))
  unit <- if (has_unit) spatstat.geom::unitname(windows[[1L]]) else settings[["unit"]]
  panels <- map_panels(map_sheets(points[is_drawn, ], windows, view), layers_of, unit, looks)
  size <- map_point_size(sum(is_drawn), panels)
  styles <- outcome_styles(labels, found, size)
  is_shown <- ids %in% points$style[is_drawn] | seq_along(ids) <= 2L
  if (!is.null(types)) {
    ring <- list(pch = 1, cex = max(1.1, 2.5 * size), lwd = 1.5)
    styles <- Map(
      with_values, styles, lapply(c("black", "#7B3294", NA, NA), function(col) c(ring, col = col))
    )
    is_shown <- is_shown & seq_along(ids) <= found
  }
  styles <- restyle(stats::setNames(styles, ids), ids, looks)
  styles[!is_shown] <- lapply(styles[!is_shown], function(style) style[names(style) != "label"])
  marks <- setdiff(settings$mark, "marks")
  count <- sum(as.integer(outcome)[is_drawn] <= found)
  title <- c(
    if (length(marks) > 0L) listing(marks) else "Local tests",
    paste(
      big_number(count), "of", counted(sum(is_drawn & !is.na(x$p_adj)), "tested point"), "stand out"
    )
  )
  styles <- c(stats::setNames(type_styles(types$types, size), type_ids), styles, map_styles())
  new_figure(panels, styles, title, looks, settings_note(settings), shape = "map")
}

type_styles <- function(names, size) {
  if (length(names) == 0L) {
    return(list())
  }
  colours <- c(distinct_colours(length(names)), "grey85")
  sizes <- c(rep(max(0.5, 1.3 * size), length(names)), size)
  unname(Map(new_style, colours, c(short_names(names, 24L), "other types"), pch = 16, cex = sizes))
}

# The colours that maps of local Moran statistics have by custom.
cluster_colours <- c("#D7191C", "#2C5FB6", "#F4A0A0", "#92C5DE")

# One style for each of the `labels`, of which the first `found` are significant.
outcome_styles <- function(labels, found, size) {
  findings <- labels[seq_len(found)]
  clusters <- match(findings, cluster_names)
  directions <- cumsum(is.na(clusters))
  colours <- ifelse(
    is.na(clusters), c("#E69F00", "#7B3294")[pmax(directions, 1L)], cluster_colours[clusters]
  )
  symbols <- ifelse(is.na(clusters), c(16, 17)[pmax(directions, 1L)], c(16, 16, 17, 17)[clusters])
  unname(Map(
    new_style, c(colours, "grey70", "grey70"), labels, pch = c(symbols, 16, 4),
    cex = c(rep(max(size, 0.45), found), 0.6 * size, 0.6 * size)
  ))
}
