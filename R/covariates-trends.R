# Smooth trends across a pattern, as terms of a model.

# The degree of the polynomial that stands for a smooth trend. In a small pattern one of degree 4
# would follow the noise.
trend_degree <- function(study) {
  if (stats::median(point_counts(study$patterns)) >= 100L) 4L else 2L
}

# A polynomial that is high enough to show a trend can leave enough of a strong one for a link.
advised_degree <- function(study) {
  trend_degree(study) + 2L * (stats::median(point_counts(study$patterns)) >= 500L)
}

trend_formula <- function(study, degree) {
  axes <- names(coordinates_of(study$patterns[[1L]]))
  if (degree == 1L) {
    paste(axes, collapse = " + ")
  } else {
    paste0("poly(", toString(axes), ", degree = ", degree, ")")
  }
}

polynomial_terms <- function(coordinates, degree) {
  powers <- as.matrix(expand.grid(lapply(coordinates, function(axis) 0:degree)))
  scaled <- asplit(standardised(centred(do.call(cbind, coordinates))), 2L)
  apply(powers[rowSums(powers) %in% seq_len(degree), , drop = FALSE], 1L, function(power) {
    Reduce(`*`, Map(`^`, scaled, power))
  })
}

# Round a pole, or over much of the globe, a smooth trend is no polynomial in the longitude. If
# `covariates` has terms in that, these are the terms of a like trend on the sphere.
sphere_terms <- function(pattern, covariates) {
  longitudes <- c("x", pattern[["axes"]][1L])
  has_longitude <- any(setdiff(longitudes, names(pattern$marks)) %in% all.vars(covariates))
  if (!is_on_globe(pattern) || !has_longitude ||
        diff(range(unwrapped(pattern$x))) <= 90) {
    return(NULL)
  }
  trend <- terms_using(covariates, c("x", "y", pattern$axes))
  count <- ncol(model_matrix(pattern$variables, length(pattern$x), trend))
  # A polynomial of degree d in the plane has (d + 1) (d + 2) / 2 terms.
  polynomial_terms(
    unit_vectors(pattern$x, pattern$y), min(6, max(1, floor(sqrt(2 * count + 0.25) - 1.5)))
  )
}
