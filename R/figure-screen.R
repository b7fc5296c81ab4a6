#' Plot a screen
#'
#' Shows each mark's `effect` against its p-value, highlights the marks that are
#' significant after adjustment, and names the strongest of them. [mark_map()] shows marks on the
#' tissue.
#'
#' @param x,object A result of [mark_screen()] or [mark_screen_fast()].
#' @param alpha Number between 0 and 1: the level for `p_adj`. The default is that of the screen.
#' @param label Whole number: how many significant marks to name, at most.
#' @inheritParams plot.marktest_result
#' @param ... See "Changing a figure". `col` is for the significant marks, then the others.
#' @inheritSection plot.marktest_result Changing a figure
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' set.seed(1)
#' X <- rgncp(sigma_eps = 0)
#' traits <- cbind(patchy = X$marks, matrix(runif(200 * 20), 200, dimnames = list(NULL, 1:20)))
#' plot(mark_screen(X, traits, f = "gamma"))
#' @export
plot.marktest_screen <- function(x, alpha = NULL, label = 5, ..., legend = TRUE) {
  draw_figure(screen_figure(x, alpha, label, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname plot.marktest_screen
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_screen <- function(object, alpha = NULL, label = 5, ..., legend = TRUE) { # nolint
  figure_as_ggplot(screen_figure(object, alpha, label, read_ggplot_looks(legend, ...)))
}

screen_figure <- function(x, alpha, label, looks) {
  check_has_columns(x, c("mark", "p", "p_adj", "z"))
  alpha <- table_alpha(x, alpha)
  label <- check_count(label, "label", most = 1e6, least = 0)
  marks <- x[strongest_first(x), ]
  marks <- plain_table(marks[!is.na(marks$p), ])
  if (nrow(marks) == 0L) {
    abort_argument("x", "has no mark that could be tested. See its column `reason`.")
  }
  is_fast <- record_of(x)$analysis == "fast_screen"
  # The statistic of the fast screen is the same, but goes on where p stops at the smallest number.
  marks$height <- c(if (is_fast) marks[["statistic"]], -log10(marks$p))[seq_len(nrow(marks))]
  is_found <- marks$p_adj <= alpha
  # Screens of 0.2.0 have no effect, nor do those of categories up to 0.4.0.
  has_effect <- any(!is.na(marks[["effect"]]))
  marks$z <- if (has_effect) replace(marks$effect, is.na(marks$effect), 0) else marks$z
  dots <- function(style, rows) new_layer("point", style, x = marks$z[rows], y = marks$height[rows])
  panel <- new_panel(
    list(reference_layer("zero", x = 0), dots("other", !is_found), dots("found", is_found)),
    grDevices::extendrange(c(0, marks$z), f = 0.12), c(0, 1.2 * max(marks$height, 1)),
    if (has_effect) {
      paste("effect:", sub("^the ", "", effect_meaning(x)))
    } else if (is_fast) {
      "z at the clearest radius"
    } else {
      "largest scaled residual"
    },
    expression(-log[10](p)), looks
  )
  named <- utils::head(which(is_found), label)
  names <- name_layers(marks$z, marks$height, screen_names(marks), named, panel)
  panel$layers <- c(panel$layers, names)
  noun <- if (is.null(marks[["pattern"]])) "mark" else "test"
  styles <- list(
    found = new_style(signal_colour, "significant", pch = 16, cex = 0.8),
    other = new_style("grey40", "not significant", pch = 1, cex = 0.8),
    zero = new_style("grey60", lty = 2), leader = new_style("grey55", lty = 1, lwd = 0.7),
    name = new_style("black", cex = 0.7)
  )
  new_figure(
    list(panel), restyle(styles, c("found", "other"), looks),
    paste(big_number(sum(is_found)), "of", counted(nrow(marks), noun), "significant"), looks,
    settings_note(record_of(x), paste("adjusted p <=", alpha))
  )
}

screen_names <- function(marks) {
  if (is.null(marks[["pattern"]])) {
    marks$mark
  } else if (length(unique(marks$mark)) == 1L) {
    marks$pattern
  } else {
    paste0(marks$mark, ", ", marks$pattern)
  }
}
