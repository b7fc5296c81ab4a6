# Which test null = "independent" stands for, and which options go with it.

# For each test: the name of its `method`, its `draws`, what its null hypothesis `allows`, and the
# options that it `refuses`, with the reason.
independence_tests <- list(
  marks = list(
    method = "independence of two marks", draws = "simulated field",
    allows = "each may be patchy",
    refuses = c(
      strata = "Name them in `covariates`.",
      tolerance = "Each pair of points must belong to one region. Leave it out.",
      transform = "The curves are studentised as they are. Leave it out.",
      unscaled = "Use \"st\", \"q\" or \"qdir\"."
    )
  ),
  points = list(
    method = "independence of marks and points", draws = "simulated field",
    allows = "the mark may be patchy and the points clustered",
    refuses = c(strata = "A field does not keep to them. Test each stratum by itself.")
  ),
  types = list(
    method = "independence of two types", draws = "random shift",
    allows = "each may be clustered",
    refuses = c(
      strata = "A shift does not keep to them. Make each a pattern with its own `window`.",
      tolerance = "Each shift has pairs of its own. Leave it out.",
      curve = "The shifts compare K. Leave it out.",
      correction = "Shifted pairs need the translation correction. Leave it out."
    )
  )
)

check_null <- function(null) {
  check_choice(null, "null", c("random", "independent"))
}

# The name of the test for these `functions`.
independence_kind <- function(functions, mark) {
  f <- functions[[1L]]
  kind <- if (length(functions) == 1L) {
    switch(
      if (is.null(f[["types"]])) f$name else paste("types:", f$engine_name),
      moran = if (is_two_marks(mark)) "marks", m = "points", `types: type_pair` = "types"
    )
  }
  if (is.null(kind)) {
    abort_argument(
      "f", "must be one of three functions with null = \"independent\": \"moran\" with two ",
      "columns in `mark`, for a link between them; \"m\", for a link between a mark and the ",
      "points; or type_pair() of two different types."
    )
  }
  kind
}

is_two_marks <- function(mark) {
  is.atomic(mark) && length(mark) == 2L
}

# `given` says for each option whether the call has it.
check_independence_options <- function(kind, given) {
  refused <- c(
    independence_tests[[kind]]$refuses,
    permutations = "No mark is permuted. Leave it out, and use set.seed().",
    exact = "The exact moments are those of permutation. Use \"st\", \"q\" or \"qdir\".",
    group = "Groups are compared against random labels. Leave one of the two out."
  )
  option <- intersect(names(which(given)), names(refused))[1L]
  if (!is.na(option)) {
    is_scaling <- option %in% c("unscaled", "exact")
    abort_argument(
      if (is_scaling) "scaling" else option, "cannot have this value in the test of ",
      independence_tests[[kind]]$method, " (null = \"independent\"). ", refused[[option]]
    )
  }
}

check_is_straight <- function(design) {
  refuse_metric(
    design[["metric"]], "null", "= \"independent\" simulates fields and shifts in a window",
    "Use null = \"random\", or project the points."
  )
}

# What check_independence_options() needs to know of the options that all tests have.
given_options <- function(settings, transform, curve, correction, strata) {
  c(
    strata = !is.null(strata), exact = settings$scaling == "exact",
    unscaled = settings$scaling == "none" && !measures[[settings$measure]]$is_rank,
    transform = !is.null(transform) && !identical(transform, "none"), curve = curve != "K",
    correction = !all(correction %in% c("translate", "best"))
  )
}
