# Reads the forms in which users have a study region.

as_window <- function(window, dimension, argument = "window") {
  if (is.null(window) || inherits(window, if (dimension == 2L) "owin" else "box3")) {
    return(window)
  }
  if (is.numeric(window) && is.null(dim(window)) && length(window) == 2L * dimension) {
    return(box_window(window, argument))
  }
  if (dimension == 3L) {
    abort_argument(
      argument, "must be a box3 or c(xmin, xmax, ymin, ymax, zmin, zmax), not ", describe(window),
      "."
    )
  }
  polygon_window(window, argument)
}

polygon_window <- function(window, argument) {
  if (inherits(window, c("sf", "sfc", "sfg"))) {
    return(sf_window(window, argument))
  }
  if (!is.data.frame(window) && !is.matrix(window) && !setequal(names(window), c("x", "y"))) {
    abort_argument(
      argument, "must be an owin or an sf polygon, c(xmin, xmax, ymin, ymax) or a table of ",
      "vertices, not ", describe(window), "."
    )
  }
  vertex_window(as.data.frame(window), argument)
}

box_window <- function(limits, argument) {
  order <- paste0(rep(c("x", "y", "z"), each = 2L), c("min", "max"))[seq_along(limits)]
  # sf's bounding boxes name their limits, and have them in another order.
  ends <- matrix(as.double(if (setequal(names(limits), order)) limits[order] else limits), 2L)
  if (!all(is.finite(ends)) || any(ends[1L, ] >= ends[2L, ])) {
    abort_argument(
      argument, "must be c(", toString(order), "), with each minimum below its maximum, not ",
      toString(as.double(limits)), "."
    )
  }
  sides <- lapply(seq_len(ncol(ends)), function(axis) ends[, axis])
  do.call(if (length(sides) == 2L) spatstat.geom::owin else spatstat.geom::box3, sides)
}

vertex_window <- function(table, argument) {
  places <- match(c("x", "y"), bare_text(names(table)))
  ring <- if (!anyNA(places)) table[places] else table
  is_numbers <- vapply(ring, function(column) is.numeric(column) && all(is.finite(column)), NA)
  if (length(ring) != 2L || !all(is_numbers) || nrow(unique(ring)) < 3L) {
    abort_argument(
      argument, "must have the columns x and y, with finite numbers for three or more vertices."
    )
  }
  x <- as.double(ring[[1L]])
  y <- as.double(ring[[2L]])
  following <- c(seq_along(x)[-1L], 1L)
  area <- sum((x - x[following]) * (y + y[following] - 2 * y[1L])) / 2
  kept <- which(x != x[following] | y != y[following])
  kept <- if (area < 0) rev(kept) else kept
  vertices <- list(x = x[kept], y = y[kept])
  window <- on_failure(spatstat.geom::owin(poly = vertices))
  # spatstat mends a border that crosses itself, which changes its area.
  if (is.null(window) || !isTRUE(abs(spatstat.geom::area(window) / abs(area) - 1) < 1e-6)) {
    abort_argument(
      argument, "has vertices whose border crosses itself or holds no area. List them in order ",
      "round the region."
    )
  }
  spatstat.geom::rescue.rectangle(window)
}
