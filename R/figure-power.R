#' Plot power curves
#'
#' Draws power against the model's parameter, with one curve for each variant of the test and bars
#' of two standard errors to each side.
#'
#' @param x,object A result of [mark_power()], or some of its rows.
#' @param by Names of columns that get one panel for each combination of their values. The default
#'   is none for up to 8 variants, and otherwise as few as keep to 8 curves a panel.
#' @inheritParams plot.marktest_result
#' @param ... See "Changing a figure". `col` has a colour for each curve.
#' @inheritSection plot.marktest_result Changing a figure
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' gncp <- subset(
#'   power_study, study == "main" & model == "GNCP" & transform == "sqrt" & scaling == "qdir" &
#'     rmax == 25
#' )
#' plot(gncp, by = "measure")
#' @export
plot.marktest_power <- function(x, by = NULL, ..., legend = TRUE) {
  draw_figure(power_figure(x, by, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname plot.marktest_power
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_power <- function(object, by = NULL, ..., legend = TRUE) { # nolint
  figure_as_ggplot(power_figure(object, by, read_ggplot_looks(legend, ...)))
}

power_figure <- function(x, by, looks) {
  rows <- power_rows(x, by)
  names <- if (anyNA(rows$value)) list(x = unique(rows$text)) else list()
  if (anyNA(rows$value)) {
    rows$value <- match(rows$text, names$x)
  }
  rows <- rows[order(rows$value), ]
  count <- nlevels(rows$curve)
  ids <- paste("curve", seq_len(count))
  styles <- Map(
    new_style, distinct_colours(count), if (count > 1L) levels(rows$curve) else list(NULL),
    lty = 1, pch = rep_len(c(16, 17, 15, 18, 1, 2, 0), count), cex = 0.8
  )
  styles <- restyle(stats::setNames(styles, ids), ids, looks)
  panels <- Map(split(rows, rows$panel), levels(rows$panel), f = function(shown, title) {
    curves <- Map(power_layers, split(shown, shown$curve), ids)
    new_panel(
      c(list(reference_layer("level", y = table_alpha(x))), unlist(unname(curves), FALSE)),
      if (length(names) > 0L) seq_along(names$x) else shown$value, 0:1,
      parameter_label(shown$parameter), "power", looks, title, names
    )
  })
  title <- if (length(panels) == 1L && nzchar(levels(rows$panel))) levels(rows$panel)
  figure <- new_figure(
    unname(panels), c(styles, list(level = new_style("grey50", lty = 3))), title, looks
  )
  c(figure, list(xlab = parameter_label(rows$parameter)))
}

power_layers <- function(rows, style) {
  list(
    new_layer("segment", style, x = rows$value, xend = rows$value, y = rows$low, yend = rows$high),
    new_layer("line", style, x = rows$value, y = rows$power),
    new_layer("point", style, x = rows$value, y = rows$power)
  )
}

# What the models of `power_study` vary.
study_parameters <- c(SeqNIMPP = "theta", ExpNIMCP = "a", ExpPIMCP = "a")

parameter_label <- function(names) {
  if (length(unique(names)) == 1L) names[1L] else "the model's parameter"
}

# A row for each point that is drawn, with its `curve` and its `panel`.
power_rows <- function(x, by) {
  check_has_columns(x, c("value", "power", "se"))
  design <- varying_design(x)
  if (is.null(by)) {
    by <- default_panels(design)
  }
  for (name in by) {
    check_choice(name, "by", c(names(design), setdiff(names(x), names(design))))
  }
  panel <- group_labels(c(design, x)[by], "", nrow(x))
  if (nlevels(panel) > 16L) {
    abort_argument(
      "x", "has too many variants for one plot (", nlevels(panel), " panels). Plot a subset()."
    )
  }
  parameter <- c(attr(x, "parameter"), parameter_label(NULL))[1L]
  if (is.factor(x[["model"]]) && all(names(study_parameters) %in% levels(x$model))) {
    parameter <- unname(study_parameters[as.character(x$model)])
    parameter[is.na(parameter)] <- "sigma_eps"
  }
  data.frame(
    value = if (is.numeric(x$value)) x$value else NA, text = vapply(as.list(x$value), toString, ""),
    power = x$power, low = pmax(0, x$power - 2 * x$se), high = pmin(1, x$power + 2 * x$se),
    curve = group_labels(design[setdiff(names(design), by)], "power", nrow(x)), panel = panel,
    parameter = parameter
  )
}

# The columns that tell variants apart.
varying_design <- function(x) {
  design <- as.list(x)[setdiff(names(x), c("value", "power", "se", "rmin", "rmax"))]
  if (all(c("rmin", "rmax") %in% names(x))) {
    design$rinterval <- paste0("[", short_number(x$rmin), ", ", short_number(x$rmax), "]")
  }
  Filter(function(column) length(unique(column)) > 1L, design)
}

default_panels <- function(design) {
  by <- character()
  for (name in c(intersect(c("study", "model"), names(design)), rev(names(design)))) {
    curves <- nlevels(group_labels(design[setdiff(names(design), by)], ""))
    if (curves > 8L || name %in% c("study", "model")) {
      by <- union(by, name)
    }
  }
  by
}

# A factor whose levels keep the order of the rows.
group_labels <- function(columns, otherwise, rows = 1L) {
  labels <- if (length(columns) > 0L) do.call(paste, c(unname(columns), sep = ", ")) else otherwise
  factor(rep_len(labels, max(rows, length(labels))), unique(labels))
}
