#' Which marks and types go together?
#'
#' Tests many pairs at once for a link in space: two genes, a ligand and its receptor, or a gene and
#' a cell type nearby. A pair is linked if it goes together more than two unrelated things that are
#' each as patchy. Tests that shuffle the points find such links everywhere, because any two patchy
#' things overlap somewhere. The p-values are **approximate**.
#'
#' @details
#' `effect` is a correlation. What is correlated depends on `marks` and `with`:
#'
#' * **Two marks:** one's value at a point, with the sum of the other's values at the other points
#'   within `r`. Those are centred on their mean (or fit) without that point, so marks that only
#'   agree at the same point are not linked. If `r` is 0, it is the two values at the same point.
#' * **A mark and a type:** the mark, with the number of points of that type within `r` less their
#'   expected share of the neighbours. The number of all neighbours is taken off both sides, so a
#'   mark that only follows the density is linked to no type. The points of that type are not
#'   tested themselves.
#' * **Two types:** being of the one type, with the plain number of points of the other within `r`,
#'   at the points that are not of that other type.
#'
#' Where both sides are of one kind, each direction is tested, and the row shows the weaker one. If
#' their signs differ, `p` is 1, there is no `effect`, and `reason` says so.
#'
#' Two types are judged against the points of the remaining ones: is the one type nearer to the
#' other than those are? So a tumour that keeps *all* other cells out is linked to none of them. To
#' ask whether two types lie together or keep apart, use [mark_types()].
#'
#' Each pattern and stratum has its own mean, and `covariates` are taken off both sides. With
#' `depth` the counts become the residuals of [mark_screen_fast()], less a smooth curve in the
#' depth.
#'
#' A link is no proof that one thing acts on the other. Two genes of one tissue layer are linked,
#' and so are two types that share a compartment. Name such causes in `strata` or `covariates` to
#' ask for a link beyond them. A warning says when most links come from a smooth trend, or when
#' counts look as if they need a `depth`. The links with and without a trend answer two questions:
#' whether two things are found in the same parts of the tissue, and whether they go together
#' within those parts. Report the one that you asked, and name any `covariates`.
#'
#' `p` is the p-value to quote. The column `p_cautious` is a stricter check, and a warning says when
#' most links of marks would fail it.
#'
#' Two marks that repeat with the same strict period, of only a few points, are found linked about
#' twice as often as they should be.
#'
#' @section The p-value:
#' Let \eqn{u} and \eqn{b} be the two columns, centred and of length 1, so that the correlation is
#' \eqn{\rho = \sum u_i b_i}{rho = sum of u_i b_i}. Sort the \eqn{N_k} ordered pairs of points into
#' rings \eqn{k} by their distance, a point with itself being a ring of its own, and let
#' \eqn{S_k(u)} be the sum of \eqn{u_i u_j} over a ring. Without a link, \eqn{\rho}{rho} has the
#' variance
#' \deqn{v = \sum_k S_k(u) S_k(b) / N_k,}{v = sum of S_k(u) S_k(b) / N_k,}
#' (Clifford, Richardson and Hemon 1989). It is taken to be at least that of independent points,
#' and for a mark at least what it would be if the values or types that are summed lay at random,
#' which is more where the mark follows the density. Two marks that correlate by \eqn{c} at the same
#' point add up to \eqn{c^2} times the variance of independent points. Then `n_eff` is
#' \eqn{1 / v + 1}.
#'
#' The tail is the larger of two: Student's, for `n_eff` independent points; and
#' that of a gamma distribution whose skewness is \eqn{\sqrt{v}}{sqrt(v)} times those of \eqn{u} and
#' \eqn{b}, which matters for rare types and sparse counts.
#'
#' @inheritSection mark_types Which types lie together
#' @inheritParams mark_screen_fast
#' @inheritParams mark_types
#' @param marks Numeric marks as [mark_screen()] takes them; or types, as the name of one
#'   categorical column, a factor or a character vector. One column of the whole numbers from 0 or 1
#'   to \eqn{k} is read as clusters, with a message, unless it thins out as counts do. [factor()]
#'   or [cbind()] of it says which you mean.
#' @param r Distances, 0 or more; each gives a row for each pair. The default is the median distance
#'   to the tenth nearest point. One within which all points are neighbours is refused.
#' @param with The other side of the pairs, given like `marks`. Left out, each two of `marks` are
#'   tested. A mark or type that both sides have, by its values and under any name, is not tested
#'   against itself.
#' @param pairs A table whose first two columns name the pairs to test, such as ligands and
#'   receptors. Only they count in the adjustment. Without it, a call takes up to 5 million pairs.
#' @param among Logical, with a value for each point, or the name of such a column: the points whose
#'   values are tested, such as the cells of one type. All points count as neighbours.
#' @param covariates A one-sided formula of variables to take off both sides, as in [mark_test()].
#' @param strata The name of a column, or a vector with a label for each point. Each stratum has
#'   its own mean.
#' @param alternative String: `"two.sided"`, `"greater"` for things that go together, or `"less"`.
#' @param adjust String: a method of [stats::p.adjust()].
#' @param na_rm Logical: drop the points that have an `NA` in any mark? If not, such a mark's pairs
#'   get a `reason`.
#' @param distances `"great_circle"` or `"angular"` for longitudes and latitudes. Networks and given
#'   distances are not served, since the rings need coordinates.
#' @return A data frame of class `marktest_links`, with a row for each pair and distance:
#' \describe{
#'   \item{`from`, `to`, `r`}{One of `marks`, one of `with`, and the distance.}
#'   \item{`effect`, `n_eff`}{The correlation, and the number of independent points that it is
#'     worth.}
#'   \item{`z`, `p`, `p_adj`}{The normal score of the p-value, and that before and after
#'     adjustment.}
#'   \item{`direction`}{`"above"` if the two go together, and `"below"` if they keep apart.}
#'   \item{`reason`}{`NA`, or why the pair could not be tested or has no `effect`.}
#'   \item{`trend`}{For the significant links, the share of `effect` that comes from smooth trends
#'     across the whole pattern (polynomials of degree 4, or 2 in patterns of under 100 points). It
#'     is 0 if those work against the link, and 1 if there is nothing else to it.}
#'   \item{`p_cautious`}{The p-value if the two sides may also share a direction, as stripes do, and
#'     the regions where they vary most. `p` assumes that they do not. Quote `p`: this one is a
#'     check, and misses true links, since things that are truly linked share these too.}
#' }
#' `as.matrix()` gives the effects as a matrix, for [stats::hclust()] and heat maps.
#' @references Clifford, P., Richardson, S. and Hemon, D. (1989). Assessing the significance of the
#'   correlation between two spatial processes. *Biometrics* 45, 123-134.
#' @seealso [plot.marktest_links()], [mark_map()], [summary.marktest_table()].
#' @examples
#' set.seed(1)
#' cells <- data.frame(x = runif(3000), y = runif(3000))
#' spots <- sin(40 * cells$x) * sin(40 * cells$y)
#' genes <- cbind(
#'   a = rpois(3000, 2 + spots), b = rpois(3000, 2 + 2 * spots),
#'   c = rpois(3000, 2 + sin(25 * cells$x))
#' )
#' found <- mark_links(cells, genes, depth = FALSE)
#' found
#' mark_map(found, cells, genes, which = 1)
#'
#' # Which genes change beside which type?
#' cells$type <- ifelse(runif(3000) < spots / 2, "immune", "other")
#' mark_links(cells, genes, r = 0.02, with = "type")
#' @export
mark_links <- function(X, marks = NULL, r = NULL, ..., with = NULL, pairs = NULL, among = NULL,
                       depth = NULL, covariates = NULL, strata = NULL, by = NULL, pool = TRUE,
                       alternative = "two.sided", alpha = 0.05, adjust = "BH", na_rm = FALSE,
                       window = NULL, coords = NULL, distances = NULL) {
  check_no_dots(...)
  sides <- c(list(marks = marks), if (!is.null(with)) list(with = with))
  given <- shared_arguments(environment(), r = NULL, is_link = TRUE)
  moran <- list(built_in_function("moran"))
  steps <- link_marks(sides, among)
  with_history(links_table(read_study(X, given, moran, steps, has_curves = FALSE), sides, r, pairs))
}

