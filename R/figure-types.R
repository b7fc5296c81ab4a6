#' Plot all pairs of types
#'
#' A heat map of each pair's `effect`: orange where two types are close more often than expected,
#' and blue where less often. A dot marks the pairs that are significant after adjustment, and grey
#' those that could not be tested. The colours end at the largest significant effect, and a pair
#' with no close points at all has the darkest blue.
#'
#' Between groups there is a map for each contrast (at most the six clearest), orange where its
#' first group has more. Its colours reach as far as most intervals do, so that noise stays pale. A
#' single row of such a table is drawn as by [subject_effects()], with a dot for each subject.
#'
#' @param x,object A result of [mark_types()].
#' @param alpha Number between 0 and 1: the level for `p_adj`. The default is that of the test.
#' @inheritParams plot.marktest_result
#' @param ... See "Changing a figure". `col` gives the colours from the lowest effect to the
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
  if (all(nrow(x) == 1L, !is.null(attr(x, "subjects")), !is.na(x$p_adj))) {
    return(subjects_figure(subject_effects(x), looks, paste("adjusted p =", format_p(x$p_adj))))
  }
  alpha <- table_alpha(x, alpha)
  types <- unique(c(x$from, x$to))
  maps <- type_maps(x)
  panels <- Map(maps, if (length(maps) > 1L) names(maps) else "", f = function(map, title) {
    types_panel(
      x[map$rows, ], types, map$shade, !is.na(map$p_adj) & map$p_adj <= alpha, title, looks
    )
  })
  reach <- colour_reach(x, unlist(lapply(maps, `[[`, "shade")), are_found(x, alpha))
  settings <- record_of(x)
  is_grouped <- !is.null(settings[["groups"]])
  scale <- if (is.null(x[["effect"]])) {
    c("largest scaled residual", "Z, earlier group - later")[1L + is_grouped]
  } else {
    c("log2(observed / expected)", design_words(settings)$scale)[1L + is_grouped]
  }
  title <- if (is_grouped) {
    is_named <- length(maps) == 1L && nzchar(names(maps)) && length(settings$groups) > 1L
    c(paste("Close pairs", design_words(settings)$title), if (is_named) names(maps))
  } else {
    paste0("Excess of close pairs", if (is_independent_table(x)) " over independent types")
  }
  grid_figure(unname(panels), reach, scale, title, paste("dot: adjusted p <=", alpha), looks)
}

# A scale that reaches as far as the intervals leaves an effect within its noise pale. Without them
# it ends with the significant effects, or the lucky pairs of rare types would set it.
colour_reach <- function(x, shades, is_found) {
  if (!is.null(x[["effect_lo"]])) {
    # The few widest intervals, of the rarest types, would leave all effects pale.
    c(shades, stats::quantile(pmax(-x$effect_lo, x$effect_hi), 0.8, na.rm = TRUE, names = FALSE))
  } else if (any(is_found) && !is.null(x[["effect"]])) {
    c(shades[is_found], 0.5)
  } else {
    2 * shades
  }
}

# Heat maps whose colours, on the `scale` of this name, go as far from 0 as the finite `values`.
grid_figure <- function(panels, values, scale, title, note, looks) {
  limits <- c(-1, 1) * max(abs(values[is.finite(values)]), 1e-9)
  breaks <- grDevices::axisTicks(limits, FALSE)
  gradient <- list(
    colours = c("#2C86C0", "grey97", "#E26F15"), limits = limits, breaks = breaks,
    labels = paste(breaks), title = scale
  )
  panels <- lapply(panels, function(panel) {
    shades <- panel$layers[[1L]]$data$shade
    panel$layers[[1L]]$data$shade <- pmin(pmax(shades, limits[1L]), limits[2L])
    panel
  })
  if (any(vapply(panels, function(panel) anyNA(panel$layers[[1L]]$data$shade), NA))) {
    note <- paste0(note, "; grey: no estimate")
  }
  size <- min(0.8, 12 / max(lengths(panels[[1L]]$names)) / length(panels)^0.25)
  styles <- list(found = new_style("black", pch = 16, cex = size), missing = new_style("grey75"))
  styles <- restyle(styles, "found", looks[names(looks) != "col"])
  new_figure(panels, styles, title, looks, note, recolour(gradient, looks), "grid")
}

# The `shade` and the `p_adj` of the rows in each heat map, named by any contrast that it shows.
# Tables before 0.4.0 have no effect.
type_maps <- function(x, most = 6L) {
  kept <- if (!has_foreign_rows(x, "z")) attr(x, "subjects")
  names <- if (is.null(kept)) "" else short_names(kept$contrasts$names, 32L)
  if (length(names) == 1L) {
    shade <- if (is.null(x[["effect"]])) x$z else x$effect
    p_adj <- replace(x$p_adj, x[["reason"]] %in% layout_reason, 1)
    rows <- pattern_rows(x)
    maps <- lapply(rows, function(rows) list(rows = rows, shade = shade[rows], p_adj = p_adj[rows]))
    return(if (is.null(names(maps))) stats::setNames(maps, names) else maps)
  }
  curves <- match(pair_keys(x), pair_keys(kept$curves))
  p_adj <- kept$contrasts$p_adj[, curves, drop = FALSE]
  shown <- sort(utils::head(order(apply(p_adj, 1L, min, 1, na.rm = TRUE)), most))
  lapply(stats::setNames(shown, names[shown]), function(contrast) {
    list(rows = TRUE, shade = kept$contrasts$effect[contrast, curves], p_adj = p_adj[contrast, ])
  })
}

# The rows of each panel of a table, named by any pattern that they belong to.
pattern_rows <- function(x) {
  if (is.null(x[["pattern"]])) {
    return(list(TRUE))
  }
  rows <- split(seq_len(nrow(x)), factor(x$pattern, unique(x$pattern)))
  if (length(rows) > 16L) {
    abort_argument(
      "x", "has ", length(rows), " patterns, but a figure takes 16. Choose some, as with ",
      "subset(x, pattern %in% unique(pattern)[1:16])."
    )
  }
  rows
}

# Both triangles, with the first type at the top left.
types_panel <- function(x, types, shade, is_found, title, looks) {
  count <- length(types)
  cells <- unique(data.frame(
    x = match(c(x$from, x$to), types), y = count + 1L - match(c(x$to, x$from), types), shade,
    is_found
  ))
  names <- short_names(types, if (count > 14L) 24L else 14L)
  layers <- list(
    new_layer("tile", "missing", x = cells$x, y = cells$y, shade = cells$shade),
    new_layer("point", "found", x = cells$x[cells$is_found], y = cells$y[cells$is_found])
  )
  limits <- c(0.5, count + 0.5)
  new_panel(layers, limits, limits, "", "", looks, title, list(x = names, y = rev(names)))
}

# Long names lose their middles, since those of related types tend to differ at their ends.
short_names <- function(names, most) {
  names <- legible(names)
  ends <- substring(names, nchar(names) - most %/% 2L + 2L)
  ifelse(nchar(names) <= most, names, paste0(substr(names, 1L, most %/% 2L - 1L), "..", ends))
}
