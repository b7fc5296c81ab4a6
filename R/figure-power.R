#' Plot power curves
#'
#' Draws power against the model's parameter, with one curve for each variant of the test and bars
#' of two standard errors to each side.
#'
#' @param x,object A result of [mark_power()], or some of its rows.
#' @param by Names of columns that get one panel for each combination of their values. The default
#'   is none for up to 8 variants, and otherwise as few as keep to 8 curves a panel.
#' @param ... For `plot()`, arguments of [plot.default()]. For `autoplot()`, nothing.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' gncp <- subset(
#'   power_study, study == "main" & model == "GNCP" & transform == "sqrt" & scaling == "qdir" &
#'     rmax == 25
#' )
#' plot(gncp, by = "measure")
#' @export
plot.marktest_power <- function(x, by = NULL, ...) {
  rows <- power_view(x, by)
  panels <- split(rows, rows$panel)
  colours <- distinct_colours(nlevels(rows$curve))
  symbols <- rep_len(c(16, 17, 15, 18, 1, 2, 0), nlevels(rows$curve))
  key <- list(legend = levels(rows$curve), col = colours, pch = symbols, lty = 1)
  has_key <- nlevels(rows$curve) > 1L
  if (length(panels) > 1L) {
    old <- open_panels(length(panels), oma = c(3 * has_key, 0, 0, 0))
    on.exit(graphics::par(old))
  }
  for (index in seq_along(panels)) {
    title <- plot_power_panel(panels[[index]], key, names(panels)[index], table_alpha(x), ...)
    draw_title(title, if (has_key && length(panels) == 1L) draw_key(key) + 0.2 else 0.6)
  }
  if (has_key && length(panels) > 1L) {
    draw_foot_key(key)
  }
  invisible(x)
}

# What the models of `power_study` vary.
study_parameters <- c(SeqNIMPP = "theta", ExpNIMCP = "a", ExpPIMCP = "a")

parameter_label <- function(names) {
  if (length(unique(names)) == 1L) names[1L] else "the model's parameter"
}

# A row for each point that is drawn, with its `curve` and its `panel`.
power_view <- function(x, by) {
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

plot_power_panel <- function(rows, key, title, alpha, ...) {
  is_numeric <- is.numeric(rows$value)
  if (!is_numeric) {
    rows$value <- match(rows$text, unique(rows$text))
  }
  title <- open_frame(list(
    x = range(rows$value), y = c(0, 1), type = "n", xlab = parameter_label(rows$parameter),
    ylab = "power", main = title, xaxt = if (is_numeric) "s" else "n"
  ), ...)
  if (!is_numeric) {
    graphics::axis(1L, unique(rows$value), unique(rows$text), mgp = axis_lines)
  }
  graphics::abline(h = alpha, lty = 3, col = "grey50")
  rows <- rows[order(rows$value), ]
  for (own in split(rows, rows$curve, drop = TRUE)) {
    level <- as.integer(own$curve[1L])
    graphics::segments(own$value, own$low, y1 = own$high, col = key$col[level])
    graphics::lines(own$value, own$power, type = "o", col = key$col[level], pch = key$pch[level])
  }
  title
}