links_table <- function(study, sides, r, pairs) {
  require_of_space(
    study$space, "X", "is sorted into rings of distances by its coordinates",
    "Use mark_test() with two marks or type_pair().", feature = "has_coordinates"
  )
  spacing <- typical_spacing(study)
  radii <- if (is.null(r)) spacing else check_distances(in_pattern_unit(r, study$patterns, "r"))
  check_link_types(study, radii)
  pairs <- link_pairs(study$sides, pairs, length(radii))
  table <- each_or_pooled(study, function(part) {
    own_spacing <- if (study$pool) spacing else typical_spacing(part)
    rows <- stack_rows(lapply(radii, link_rows, part, pairs, own_spacing))
    replace(rows, "p_adj", list(stats::p.adjust(rows$p, study$adjust)))
  })
  # A share of a correlation that may be only noise could be any number.
  table$trend <- ifelse(table$p_adj <= study$test$alpha, pmin(pmax(table$trend, 0), 1), NA_real_)
  check_radii_leave_pairs(table)
  warn_if_none_tested(table, "pair")
  among <- unlist(lapply(study$patterns, function(pattern) pattern$sides$among))
  table <- recorded_table("marktest_links", "links", table, study, list(
    nsim = NULL, radii = radii, are_types = are_sides_types(study), has_among = !is.null(among),
    among = if (!is.null(among)) sum(among), trend = trend_formula(study, advised_degree(study)),
    sides = lapply(study$sides, function(side) {
      list(count = length(side$names), names = utils::head(side$names, 3L))
    }),
    columns = c(study$columns, Filter(is_string, sides)), inputs = study[c("by", "depth")]
  ))
  doubt_links(table, study)
  table
}

