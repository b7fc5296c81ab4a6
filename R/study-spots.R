# What the reader knows about slides of spots on a grid.

# Space Ranger lists the spots beside the tissue too. They hold next to no counts, so every gene
# would differ between the two. A call that names the column is left alone.
without_background <- function(pattern, named) {
  flags <- if (!"in_tissue" %in% named) pattern$marks[["in_tissue"]]
  is_beside <- if (!is.null(flags)) as.character(flags) %in% c("0", "FALSE")
  if (!any(is_beside) || all(is_beside)) {
    return(pattern)
  }
  drop_points(pattern, is_beside, "X", "a false \"in_tissue\"")
}

# The distance from most points to their `k`-th neighbour if that is the same for them, or else NA.
grid_spacing <- function(pattern, k = 1L, share = 0.9) {
  if (length(pattern$x) <= k) {
    return(NA)
  }
  places <- do.call(cbind, places_in_space(pattern))
  gaps <- neighbour_gaps(places, k, nrow(places) / 500)
  usual <- stats::median(gaps)
  if (isTRUE(mean(abs(gaps - usual) < 0.05 * usual) > share)) usual else NA
}

# Plantations are grids too, and may really differ in their spacing. So a grid counts as a slide
# only if it has no unit of length, and either genes or Visium's honeycomb.
is_slide_in_pixels <- function(pattern) {
  if (pattern$space != "plane" || !summary(pattern_unit(pattern))$vanilla) {
    return(FALSE)
  }
  spacing <- grid_spacing(pattern)
  has_genes <- is.null(pattern[["mark_name"]]) || !is.null(pattern[["genes"]])
  !is.na(spacing) && (has_genes || isTRUE(grid_spacing(pattern, 5L, 0.5) < 1.2 * spacing))
}

warn_if_scaled_differently <- function(study) {
  if (length(study$patterns) < 2L || !is_slide_in_pixels(study$patterns[[1L]])) {
    return(invisible())
  }
  spacings <- vapply(study$patterns, grid_spacing, 0)
  ends <- spacings[c(which.min(spacings), which.max(spacings))]
  if (ends[2L] > 1.1 * ends[1L]) {
    warn(
      "scales", "X", "The spots of ", listing(quoted(names(ends))), " are ",
      listing(short_number(ends)), " apart. If these are pixels of different scans, one `r` means ",
      "different lengths in them, and equal tissues can seem to differ, whatever the `curve`. ",
      "Divide each section's coordinates by its spacing, and name the new columns with `coords`."
    )
  }
}
