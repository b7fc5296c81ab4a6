#' Map marks or links on the tissue
#'
#' Shows where the strongest marks of a screen, or any that you name, are high. Each gets a map
#' whose colours run from its 1% to its 99% quantile, and its adjusted p-value. A link gets two maps
#' side by side; a type is dark among the other points in grey.
#'
#' @param x For `mark_map()`, a result of [mark_screen()], [mark_screen_fast()] or [mark_links()].
#'   For `plot()` and `print()`, one of `mark_map()`.
#' @param X,marks,with,depth,by,window,coords,distances The data, as they were given to the test.
#'   `by` and `depth` are those of the test unless you give others. With `depth`, each count is
#'   divided by it; `FALSE` draws the raw counts. `covariates` are never taken off.
#' @param which The names of the marks to map, or the two of a link; or a whole number: how many of
#'   the strongest.
#' @param object A result of `mark_map()`.
#' @inheritParams plot.marktest_local
#' @param ... For `mark_map()`, nothing. Otherwise see "Changing a figure" in
#'   [plot.marktest_result()]; `col` gives the colours from low to high.
#' @return A list of class `marktest_map`, which draws itself when it is printed. Its `points` are a
#'   data frame of the `sample` and the coordinates, and its `values` a matrix with a column for
#'   each mark.
#' @examples
#' set.seed(1)
#' cells <- data.frame(x = runif(2000), y = runif(2000))
#' genes <- matrix(rpois(2000 * 50, 2), 2000, dimnames = list(NULL, paste0("gene", 1:50)))
#' genes[, 1] <- rpois(2000, 2 + 2 * sin(20 * cells$x))
#' found <- mark_screen_fast(cells, genes)
#' mark_map(found, cells, genes, which = c("gene1", "gene2"))
#' @export
mark_map <- function(x, X, marks = NULL, which = 4, ..., depth = NULL, by = NULL, window = NULL,
                     coords = NULL, distances = NULL, with = NULL) {
  check_no_dots(...)
  if (!inherits(check_given(x, "x"), c("marktest_screen", "marktest_links"))) {
    abort_argument("x", "must be a result of a screen or of mark_links(), not ", describe(x), ".")
  }
  is_links <- inherits(x, "marktest_links")
  check_has_columns(x, c(if (is_links) c("from", "to") else "mark", "p", "p_adj", "z"))
  rows <- mapped_rows(x, mend_text(which))
  steps <- if (is_links) link_marks(mapped_sides(x, marks, with), NULL) else many_marks(marks)
  if (!is_links && !is.null(with)) {
    abort_argument("with", "is for a result of mark_links(). Leave it out.")
  }
  check_own_rows(x)
  given <- shared_arguments(environment(), na_rm = isTRUE(record_of(x)[["na_rm"]]))
  inputs <- without_nulls(record_of(x)[["inputs"]])
  study <- mapped_study(X, given, steps, inputs[vapply(given[names(inputs)], is.null, NA)])
  patterns <- study$patterns
  points <- Map(patterns, c(names(patterns), "")[seq_along(patterns)], f = function(pattern, name) {
    data.frame(sample = rep(name, length(pattern$x)), coordinates_of(pattern))
  })
  check_has_places(all(unlist(lapply(patterns, is_located))))
  depths <- unlist(lapply(unname(patterns), function(pattern) {
    if (!is.null(pattern[["depth"]])) pattern$depth * pattern$deepest
  }))
  values <- if (is_links) {
    do.call(cbind, lapply(rows, function(row) link_values(study, x[row, ])))
  } else {
    mapped_values(marks_of(study), x$mark[rows])
  }
  are_types <- rep_len(c(record_of(x)$are_types, FALSE[!is_links]), ncol(values))
  values[, !are_types] <- values[, !are_types] / if (is.null(depths)) 1 else depths
  structure(class = "marktest_map", list(
    points = do.call(rbind, unname(points)), values = values,
    p_adj = rep(x$p_adj[rows], each = 1L + is_links), windows = map_outlines(patterns),
    unit = map_unit(patterns[[1L]]), has_depth = !is.null(depths), are_types = are_types,
    patterns = rep(x[["pattern"]][rows], each = 1L + is_links)
  ))
}

# Reads the data with the `remembered` arguments of the test. One that has a value for each point
# does not fit a part of those data, which can still be drawn.
mapped_study <- function(X, given, steps, remembered) {
  without <- function(condition) {
    if (!isTRUE(condition$argument %in% names(remembered))) {
      stop(condition)
    }
    warn(
      "argument", condition$argument, "The `", condition$argument, "` of the test does not fit ",
      "`X`, so the map does without. Pass one that fits."
    )
    mapped_study(X, given, steps, remembered[names(remembered) != condition$argument])
  }
  tryCatch(marktest_error = without, {
    suppressWarnings(classes = "marktest_warning_coincident", read_study(
      X, with_arguments(given, remembered), list(built_in_function("moran")), steps,
      least_points = 0L, has_curves = FALSE, is_pooled = FALSE
    ))
  })
}

# A column that mark_links() was given by name need not be named again.
mapped_sides <- function(x, marks, with) {
  settings <- record_of(x)
  sides <- list(marks = marks, with = with)[names(settings$are_types)]
  is_known <- vapply(sides, is.null, NA) & names(sides) %in% names(settings$columns)
  sides[is_known] <- settings$columns[names(sides)[is_known]]
  if (length(sides) > 1L && is.null(sides$with)) {
    abort_argument("with", "is missing. Pass what you passed to mark_links().")
  }
  sides
}

