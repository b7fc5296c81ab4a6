# `axes` says how a curve is labelled: spatstat's `fname`, `ylab` and `unit`.

mark_axes <- function(f_name, transform, unit) {
  axes <- list(
    fname = c("K", f_name), ylab = substitute(K[f](r), list(f = as.name(f_name))), unit = unit
  )
  transformed_axes(axes, transform)
}

transformed_axes <- function(axes, transform) {
  if (transform == "none") {
    return(axes)
  }
  ylab <- axes$ylab
  if (transform == "sqrt" && axes$fname[1L] == "K") {
    axes$fname[1L] <- "L"
    axes$ylab <- do.call(substitute, list(ylab, list(K = quote(L))))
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

column_descriptions <- c(
  r = "distance argument r",
  obs = "observed value of %s",
  theo = "mean of %s under the null hypothesis",
  lo = "lower limit of the BAND band for %s",
  hi = "upper limit of the BAND band for %s",
  sd = "standard deviation of %s under permutation",
  z = "standardised residual of %s"
)

# `columns` is a named list that starts with r.
new_fv <- function(columns, axes, band = "") {
  names <- names(columns)[-1L]
  around <- if (length(axes$fname) == 1L) c("%s[", "](r)") else c("{%s[%s]^{", "}}(r)")
  curves <- spatstat.explore::fv(
    list2DF(columns), argu = "r", ylab = axes$ylab, valu = "obs", fmla = ". ~ r",
    alim = range(columns$r),
    labl = c("r", paste0(around[1L], names, around[2L])),
    desc = unname(sub("BAND", band, column_descriptions[names(columns)], fixed = TRUE)),
    unitname = axes$unit, fname = axes$fname, yexp = axes$ylab
  )
  attr(curves, "dotnames") <- intersect(c("obs", "theo", "hi", "lo"), names)
  if ("lo" %in% names) {
    attr(curves, "shade") <- c("lo", "hi")
  }
  curves
}
