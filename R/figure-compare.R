# The curves of single patterns, behind a pooled test or a comparison of groups.

replicate_colour <- "#009E73"

check_replicates <- function(replicates, x) {
  test <- parts_of(x)[[1L]]
  if (check_flag(replicates, "replicates") && is.null(test[["replicate_curves"]])) {
    abort_argument("replicates", "is for a test that pools several patterns. Leave it out.")
  }
  if (replicates && test$settings$transform == "custom") {
    abort_argument(
      "replicates", "cannot be drawn under your own `transform`, which a result does not keep. ",
      "Plot the result's `replicate_curves`."
    )
  }
  replicates
}

# Each `pattern`'s `height` at each `r`, on the scale of the test. The first distances of a small
# pattern can be wild, so only heights that `is_typical` should decide an axis.
replicate_lines <- function(test, centre) {
  settings <- test$settings
  transform <- curve_transform(settings$transform, FALSE, curve_of(settings), settings$dimension)
  lines <- Map(test$replicate_curves, names(test$replicate_curves), f = function(own, name) {
    own <- lapply(unclass(own), `[`, !is.na(own$obs))
    height <- transformed(own$obs, transform) - if (centre) transformed(own$theo, transform) else 0
    data.frame(pattern = rep(name, length(height)), r = own$r, height = height)
  })
  lines <- do.call(rbind, unname(lines))
  lines$is_typical <- !centre | is_typical(lines$height)
  lines
}

is_typical <- function(heights) {
  abs(heights) <= 1.5 * stats::quantile(abs(heights), 0.98, names = FALSE)
}

# The engine has the one copy of each transformation, and returns the data's curve transformed.
transformed <- function(values, transform) {
  if (transform$name == "none" || length(values) == 0L) {
    return(values)
  }
  set <- list(
    r = seq_along(values) + 0, curves = cbind(values, values), rows = c(1L, length(values))
  )
  test <- test_settings("none", "max", "two.sided", 0.05, FALSE)
  engine_test_curves(list(set), list(transform), test, NULL, FALSE)$outcomes[[1L]]$obs
}

# The same table for the subjects of a comparison and for the means of its groups.
group_lines <- function(test) {
  curves <- cbind(test$subject_curves, test$group_curves)
  groups <- levels(test$subject_groups)
  rows <- nrow(curves)
  data.frame(
    pattern = rep(seq_len(ncol(curves)), each = rows), r = test$curves$r,
    height = as.vector(curves),
    group = rep(factor(c(as.character(test$subject_groups), groups), groups), each = rows),
    is_mean = rep(seq_len(ncol(curves)) > ncol(test$subject_curves), each = rows)
  )
}

group_label <- function(test) {
  ylab <- test$settings$ylab
  excess <- bquote(.(ylab) - "expected")
  as.expression(if (curve_of(test$settings) == "K") bquote((.(excess)) / K(r)) else excess)
}

plot_groups <- function(test, with_legend) {
  lines <- group_lines(test)
  colours <- distinct_colours(nlevels(lines$group))
  heights <- range(0, lines$height[lines$is_mean | is_typical(lines$height)])
  open_frame(list(
    x = range(lines$r), y = heights, type = "n", xlab = distance_label(unit_of(test)),
    ylab = group_label(test)
  ))
  graphics::abline(h = 0, col = "grey50", lty = 2)
  pale <- grDevices::adjustcolor(
    colours, red.f = 0.4, green.f = 0.4, blue.f = 0.4, offset = c(0.6, 0.6, 0.6, 0)
  )
  for (own in split(lines, lines$pattern)) {
    colour <- (if (own$is_mean[1L]) colours else pale)[own$group[1L]]
    graphics::lines(
      own$r, own$height, type = if (nrow(own) == 1L) "p" else "l", col = colour,
      lwd = if (own$is_mean[1L]) 2.5 else 0.7
    )
  }
  if (with_legend) {
    draw_key(list(legend = levels(lines$group), col = colours, lty = 1, lwd = 2.5))
  }
}
