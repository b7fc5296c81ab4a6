# The null model of a study is a plain value, which results store. It has
#   kind           the name of one of the kinds below
#   test           for independence, what independence_test() says that it is about
#   covariates     the text of their formula, or NULL
#   has_depth, has_strata, within_strata, is_given, has_signs
#                  whether it allows for depth or strata, counts only pairs within those, uses the
#                  user's permutations, and gives the residuals random signs
#   cluster        for points that go as one, the `count` of such clusters, and the `side` of their
#                  squares or the `columns` that name them
#   between        for a comparison, the text of the covariates of whole subjects, or NULL
#   is_exact       whether its p-values are
#   is_layout      for shifts, TRUE if the layout of the points explains their rejection
#   distrust       why the answer is known to be wrong for these data, or NULL
#
# Each kind is a list in a file of its own, with `is_exact` and these functions:
#   refuses(null)          for each of the options_in_use() that it cannot serve, the remedy
#   fit(study, given)      the study, with what the model has to learn from the data
#   source(null)           the engine's source of curves
#   record(pattern, null)  what the engine needs for one pattern, beyond its pattern_record()
#   caution(study)         warns of data that the model does not suit, and returns the study
#   doubt(study, found)    warns of rejections that may have another cause; `found` has a row for
#                          each, with its `p`, the `r` and `effect` of its peak, and any types
#                          `from` and `to`. It may return for each whether the layout alone explains
#                          it
#   words(null, settings)  the `method`, the name of its `draws`, and for independence what a
#                          rejection would `claim`, the `hypothesis`, the `reading`, and the
#                          `source` of the draws; and what was done with any `clusters`
# It may also `explain` failures of the engine in its own words.
null_kind <- function(null) {
  kind <- switch(null$kind, labelling = list(), links = links_null, residuals = residuals_null,
                 fields = fields_null, shifts = shifts_null, swaps = swaps_null)
  # A kind has only the parts in which it differs from random labelling.
  with_values(labelling_null, kind)
}

null_value <- function(test = NULL, covariates = NULL, has_depth = FALSE, has_strata = FALSE,
                       within_strata = FALSE, is_given = FALSE, has_signs = FALSE,
                       is_link = FALSE, cluster = NULL) {
  has_residuals <- has_depth || has_signs || !is.null(covariates)
  kind <- switch(c(test, if (is_link) "links", "none")[1L],
    marks = , points = "fields", types = "shifts", links = "links",
    if (has_residuals) "residuals" else if (is.null(cluster)) "labelling" else "swaps"
  )
  null <- list(
    kind = kind, test = test, covariates = covariates, has_depth = has_depth,
    has_strata = has_strata, within_strata = within_strata, is_given = is_given,
    has_signs = has_signs, cluster = cluster, distrust = NULL
  )
  c(null, is_exact = null_kind(null)$is_exact)
}

# The model that the checked arguments ask for. It refuses the options that it cannot serve.
new_null <- function(given, functions) {
  check_takes_residuals(given, functions)
  test <- if (given$null == "independent") independence_test(functions, given$mark)
  is_permuted <- !is.null(given$permutations) || given$is_local
  null <- null_value(
    test, attr(given$covariates, "label"), has_depth = !is.null(given$depth),
    has_strata = !is.null(given$strata), within_strata = given$within_strata,
    is_given = !is.null(given$permutations),
    has_signs = !is.null(given$covariates) && is.null(test) && !is_permuted && !given$is_link,
    is_link = given$is_link
  )
  remedies <- null_kind(null)$refuses(null)
  options <- if (length(remedies) > 0L) names(which(options_in_use(given)))
  for (option in options[options %in% names(remedies)]) {
    abort_argument(
      option, "cannot have this value in the test of ", null_words(null)$method,
      " (null = ", quoted(given$null), "). ", remedies[[option]]
    )
  }
  null
}

options_in_use <- function(given) {
  optional <- c("strata", "depth", "tolerance", "permutations", "group")
  c(
    !vapply(given[optional], is.null, NA), transform = is_transformed(given),
    scaling = given$test$scaling == "none" && !measures[[given$measure]]$is_rank,
    curve = given$curve != "K", correction = !all(given$correction %in% c("translate", "best"))
  )
}

fit_null <- function(study, given) {
  if (!is.null(study$null$test)) {
    require_of_space(
      study$space, "null", "= \"independent\" simulates fields and shifts in a window",
      "Use null = \"random\", or project the points."
    )
  }
  null_kind(study$null)$fit(study, given)
}

# Returns the rows of `found` whose rejection shows no link.
doubt_rejections <- function(study, found) {
  rows <- which(found$p <= study$test$alpha)
  is_explained <- if (length(rows) > 0L) null_kind(study$null)$doubt(study, found[rows, ])
  rows[if (is.logical(is_explained)) is_explained else FALSE]
}

null_words <- function(null, settings = list()) {
  null_kind(null)$words(null, settings)
}

# What a result records of its null model: the `model`, and the fields that came before it.
null_settings <- function(null) {
  without_nulls(list(
    model = null, covariates = null$covariates, independence = null$test,
    has_signs = if (null$kind == "residuals" && !is.null(null$covariates)) null$has_signs
  ))
}

# The null model of a result. Up to version 0.3.0 it has to be pieced together, and up to 0.2.0
# residuals were always permuted.
null_of <- function(settings) {
  if (!is.null(settings[["model"]])) {
    return(settings$model)
  }
  null_value(
    c(settings[["independence"]], if (!is.null(settings[["null"]])) "types"),
    settings[["covariates"]], has_depth = isTRUE(settings[["has_depth"]]),
    has_strata = isTRUE(settings[["strata"]] > 0), has_signs = isTRUE(settings[["has_signs"]])
  )
}

# What null = "independent" is about with these `functions`: two "marks", a mark and the "points",
# or "types".
independence_test <- function(functions, mark) {
  tests <- if (length(functions) == 1L) function_kind(functions[[1L]])$independence
  kind <- tests[names(tests) == if (is_two_marks(mark)) "two" else "one"]
  if (length(kind) == 0L) {
    abort_argument(
      "f", "must be one of three functions with null = \"independent\": \"moran\" with two ",
      "columns in `mark`, for a link between them; \"m\", for a link between a mark and the ",
      "points; or type_pair() of two different types."
    )
  }
  kind[[1L]]
}

is_two_marks <- function(mark) {
  is.atomic(mark) && length(mark) == 2L
}

independence_refusals <- c(
  permutations = "No mark is permuted. Leave it out, and use set.seed().",
  group = "Groups are compared against random labels. Leave one of the two out."
)

# The two `sides` open a sentence, so no mark's name comes first in them: a capital letter would
# make it another gene's.
independence_words <- function(what, draws, sides, allows, reading, across = NULL) {
  list(
    method = paste("independence of", what), draws = draws[["name"]], source = draws[["source"]],
    reading = reading,
    hypothesis = paste(sides, "are independent, though", allows),
    claim = paste(c(sides, "are linked", across), collapse = " ")
  )
}
