# Each check returns its value in the type that the engine reads.

limits <- list(points = 5e7, nsim = 1e8, distances = 1e5, distinct_marks = 15000, types = 200)

is_number <- function(value) {
  is.numeric(value) && length(value) == 1L && is.finite(value)
}

is_string <- function(value) {
  is.character(value) && length(value) == 1L && !is.na(value)
}

# `value` is an argument without a default; R's own error for it would have no class.
check_given <- function(value, argument) {
  if (missing(value)) {
    abort_argument(argument, "is missing and has no default. Supply it.")
  }
  value
}

check_flag <- function(value, argument) {
  if (!is.logical(value) || length(value) != 1L || is.na(value)) {
    abort_argument(argument, "must be TRUE or FALSE, not ", describe(value), ".")
  }
  value[[1L]]
}

number_ranges <- list(
  any = list(text = "finite number", holds = function(value) TRUE),
  positive = list(text = "finite number above 0", holds = function(value) value > 0),
  non_negative = list(text = "finite number of 0 or more", holds = function(value) value >= 0),
  level = list(text = "number between 0 and 1", holds = function(value) value > 0 && value < 1)
)

check_number <- function(value, argument, range = "any") {
  range <- number_ranges[[range]]
  value <- without_units(check_given(value, argument), argument)
  if (!is_number(value) || !range$holds(as.double(value))) {
    abort_argument(argument, "must be one ", range$text, ", not ", describe(value), ".")
  }
  as.double(value)
}

check_count <- function(value, argument, most, least = 1) {
  if (!is_number(value) || value != round(value) || value < least) {
    abort_argument(
      argument, "must be one whole number of ", least, " or more, not ", describe(value), "."
    )
  }
  if (value > most) {
    abort(
      "limit", argument, "`", argument, "` is ", big_number(value), ", but the limit is ",
      big_number(most), ". Reduce it."
    )
  }
  as.integer(value)
}

check_choice <- function(value, argument, choices, also = NULL) {
  if (is.character(value) && length(value) > 1L && all(value %in% choices)) {
    abort_argument(argument, "must be one value, not ", describe(value), ". Choose one of them.")
  }
  if (!is_string(value) || !any(choices == value)) {
    abort_argument(
      argument, "must be ", listing(c(quoted(choices), also), "or"), ", not ", describe(value), "."
    )
  }
  as.character(value)
}

# Arguments of spatstat and GET, and what does their job here.
equivalents <- list(
  rmax = c(rinterval = "use rinterval = c(0, rmax)", r = "use r = seq(0, rmax, length.out = 513)"),
  ginterval = c(rinterval = "use `rinterval`"),
  nrank = c(alpha = "set the level with `alpha`"),
  global = c(measure = "leave it out: the band of measure = \"max\" is always global"),
  verbose = c(X = "use options(marktest.progress = )", x = "leave it out"),
  returnL = c(transform = "use transform = \"sqrt\""),
  normalise = c(X = "leave it out: K_f is always divided by the mean of `f`"),
  na.rm = c(na_rm = "use `na_rm`"),
  fun = c(f = "choose the mark function with `f`"),
  simulate = c(null = "choose what is simulated with `null`, `strata` or `covariates`")
)

check_no_dots <- function(...) {
  if (...length() == 0L) {
    return(invisible())
  }
  given <- c(...names(), character(...length()))[seq_len(...length())]
  # spatstat's envelope() passes this to every function that has dots.
  is_default <- function(place) identical(...elt(place), "best")
  given <- given[!seq_along(given) %in% Filter(is_default, which(given == "zerocor"))]
  if (length(given) == 0L) {
    return(invisible())
  }
  valid <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  advice <- vapply(equivalents[intersect(given, names(equivalents))], FUN.VALUE = "", function(to) {
    to[names(to) %in% valid][1L]
  })
  advice <- advice[!is.na(advice)]
  given <- ifelse(is.na(given) | !nzchar(given), "an unnamed one", paste0("`", given, "`"))
  abort(
    "argument", "...", "Unknown argument: ", listing(given), ". ",
    paste0("For `", names(advice), "`, ", advice, ". ", collapse = "", recycle0 = TRUE),
    "The arguments are ", listing(paste0("`", valid, "`"), most = 30L), "."
  )
}

check_installed <- function(package, argument) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort_argument(
      argument, "needs the ", package, " package. Run install.packages(", quoted(package), ")."
    )
  }
}

# Names for the items of a list: its own where it has them, and never the same twice.
item_names <- function(items, fallback = as.character(seq_along(items))) {
  given <- mend_text(names(items))
  if (!is.null(given)) {
    fallback <- ifelse(is.na(given) | !nzchar(given), fallback, given)
  }
  make.unique(unname(fallback), sep = "_")
}

# A short text for an argument's expression, even if a whole object was passed through do.call().
label_of <- function(expression) {
  if (is.name(expression)) {
    return(as.character(expression))
  }
  if (is.language(expression)) deparse(expression, 60L, nlines = 1L) else "the data"
}

# A user's function is called on its inputs in pieces, so each value must depend on its own input
# alone. This tries the same `inputs` whole, in other orders and parts, and one by one.
check_elementwise <- function(fun, inputs, argument, remedy) {
  attempt <- function(places) {
    values <- on_failure(suppressWarnings(do.call(fun, lapply(inputs, `[`, places))))
    if ((is.numeric(values) || is.logical(values)) && length(values) == length(places)) values
  }
  all <- seq_along(inputs[[1L]])
  whole <- as.double(attempt(all))
  parts <- c(list(rev(all), utils::head(all, length(all) %/% 3L + 2L)), range(all), all[all == 2L])
  for (places in parts[length(whole) > 0L]) {
    part <- attempt(places)
    if (!is.null(part) && !isTRUE(all.equal(as.double(part), whole[places], tolerance = 1e-10))) {
      abort_argument(
        argument, "is not elementwise: its value for one input changes with the others that it ",
        "is given, as with mean(), max() or sd(). ", remedy
      )
    }
  }
}

call_vectorised <- function(fun, inputs, argument) {
  result <- on_failure(do.call(fun, inputs), function(condition) {
    abort_argument(
      argument, "failed: ", conditionMessage(condition), ". It must be a vectorised function of ",
      counted(length(inputs), "argument"), "."
    )
  })
  if (!(is.numeric(result) || is.logical(result)) || length(result) != length(inputs[[1L]])) {
    abort_argument(
      argument, "must be vectorised and return one number for each input, but for ",
      counted(length(inputs[[1L]]), "input"), " it returned ", describe(result),
      ". Use vectorised functions such as pmin() and ifelse(), or wrap it in Vectorize()."
    )
  }
  as.double(result)
}

# For a value whose units cannot be converted, because no unit is known for the coordinates.
without_units <- function(value, argument) {
  if (!inherits(value, "units")) {
    return(value)
  }
  warn(
    "units", argument, "`", argument, "` is in ", as.character(units(value)), ", but no unit is ",
    "known to convert it to, so it is read as a plain number. For a length, that means the unit ",
    "of the coordinates. Give the pattern a unitname(), or pass a plain number."
  )
  units::drop_units(value)
}

# `are_used` is named by the options that `argument` cannot go with.
refuse_beside <- function(argument, are_used) {
  if (any(are_used)) {
    abort_argument(
      names(which(are_used))[1L], "cannot have this value together with `", argument,
      "`. Leave one of the two out."
    )
  }
}
