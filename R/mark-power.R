#' Simulate the power of the test
#'
#' Estimates how often [mark_test()] rejects patterns from a model, for each value of a parameter
#' and each variant of the test.
#'
#' @details
#' The design arguments take several values and are crossed. All variants see the same patterns
#' and the same permutations, so their differences are estimated more precisely than `se` suggests.
#' Pairs are found once for each pattern and edge correction.
#'
#' A pattern that cannot be tested (too few points, no close pair, constant marks) counts as not
#' rejected, and a warning says how many there were.
#'
#' @section Parallel runs:
#' The study runs on the current [future::plan()], with the same result on every plan. Workers need
#' marktest installed, and share this session's number of threads. Wrap the call in
#' [progressr::with_progress()] to choose how progress is shown.
#'
#' ```
#' future::plan("multisession", workers = 8)
#'
#' # Slurm: each chunk is one job, so make them large
#' future::plan(
#'   future.batchtools::batchtools_slurm,
#'   workers = 200, resources = list(time = "01:00:00", mem = "2G")
#' )
#' model <- function(noise) rgncp(sigma_eps = noise)
#' mark_power(model, 0:2, chunk_size = 1000, checkpoint = "study")
#' ```
#'
#' @section Checkpoints:
#' With `checkpoint`, each finished chunk is saved, and repeating the call after a crash gives the
#' result of an unbroken run. The folder keeps its seed, which then wins over [set.seed()]. It is
#' refused if the design differs. Models are compared by the first pattern that they give for each
#' value, so a changed setting inside a model is noticed and a changed comment is harmless.
#'
#' @param model A function of one value that returns a marked `ppp` or `pp3`, or a list of them.
#' @param values A vector or a list of the values to call `model` with.
#' @param npattern Whole number of patterns for each value.
#' @param nsim Whole number of permutations for each pattern.
#' @param f Names of mark functions, as in [mark_k()], or a list of names and functions. An item of
#'   the list with several names is a combined test: `list("m", c("m", "gamma"))`.
#' @param transform Names of transformations, as in [mark_test()], or a list of names and functions.
#' @param scaling,measure,correction Character vectors, as in [mark_test()]; but `"exact"` scaling
#'   is not available.
#' @param rinterval Two numbers, or a list of such intervals.
#' @param r Numeric vector of increasing distances. The default is 513 values from 0 to the end of
#'   the longest interval, or else to the default for the first pattern.
#' @param alpha Number between 0 and 1: a pattern is rejected if its p-value is at most this.
#' @param alternative String, as in [mark_test()].
#' @param checkpoint String: the path of a folder in which to save progress.
#' @param chunk_size Whole number of patterns that are sent to a worker, and saved, together. The
#'   default is a quarter of `npattern`, up to 100. It does not change the result.
#' @param curve `"K"`, `"correlation"` or both. Unless it is just `"K"`, the result has a column
#'   `curve`.
#' @param bw The bandwidth of the correlation function. The default is each pattern's own; see
#'   [mark_cor()].
#' @param null,strata,covariates,tolerance,mark As in [mark_test()], one for all variants. `strata`
#'   and `mark` are names of the patterns' mark columns.
#' @param ... Must be empty.
#' @return A data frame of class `marktest_power` with one row for each value and variant: `value`,
#'   `f`, `transform`, `scaling`, `measure`, `rmin`, `rmax`, `correction`, the share of rejections
#'   `power`, and its standard error `se = sqrt(power * (1 - power) / npattern)`.
#' @seealso [plot.marktest_power()], [power_study], [rseqnimpp()], [rexpimcp()].
#' @examples
#' set.seed(1)
#' power <- mark_power(
#'   function(noise) rgncp(sigma_eps = noise), values = c(0, 1, 2),
#'   npattern = 20, nsim = 99, f = c("m", "gamma"), r = 0:25
#' )
#' power
#' plot(power)
#' @export
mark_power <- function(model, values, npattern = 1000, nsim = 999, f = "m", transform = NULL,
                       scaling = "qdir", measure = "max", rinterval = NULL, r = NULL,
                       correction = "translate", alpha = 0.05, alternative = "two.sided",
                       checkpoint = NULL, chunk_size = NULL, curve = "K", bw = NULL, ...,
                       null = "random", strata = NULL, covariates = NULL, tolerance = 0,
                       mark = NULL) {
  check_no_dots(...)
  check_model(model, values)
  study <- list(
    model = model,
    npattern = check_count(npattern, "npattern", most = 1e7),
    nsim = check_count(nsim, "nsim", most = limits$nsim),
    alpha = check_number(alpha, "alpha", "level"),
    alternative = check_choice(alternative, "alternative", alternatives)
  )
  study$chunk_size <- check_count(
    if (is.null(chunk_size)) min(100, ceiling(npattern / 4)) else chunk_size, "chunk_size", 1e7
  )
  design <- power_design(f, transform, scaling, measure, rinterval, r, correction)
  design$curves <- unname(vapply(as_items(curve, "curve"), check_curve, ""))
  design["bw"] <- list(check_bandwidth(without_units(bw, "bw"), design$curves))
  design$given <- shared_arguments(environment(), scaling = "qdir", only = power_options)
  check_variants(design)
  warn_if_few_simulations(study$nsim, study$alpha)

  stored <- open_checkpoint(checkpoint)
  # Drawn in any case, so that resuming leaves R's generator where an unbroken run would.
  fresh <- draw_stream()
  streams <- stream_sequence(
    if (is.null(stored)) fresh else stored$stream, length(values), parallel::nextRNGStream
  )
  first_pattern <- function(index) {
    with_stream(streams[[index]], draw_pattern(model, values[[index]]))
  }
  study$design <- settle_design(design, first_pattern(1L), study$alternative, study$alpha)
  if (!is.null(checkpoint)) {
    models <- lapply(seq_along(values), function(index) fingerprint(first_pattern(index)))
    claim_checkpoint(checkpoint, stored, streams[[1L]], study_identity(study, values, models))
  }
  power_table(run_study(study, values, streams, checkpoint), study, values)
}

