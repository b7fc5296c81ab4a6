# Focal points, whose marks are tested, among fixed neighbours that each have a weight.
#
# While a pattern is read, its points have `is_focal` and `neighbour_weight`. take_focus() then
# keeps only the focal ones, each with its `focal_place` in the whole pattern, and adds a `focus`:
#   whole       the pattern with all its points
#   record      the same for the engine, with their `weights` and the codes of their `types`
#   neighbours  which of them count: "all", or those of a point's "own" type or of any "other"
#   key         the number by which the engine knows the whole pattern when it meets it again

read_among <- function(among, pattern) {
  if (is.null(among)) {
    return(NULL)
  }
  values <- point_values(among, pattern, "among")
  if (!is.logical(values) || anyNA(values)) {
    abort_argument(
      "among", "must be TRUE or FALSE for each point, not ", describe(values), ". Use, for ",
      "example, among = cells$type %in% \"Tc\"."
    )
  }
  values
}

read_neighbours <- function(neighbours, pattern) {
  if (is.null(neighbours)) {
    return(rep(1, length(pattern$x)))
  }
  weights <- point_values(neighbours, pattern, "neighbours")
  if (!is.logical(weights) && !is_quantity(weights)) {
    abort_argument(
      "neighbours", "must be TRUE or FALSE, or a weight, for each point, not ", describe(weights),
      ". Use, for example, neighbours = trees$species != \"oak\"."
    )
  }
  weights <- as.double(weights)
  faulty <- which(!is.finite(weights^2) | weights < 0)
  if (length(faulty) > 0L) {
    abort_argument(
      "neighbours", "has ", counted_at(pattern$rows[faulty], "weight"), " that cannot be used: ",
      "negative, infinite or missing (NA). Give 0 to the points that do not count."
    )
  }
  weights
}

attach_focus <- function(pattern, among, neighbours) {
  is_focal <- read_among(among, pattern)
  pattern$is_focal <- if (is.null(is_focal)) rep(TRUE, length(pattern$x)) else is_focal
  pattern$neighbour_weight <- read_neighbours(neighbours, pattern)
  pattern
}

# A focal point that is dropped later, for lack of a mark or a covariate, is still a neighbour.
take_focus <- function(pattern, least) {
  if (is.null(pattern[["is_focal"]])) {
    return(pattern)
  }
  if (sum(pattern$is_focal) < least) {
    abort(
      "too_few_points", "among", "`among` picks ", counted(sum(pattern$is_focal), "point"),
      ", which is too few. At least ", least, " are needed.", facts = list(
        n = sum(pattern$is_focal)
      )
    )
  }
  weights <- pattern$neighbour_weight
  types <- if (is.null(pattern[["type_code"]])) rep(1L, length(weights)) else pattern$type_code
  record <- c(pattern_record(pattern), list(weights = weights, types = types))
  pattern$focus <- list(
    whole = pattern, record = record, neighbours = "all", key = 1L,
    type_weights = vapply(split(weights, factor(types, seq_len(max(types)))), sum, 0)
  )
  pattern$focal_place <- seq_along(pattern$x)
  keep_points(pattern, pattern$is_focal)
}

whole_of <- function(pattern) {
  if (is.null(pattern[["focus"]])) pattern else pattern$focus$whole
}

# The weights of the neighbours that count, at any distance, added over all focal points.
total_weight <- function(pattern) {
  focus <- pattern$focus
  own <- focus$record$weights[pattern$focal_place]
  of_type <- focus$type_weights[focus$record$types[pattern$focal_place]]
  sum(switch(focus$neighbours,
    all = sum(focus$type_weights) - own, own = of_type - own,
    other = sum(focus$type_weights) - of_type
  ))
}

check_has_neighbours <- function(pattern) {
  if (!is.null(pattern[["focus"]]) && total_weight(pattern) <= 0) {
    abort(
      c("no_neighbours", "argument"), "neighbours", "`neighbours` gives no weight to any point ",
      "beside the focal ones. Give some a weight above 0."
    )
  }
}

# What the engine gets in place of a pattern_record().
focus_record <- function(pattern) {
  focus <- pattern$focus
  list(
    surroundings = focus$record, key = focus$key, places = pattern$focal_place,
    neighbours = focus$neighbours, total_weight = total_weight(pattern),
    functions = pattern$functions
  )
}
