#' Plot power curves
#'
#' Draws power against the model's parameter, with one curve for each variant of the test and bars
#' of two standard errors to each side.
#'
#' @param x A result of [mark_power()], or some of its rows.
#' @param by Names of columns that get one panel for each combination of their values. The default
#'   is none for up to 8 variants, and otherwise as few as keep to 8 curves a panel.
#' @param ... Arguments of [plot.default()].
#' @return `x`, invisibly.
#' @examples
#' gncp <- subset(
#'   power_study, study == "main" & model == "GNCP" & transform == "sqrt" & scaling == "qdir" &
#'     rmax == 25
#' )
#' plot(gncp, by = "measure", xlab = "noise")
#' @export
plot.marktest_power <- function(x, by = NULL, ...) {
  check_has_columns(x, c("value", "power", "se"))
  design <- varying_design(x)
  if (is.null(by)) {
    by <- default_panels(design)
  }
  for (name in by) {
    check_choice(name, "by", c(names(design), setdiff(names(x), names(design))))
  }
  curve <- group_labels(design[setdiff(names(design), by)], "power")
  panels <- split(seq_len(nrow(x)), group_labels(c(design, x)[by], "", nrow(x)))
  if (length(panels) > 16L) {
    abort_argument(
      "x", "has too many variants for one plot (", length(panels), " panels). Plot a subset()."
    )
  }
  if (length(panels) > 1L) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))), mar = c(4, 4, 2, 1))
    on.exit(graphics::par(old))
  }
  curve <- rep_len(curve, nrow(x))
  for (index in seq_along(panels)) {
    rows <- panels[[index]]
    plot_power_panel(x[rows, ], curve[rows], names(panels)[index], index == 1L, ...)
  }
  invisible(x)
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

plot_power_panel <- function(x, curve, title, with_legend, ...) {
  is_numeric <- is.numeric(x$value)
  text <- vapply(as.list(x$value), toString, "")
  at <- if (is_numeric) x$value else match(text, unique(text))
  frame <- list(
    x = range(at), y = c(0, 1), type = "n", xlab = "value", ylab = "power", main = title,
    xaxt = if (is_numeric) "s" else "n"
  )
  do.call(graphics::plot.default, utils::modifyList(frame, list(...)), quote = TRUE)
  if (!is_numeric) {
    graphics::axis(1L, unique(at), unique(text))
  }
  graphics::abline(h = attr(x, "alpha"), lty = 3, col = "grey50")
  colours <- rep_len(grDevices::palette.colors(9L)[-5L], nlevels(curve))
  symbols <- rep_len(c(16, 17, 15, 18, 1, 2, 0), nlevels(curve))
  for (level in seq_len(nlevels(curve))) {
    rows <- which(as.integer(curve) == level)
    rows <- rows[order(at[rows])]
    power <- x$power[rows]
    margin <- 2 * x$se[rows]
    graphics::segments(at[rows], pmax(0, power - margin), y1 = pmin(1, power + margin),
                       col = colours[level])
    graphics::lines(at[rows], power, type = "o", col = colours[level], pch = symbols[level])
  }
  if (with_legend && nlevels(curve) > 1L) {
    rises <- mean(x$power[at == max(at)]) > mean(x$power[at == min(at)])
    graphics::legend(
      if (rises) "topleft" else "topright", levels(curve), col = colours, pch = symbols, lty = 1,
      bty = "n", cex = 0.85
    )
  }
}
