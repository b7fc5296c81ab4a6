correction_spellings <- c(
  translate = "translate", translation = "translate", trans = "translate",
  isotropic = "isotropic", iso = "isotropic", Ripley = "isotropic", ripley = "isotropic",
  none = "none", un = "none", uncorrected = "none", best = "best"
)

correction_labels <- c(
  translate = "translation edge correction",
  isotropic = "isotropic edge correction",
  none = "no edge correction"
)

check_correction <- function(correction) {
  if (is_string(correction) && any(names(correction_spellings) == correction)) {
    return(correction_spellings[[correction]])
  }
  check_choice(correction, "correction", names(correction_labels))
}

# The correction that a call asked for, or NULL if it `is_default`.
chosen_correction <- function(correction, is_default) {
  if (!is_default) check_correction(correction)
}

# The correction to use in all of `windows`. spatstat's envelope() asks for the "best".
settle_correction <- function(correction, windows) {
  if (correction != "best") {
    return(correction)
  }
  has_circles <- function(window) inherits(window, "owin") && window$type != "mask"
  if (all(vapply(windows, has_circles, NA))) "isotropic" else "translate"
}

check_correction_fits <- function(correction, window) {
  if (correction == "isotropic" && inherits(window, "box3")) {
    abort_argument(
      "correction", "cannot be \"isotropic\" in three dimensions. Use \"translate\" or \"none\"."
    )
  }
  if (correction == "isotropic" && window$type == "mask") {
    abort_argument(
      "correction", "cannot be \"isotropic\" when the window is a mask. Use \"translate\" or ",
      "\"none\", or convert the window with spatstat.geom::as.polygonal()."
    )
  }
}

# `capped` counts the pairs whose weight reached the cap. It shows trouble in windows of any
# shape, which the distances that the frame supports do not.
warn_if_unsupported <- function(correction, rmax, windows, capped) {
  if (correction == "none") {
    return(invisible())
  }
  supported <- min(vapply(windows, FUN.VALUE = 0, function(window) {
    sides <- window_sides(window)
    if (correction == "translate") min(sides) else sqrt(sum(sides^2)) / 2
  }))
  if (rmax > supported || capped > 0) {
    warn(
      "edge", "r", "Distances up to ", short_number(rmax), " go past what the ",
      correction_labels[[correction]], " supports in this window",
      if (rmax > supported) paste0(" (", short_number(supported), ")"),
      if (capped > 0) paste0(": the weights of ", counted(capped, "pair"), " were capped at 100"),
      ". A p-value stays exact, but the curve is biased there. Reduce `rinterval` or `r`, or use ",
      "correction = \"none\"."
    )
  }
}
