# The covariates of a comparison. Those that vary inside a pattern are taken off its marks, and
# those that belong to whole patterns, such as a patient's age, are adjusted for between subjects.

# Gives a variable that has one value for each pattern of `X` to the formula's own environment as a
# list, of which each pattern takes its share. A hyperframe's `columns` come before other variables.
share_pattern_variables <- function(covariates, X, columns = NULL) {
  home <- environment(covariates)
  for (name in all.vars(covariates)[is_pattern_list(X)]) {
    value <- get0(name, home)
    if (name %in% names(columns)) {
      value <- stats::setNames(columns[[name]], item_names(X))
    }
    if (all(is.atomic(value), is.null(dim(value)), length(value) == length(X))) {
      assign(name, structure(as.list(value), whole = value), home)
    }
  }
}

varying_variables <- function(pattern) {
  names(Filter(function(values) NROW(unique(values)) > 1L, pattern[["variables"]]))
}

# The part of `covariates` that is fitted to the marks of this pattern.
covariates_within <- function(pattern, given, functions) {
  if (is.null(given$group) || is.null(given$covariates)) {
    return(given$covariates)
  }
  within <- terms_using(given$covariates, varying_variables(pattern))
  check_takes_residuals(with_values(given, list(covariates = within)), functions)
  within
}

# Settles the null model, now that it is known which terms vary inside any pattern, and adds the
# other `terms` to the study's labels.
split_covariates <- function(study, given) {
  varying <- unique(unlist(lapply(study$patterns, varying_variables)))
  within <- terms_using(given$covariates, varying)
  between <- terms_using(given$covariates, varying, are_used = FALSE)
  study["covariates"] <- list(within)
  study$null <- new_null(with_values(given, list(covariates = within)), study$functions)
  study$null$between <- attr(between, "label")
  study$patterns <- lapply(study$patterns, function(pattern) {
    if (is.null(within) || !is.null(pattern[["basis"]])) {
      return(pattern)
    }
    with_functions(fit_covariates(pattern, ~ 1), study$functions, is_checked = FALSE)
  })
  if (!is.null(between)) {
    variables <- lapply(stats::setNames(nm = all.vars(between)), pattern_variable, study, between)
    patterns <- list(x = seq_along(study$patterns), variables = without_nulls(variables))
    study$labels$terms <- model_terms(patterns, between, "pattern")[, -1L, drop = FALSE]
  }
  study
}

# One value for each pattern, or NULL for a constant such as a degree.
pattern_variable <- function(name, study, covariates) {
  own <- lapply(unname(study$patterns), function(pattern) pattern$variables[[name]][1L])
  if (all(lengths(own) == 1L)) {
    return(do.call(c, own))
  }
  value <- get0(name, environment(covariates))
  if (is.list(value)) {
    value <- if (is.null(attr(value, "whole"))) unlist(value) else attr(value, "whole")
  }
  subjects <- as.character(study$labels$subject)
  if (all(subjects %in% names(value))) {
    value[subjects]
  } else if (length(value) > 1L) {
    pattern_values(value, study, "covariates")
  }
}
