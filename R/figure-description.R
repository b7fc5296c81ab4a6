# One description of each figure, which draw_figure() and figure_as_ggplot() both draw.
#
# A figure has
#   panels    a list of new_panel()s
#   styles    a named list of new_style()s. Those with a label make the legend
#   title     a name, which is cut if need be, and perhaps an ending, which never is
#   note      a line under the title, or NULL
#   gradient  for layers with a `shade`: its `colours`, `limits`, `breaks`, `labels` and `title`
#   shape     "chart"; "map", with equal scales and no axes; or "grid", with named rows and columns
#   columns   if the panels make a table, the number in each of its rows
#   looks     the user's wishes, from read_looks()
new_figure <- function(panels, styles, title, looks, note = NULL, gradient = NULL,
                       shape = "chart") {
  list(
    panels = panels, styles = styles, title = title, note = note, gradient = gradient,
    shape = shape, looks = looks
  )
}

# The limits are those of `x` and `y`, unless the user's `looks` have any. `names` label the places
# 1, 2, ... on the axes `x` and `y`. Panels with a `row` are laid out in rows of that name.
new_panel <- function(layers, x, y, xlab, ylab, looks, title = "", names = list(), row = NULL) {
  panel <- list(
    layers = Filter(function(layer) NROW(layer$data) > 0L, layers), xlim = limits_of(x),
    ylim = limits_of(y), xlab = xlab, ylab = ylab, title = title, names = names, row = row
  )
  wished <- intersect(c("xlim", "ylim", "xlab", "ylab"), names(looks))
  replace(panel, wished, looks[wished])
}

limits_of <- function(values) {
  ends <- range(values, finite = TRUE)
  if (ends[1L] < ends[2L]) ends else ends + c(-0.4, 0.4) * if (ends[1L] == 0) 1 else abs(ends[1L])
}

# The note of a figure: any `first` words, and the settings that change what it means.
settings_note <- function(settings, first = NULL) {
  notes <- c(
    first, if (!is.null(settings[["tolerance"]])) paste("tolerance", settings$tolerance),
    metric_text(settings),
    if (!is.null(null_of(settings)$test)) "null: independent (approximate)",
    paste("adjusted for", adjustment_text(null_of(settings)), recycle0 = TRUE)
  )
  if (length(notes) > 0L) paste(notes, collapse = ", ")
}

# What is drawn beyond the limits of a chart.
padded <- function(limits) {
  limits + c(-0.04, 0.04) * diff(limits)
}

# `style` names one of the figure's styles. `...` are the columns that each `kind` needs:
#   band     x, lo, hi
#   line     x, y, and perhaps a `group` for each of several lines
#   point    x, y, and perhaps a `shade`
#   segment  x, y, xend, yend
#   tile     x, y, shade
#   text     x, y, label, hjust, vjust
new_layer <- function(kind, style, ...) {
  columns <- list(...)
  size <- if (all(lengths(columns) > 0L)) max(lengths(columns)) else 0L
  data <- list2DF(lapply(columns, rep, length.out = size))
  if (kind == "line" && is.null(data[["group"]])) {
    data$group <- rep(1L, size)
  }
  # A curve of one distance would be invisible.
  is_dot <- kind == "line" && !anyDuplicated(data$group)
  list(kind = if (is_dot) "point" else kind, style = style, data = data)
}

# A line across the whole panel, at the height `y` or the place `x`.
reference_layer <- function(style, x = c(-Inf, Inf), y = c(-Inf, Inf)) {
  new_layer("segment", style, x = x[1L], xend = x[length(x)], y = y[1L], yend = y[length(y)])
}

# The fields are those of par(). A legend shows a line unless `lty` is 0, and a symbol unless `pch`
# is NA.
new_style <- function(col, label = NULL, lty = 0, lwd = 1, pch = NA, cex = 1) {
  list(col = col, label = label, lty = lty, lwd = lwd, pch = pch, cex = cex)
}

# The styles that the legend shows.
key_of <- function(figure) {
  if (!isFALSE(figure$looks$legend)) Filter(function(style) !is.null(style$label), figure$styles)
}

field_of <- function(styles, field) {
  unname(unlist(lapply(styles, `[[`, field)))
}

