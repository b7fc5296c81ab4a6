#' Plot a curve
#'
#' The curves of [mark_k()], [mark_cor()] and [mark_moments()] are spatstat `fv` objects, and all
#' that spatstat does with those works. `plot()` is [spatstat.explore::plot.fv()] with room for a
#' subscript in the axis label.
#'
#' @param x,object Such a curve.
#' @param ... For `plot()`, arguments of [spatstat.explore::plot.fv()]. For `autoplot()`, see
#'   "Changing a figure" in [plot.marktest_result()].
#' @param legend Logical: draw one?
#' @return `plot()` returns what spatstat's does, `autoplot()` a ggplot of the curve and its null
#'   expectation, and `tidy()` a plain data frame.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' curve <- mark_cor(spatstat.data::longleaf)
#' plot(curve)
#' head(tidy(curve))
#' @export
plot.marktest_curve <- function(x, ...) {
  if (identical(graphics::par("mgp"), c(3, 1, 0))) {
    old <- graphics::par(mgp = axis_lines)
    on.exit(graphics::par(old))
  }
  is_untitled <- !any(c("main", "add") %in% ...names())
  title <- paste(c(label_of(substitute(x)), settings_note(attributes(x))), collapse = ", ")
  if (is_untitled) NextMethod(main = title) else NextMethod()
}

#' @rdname plot.marktest_curve
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_curve <- function(object, ..., legend = TRUE) { # nolint
  looks <- read_ggplot_looks(legend, ...)
  check_has_columns(object, c("r", "obs", "theo"))
  curves <- plain_table(object)
  layers <- lapply(c("theo", "obs"), function(column) {
    new_layer("line", column, x = curves$r, y = curves[[column]])
  })
  styles <- curve_styles()
  if (!is.null(curves[["lo"]])) {
    band <- new_layer("band", "band", x = curves$r, lo = curves$lo, hi = curves$hi)
    layers <- c(list(band), layers)
    label <- paste0(short_number(100 * attr(object, "conf")), "% pointwise confidence")
    styles$band <- new_style("grey82", label, pch = 15, cex = 1.8)
  }
  panel <- new_panel(
    layers, curves$r, unlist(curves[names(curves) != "r"]),
    distance_label(summary(spatstat.geom::unitname(object))), as.expression(attr(object, "ylab")),
    looks
  )
  figure <- new_figure(
    list(panel), restyle(styles, "obs", looks), NULL, looks, settings_note(attributes(object))
  )
  figure_as_ggplot(c(figure, list(curves = curves)))
}

#' @rdname plot.marktest_curve
#' @export
tidy.marktest_curve <- function(x, ...) {
  plain_table(x)
}
