# Units of length: those of the coordinates, of distances that carry their own, and of images.

metres_in <- c(
  m = 1, metre = 1, km = 1e3, kilometre = 1e3, cm = 1e-2, centimetre = 1e-2, mm = 1e-3,
  millimetre = 1e-3, um = 1e-6, micron = 1e-6, micrometre = 1e-6, nm = 1e-9, nanometre = 1e-9,
  ft = 0.3048, foot = 0.3048, feet = 0.3048, ussurveyfoot = 1200 / 3937, yard = 0.9144,
  inch = 0.0254, mile = 1609.344
)

# The metres in a spatstat unit, or NA if its name is not known.
unit_size <- function(unit) {
  name <- sub("^[\u00b5\u03bc]", "u", bare_text(unit$singular))
  name <- gsub("_", "", sub("meter", "metre", name))
  known <- metres_in[c(name, sub("s$", "", name))]
  size <- unname(known[!is.na(known)][1L])
  if (is.na(size) && unit$singular != "unit" && isNamespaceLoaded("units")) {
    size <- conversion_factor(unit$singular, "m")
  }
  size * unit$multiplier
}

# What the units package multiplies by between two units, or NA if it cannot.
conversion_factor <- function(from, to) {
  convert <- function(value, unit) units::set_units(value, unit, mode = "standard")
  tryCatch(as.double(convert(convert(1, from), to)), error = function(condition) NA_real_)
}

unit_text <- function(unit) {
  paste(c(summary(unit)$plural, summary(unit)$explain), collapse = " ")
}

# A unit with no name goes with any other.
is_same_unit <- function(a, b) {
  ratio <- unit_size(a) / unit_size(b)
  if (is.na(ratio)) spatstat.geom::compatible(a, b) else abs(ratio - 1) < 1e-9
}

# `unit` is that of the coordinates, or NULL. `what` names the thing with the `other` unit.
check_same_unit <- function(other, unit, argument, what = paste0("`", argument, "`")) {
  unit <- spatstat.geom::as.unitname(unit)
  if (!is_same_unit(other, unit)) {
    abort(
      c("units", "argument"), argument, what, " is in ", unit_text(other), ", but `X` is in ",
      unit_text(unit), ". Bring them to one unit with spatstat.geom::rescale() and unitname()."
    )
  }
}

# Lengths of the units package as plain numbers in `unit`. Anything else is returned as it is.
in_unit <- function(value, unit, argument) {
  if (!inherits(value, "units")) {
    return(value)
  }
  check_installed("units", argument)
  unit <- spatstat.geom::as.unitname(unit)
  is_length <- !is.na(unit_size(unit))
  if (!is_length &&
        (unit$singular == "unit" || is.na(conversion_factor(unit$singular, unit$singular)))) {
    return(without_units(value, argument))
  }
  factor <- conversion_factor(units(value), if (is_length) "m" else unit$singular)
  if (is.na(factor)) {
    abort(
      c("units", "argument"), argument, "`", argument, "` is in ", as.character(units(value)),
      ", which is ", if (is_length) "no length" else paste("no multiple of", unit$singular),
      ". Give it as one."
    )
  }
  # Dividing the factors first leaves a value that is already in `unit` exactly as it is.
  size <- if (is_length) unit_size(unit) else unit$multiplier
  units::drop_units(value) * signif(factor / size, 14L)
}

# The same in the unit that these patterns share.
in_pattern_unit <- function(value, patterns, argument) {
  if (inherits(value, "units")) in_unit(value, pattern_unit(patterns[[1L]]), argument) else value
}