# The median distance to the tenth nearest point.
typical_spacing <- function(study) {
  every <- max(1, sum(point_counts(study$patterns)) / 5000)
  gaps <- unlist(lapply(study$patterns, function(pattern) {
    neighbour_gaps(do.call(cbind, places_in_space(pattern)), 10L, every)
  }))
  if (!any(gaps > 0)) {
    failures$no_pairs()
  }
  as_arc(stats::median(gaps[gaps > 0]), study$space)
}

check_link_types <- function(study, radii) {
  are_types <- are_sides_types(study)
  if (any(are_types) && radii[1L] == 0) {
    abort_argument("r", "cannot be 0 for a type, whose points are counted round others. Raise it.")
  }
  if (all(are_types) && length(study$sides$marks$names) < 3L && are_sides_alike(study)) {
    abort_argument(
      "marks", "has fewer than three types, but a link between two is judged against the points ",
      "of a third. Use mark_types(), or for trees null = \"independent\" in it."
    )
  }
}

# Whether the two sides sort the points into the same types, whatever those are called.
are_sides_alike <- function(study) {
  codes <- lapply(lapply(names(study$sides), side_values, study = study), category_codes)
  identical(codes[[1L]], codes[[length(codes)]])
}

link_rows <- function(radius, study, pairs, spacing) {
  tested <- which(is.na(pairs$reason))
  order <- spatial_order(lapply(study$patterns, in_space))
  sides <- Map(study$sides, names(study$sides), f = function(side, argument) {
    side_record(side, lapply(study$patterns, function(pattern) pattern$sides[[argument]]), order)
  })
  # Finer cells gain nothing on sums that are smooth over r, or where there is one point to a cell.
  pixel <- max(radius, spacing) / if (length(order$points) > 2e5) 1 else 2
  before <- if (length(sides) > 1L) sides[[1L]]$count else 0L
  found <- engine_test_links(tissue_record(study, order), unname(sides), list(
    first = pairs$first[tested], second = pairs$second[tested] + before,
    radius = as_chord(radius, study$space), pixel = as_chord(pixel, study$space),
    trend_degree = trend_degree(study)
  ))
  rows <- replace(rep(NA_integer_, length(pairs$from)), tested, seq_along(tested))
  z <- found$z[rows]
  p <- normal_tail(z, study$test$alternative)
  reason <- replace(pairs$reason, tested[is.na(found$z)], link_reasons[found$faults])
  if (found$share == 1) {
    reason[tested] <- covered_reason
  }
  effect <- found$effect[rows]
  reason[is.nan(effect)] <- disagreement_reasons[[if (all(are_sides_types(study))) 1L else 2L]]
  list2DF(list(
    from = pairs$from, to = pairs$to, r = rep(radius, length(z)),
    effect = replace(effect, is.nan(effect), NA), n_eff = found$n_eff[rows], z = z, p = p,
    p_adj = p, direction = direction_of(z), reason = reason, trend = found$trend[rows],
    p_cautious = normal_tail(found$cautious_z[rows], study$test$alternative)
  ))
}

# A score of 0 stands for two directions that disagree.
normal_tail <- function(z, alternative) {
  p <- switch(alternative,
    two.sided = 2 * stats::pnorm(-abs(z)), greater = stats::pnorm(-z), less = stats::pnorm(z)
  )
  pmax(replace(p, which(z == 0), 1), .Machine$double.xmin)
}