# The arguments that go to the reader as they are, the same for every variant.
power_options <- c("null", "strata", "covariates", "tolerance", "mark")

check_model <- function(model, values) {
  if (!is.function(check_given(model, "model"))) {
    abort_argument(
      "model", "must be a function of one value, such as function(theta) rseqnimpp(theta = ",
      "theta), not ", describe(model), "."
    )
  }
  is_vector <- is.atomic(check_given(values, "values")) || is.list(values)
  if (!is_vector || length(values) == 0L || !is.null(dim(values))) {
    abort_argument(
      "values", "must be a vector or a list with at least one item, not ", describe(values), "."
    )
  }
}

draw_pattern <- function(model, value) {
  X <- on_failure(model(value), function(condition) {
    abort_argument(
      "model", "failed for the value ", describe(value), ": ", conditionMessage(condition)
    )
  })
  patterns <- if (is_pattern_list(X)) X else list(X)
  if (length(patterns) == 0L || !all(vapply(patterns, inherits, NA, c("ppp", "pp3")))) {
    abort_argument("model", "must return a marked ppp or pp3, not ", describe(X), ".")
  }
  X
}

# What must match for a checkpoint to be resumed.
study_identity <- function(study, values, models) {
  design <- study$design
  options <- design$given[power_options]
  options <- options[!mapply(identical, options, shared_defaults[power_options])]
  c(
    study[c("npattern", "nsim", "alpha", "alternative", "chunk_size")],
    list(
      values = values, model = models, variants = as.list(design$labels), r = design$plan$r,
      functions = unname(lapply(user_functions(design), function(fun) deparse(body(fun)))),
      closures = unname(lapply(user_functions(design), enclosed_values)), bw = design$bw,
      options = if (length(options) > 0L) lapply(options, deparse1)
    )
  )
}

# The plain values that a function made by another one carries with it.
enclosed_values <- function(fun) {
  home <- environment(fun)
  if (is.null(home) || identical(home, topenv(home))) {
    return(list())
  }
  used <- setdiff(all.vars(body(fun)), names(formals(fun)))
  Filter(is.atomic, mget(intersect(used, ls(home, all.names = TRUE)), home))
}

user_functions <- function(design) {
  Filter(is.function, c(lapply(design$functions, `[[`, "fun"), design$transforms))
}

power_table <- function(totals, study, values) {
  labels <- study$design$labels
  untested <- sum(totals[nrow(totals), ])
  if (untested > 0) {
    warn(
      "untested", "model", counted(untested, "pattern"), " of ",
      big_number(study$npattern * as.double(length(values))), " from `model` had too few points, ",
      "no close pair or marks that do not vary, and count as not rejected."
    )
  }
  power <- as.vector(totals[-nrow(totals), ]) / study$npattern
  table <- list2DF(c(
    list(value = rep(unname(values), each = nrow(labels))),
    lapply(labels, rep, times = length(values)),
    list(power = power, se = sqrt(power * (1 - power) / study$npattern))
  ))
  parameter <- utils::head(setdiff(names(formals(study$model)), c("...", "value")), 1L)
  is_named <- length(formals(study$model)) == 1L && length(parameter) == 1L
  new_table("marktest_power", study$alpha, table, parameter = if (is_named) parameter)
}
