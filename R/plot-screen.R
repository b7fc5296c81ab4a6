#' Plot a screen
#'
#' Shows each mark's largest scaled residual against its p-value, highlights the marks that are
#' significant after adjustment, and names the strongest of them.
#'
#' @param x A result of [mark_screen()].
#' @param alpha Number between 0 and 1: the level for `p_adj`. The default is that of the screen.
#' @param label Whole number: how many significant marks to name, at most.
#' @param ... Arguments of [plot.default()].
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' X <- rgncp(sigma_eps = 0)
#' traits <- cbind(patchy = X$marks, matrix(runif(200 * 20), 200, dimnames = list(NULL, 1:20)))
#' plot(mark_screen(X, traits, f = "gamma"))
#' @export
plot.marktest_screen <- function(x, alpha = NULL, label = 5, ...) {
  check_has_columns(x, c("mark", "p", "p_adj", "z"))
  if (is.null(alpha)) {
    alpha <- c(attr(x, "alpha"), 0.05)[1L]
  }
  alpha <- check_number(alpha, "alpha", "level")
  label <- check_count(label, "label", most = 1e6, least = 0)
  tested <- x[!is.na(x$p), ]
  if (nrow(tested) == 0L) {
    abort_argument("x", "has no mark that could be tested. See its column `reason`.")
  }
  is_found <- tested$p_adj <= alpha
  height <- -log10(tested$p)
  points <- list(
    x = tested$z, y = height, pch = ifelse(is_found, 16, 1),
    col = ifelse(is_found, plot_colours[["outside"]], "grey40"),
    xlim = grDevices::extendrange(c(0, tested$z), f = 0.15), ylim = c(0, 1.08 * max(height, 1)),
    xlab = "largest scaled residual", ylab = expression(-log[10](p)),
    main = paste(sum(is_found), "of", counted(nrow(tested), "mark"), "with adjusted p <=", alpha)
  )
  do.call(graphics::plot.default, utils::modifyList(points, list(...)), quote = TRUE)
  graphics::abline(v = 0, lty = 2, col = "grey60")
  strongest <- utils::head(order(tested$p, -abs(tested$z)), min(label, sum(is_found)))
  # The strongest marks often share the smallest possible p-value, so their names are staggered.
  strongest <- strongest[order(tested$z[strongest])]
  for (rank in seq_along(strongest)) {
    row <- strongest[rank]
    graphics::text(
      tested$z[row], height[row], tested$mark[row], pos = 1, offset = 0.6 + 0.8 * (rank - 1) %% 5,
      cex = 0.75
    )
  }
  invisible(x)
}

check_has_columns <- function(x, columns) {
  lacking <- setdiff(columns, names(x))
  if (length(lacking) > 0L || nrow(x) == 0L) {
    abort_argument(
      "x", "needs at least one row and the columns ", listing(columns), ". Plot it before ",
      "dropping any."
    )
  }
}
