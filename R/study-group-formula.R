# Reads a `group` that is a formula: one group, a slope along a dose, or survival.

# The name of the design, or NULL if the formula states none.
formula_design <- function(formula) {
  side <- if (length(formula) == 2L) formula[[2L]]
  if (identical(side, 1)) {
    "one"
  } else if (is.call(side) && deparse1(side[[1L]]) %in% c("Surv", "survival::Surv")) {
    "survival"
  } else if (length(all.vars(side)) == 1L) {
    "slope"
  }
}

# The `design`, and each pattern's `group`. For a slope the groups are the distinct `doses`, and for
# survival the distinct `outcomes`. `slope` is then the formula's text.
formula_labels <- function(formula, variables, study) {
  design <- formula_design(formula)
  if (design == "one") {
    return(list(design = design, group = factor(rep("all", length(study$patterns)))))
  }
  values <- Map(variables, names(variables), f = function(given, name) {
    if (identical(given, name) && !name %in% names(study$patterns[[1L]]$marks)) {
      given <- get0(name, environment(formula), ifnotfound = name)
    }
    pattern_values(given, study, "group")
  })
  read <- if (design == "slope") dose_labels else outcome_labels
  c(list(design = design, slope = deparse1(formula[[2L]])), read(formula, values))
}

dose_labels <- function(formula, values) {
  doses <- if (is.numeric(values[[1L]])) {
    on_failure(eval(formula[[2L]], values, environment(formula)))
  }
  if (!is.numeric(doses) || length(doses) != length(values[[1L]]) || !all(is.finite(doses))) {
    abort_argument(
      "group", "as a formula tests for a slope, but ", deparse1(formula[[2L]]), " is not one ",
      "finite number for each pattern. For labels, write group = ", quoted(names(values)), "."
    )
  }
  levels <- sort(unique(as.double(doses)))
  list(doses = levels, group = factor(match(doses, levels)))
}

outcome_labels <- function(formula, values) {
  check_installed("survival", "group")
  # The call needs no library(survival).
  call <- replace(formula[[2L]], 1L, list(quote(survival::Surv)))
  outcomes <- on_failure(
    tryCatch(eval(call, values, environment(formula)), warning = conditionMessage), conditionMessage
  )
  is_usable <- identical(attr(outcomes, "type"), "right") && all(is.finite(unclass(outcomes))) &&
    identical(nrow(outcomes), unique(lengths(values, FALSE)))
  if (!is_usable) {
    abort_argument(
      "group", "needs Surv(time, event), with a finite time for each pattern, and an event that ",
      "is TRUE or 1 where it was seen and FALSE or 0 where it was censored. ",
      deparse1(formula[[2L]]), " is not that",
      if (is.character(outcomes)) paste0(" (", outcomes, ")"), "."
    )
  }
  times <- unclass(outcomes)[, "time"]
  keys <- 2L * match(times, times) + unclass(outcomes)[, "status"]
  list(outcomes = outcomes[!duplicated(keys)], group = factor(match(keys, unique(keys))))
}

# A subject's event, 1 or 0, less the events that all subjects' hazard predicts by its time. The
# sum of these over a group is the log-rank statistic.
log_rank_scores <- function(outcomes) {
  fit <- survival::survfit(outcomes ~ 1, ctype = 1L, timefix = FALSE)
  outcomes <- unclass(outcomes)
  outcomes[, "status"] - fit$cumhaz[match(outcomes[, "time"], fit$time)]
}
