# The arguments that the analyses share, and their checks.

# The value that each has in a function that lacks it. They are evaluated in this order, which
# matters to a call that draws random numbers in several of them. The last ones are fixed by the
# function: whether its simulations adjust a family of tests, whether its default distances are few,
# whether it tests single points, links or focal points, and whether a NULL leaves the choice of
# `scaling` or of `within_strata` to the reader.
shared_defaults <- list(
  by = NULL, group = NULL, subject = NULL, block = NULL, strata = NULL, depth = NULL, coords = NULL,
  distances = NULL, mark = NULL, window = NULL, permutations = NULL, covariates = NULL,
  among = NULL, neighbours = NULL, cluster = NULL,
  null = "random", within_strata = FALSE, na_rm = FALSE, correction = "translate", tolerance = 0,
  r = NULL, rinterval = NULL, curve = "K", bw = NULL, transform = NULL, scaling = "none",
  measure = "max", alternative = "two.sided", alpha = 0.05, nsim = 999, exceedances = 20,
  adjust = "none", savefuns = FALSE, pool = TRUE, has_family = FALSE, is_coarse = FALSE,
  is_local = FALSE, is_link = FALSE, has_focus = FALSE,
  prefers_exact = FALSE, prefers_within = FALSE
)

are_missing <- sapply(names(shared_defaults), function(name) call("missing", as.name(name)))

# Those of the function that runs in `frame`, and the names of the ones that its caller has
# `chosen`. The dots have values that the function fixes. A function in which some of these names
# take several values hands over `only` the others.
shared_arguments <- function(frame, ..., only = names(frame)) {
  own <- names(shared_defaults)[names(shared_defaults) %in% only]
  is_left_out <- eval(as.call(c(c, are_missing[own])), frame)
  values <- mget(own, frame)
  values[!is_left_out] <- lapply(values[!is_left_out], mend_text)
  with_values(shared_defaults, c(values, list(chosen = own[!is_left_out], ...)))
}

# The same arguments, as if the caller had chosen these `values` too.
with_arguments <- function(given, values) {
  with_values(given, c(values, list(chosen = union(given$chosen, names(values)))))
}

# Settles the arguments whose default depends on the others.
with_preferences <- function(given) {
  if (given$prefers_within && is.null(given$within_strata)) {
    given$within_strata <- !is.null(given$strata) && is.null(given$covariates)
  }
  if (given$prefers_exact && is.null(given$scaling)) {
    given$scaling <- if (length(obstacles_to_exact_scaling(given)) == 0L) "exact" else "qdir"
    given$chosen <- setdiff(given$chosen, "scaling")
  }
  given
}

# Returns them checked, with the settings of the `test` and the null `model` that they construct.
check_arguments <- function(given, functions) {
  given <- with_preferences(given)
  is_chosen <- function(name) name %in% given$chosen
  curve <- check_curve(given$curve)
  given <- with_values(given, list(
    test = test_settings(
      given$scaling, given$measure, given$alternative, given$alpha, !is_chosen("scaling")
    ),
    curve = curve, bw = check_bandwidth(given$bw, curve),
    transform = check_transform(given$transform),
    correction = if (is_chosen("correction")) check_correction(given$correction),
    tolerance = check_tolerance(given$tolerance, functions),
    null = check_choice(given$null, "null", c("random", "independent")),
    covariates = check_covariates(given$covariates),
    may_need_depth = is.null(given$depth), depth = if (!isFALSE(given$depth)) given$depth,
    within_strata = check_within_strata(given$within_strata, given$strata),
    nsim = check_count(given$nsim, "nsim", most = limits$nsim, least = 1L - given$has_family),
    exceedances = check_count(given$exceedances, "exceedances", most = limits$nsim),
    adjust = check_choice(
      given$adjust, "adjust", c("max"[given$has_family], stats::p.adjust.methods)
    ),
    na_rm = check_flag(given$na_rm, "na_rm"), savefuns = check_flag(given$savefuns, "savefuns"),
    pool = check_flag(given$pool, "pool")
  ))
  if (given$nsim == 0L && any(obstacles_to_moments(given))) {
    abort_argument(
      names(which(obstacles_to_moments(given)))[1L], "cannot have this value with nsim = 0, which ",
      "counts the pairs within r against random labels. Leave it out, or use permutations."
    )
  }
  if (!given$pool && !is.null(given$group)) {
    abort_argument("pool", "cannot be FALSE with `group`. See subject_effects() for each subject.")
  }
  given["cluster"] <- list(check_cluster(given))
  given$has_focus <- given$has_focus ||
    (!given$is_link && length(without_nulls(given[c("among", "neighbours")])) > 0L)
  if (given$has_focus) {
    check_serves_focus(given, functions)
  }
  if (given$scaling == "exact") {
    refuse_exact_scaling(given)
    given$transform <- "none"
  }
  # Which covariates of a comparison belong to the null model is known only from the data.
  for_null <- if (is.null(given$group)) given else with_values(given, list(covariates = NULL))
  with_values(given, list(model = new_null(for_null, functions)))
}

# A neighbour has a weight and no mark, so a pair is worth the mark of its focal point alone.
check_serves_focus <- function(given, functions) {
  argument <- if (is.null(given$among)) "neighbours" else "among"
  if (!all(have_feature(functions, "takes_focus"))) {
    abort_argument(
      argument, "is for f = ", listing(names_with_feature("takes_focus"), "or"), ", which asks ",
      "how a point's mark depends on its neighbours. For another `f`, pass only those points as ",
      "`X`."
    )
  }
  refuse_beside(argument, c(tolerance = !is.null(given$tolerance), null = given$null != "random"))
}

check_within_strata <- function(within_strata, strata) {
  if (check_flag(within_strata, "within_strata") && is.null(strata)) {
    abort_argument("within_strata", "is TRUE, but there are no `strata`. Name them, or drop it.")
  }
  within_strata
}

# What a call has that rules out scaling = "exact", named by the argument to change.
obstacles_to_exact_scaling <- function(given) {
  measure <- check_choice(given$measure, "measure", names(measures))
  c(
    scaling = if (measures[[measure]]$is_rank) paste("the rank measure", quoted(measure)),
    scaling = if (!curve_kinds[[given$curve]]$has_exact_moments) {
      paste("curve =", quoted(given$curve))
    },
    scaling = if (!is.null(given$strata) && !isTRUE(given$within_strata)) "`strata`",
    scaling = if (!is.null(given$covariates)) "`covariates`",
    scaling = if (isTRUE(given[["has_focus"]])) "`among` or `neighbours`",
    scaling = if (!is.null(given$cluster)) "`cluster`",
    scaling = if (given$null == "independent") "null = \"independent\"",
    transform = if (is_transformed(given)) "a `transform`"
  )
}

refuse_exact_scaling <- function(given) {
  obstacles <- obstacles_to_exact_scaling(given)
  if (length(obstacles) > 0L) {
    abort(
      "argument", names(obstacles)[1L], "`scaling` cannot be \"exact\" with ", obstacles[[1L]],
      ", since it divides K itself by its standard deviation under free permutation. Use \"st\", ",
      "\"q\" or \"qdir\"."
    )
  }
}

# What a call has that rules out nsim = 0, named by the argument.
obstacles_to_moments <- function(given) {
  c(
    group = !is.null(given$group), null = given$null != "random", curve = given$curve != "K",
    transform = is_transformed(given), scaling = "scaling" %in% given$chosen,
    measure = given$measure != "max"
  )
}
