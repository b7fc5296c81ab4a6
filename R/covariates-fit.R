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

# Orthonormal rows that span the model, the constant first. Terms that are zero outside one stratum
# would make it grow with the square of the points, so they are apart, in the attribute `own`.
model_basis <- function(pattern, covariates) {
  own <- own_terms(pattern)
  fit <- fit_without_loss(pattern, covariates, own)
  n <- length(pattern$x)
  check_few_terms(fit$rank - 1L + if (is.null(own)) 0L else round(sum(own$terms^2)) - 1L, n)
  structure(t(qr.qy(fit, diag(1, n, fit$rank))), own = own)
}

check_few_terms <- function(count, n) {
  if (n - count < 4L) {
    abort(
      "too_few_points", "covariates", "`covariates` has ", counted(count, "term"),
      ", which is too many for ", counted(n, "point"), ". Use fewer terms."
    )
  }
}

# The `codes` of the strata, from 1, and the `terms` that each stratum has for itself: a constant
# and any root of the depth, as columns that are orthonormal within it.
own_terms <- function(pattern) {
  if (is.null(pattern[["strata"]])) {
    return(NULL)
  }
  codes <- match(pattern$strata, unique(pattern$strata))
  own <- list(codes = codes, terms = cbind(1 / sqrt(tabulate(codes)[codes])))
  if (!is.null(pattern[["depth"]])) {
    roots <- less_own_terms(cbind(sqrt(pattern$depth)), own)
    lengths <- sqrt(rowsum(roots^2, codes))[codes]
    own$terms <- cbind(own$terms, ifelse(lengths > 1e-9, roots / lengths, 0))
  }
  own
}

less_own_terms <- function(columns, own) {
  for (term in seq_len(NCOL(own$terms) * !is.null(own))) {
    weights <- own$terms[, term]
    coefficients <- unname(rowsum(weights * columns, own$codes))
    columns <- columns - weights * coefficients[own$codes, , drop = FALSE]
  }
  columns
}

# The residuals of some `columns` under a model_basis().
less_fit <- function(columns, basis) {
  columns <- less_own_terms(columns, attr(basis, "own"))
  columns - crossprod(basis, basis %*% columns)
}

# The same basis with a row for each term of each stratum.
whole_basis <- function(basis) {
  own <- attr(basis, "own")
  if (is.null(own)) {
    return(basis)
  }
  members <- indicators(own$codes)
  sizes <- colSums(members)
  # Each stratum is set against all earlier ones, which makes them orthogonal to the constant.
  earlier <- outer(own$codes, seq_along(sizes), "<")
  contrasts <- earlier - members * rep(colSums(earlier) / sizes, each = nrow(members))
  terms <- cbind(contrasts, if (ncol(own$terms) > 1L) members * own$terms[, 2L])
  lengths <- sqrt(colSums(terms^2))
  rbind(basis, t(terms[, lengths > 0, drop = FALSE]) / lengths[lengths > 0])
}

# Far from the origin, as in UTM coordinates, the powers of a variable are collinear but for
# rounding, and a fit drops them. A full polynomial is the same model about any origin, so it is
# then fitted about a near one.
fit_without_loss <- function(pattern, covariates, own) {
  terms <- model_terms(pattern, covariates, own = own)
  fit <- qr(terms)
  near <- if (fit$rank < ncol(terms)) lapply(pattern$variables, near_origin)
  if (is.null(near) || identical(near, pattern$variables)) {
    return(fit)
  }
  moved <- replace(pattern, "variables", list(near))
  refit <- tryCatch(
    qr(suppressWarnings(model_terms(moved, covariates, own = own))),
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

# A constant, and what the terms of the formula add to the strata's `own` ones.
model_terms <- function(pattern, covariates, noun = "point", own = NULL) {
  n <- length(pattern$x)
  terms <- on_failure(model_matrix(pattern$variables, n, covariates), function(condition) {
    if (inherits(condition, "marktest_error")) {
      stop(condition)
    }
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
  terms <- cbind(terms, sphere_terms(pattern, covariates))
  # Centring keeps coordinates with a large offset from looking collinear with the constant.
  terms <- terms - rep(terms[1L, ], each = n)
  if (!is.null(pattern[["depth"]])) {
    # A count's residual follows a term in proportion to the root of the depth, or if it is
    # overdispersed by less.
    roots <- sqrt(pattern$depth)
    terms <- cbind(terms, terms * roots, roots - roots[1L])
  }
  rests <- less_own_terms(terms, own)
  cbind(1, rests[, colSums(rests^2) > 1e-16 * colSums(terms^2), drop = FALSE])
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
  check_model_fits(frame)
  stats::model.matrix(attr(frame, "terms"), frame)
}

# A column of names would become a matrix with a column for nearly every point.
check_model_fits <- function(frame) {
  n <- nrow(frame)
  widths <- vapply(
    frame, function(column) if (is_category(column)) length(unique(column)) else NCOL(column), 0L
  )
  if (n > 200L) {
    check_few_terms(max(widths, 1L) - 1L, n)
  }
  uses <- attr(attr(frame, "terms"), "factors")
  bytes <- if (length(uses) > 0L) 40 * n * sum(exp(colSums((uses > 0) * log(widths)))) else 0
  if (bytes > 1e8) {
    check_fits(
      bytes, "terms of `covariates`", "Give a factor of many levels as `strata`.", "covariates"
    )
  }
}

# Marks that are faulty as they are keep their own error.
residuals_of <- function(values, basis) {
  if (!all(is.finite(values)) || all(values == values[1L])) {
    return(values)
  }
  values <- values - values[1L]
  residuals <- as.vector(less_fit(cbind(values), basis))
  if (max(abs(residuals)) < 1e-9 * max(abs(values))) {
    abort_argument(
      "covariates", "explains the mark completely, so nothing is left to test. Remove the term ",
      "that holds the mark."
    )
  }
  residuals
}