covered_reason <- "all points are neighbours of each other"

# Where only some patterns are that small, their rows keep the reason.
check_radii_leave_pairs <- function(table) {
  radii <- setdiff(table$r[table$reason %in% covered_reason], table$r[!is.na(table$p)])
  if (length(radii) > 0L) {
    abort(
      "no_pairs", "r", "At `r` = ", listing(short_number(radii), most = 4L), " ", covered_reason,
      ", so there is nothing to test. Use a smaller `r`, in the units of the coordinates."
    )
  }
}

link_reasons <- c(
  missing = "missing (NA) values", infinite = "infinite values", negative = "negative values",
  constant = "one side is constant, or has no neighbours, at the tested points",
  rare = "too rare: fewer than 5 points have the type, or a value other than zero",
  same = "nothing is independent of itself"
)

side_record <- function(side, values, order) {
  count <- list(count = length(side$names))
  if (is.null(side[["table"]])) {
    codes <- unlist(lapply(values, set_places, side$names), use.names = FALSE)
    return(c(count, list(codes = codes[order$points])))
  }
  table <- replace(side$table, "rows", list(unlist(values, use.names = FALSE)[order$points]))
  if (is.list(table$source)) {
    table$source[!is.na(table$reasons)] <- list(numeric(table$size))
  }
  c(count, marks_record(table, seq_along(side$names)))
}

# The points in their `order`, with the terms of each pattern's covariates and depth.
tissue_record <- function(study, order) {
  patterns <- unname(study$patterns)
  joined <- function(of) unlist(lapply(patterns, of), use.names = FALSE)[order$points]
  axes <- names(places_in_space(patterns[[1L]]))
  places <- lapply(stats::setNames(nm = axes), function(axis) {
    joined(function(pattern) places_in_space(pattern)[[axis]])
  })
  sizes <- point_counts(patterns)
  orders <- split(sequence(sizes)[order$points], rep(seq_along(sizes), sizes))
  models <- Map(patterns, orders, f = function(pattern, order) {
    own <- if (!is.null(study$covariates)) {
      t(model_basis(pattern[!names(pattern) %in% c("strata", "depth")], study$covariates))
    }
    terms <- cbind(matrix(0, length(order), 0L), own, depth_curves(pattern[["depth"]]))
    list(terms = as.vector(terms[order, ]))
  })
  c(places, list(
    patterns = sizes, strata = order$sizes, models = models,
    depth = joined(function(pattern) pattern[["depth"]]),
    among = joined(function(pattern) if (!is.null(pattern$sides$among)) 0L + pattern$sides$among)
  ))
}

doubt_links <- function(table, study) {
  found <- which(table$p_adj <= study$test$alpha)
  if (length(found) == 0L) {
    return(invisible())
  }
  if (study$may_need_depth && is.null(study$covariates) && links_need_depth(table, found, study)) {
    warn_of_missing_depth()
  } else if (mean(is_trend_link(table)[found]) >= 0.5) {
    warn("trend", "covariates", trend_sentence(table))
  } else if (rest_on_evenness(table, found, study)) {
    warn(
      "uneven", "marks", "Most of these links would not be significant if the two sides share a ",
      "direction, as stripes do, or vary most in the same regions. Unrelated things can do that ",
      "too. Quote `p`, and say for each link whether it also holds by the column `p_cautious`."
    )
  }
}

# A link that was barely significant fails any stricter test, so its p-value must have doubled too.
# A type varies most where it lies, so for two types that is the link itself.
rest_on_evenness <- function(table, found, study) {
  if (all(are_sides_types(study))) {
    return(FALSE)
  }
  cautious <- stats::p.adjust(table$p_cautious, study$adjust)[found]
  mean(cautious > study$test$alpha & table$p_cautious[found] > 2 * table$p[found]) > 0.75
}

# Most pairs of many counts go together, or the strongest pair shares nothing but a total.
links_need_depth <- function(table, found, study) {
  found <- found[table$z[found] > 0]
  if (any(record_of(table)$are_types) || length(found) == 0L) {
    return(FALSE)
  }
  counts <- link_values(study, table[found[which.max(table$z[found])], ])
  tested <- sum(!is.na(table$p))
  is_mostly_linked <- tested >= 45L && length(found) > tested / 2
  are_counts(counts) && (is_mostly_linked || share_only_a_total(counts[, 1L], counts[, 2L]))
}