mapped_rows <- function(x, which) {
  if (!is.character(which)) {
    return(utils::head(strongest_first(x), check_count(which, "which", most = 16)))
  }
  ranked <- strongest_first(x)
  if (inherits(x, "marktest_links")) {
    is_named <- x$from %in% which & x$to %in% which & (x$from != x$to | which[1L] == which[2L])
    row <- ranked[is_named[ranked]][1L]
    if (length(which) != 2L || is.na(row)) {
      abort_argument(
        "which", "must be a number, or the two names of a row of `x`, not ", describe(which), "."
      )
    }
    return(row)
  }
  if (length(which) == 0L || !all(which %in% x$mark)) {
    abort_argument(
      "which", "must name marks of `x`, not ", describe(setdiff(which, x$mark)), ". Its marks are ",
      listing(quoted(x$mark), most = 5L), "."
    )
  }
  ranked[match(which, x$mark[ranked])]
}

#' @rdname mark_map
#' @export
plot.marktest_map <- function(x, ..., legend = TRUE, view = NULL) {
  draw_figure(map_figure(x, view, read_looks(legend, ...)))
  invisible(x)
}

#' @rdname mark_map
#' @export
print.marktest_map <- function(x, ...) {
  plot(x, ...)
}

#' @rdname mark_map
#' @exportS3Method ggplot2::autoplot
autoplot.marktest_map <- function(object, ..., legend = TRUE, view = NULL) { # nolint
  figure_as_ggplot(map_figure(object, view, read_ggplot_looks(legend, ...)))
}

# Returns the number of patterns that each mark is drawn in.
check_maps_fit <- function(x) {
  patterns <- if (is.null(x$patterns)) unique(x$points$sample) else x$patterns[1L]
  if (length(patterns) * ncol(x$values) > 16L) {
    most <- 16L %/% ncol(x$values)
    abort(
      "argument", if (length(patterns) > 8L) "X" else "which", counted(ncol(x$values), "mark"),
      " in ", counted(length(patterns), "pattern"), " would need ",
      length(patterns) * ncol(x$values), " maps, but a figure takes 16. Call mark_map() with ",
      if (most > 0L) paste("the points of at most", counted(most, "pattern"), "as `X`, or with "),
      "a smaller `which`", if (length(patterns) > 8L) " and fewer patterns", "."
    )
  }
  length(patterns)
}

map_figure <- function(x, view, looks) {
  patterns <- check_maps_fit(x)
  sheets <- unlist(recursive = FALSE, lapply(seq_len(ncol(x$values)), function(column) {
    values <- x$values[, column]
    points <- cbind(
      x$points, shade = if (isTRUE(x$are_types[column])) 1 / values else shades_of(values)
    )
    points$shade[is.infinite(points$shade)] <- NA
    points <- points[is.null(x$patterns) | points$sample %in% x$patterns[column], ]
    # High values are drawn last.
    points <- points[order(points$shade, na.last = FALSE), ]
    sheets <- map_sheets(points, x$windows, if (is.null(view)) "xy" else view)
    sheets <- sheets[order(match(field_of(sheets, "sample"), x$points$sample))]
    Map(sheets, seq_along(sheets), f = function(sheet, index) {
      # A pooled p-value belongs to no single pattern, so it stands once and says so.
      is_pooled <- length(unique(points$sample)) > 1L
      p <- paste0(" (", if (is_pooled) "pooled ", signif(x$p_adj[column], 2L), ")")
      name <- paste0(colnames(x$values)[column], if (index == 1L) p)
      replace(sheet, "title", paste(c(name, sheet$title[nzchar(sheet$title)]), collapse = ", "))
    })
  }))
  if (length(sheets) > 16L) {
    abort_argument(
      "view", "would need ", length(sheets), " maps, but a figure takes 16. Choose fewer views."
    )
  }
  layers_of <- function(points) {
    list(new_layer("point", "missing", x = points$x, y = points$y, shade = points$shade))
  }
  panels <- map_panels(sheets, layers_of, x$unit, looks)
  # Dots of about the spacing of the points fill the tissue.
  per_panel <- mean(vapply(sheets, function(sheet) nrow(sheet$points), 0))
  size <- min(1.5, max(0.15, 70 / sqrt(per_panel * length(panels))))
  styles <- restyle(
    list(missing = new_style("grey85", pch = 16, cex = size)), "missing",
    looks[names(looks) != "col"]
  )
  gradient <- list(
    colours = rev(grDevices::hcl.colors(9L, "YlGnBu"))[-1L], limits = 0:1, breaks = 0:1,
    labels = c("low", "high"), title = if (x$has_depth) "count over depth" else "value"
  )
  title <- if (length(panels) == 1L) panels[[1L]]$title
  figure <- new_figure(
    panels, c(styles, map_styles()), title, looks, "in brackets: adjusted p-value",
    recolour(gradient, looks), "map"
  )
  figure$columns <- if (patterns > 1L && ncol(x$values) > 1L) length(panels) / ncol(x$values)
  figure
}

# From 0 to 1. A sparse mark can be zero up to its 99% quantile, and then runs to its largest value.
shades_of <- function(values) {
  values[!is.finite(values)] <- NA
  ends <- stats::quantile(values, c(0.01, 0.99, 1), na.rm = TRUE, names = FALSE)
  top <- if (isTRUE(ends[2L] > ends[1L])) ends[2L] else ends[3L]
  pmin(pmax((values - ends[1L]) / max(top - ends[1L], .Machine$double.xmin), 0), 1)
}
