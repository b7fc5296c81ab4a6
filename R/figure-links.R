#' Plot links
#'
#' A heat map of the correlations, in which marks with like links stand together, so that modules
#' show as blocks. A dot marks the pairs that are significant after adjustment, and grey those that
#' have no `effect`. [mark_map()] shows a pair on the tissue.
#'
#' @param x,object A result of [mark_links()], or some of its rows, with one `r`.
#' @param most Whole number: the most marks on each side. Those with the strongest links are kept.
#' @inheritParams plot.marktest_types
#' @inheritSection plot.marktest_result Changing a figure
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' plot(mark_links(spatstat.data::lansing))
#' @export
plot.marktest_links <- function(x, alpha = NULL, most = 50, ..., legend = TRUE) {
  draw_figure(links_figure(x, alpha, most, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname plot.marktest_links
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_links <- function(object, alpha = NULL, most = 50, ..., legend = TRUE) { # nolint
  figure_as_ggplot(links_figure(object, alpha, most, read_ggplot_looks(legend, ...)))
}

links_figure <- function(x, alpha, most, looks) {
  check_has_columns(x, c("from", "to", "effect", "z", "p", "p_adj"))
  alpha <- table_alpha(x, alpha)
  shown <- strongest_links(x, check_count(most, "most", most = 500, least = 2))
  effects <- link_matrix(shown, "effect", NA)
  is_square <- identical(rownames(effects), colnames(effects))
  similar <- replace(
    link_matrix(shown, "effect", max(abs(effects), 0, na.rm = TRUE)), is.na(effects) & !is_square, 0
  )
  rows <- rev(clustered_order(similar))
  columns <- clustered_order(t(similar))
  effects <- effects[rows, columns, drop = FALSE]
  found <- which(link_matrix(shown, "p_adj", NA)[rows, columns, drop = FALSE] <= alpha)
  layers <- list(
    new_layer("tile", "missing", x = c(col(effects)), y = c(row(effects)), shade = c(effects)),
    new_layer("point", "found", x = col(effects)[found], y = row(effects)[found])
  )
  panel <- new_panel(
    layers, c(0.5, ncol(effects) + 0.5), c(0.5, nrow(effects) + 0.5), "", "", looks,
    names = list(x = short_names(colnames(effects), 20L), y = short_names(rownames(effects), 20L))
  )
  title <- paste("Links at r =", signif(x[["r"]][1L], 3L))
  note <- paste0("dot: adjusted p <= ", alpha, if (nrow(shown) < nrow(x)) "; the strongest marks")
  grid_figure(list(panel), effects, "correlation", title, note, looks)
}

# The rows among the first `most` names of each side, in the order of their strongest links.
strongest_links <- function(x, most) {
  ranked <- strongest_first(x)
  names <- lapply(
    list(x$from[ranked], x$to[ranked]), function(names) utils::head(unique(names), most)
  )
  if (length(record_of(x)$are_types) == 1L) {
    names[1:2] <- list(utils::head(unique(c(rbind(x$from[ranked], x$to[ranked]))), most))
  }
  x[x$from %in% names[[1L]] & x$to %in% names[[2L]], ]
}

clustered_order <- function(values) {
  values[is.na(values)] <- 0
  if (nrow(values) < 3L) {
    seq_len(nrow(values))
  } else {
    stats::hclust(stats::dist(values), "average")$order
  }
}
