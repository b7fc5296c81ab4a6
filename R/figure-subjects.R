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
  has_images <- anyDuplicated(kept$members$subject) > 0L
  styles <- list(
    subject = new_style("#0072B2", if (has_images) "subject" else "pattern", pch = 16, cex = 1.2),
    pattern = new_style("grey75", if (has_images) "its patterns", pch = 16, cex = 0.5),
    mean = new_style("black", "weighted mean", lty = 1, lwd = 2),
    zero = new_style("grey50", lty = 2)
  )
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
  # The subjects of a group stand side by side, so that each has its patterns behind it.
  places <- as.integer(group) + stats::ave(seq_along(group) + 0, group, FUN = function(members) {
    0.6 * ((seq_along(members) - 0.5) / length(members) - 0.5)
  })
  means <- as.vector(group_means(effects, weights, group))
  at <- which(!is.na(means))
  dots <- function(style, x, y, is_drawn) {
    new_layer("point", style, x = x[is_drawn & !is.na(y)], y = y[is_drawn & !is.na(y)])
  }
  layers <- list(
    reference_layer("zero", y = 0), dots("pattern", places[owners], patterns, is_shown[owners]),
    new_layer("segment", "mean", x = at - 0.36, xend = at + 0.36, y = means[at], yend = means[at]),
    dots("subject", places, effects, is_shown)
  )
  names <- stats::na.omit(unlist(kept$curves[curve, c("from", "to")]))
  title <- paste0(paste(names, collapse = " with "), ", r = ", signif(kept$curves$r[curve], 3L))
  new_panel(
    layers, c(0.5, nlevels(group) + 0.5), c(0, effects, patterns), "", kept$label, looks, title,
    list(x = short_names(levels(group), 16L))
  )
}