# Told apart with most kinds of colour blindness.
distinct_colours <- function(count, skip = 0L) {
  colours <- unname(grDevices::palette.colors(9L))[c(7L, 6L, 4L, 8L, 2L, 3L, 1L, 9L)]
  rep_len(colours[seq_along(colours) > skip], count)
}

signal_colour <- "#D55E00"

legend_places <- c(
  "topleft", "topright", "bottomleft", "bottomright", "top", "bottom", "left", "right", "center"
)

# The arguments that a description takes in. plot() hands any others to plot.default().
look_names <- c("main", "xlab", "ylab", "xlim", "ylim", "col", "pch", "lty", "lwd", "cex")

read_looks <- function(legend, ...) {
  if (!isTRUE(legend) && !isFALSE(legend)) {
    check_choice(legend, "legend", legend_places, c("TRUE", "FALSE"))
  }
  looks <- without_nulls(list(...))
  if (!all(nzchar(c(names(looks), character(length(looks)))[seq_along(looks)]))) {
    abort_argument("...", "has an argument without a name. Name it, as in main = \"title\".")
  }
  for (name in intersect(c("xlim", "ylim"), names(looks))) {
    check_limits(looks[[name]], name)
  }
  if (inherits(try(grDevices::col2rgb(looks[["col"]]), silent = TRUE), "try-error")) {
    abort_argument("col", "must be colours, not ", describe(looks[["col"]]), ". See colours().")
  }
  c(looks, list(legend = legend))
}

check_limits <- function(ends, name) {
  if (!is.numeric(ends) || length(ends) != 2L || !all(is.finite(ends)) || diff(ends) == 0) {
    abort_argument(name, "must be two different finite numbers, not ", describe(ends), ".")
  }
}

# Gives the styles `ids` the user's colours, symbols and lines: in order, or by their labels. They
# belong to the entries of the legend and never to single points, so the legend stays true.
restyle <- function(styles, ids, looks) {
  labels <- vapply(styles[ids], function(style) c(style$label, "")[1L], "")
  for (field in intersect(c("col", "pch", "lty", "lwd"), names(looks))) {
    values <- looks[[field]]
    if (field != "col" && length(values) == 1L && is.null(names(values))) {
      values <- rep(values, length(ids))
    }
    places <- if (is.null(names(values))) seq_along(values) else match(names(values), labels)
    if (anyNA(ids[places])) {
      abort_argument(
        field, "takes up to ", counted(length(ids), "value"), ", in order or by name, for ",
        listing(quoted(labels)), ", not ", describe(values), "."
      )
    }
    for (index in seq_along(places)) {
      styles[[ids[places[index]]]][[field]] <- values[[index]]
    }
  }
  size <- if (is.null(looks[["cex"]])) 1 else check_number(looks[["cex"]], "cex", "positive")
  replace(styles, ids, lapply(styles[ids], function(style) replace(style, "cex", size * style$cex)))
}

# A gradient with the user's colours, if there are any.
recolour <- function(gradient, looks) {
  colours <- looks[["col"]]
  if (length(colours) == 1L) {
    abort_argument("col", "needs two or more colours here, from the lowest value to the highest.")
  }
  if (is.null(colours)) gradient else replace(gradient, "colours", list(colours))
}

# The lines of a title, each of which `fits()` if that is possible.
title_lines <- function(title, fits) {
  if (is.null(title)) {
    return(character())
  }
  whole <- paste(legible(title), collapse = ": ")
  if (fits(whole)) whole else c(shortened(title[1L], fits), title[-1L])
}

shortened <- function(text, fits) {
  text <- legible(text)
  texts <- c(text, paste0(substring(text, 1L, rev(seq_len(nchar(text)))), "..."))
  Find(fits, texts, nomatch = texts[length(texts)])
}

# Infinite ends of bands and reference lines stop at the edge of the panel.
within_panel <- function(data, xlim, ylim) {
  for (column in intersect(c("x", "xend", "y", "yend", "lo", "hi"), names(data))) {
    ends <- range(if (startsWith(column, "x")) xlim else ylim)
    values <- data[[column]]
    is_held <- is.infinite(values) | column %in% c("lo", "hi")
    data[[column]] <- ifelse(is_held, pmin(pmax(values, ends[1L]), ends[2L]), values)
  }
  data
}
