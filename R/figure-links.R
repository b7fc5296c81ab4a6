#' Plot links
#'
#' A heat map of the correlations, in which marks with like links stand together, so that modules
#' show as blocks. A dot marks the pairs that are significant after adjustment, and grey those that
#' have no `effect`. [mark_map()] shows a pair on the tissue.
#'
#' With several `r`, each of the eight strongest pairs gets a line of its `effect` against `r`. With
#' `pool = FALSE` there is a panel for each pattern, up to 16.
#'
#' @param x,object A result of [mark_links()], or some of its rows.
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
  if (is.null(x[["r"]]) && length(record_of(x)[["radii"]]) == 1L) {
    x$r <- rep(record_of(x)$radii, nrow(x))
  }
  check_has_columns(x, c("from", "to", "r", "effect", "z", "p", "p_adj"))
  alpha <- table_alpha(x, alpha)
  shown <- strongest_links(x, check_count(most, "most", most = 500, least = 2))
  if (length(unique(x$r)) > 1L) {
    return(link_lines_figure(shown, length(unique(pair_keys(x))), alpha, looks))
  }
  # All patterns have their marks in the order that their mean effects give.
  means <- shown
  means$effect <- stats::ave(shown$effect, pair_keys(shown), FUN = function(effects) {
    mean(effects, na.rm = TRUE)
  })
  means$pattern <- NULL
  names <- clustered_names(means)
  panels <- panels_by_pattern(shown, function(rows, title) {
    link_grid(shown[rows, ], names, alpha, title, looks)
  })
  title <- paste("Links at r =", signif(x$r[1L], 3L))
  note <- paste0("dot: adjusted p <= ", alpha, if (nrow(shown) < nrow(x)) "; the strongest marks")
  grid_figure(panels, shown$effect, "correlation", title, note, looks)
}

panels_by_pattern <- function(x, panel_of) {
  rows <- pattern_rows(x)
  unname(Map(panel_of, rows, if (is.null(names(rows))) "" else names(rows)))
}

# The names along `x` and `y`, with like ones together.
clustered_names <- function(x) {
  effects <- link_matrix(x, "effect", NA)
  is_square <- identical(rownames(effects), colnames(effects))
  similar <- replace(
    link_matrix(x, "effect", max(abs(effects), 0, na.rm = TRUE)), is.na(effects) & !is_square, 0
  )
  list(
    x = colnames(effects)[clustered_order(t(similar))],
    y = rownames(effects)[rev(clustered_order(similar))]
  )
}

link_grid <- function(x, names, alpha, title, looks) {
  cells <- function(column) {
    values <- link_matrix(x, column, NA)
    values[match(names$y, rownames(values)), match(names$x, colnames(values)), drop = FALSE]
  }
  effects <- cells("effect")
  found <- which(cells("p_adj") <= alpha)
  layers <- list(
    new_layer("tile", "missing", x = c(col(effects)), y = c(row(effects)), shade = c(effects)),
    new_layer("point", "found", x = col(effects)[found], y = row(effects)[found])
  )
  new_panel(
    layers, c(0.5, ncol(effects) + 0.5), c(0.5, nrow(effects) + 0.5), "", "", looks, title,
    lapply(names, short_names, 20L)
  )
}

# The effect against r for the strongest pairs of `x`, which are some of `count`.
link_lines_figure <- function(x, count, alpha, looks) {
  keys <- utils::head(unique(pair_keys(x)[strongest_first(x)]), 8L)
  x <- x[pair_keys(x) %in% keys, ]
  x <- x[order(x$r), ]
  ids <- paste("pair", seq_along(keys))
  names <- paste(short_names(x$from, 14L), "with", short_names(x$to, 14L))
  styles <- Map(
    new_style, distinct_colours(length(keys)), names[match(keys, pair_keys(x))], lty = 1, lwd = 2,
    pch = 16
  )
  styles <- restyle(stats::setNames(styles, ids), ids, looks)
  xlab <- distance_label(summary(spatstat.geom::as.unitname(record_of(x)[["unit"]])))
  panels <- panels_by_pattern(x, function(rows, title) {
    own <- x[rows, ]
    layers <- Map(ids, keys, f = function(id, key) {
      pair <- own[pair_keys(own) == key & !is.na(own$effect), ]
      found <- which(pair$p_adj <= alpha)
      list(
        if (nrow(pair) > 1L) new_layer("line", id, x = pair$r, y = pair$effect),
        new_layer("point", id, x = pair$r[found], y = pair$effect[found])
      )
    })
    layers <- c(list(reference_layer("zero", y = 0)), unlist(unname(layers), recursive = FALSE))
    new_panel(layers, x$r, c(0, x$effect), xlab, "correlation", looks, title)
  })
  note <- paste0("dot: adjusted p <= ", alpha, if (count > length(keys)) "; the strongest pairs")
  styles$zero <- new_style("grey50", lty = 2)
  new_figure(panels, styles, "Links by distance", looks, note)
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
