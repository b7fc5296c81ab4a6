# Reads the formula of `covariates`, and finds the value of each of its variables at each point.

check_covariates <- function(covariates) {
  if (is.null(covariates)) {
    return(NULL)
  }
  if (!inherits(covariates, "formula") || length(covariates) != 2L) {
    abort_argument(
      "covariates", "must be a formula with nothing on its left, such as ~ x + y + species, not ",
      describe(covariates), ". Choose the mark with `mark`."
    )
  }
  if ("." %in% all.vars(covariates) || !is.null(attr(stats::terms(covariates), "offset"))) {
    abort_argument("covariates", "cannot have a dot or an offset(). Name each term.")
  }
  check_no_random_effects(covariates[[2L]])
  with_parts_named(covariates)
}

# lme4's (1 | block) is a logical "or" to R, which is true everywhere and so adjusts for nothing.
check_no_random_effects <- function(code) {
  name <- if (is.call(code)) deparse1(code[[1L]]) else ""
  if (name %in% c("|", "||")) {
    abort_argument(
      "covariates", "cannot have the random effect (", deparse1(code), "). Give each level a mean ",
      "of its own with factor(", deparse1(code[[3L]]), "), or put a logical \"or\" inside I()."
    )
  }
  if (name %in% c("+", "-", "*", ":", "/", "^", "(")) {
    lapply(as.list(code)[-1L], check_no_random_effects)
  }
}

# Makes each part of an object, such as extra$elev, a variable of that name. The formula keeps its
# text as the attribute `label`, and as `sources` the tables that such variables came from.
with_parts_named <- function(covariates) {
  home <- new.env(parent = environment(covariates))
  sources <- list()
  rename <- function(code) {
    if (!is.call(code)) {
      return(code)
    }
    if (!deparse1(code[[1L]]) %in% c("$", "[[", "@")) {
      return(as.call(c(code[[1L]], lapply(as.list(code)[-1L], rename))))
    }
    name <- deparse1(code)
    parts <- on_failure(lapply(c(code, code[[2L]]), eval, home), function(condition) {
      abort_argument("covariates", "failed at ", name, ": ", conditionMessage(condition), ".")
    })
    assign(name, parts[[1L]], home)
    sources[[name]] <<- if (is.data.frame(parts[[2L]])) parts[[2L]]
    as.name(name)
  }
  formula <- stats::as.formula(call("~", rename(covariates[[2L]])), home)
  structure(formula, label = deparse1(covariates[[2L]]), sources = sources)
}

# Adds the `variables` that the formula names, and deals with points that lack one.
attach_variables <- function(pattern, covariates, share, na_rm) {
  if (is.null(covariates)) {
    return(pattern)
  }
  names <- stats::setNames(nm = all.vars(covariates))
  variables <- lapply(names, point_variable, pattern, covariates, share)
  pattern$variables <- without_nulls(variables)
  gaps <- lapply(pattern$variables, function(values) rowSums(as.matrix(is_blank(values))) > 0)
  drop_gaps(
    pattern, gaps, paste("The covariate", quoted(names(gaps))), "covariate", na_rm, "covariates",
    " An image has no value outside its own window."
  )
}

# One value for each point, or NULL for a constant such as a degree.
point_variable <- function(name, pattern, covariates, share) {
  if (name %in% names(pattern$marks)) {
    return(covariate_column(pattern, name))
  }
  coordinates <- coordinates_of(pattern)
  axis <- c(match(name, names(coordinates)), match(name, pattern$axes))
  if (all(is.na(axis))) {
    return(outside_variable(name, pattern, covariates, share))
  }
  axis <- axis[!is.na(axis)][1L]
  if (is_on_globe(pattern) && axis == 1L) unwrapped(pattern$x) else coordinates[[axis]]
}

