#' Plot the effects of crowding
#'
#' The first panel has a point for each type: its effect among its own kind against that among the
#' others, each at its own clearest distance. Types with a significant effect are named. Effects
#' that are not significant can be wild for rare types, and stop near the edge of the panel. One
#' that has no test is drawn as 0. The second panel shows at each distance the share of the tested
#' types that are significant and lie outside their band there: upwards those above it, and
#' downwards those below.
#'
#' @param x,object A result of [mark_crowding()], or some of its rows.
#' @param alpha Number: the level for `p_adj`. The default is that of the test.
#' @param label Whole number: the most types to name.
#' @inheritParams plot.marktest_screen
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' plot(mark_crowding(spatstat.data::betacells, "area", "type", rinterval = c(0, 80)))
#' @export
plot.marktest_crowding <- function(x, alpha = NULL, label = 8, ..., legend = TRUE) {
  draw_figure(crowding_figure(x, alpha, label, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname plot.marktest_crowding
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_crowding <- function(object, alpha = NULL, label = 8, ..., # nolint
                                       legend = TRUE) {
  figure_as_ggplot(crowding_figure(object, alpha, label, read_ggplot_looks(legend, ...)))
}

crowding_figure <- function(x, alpha, label, looks) {
  check_has_columns(x, c("type", "of", "effect", "z", "p", "p_adj"))
  check_own_rows(x)
  label <- check_count(label, "label", most = 1e6, least = 0)
  record <- record_of(x)
  bands <- attr(x, "bands")
  rows <- plain_table(x)
  rows$is_found <- are_found(x, alpha)
  rows$place <- match(crowding_keys(x), bands$keys)
  rows <- rows[intersect(strongest_first(x), which(!is.na(x$p))), ]
  if (nrow(rows) == 0L) {
    abort_argument("x", "has no type that could be tested. See its column `reason`.")
  }
  is_share <- record$is_in_sd & c(rows[["unit"]],
                                  character(nrow(rows)))[seq_len(nrow(rows))] == "mean"
  rows$effect <- rows$effect * ifelse(is_share, bands$mean_in_sd[rows$place], 1)
  colours <- distinct_colours(3L)
  styles <- list(
    own = new_style(colours[1L], "own type", lty = 1, lwd = 2, pch = 16),
    other = new_style(colours[2L], "other types", lty = 2, lwd = 2, pch = 17),
    both = new_style(colours[3L], "both", pch = 15),
    neither = new_style("grey50", "neither is significant", pch = 1, cex = 0.8),
    zero = new_style("grey70", lty = 3), leader = new_style("grey55", lty = 1, lwd = 0.7),
    name = new_style("black", cex = 0.7)
  )
  panels <- list(
    effects_panel(rows, record, label, looks), shares_panel(rows, bands, record, looks)
  )
  count <- paste(
    length(unique(rows$type[rows$is_found])), "of", counted(length(unique(rows$type)), "type")
  )
  figure <- new_figure(
    panels, restyle(styles, c("own", "other", "both", "neither"), looks),
    c(paste("Crowding and", listing(record$mark)), paste(count, "respond")), looks,
    settings_note(record, paste("adjusted p <=", table_alpha(x, alpha)))
  )
  c(figure, xlab = "left: among other types; right: r", ylab = "left: among its own; right: %")
}

effects_panel <- function(rows, record, label, looks) {
  types <- unique(rows$type)
  side <- function(of, column, missing) {
    values <- rows[[column]][match(paste(of, types), crowding_keys(rows))]
    replace(values, is.na(values), missing)
  }
  style <- c("neither", "own", "other", "both")[
    1L + side("own", "is_found", FALSE) + 2L * side("other", "is_found", FALSE)
  ]
  at <- lapply(c(x = "other", y = "own"), function(of) {
    effects <- side(of, "effect", 0)
    ends <- range(0, effects[style != "neither"], stats::quantile(effects, c(0.1, 0.9)))
    pmin(pmax(effects, ends[1L] - 0.1 * diff(ends)), ends[2L] + 0.1 * diff(ends))
  })
  dots <- lapply(c("neither", "other", "own", "both"), function(id) {
    new_layer("point", id, x = at$x[style == id], y = at$y[style == id])
  })
  unit <- if (record$is_in_sd) "(sd)" else "(share of the mean)"
  panel <- new_panel(
    c(list(reference_layer("zero", x = 0), reference_layer("zero", y = 0)), dots),
    grDevices::extendrange(c(0, at$x), f = 0.12), grDevices::extendrange(c(0, at$y), f = 0.12),
    "among other types", "among its own type", looks, paste("Effect", unit)
  )
  named <- utils::head(which(style != "neither"), label)
  replace(panel, "layers", list(c(panel$layers, name_layers(at$x, at$y, types, named, panel))))
}

shares_panel <- function(rows, bands, record, looks) {
  lines <- lapply(c("other", "own"), function(of) {
    own <- rows[rows$of == of, ]
    sides <- bands$sides[own$place, , drop = FALSE] * own$is_found
    shares <- 100 * c(colMeans(sides > 0), -colMeans(sides < 0))
    new_layer(
      "line", of, x = bands$r, y = if (nrow(own) > 0L) shares,
      group = rep(1:2, each = length(bands$r))
    )
  })
  heights <- unlist(lapply(lines, function(line) line$data$y))
  unit <- summary(spatstat.geom::as.unitname(record$unit))
  new_panel(
    c(list(reference_layer("zero", y = 0)), lines), bands$r, c(-5, 5, heights),
    paste(c("r", if (!unit$vanilla) paste0("(", unit$plural, ")")), collapse = " "),
    "% below (-) or above (+)", looks, "Types that stand out"
  )
}
