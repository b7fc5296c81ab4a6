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
  if (is_string(correction) && tolower(correction) == "ang") {
    abort_argument(
      "correction", "cannot be ", quoted(correction), ": on a network the curve counts ",
      "neighbours, and its test is exact without any correction. Leave it out."
    )
  }
  check_choice(correction, "correction", names(correction_labels))
}

# `correction` is NULL if the call has none. spatstat's envelope() asks for the "best".
with_correction <- function(study, correction) {
  if (!all(correction %in% c("none", "best"))) {
    require_of_space(study$space, "correction", "needs a window")
  }
  if (!has_window(study$space)) {
    return(replace(study, "correction", "none"))
  }
  windows <- lapply(study$patterns, `[[`, "window")
  if (identical(correction, "best")) {
    has_circles <- function(window) inherits(window, "owin") && window$type != "mask"
    correction <- if (all(vapply(windows, has_circles, NA))) "isotropic"
  }
  study$correction <- c(correction, "translate")[1L]
  for (index in seq_along(windows)) {
    in_replicate(names(windows)[index], check_correction_fits(study$correction, windows[[index]]))
  }
  study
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

# For distances that the user chose. The engine's `answer` counts the pairs whose weight reached the
# cap, which shows trouble in windows of any shape; the sides of the frame do not.
warn_if_unsupported <- function(study, answer) {
  correction <- study$correction
  if (correction == "none" || !study$is_range_chosen) {
    return(invisible())
  }
  rmax <- max(study$r)
  capped <- sum(answer$patterns$capped)
  supported <- min(vapply(study$patterns, FUN.VALUE = 0, function(pattern) {
    sides <- window_sides(pattern$window)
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