# The same for a variable that is no part of `X`.
outside_variable <- function(name, pattern, covariates, share) {
  value <- get0(name, environment(covariates))
  if (is_pattern_list(value)) {
    value <- share(value, "covariates")
  }
  if (inherits(value, "im")) {
    image_values(value, name, pattern)
  } else if (is_function_of_place(value)) {
    call_vectorised(value, list(pattern$x, pattern$y), "covariates")
  } else if (!is.null(value) && is.atomic(value)) {
    vector_values(value, attr(covariates, "sources")[[name]], name, pattern)
  } else if (name == "depth" && !is.null(pattern[["depth"]])) {
    pattern$depth
  } else {
    columns <- c(names(coordinates_of(pattern)), names(pattern$marks))
    abort_argument(
      "covariates", "names ", quoted(name), ", which is no coordinate, mark column, vector, ",
      "image or function of x and y. The columns are ", listing(quoted(columns)), "."
    )
  }
}

# A misspelt column could find a package's function, such as cor(x, y).
is_function_of_place <- function(value) {
  is.function(value) && identical(names(formals(value))[1:2], c("x", "y")) &&
    !isNamespace(environment(value))
}

# A vector that is a column of the table `source` has the keys of that table.
vector_values <- function(value, source, name, pattern) {
  places <- if (NROW(value) >= pattern$size) {
    pair_points(if (is.null(source)) value else source, pattern, "covariates")
  }
  if (is.null(places) && isTRUE(pattern$is_part) && NROW(value) == length(pattern$x)) {
    abort_argument(
      "covariates", "names ", quoted(name), ", which has ", counted(NROW(value), "value"),
      ". With `by` it needs one for each of the ", counted(pattern$size, "row"), " of `X`."
    )
  }
  if (!is.null(places)) {
    if (is.matrix(value)) value[places, , drop = FALSE] else value[places]
  }
}

# An image on a polygon lacks the pixels whose centres lie just outside it, so points near the edge
# take the nearest pixel that has a value.
image_values <- function(image, name, pattern) {
  check_same_unit(
    spatstat.geom::unitname(image), pattern_unit(pattern), "covariates",
    paste("The image", quoted(name))
  )
  values <- image[list(x = pattern$x, y = pattern$y), drop = FALSE]
  frame <- spatstat.geom::Frame(image)
  lacking <- which(is.na(values) & spatstat.geom::inside.owin(pattern$x, pattern$y, frame))
  if (length(lacking) == 0L || all(is.na(image$v))) {
    return(values)
  }
  pixels <- which(!is.na(image$v), arr.ind = TRUE)
  place <- function(x, y) spatstat.geom::ppp(x, y, window = frame, check = FALSE)
  centres <- place(image$xcol[pixels[, 2L]], image$yrow[pixels[, 1L]])
  nearest <- spatstat.geom::nncross(place(pattern$x[lacking], pattern$y[lacking]), centres)
  # Further than this, the image was not meant to cover the point.
  reach <- max(1.5 * sqrt(image$xstep^2 + image$ystep^2), 0.02 * spatstat.geom::diameter(frame))
  is_near <- nearest$dist <= reach
  values[lacking[is_near]] <- image[centres, drop = FALSE][nearest$which[is_near]]
  values
}

covariate_column <- function(pattern, name) {
  column <- pattern$marks[[name]]
  labels <- if (is.character(column)) column else levels(column)
  if (has_decimals(labels) && !are_few(column, 0.25)) {
    check_not_number_text(column, paste("The covariate", quoted(name)), "covariates", pattern$rows)
  }
  column
}

# The formula of the terms that use any of these `variables`, or with `are_used = FALSE` none.
terms_using <- function(covariates, variables, are_used = TRUE) {
  labels <- attr(stats::terms(covariates), "term.labels")
  uses <- vapply(labels, function(label) any(all.vars(str2lang(label)) %in% variables), NA)
  if (all(uses == are_used)) {
    return(covariates)
  }
  kept <- labels[uses == are_used]
  if (length(kept) > 0L) {
    formula <- stats::reformulate(kept, env = environment(covariates))
    structure(formula, label = gsub("`", "", paste(kept, collapse = " + ")))
  }
}
