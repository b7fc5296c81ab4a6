# Turns the marks into the residuals of a linear model.

check_covariates <- function(covariates, functions, scaling) {
  if (is.null(covariates)) {
    return(NULL)
  }
  if (!inherits(covariates, "formula") || length(covariates) != 2L) {
    abort_argument(
      "covariates", "must be a formula with nothing on its left, such as ~ x + y + species, not ",
      describe(covariates), ". Choose the mark with `mark`."
    )
  }
  if (any(c(".", "offset") %in% all.names(covariates))) {
    abort_argument("covariates", "cannot have a dot or an offset(). Name each term.")
  }
  if (!all(vapply(functions, function(f) isTRUE(f[["takes_residuals"]]), NA))) {
    abort_argument(
      "f", "must be \"moran\", \"gamma\" or \"abs_diff\" with `covariates`, since the marks are ",
      "then residuals, of either sign and new in each simulation. Choose among these."
    )
  }
  if (scaling == "exact") {
    abort_argument(
      "scaling",
      "cannot be \"exact\" with `covariates`, since the exact moments are those of free ",
      "permutation. Use \"st\", \"q\" or \"qdir\"."
    )
  }
  covariates
}

# Adds the `variables` that the formula names, and deals with points that lack one.
attach_variables <- function(pattern, covariates, own, na_rm) {
  if (is.null(covariates)) {
    return(pattern)
  }
  names <- stats::setNames(nm = all.vars(covariates))
  variables <- lapply(names, point_variable, pattern, environment(covariates), own)
  pattern$variables <- Filter(Negate(is.null), variables)
  gaps <- lapply(pattern$variables, function(values) rowSums(as.matrix(is_blank(values))) > 0)
  is_missing <- Reduce(`|`, gaps, FALSE)
  if (!any(is_missing)) {
    return(pattern)
  }
  if (!na_rm) {
    first <- Position(any, gaps)
    abort(
      "covariates", "na_rm", "The covariate ", quoted(names(gaps)[first]), " has ",
      counted_at(pattern$rows[gaps[[first]]], "missing (NA) value"),
      ". Use na_rm = TRUE to drop those points. An image has no value outside its own window."
    )
  }
  inform(
    "dropped", "na_rm", "Dropped ", counted(sum(is_missing), "point"), " with an NA covariate."
  )
  keep_points(pattern, !is_missing)
}

# One value for each point, or NULL for a constant such as a degree.
point_variable <- function(name, pattern, home, own) {
  if (name %in% names(pattern$marks)) {
    return(covariate_column(pattern, name))
  }
  coordinates <- c(coordinates_of(pattern), stats::setNames(coordinates_of(pattern), pattern$axes))
  if (name %in% names(coordinates)) {
    return(coordinates[[name]])
  }
  value <- get0(name, home)
  if (is_pattern_list(value)) {
    value <- own(value, "covariates")
  }
  if (inherits(value, "im")) {
    return(value[list(x = pattern$x, y = pattern$y), drop = FALSE])
  }
  if (is.null(value) || !is.atomic(value)) {
    columns <- c(names(coordinates_of(pattern)), names(pattern$marks))
    abort_argument(
      "covariates", "names ", quoted(name), ", which is no coordinate, mark column, vector or ",
      "image. The columns are ", listing(quoted(columns)), "."
    )
  }
  if (NROW(value) != pattern$size) {
    return(NULL)
  }
  if (is.matrix(value)) value[pattern$rows, , drop = FALSE] else point_values(value, pattern, name)
}

covariate_column <- function(pattern, name) {
  column <- pattern$marks[[name]]
  if (has_decimals(if (is.character(column)) column else levels(column))) {
    check_not_number_text(column, paste("The covariate", quoted(name)), "covariates", pattern$rows)
  }
  column
}

# Replaces the marks by their residuals, and adds the `basis` of the model, with a column a point.
fit_covariates <- function(pattern, covariates) {
  if (is.null(covariates)) {
    return(pattern)
  }
  terms <- model_terms(pattern, covariates)
  if (!is.null(pattern$strata)) {
    terms <- cbind(terms, outer(pattern$strata, seq_len(max(pattern$strata)), "=="))
  }
  # Centring keeps coordinates with a large offset from looking collinear with the constant.
  fit <- qr(cbind(1, terms - rep(terms[1L, ], each = nrow(terms))))
  if (nrow(terms) - fit$rank < 3L) {
    abort(
      "too_few_points", "covariates", "`covariates` has ", counted(fit$rank - 1L, "term"),
      ", which is too many for ", counted(nrow(terms), "point"), ". Use fewer terms."
    )
  }
  for (field in c("values", "second")[seq_along(pattern$mark_name)]) {
    pattern[[field]] <- residuals_of(pattern[[field]], fit)
  }
  pattern$basis <- t(qr.qy(fit, diag(1, nrow(terms), fit$rank)))
  pattern
}

model_terms <- function(pattern, covariates) {
  terms <- tryCatch(
    {
      rows <- structure(pattern$variables, class = "data.frame", row.names = seq_along(pattern$x))
      frame <- stats::model.frame(covariates, rows, na.action = stats::na.pass)
      # R has no contrasts for a factor with one level.
      frame[vapply(frame, function(own) is_category(own) && all(own == own[1L]), NA)] <- 0
      stats::model.matrix(attr(frame, "terms"), frame)
    },
    error = function(condition) {
      abort_argument(
        "covariates", "failed: ", conditionMessage(condition), ". Each term needs one value for ",
        "each of the ", counted(length(pattern$x), "point"), "."
      )
    }
  )
  if (nrow(terms) != length(pattern$x) || !all(is.finite(terms))) {
    abort_argument(
      "covariates", "must give a finite value for each of the ",
      counted(length(pattern$x), "point"),
      " in each term. Look for a logarithm of zero, or a vector of another length."
    )
  }
  terms
}

# Marks that are faulty as they are keep their own error.
residuals_of <- function(values, fit) {
  if (!all(is.finite(values)) || all(values == values[1L])) {
    return(values)
  }
  values <- values - values[1L]
  residuals <- qr.resid(fit, values)
  if (max(abs(residuals)) < 1e-9 * max(abs(values))) {
    abort_argument(
      "covariates", "explains the mark completely, so nothing is left to test. Remove the term ",
      "that holds the mark."
    )
  }
  residuals
}
