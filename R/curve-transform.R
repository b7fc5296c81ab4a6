transform_labels <- c(
  none = "no transformation",
  sqrt = "square root transformation",
  fourth_root = "fourth root transformation",
  arcsine = "arcsine transformation"
)

check_transform <- function(transform) {
  if (is.function(transform)) {
    check_elementwise(
      transform, list(c(0.3, 0.1, 0.9, 2, 0.6, 70, 0.2, 4000)), "transform",
      "Use a function of each value alone; `scaling` evens out the distances."
    )
  }
  if (is.null(transform) || is.function(transform)) {
    return(transform)
  }
  check_choice(transform, "transform", names(transform_labels), "a function")
}

# A transformation as the engine reads it, for a curve that may or may not be negative.
resolve_transform <- function(transform, is_signed = FALSE, dimension = 2L) {
  if (is.function(transform)) {
    return(list(name = "custom", label = "custom", fun = transform))
  }
  if (is.null(transform)) {
    transform <- if (is_signed) "none" else "sqrt"
  }
  if (is_signed && transform %in% c("sqrt", "fourth_root")) {
    abort_argument(
      "transform", "cannot be ", quoted(transform), " with an `f` that takes negative values. ",
      "Use \"none\", or NULL to choose for each function."
    )
  }
  name <- if (transform == "sqrt" && dimension == 3L) "cube_root" else transform
  list(name = name, label = transform)
}

# The same for a kind of curve, which has its own default. Only K is a volume.
curve_transform <- function(transform, is_signed, curve, dimension) {
  transform <- if (is.null(transform)) curve_kinds[[curve]]$default_transform else transform
  resolve_transform(transform, is_signed, if (curve == "K") dimension else 2L)
}

transform_text <- function(label, is_volume) {
  if (label == "sqrt" && is_volume) {
    return("cube root transformation")
  }
  c(transform_labels, custom = "a user's transformation")[[label]]
}

# One transformation for each mark function of a study.
study_transforms <- function(study, transform = study$transform) {
  # A count of neighbours has no area to take the root of.
  if (is.null(transform) && !has_window(study$space)) {
    transform <- "none"
  }
  lapply(are_signed(study), curve_transform, transform = transform, study$curve, study$dimension)
}

is_transformed <- function(given) {
  !is.null(given$transform) && !identical(given$transform, "none")
}
