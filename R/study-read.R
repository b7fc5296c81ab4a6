# The one reader, which turns the arguments of any analysis into a study. A study has
#   patterns, replicates, keys  and `sources`, from read_patterns()
#   functions, null             the mark functions, and the fitted null model of null-model.R
#   space, dimension, unit      where the points lie
#   labels                      with groups or subjects, those of each pattern
#   marks                       for a screen, its table
#   r, correction, curve, bw    if it `has_curves`, how they are made
# and the other checked arguments that an analysis needs: `test`, `nsim`, `transform` and so on.
#
# `given` are the shared_arguments(), and `marks` is one_mark() or many_marks(). The patterns must
# be independent if their evidence `is_pooled` in a p-value or an interval.
read_study <- function(X, given, functions, marks = one_mark, least_points = 3L, has_curves = TRUE,
                       is_pooled = TRUE) {
  check_given(X, "X")
  given <- check_arguments(given, functions)
  joined <- joined_by_names(X, given, functions)
  X <- if (is.null(joined)) X else joined
  given["by"] <- list(grouping_of(X, given$by))
  input <- labelled_input(X, given)
  steps <- marks(given, functions, least_points)
  # The columns that other arguments name are no marks.
  reserved <- c(
    input$columns, all.vars(given$covariates),
    named_columns(given$strata, given$by, given$depth, given$among, given$neighbours, given$cluster)
  )
  open <- function(X, share) open_pattern(X, share, given)
  load <- function(pattern, share) {
    named <- c(reserved, named_columns(given$mark))
    pattern <- with_gene_columns(without_background(pattern, named), named)
    report_unused_z(steps$load(pattern, share, reserved), reserved)
  }
  settle <- function(pattern, share) settle_pattern(pattern, share, given, least_points, has_curves)
  study <- read_patterns(input$X, given$by, open, load, settle, steps$prepare)
  study <- new_study(study, given)
  study$functions <- functions
  study$labels <- pattern_labels(input, study)
  check_types_occur(study)
  if (!is.null(given$group) && !is.null(given$covariates)) {
    study <- split_covariates(study, given)
  }
  if (has_curves) {
    study <- with_curve_settings(study, given)
  }
  study <- fit_null(steps$gather(study), given)
  if (is_pooled) {
    warn_if_scaled_differently(study)
  }
  if (is_pooled && study$pool) {
    warn_if_remeasured(study$patterns, dependent_sets(study))
  }
  null_kind(study$null)$caution(study)
}

# The defaults follow all points, also where only some of them are focal.
with_curve_settings <- function(study, given) {
  patterns <- study$patterns
  study$patterns <- lapply(lapply(patterns, whole_of), with_lazy_reach)
  r <- if (is.null(given$r)) whole_distances(study$space, given$rinterval) else given$r
  study$r <- tested_distances(r, given$rinterval, study$patterns)
  if (given$is_coarse && is.null(r)) {
    study$r <- coarse_distances(study$r, given$nsim, given$curve)
  }
  study <- with_curve(with_correction(study, given$correction), given$curve, given$bw)
  study$listed_reach <- report_listed_reach(study)
  warn_if_coarse(study)
  replace(study, "patterns", list(patterns))
}

open_pattern <- function(X, share, given) {
  distances <- share(given$distances, "distances")
  space <- asked_space(distances)
  pattern <- Reduce(with_space, space, read_points(X, given$coords, space[1L]))
  pattern$is_matrix <- is.matrix(X)
  pattern$keys$by <- named_columns(given$by)
  if (pattern$space == "given") with_metric(pattern, distances, given$by) else pattern
}

# Each step may drop points, so the strata come last.
settle_pattern <- function(pattern, share, given, least_points, needs_window) {
  check_enough_points(pattern, least_points)
  pattern <- attach_depth(pattern, share(given$depth, "depth"), given$na_rm)
  pattern <- place_points(pattern, share(given$window, "window"), needs_window)
  pattern <- drop_missing(take_focus(pattern, least_points), given$na_rm)
  pattern <- attach_variables(pattern, given$covariates, share, given$na_rm)
  check_enough_points(pattern, least_points)
  check_has_neighbours(pattern)
  if (!warn_if_overlaid(whole_of(pattern))) {
    warn_if_coincident(whole_of(pattern))
  }
  pattern$strata <- strata_codes(share(given$strata, "strata"), pattern)
  attach_clusters(pattern, share(given$cluster, "cluster"))
}

# Completes the result of read_patterns().
new_study <- function(study, given) {
  first <- study$patterns[[1L]]
  if (!is.null(given$tolerance)) {
    require_of_space(
      first$space, "tolerance", "groups points by their coordinates", feature = "has_coordinates"
    )
  }
  if (given$nsim == 0L && isTRUE(space_kind(first$space)$is_one_way)) {
    abort_argument("nsim", "cannot be 0 with ", space_kind(first$space)$text, ". Use permutations.")
  }
  if (given$has_focus) {
    for (index in seq_along(study$patterns)) {
      study$patterns[[index]]$focus$key <- index
    }
  }
  kept <- c(
    "test", "nsim", "exceedances", "adjust", "savefuns", "transform", "tolerance", "covariates",
    "by", "na_rm", "pool", "may_need_depth", "depth"
  )
  c(study, given[kept], list(
    columns = columns_in_use(given), null = given$model, space = first$space,
    dimension = first$dimension, unit = pattern_unit(first), r = NULL, correction = "none",
    curve = "K", is_range_chosen = !is.null(given$r) || !is.null(given$rinterval)
  ))
}
