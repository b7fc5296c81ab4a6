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

# `columns` is a named list that starts with r. This is what spatstat's fv() would return, without
# its checks, which would be a twentieth of the time of a small test.
new_fv <- function(columns, axes, band = "") {
  names <- names(columns)
  around <- if (length(axes$fname) == 1L) c("%s[", "](r)") else c("{%s[%s]^{", "}}(r)")
  has_band <- any(names == "lo")
  attributes(columns) <- list(
    names = names, class = c("fv", "data.frame"), row.names = .set_row_names(length(columns$r)),
    argu = "r", valu = "obs", ylab = axes$ylab, yexp = axes$ylab, fmla = ". ~ r",
    alim = range(columns$r), labl = c("r", paste0(around[1L], names[-1L], around[2L])),
    desc = as.vector(sub("BAND", band, column_descriptions[names], fixed = TRUE)),
    units = spatstat.geom::as.unitname(axes$unit), fname = axes$fname,
    dotnames = c("obs", "theo", if (has_band) c("hi", "lo")), shade = if (has_band) c("lo", "hi")
  )
  columns
}
