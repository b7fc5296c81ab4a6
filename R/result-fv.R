# `axes` says how a curve is labelled: spatstat's `fname`, `ylab` and `unit`.

# The labels of the curve of one of a study's functions.
mark_axes <- function(study, index, transform = "none", normalise = TRUE) {
  f <- study$functions[[index]]
  subscript <- if (is.null(f[["subscript"]])) as.name(f$name) else f$subscript
  letter <- if (normalise) curve_letter(study$curve, study$space) else function_kind(f)$letter
  axes <- if (letter %in% c("gamma", "E")) {
    list(fname = letter, ylab = call(letter, quote(r)))
  } else {
    # spatstat parses `fname`, where a type is a quoted string.
    list(
      fname = c(letter, if (is.name(subscript)) f$name else deparse1(subscript)),
      ylab = as.call(list(call("[", as.name(letter), subscript), quote(r)))
    )
  }
  transformed_axes(c(axes, list(unit = study$unit)), transform)
}

transformed_axes <- function(axes, transform) {
  if (transform == "none") {
    return(axes)
  }
  ylab <- axes$ylab
  if (transform == "sqrt" && axes$fname[1L] == "K") {
    axes$fname[1L] <- "L"
    axes$ylab <- k_to_l(ylab)
    return(axes)
  }
  axes$fname <- "T"
  axes$ylab <- switch(transform,
    sqrt = bquote(sqrt(.(ylab) / pi)),
    fourth_root = bquote(sqrt(.(ylab), 4)),
    arcsine = bquote(arcsin(sqrt(1 - .(ylab)))),
    custom = bquote(h(.(ylab)))
  )
  axes
}

# spatstat writes the K of a label as a name or as a string. A type named K is left alone.
k_to_l <- function(label) {
  if (!is.call(label)) {
    return(if (identical(as.character(label), "K")) quote(L) else label)
  }
  head <- if (is.name(label[[1L]]) && !identical(label[[1L]], quote(K))) 2L else 1L
  if (head <= length(label)) {
    label[[head]] <- k_to_l(label[[head]])
  }
  label
}

band_kinds <- c(global = "global", pointwise = "pointwise", confidence = "pointwise confidence")
column_descriptions <- lapply(band_kinds, function(band) {
  c(
    r = "distance argument r",
    obs = "observed value of %s",
    theo = "mean of %s under the null hypothesis",
    lo = paste("lower limit of the", band, "band for %s"),
    hi = paste("upper limit of the", band, "band for %s"),
    sd = "standard deviation of %s under permutation",
    z = "standardised residual of %s"
  )
})

# For an `fname` without a subscript, and for one with it.
column_labels <- lapply(c("%%s[%s](r)", "{%%s[%%s]^{%s}}(r)"), function(form) {
  c(r = "r", vapply(names(column_descriptions$global)[-1L], sprintf, "", fmt = form))
})

# `columns` is a named list that starts with r. spatstat takes as long to parse the labels as a
# small test takes to simulate, so a curve that is labelled like the last takes over its attributes.
new_fv <- function(columns, axes, band = "global") {
  labels <- list(names(columns), axes, band)
  if (!identical(labels, cache$fv_labels)) {
    cache$fv_attributes <- attributes(labelled_fv(columns, axes, band))
    cache$fv_labels <- labels
  }
  own <- list(row.names = .set_row_names(length(columns$r)), alim = range(columns$r))
  `attributes<-`(columns, with_values(cache$fv_attributes, own))
}

labelled_fv <- function(columns, axes, band) {
  names <- names(columns)
  has_band <- any(names == "lo")
  curves <- spatstat.explore::fv(
    list2DF(columns), "r", axes$ylab, "obs", ". ~ r", range(columns$r),
    unname(column_labels[[min(length(axes$fname), 2L)]][names]),
    unname(column_descriptions[[band]][names]), axes$unit, axes$fname
  )
  spatstat.explore::fvnames(curves, ".") <- c("obs", "theo", if (has_band) c("hi", "lo"))
  if (has_band) {
    spatstat.explore::fvnames(curves, ".s") <- c("lo", "hi")
  }
  curves
}

# The same for a curve that stands alone, and so has methods of ours.
new_curve <- function(columns, axes, ...) {
  curve <- new_fv(columns, axes, "confidence")
  structure(curve, class = c("marktest_curve", class(curve)), ...)
}
