#' @rdname subject_effects
#' @export
plot.marktest_subjects <- function(x, ..., legend = TRUE) {
  draw_figure(subjects_figure(x, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname subject_effects
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_subjects <- function(object, ..., legend = TRUE) { # nolint
  figure_as_ggplot(subjects_figure(object, read_ggplot_looks(legend, ...)))
}

subjects_figure <- function(x, looks, title = NULL) {
  check_has_columns(x, c("subject", "from", "to"))
  check_own_rows(x)
  kept <- attr(x, "subjects")
  curves <- match(unique(pair_keys(x)), pair_keys(kept$curves))
  if (length(curves) > 12L) {
    abort_argument("x", "has ", length(curves), " pairs of types. Choose up to 12 with subset().")
  }
  is_shown <- levels(kept$members$subject) %in% x$subject
  panels <- lapply(curves, subjects_panel, kept, is_shown, looks)
  is_survival <- !is.null(kept$layout[["event"]])
  has_images <- anyDuplicated(kept$members$subject) > 0L
  noun <- if (has_images) "subject" else "pattern"
  is_weighted <- any(!kept$weight %in% c(0, 1))
  mean <- if (!is_survival) paste0("weighted "[is_weighted], "mean")
  styles <- list(
    subject = new_style("#0072B2", if (is_survival) "event" else noun, pch = 16, cex = 1.2),
    censored = new_style("#0072B2", if (is_survival) "censored", pch = 1, cex = 1.2),
    pattern = new_style("grey75", if (has_images) "its patterns", pch = 16, cex = 0.5),
    mean = new_style("black", mean, lty = 1, lwd = 2),
    zero = new_style("grey50", lty = 2)
  )
  title <- c(if (length(panels) == 1L) panels[[1L]]$title, title)
  new_figure(panels, restyle(styles, "subject", looks), title, looks, net_note(kept$layout))
}

net_note <- function(layout) {
  parts <- c(if (!is.null(layout$block)) "blocks", if (!is.null(layout$terms)) "covariates")
  if (length(parts) > 0L) paste("net of the", listing(parts))
}

subjects_panel <- function(curve, kept, is_shown, looks) {
  group <- kept$layout$group
  weights <- kept$weight[, curve]
  effects <- net_values(kept$effect[, curve], weights, kept$layout)
  owners <- as.integer(kept$members$subject)
  patterns <- kept$patterns[, curve] + (effects - kept$effect[, curve])[owners]
  axis <- if (is.null(kept$layout[["event"]])) group_axis(group) else time_axis(kept$layout)
  places <- axis$places
  means <- as.vector(group_means(effects, weights, group))
  at <- which(!is.na(means) & axis$has_means)
  dots <- function(style, x, y, is_drawn) {
    new_layer("point", style, x = x[is_drawn & !is.na(y)], y = y[is_drawn & !is.na(y)])
  }
  layers <- list(
    reference_layer("zero", y = 0), dots("pattern", places[owners], patterns, is_shown[owners]),
    new_layer("segment", "mean", x = at - 0.36, xend = at + 0.36, y = means[at], yend = means[at]),
    dots("subject", places, effects, is_shown & !axis$is_censored),
    dots("censored", places, effects, is_shown & axis$is_censored)
  )
  names <- stats::na.omit(unlist(kept$curves[curve, c("from", "to")]))
  title <- paste0(paste(names, collapse = " with "), ", r = ", signif(kept$curves$r[curve], 3L))
  new_panel(
    layers, axis$limits, c(0, effects, patterns), axis$label, kept$label, looks, title, axis$names
  )
}

# The subjects of a group stand side by side, so that each has its patterns behind it.
group_axis <- function(group) {
  places <- as.integer(group) + stats::ave(seq_along(group) + 0, group, FUN = function(members) {
    0.6 * ((seq_along(members) - 0.5) / length(members) - 0.5)
  })
  list(
    places = places, limits = c(0.5, nlevels(group) + 0.5), label = "", has_means = TRUE,
    names = list(x = short_names(levels(group), 16L)), is_censored = FALSE
  )
}

time_axis <- function(layout) {
  list(
    places = layout$time, limits = c(0, layout$time), has_means = FALSE,
    label = "time to event (sooner is higher risk)", is_censored = !layout$event
  )
}
