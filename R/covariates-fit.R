# Turns the marks into the residuals of a linear model.

# Replaces the marks by their residuals, and adds the `basis` of the model, with a column a point.
fit_covariates <- function(pattern, covariates) {
  if (is.null(covariates)) {
    return(pattern)
  }
  pattern$basis <- model_basis(pattern, covariates)
  pattern$unadjusted <- do.call(cbind, mark_columns(pattern))
  pattern[mark_fields(pattern)] <- lapply(mark_columns(pattern), residuals_of, pattern$basis)
  pattern
}

# Orthonormal rows that span the model, the constant first.
model_basis <- function(pattern, covariates) {
  fit <- fit_without_loss(pattern, covariates)
  n <- length(pattern$x)
  if (n - fit$rank < 3L) {
    abort(
      "too_few_points", "covariates", "`covariates` has ", counted(fit$rank - 1L, "term"),
      ", which is too many for ", counted(n, "point"), ". Use fewer terms."
    )
  }
  t(qr.qy(fit, diag(1, n, fit$rank)))
}

# Far from the origin, as in UTM coordinates, the powers of a variable are collinear but for
# rounding, and a fit drops them. A full polynomial is the same model about any origin, so it is
# then fitted about a near one.
fit_without_loss <- function(pattern, covariates) {
  terms <- model_terms(pattern, covariates)
  fit <- qr(terms)
  near <- if (fit$rank < ncol(terms)) lapply(pattern$variables, near_origin)
  if (is.null(near) || identical(near, pattern$variables)) {
    return(fit)
  }
  refit <- tryCatch(
    qr(suppressWarnings(model_terms(replace(pattern, "variables", list(near)), covariates))),
    marktest_error = function(condition) fit
  )
  if (refit$rank <= fit$rank) {
    return(fit)
  }
  if (any(colSums(qr.resid(refit, terms)^2) > 1e-12 * colSums(terms^2))) {
    far <- names(near)[!mapply(identical, near, pattern$variables)]
    abort_argument(
      "covariates", "has terms that are lost in rounding, because ", listing(quoted(far)),
      " is so far from zero. Subtract a value near its mean, or use poly()."
    )
  }
  refit
}

# It stays positive, so that logarithms and roots of it can still be taken.
near_origin <- function(values) {
  if (!is.numeric(values) || is.matrix(values)) {
    return(values)
  }
  width <- diff(range(values))
  if (width > 0 && min(abs(values)) > 10 * width) values - min(values) + width / 8 else values
}

# A constant, the terms of the formula and a mean for each stratum.
model_terms <- function(pattern, covariates, noun = "point") {
  n <- length(pattern$x)
  terms <- tryCatch(model_matrix(pattern$variables, n, covariates), error = function(condition) {
    abort_argument(
      "covariates", "failed: ", conditionMessage(condition), ". Each term needs one value for ",
      "each of the ", counted(n, noun), "."
    )
  })
  if (nrow(terms) != n || !all(is.finite(terms))) {
    abort_argument(
      "covariates", "must give a finite value for each of the ", counted(n, noun),
      " in each term. Look for a logarithm of zero, or a vector of another length."
    )
  }
  if (!is.null(pattern$strata)) {
    terms <- cbind(terms, outer(pattern$strata, seq_len(max(pattern$strata)), "=="))
  }
  # Centring keeps coordinates with a large offset from looking collinear with the constant.
  terms <- terms - rep(terms[1L, ], each = n)
  if (!is.null(pattern[["depth"]])) {
    # A count's residual follows a term in proportion to the root of the depth, or if it is
    # overdispersed by less.
    roots <- sqrt(pattern$depth)
    terms <- cbind(terms, terms * roots, roots - roots[1L])
  }
  cbind(1, terms[, colSums(terms != 0) > 0, drop = FALSE])
}

# Whatever is the same for all points counts as 1. That is so of a plot's own values in each of
# several plots, where scale() and poly() would fail and a factor would have no contrasts.
model_matrix <- function(variables, n, covariates) {
  is_constant <- function(values) NROW(unique(values)) == 1L
  constants <- names(Filter(is_constant, variables))
  terms <- stats::terms(covariates)
  calls <- lapply(as.list(attr(terms, "variables"))[-1L], function(code) {
    used <- intersect(all.vars(code), names(variables))
    if (length(used) > 0L && all(used %in% constants)) call("rep", 1, n) else code
  })
  attr(terms, "predvars") <- as.call(c(quote(list), calls))
  rows <- structure(as.list(variables), class = "data.frame", row.names = seq_len(n))
  frame <- stats::model.frame(terms, rows, na.action = stats::na.pass)
  frame[vapply(frame, function(column) is_category(column) && is_constant(column), NA)] <- 1
  stats::model.matrix(attr(frame, "terms"), frame)
}

# Marks that are faulty as they are keep their own error.
residuals_of <- function(values, basis) {
  if (!all(is.finite(values)) || all(values == values[1L])) {
    return(values)
  }
  values <- values - values[1L]
  residuals <- values - as.vector(crossprod(basis, basis %*% values))
  if (max(abs(residuals)) < 1e-9 * max(abs(values))) {
    abort_argument(
      "covariates", "explains the mark completely, so nothing is left to test. Remove the term ",
      "that holds the mark."
    )
  }
  residuals
}

# The degree of the polynomial that stands for a smooth trend. In a small pattern one of degree 4
# would follow the noise.
trend_degree <- function(study) {
  if (stats::median(point_counts(study$patterns)) >= 100L) 4L else 2L
}

trend_formula <- function(study, degree) {
  axes <- names(coordinates_of(study$patterns[[1L]]))
  if (degree == 1L) paste(axes, collapse = " + ") else paste0("poly(", toString(axes), ", degree = ", degree, ")")
}
