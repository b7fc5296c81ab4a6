#' Plot all pairs of types
#'
#' A heat map of each pair's largest scaled residual: orange where two types are close more often
#' than the null hypothesis expects, and blue where less often. A dot marks the pairs that are
#' significant after adjustment, and grey those that could not be tested. Between groups it shows
#' each pair's clearest contrast, orange where the group that comes first has more.
#'
#' @param x,object A result of [mark_types()].
#' @param alpha Number between 0 and 1: the level for `p_adj`. The default is that of the test.
#' @inheritParams plot.marktest_result
#' @param ... See "Changing a figure". `col` gives the colours from the lowest residual to the
#'   highest.
#' @inheritSection plot.marktest_result Changing a figure
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' plot(mark_types(spatstat.data::lansing, rinterval = c(0, 0.1)))
#' @export
plot.marktest_types <- function(x, alpha = NULL, ..., legend = TRUE) {
  draw_figure(types_figure(x, alpha, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname plot.marktest_types
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_types <- function(object, alpha = NULL, ..., legend = TRUE) { # nolint
  figure_as_ggplot(types_figure(object, alpha, read_ggplot_looks(legend, ...)))
}

types_figure <- function(x, alpha, looks) {
  check_has_columns(x, c("from", "to", "p_adj", "z"))
  alpha <- table_alpha(x, alpha)
  types <- unique(c(x$from, x$to))
  count <- length(types)
  # Both triangles, with the first type at the top left.
  cells <- unique(data.frame(
    x = match(c(x$from, x$to), types), y = count + 1L - match(c(x$to, x$from), types), z = x$z,
    is_found = !is.na(x$p_adj) & x$p_adj <= alpha
  ))
  names <- short_names(types, if (count > 14L) 24L else 14L)
  panel <- new_panel(
    list(
      new_layer("tile", "missing", x = cells$x, y = cells$y, shade = cells$z),
      new_layer("point", "found", x = cells$x[cells$is_found], y = cells$y[cells$is_found])
    ),
    c(0.5, count + 0.5), c(0.5, count + 0.5), "", "", looks, names = list(x = names, y = rev(names))
  )
  limits <- c(-1, 1) * max(abs(x$z), 1e-9, na.rm = TRUE)
  breaks <- grDevices::axisTicks(limits, FALSE)
  gradient <- list(
    colours = c("#2C86C0", "grey97", "#E26F15"), limits = limits, breaks = breaks,
    labels = paste(breaks), title = "largest scaled residual"
  )
  title <- paste0("Excess of close pairs", if (is_independent_table(x)) " over independent types")
  settings <- attr(x, "settings")
  if (!is.null(settings[["groups"]])) {
    title <- paste("Close pairs", if (is.null(settings[["slope"]])) "by group" else "by dose")
    gradient$title <- paste0(
      "Z, ",
      if (!is.null(settings[["slope"]])) {
        paste("with", short_names(settings$slope, 24L))
      } else if (length(settings$groups) == 2L) {
        paste(short_names(settings$groups, 14L), collapse = " - ")
      } else {
        "earlier group - later"
      }
    )
  }
  styles <- list(
    found = new_style("black", pch = 16, cex = min(0.8, 8 / count)), missing = new_style("grey75")
  )
  new_figure(
    list(panel), restyle(styles, "found", looks[names(looks) != "col"]), title,
    looks, paste("dot: adjusted p <=", alpha), recolour(gradient, looks), "grid"
  )
}

# Long names lose their middles, since those of related types tend to differ at their ends.
short_names <- function(names, most) {
  names <- legible(names)
  ends <- substring(names, nchar(names) - most %/% 2L + 2L)
  ifelse(nchar(names) <= most, names, paste0(substr(names, 1L, most %/% 2L - 1L), "..", ends))
}
