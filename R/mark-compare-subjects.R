# The curves of the subjects of a comparison.

check_baseline <- function(baseline, curve) {
  baseline <- check_choice(baseline, "baseline", c("points", "area"))
  if (baseline == "area" && curve != "K") {
    abort_argument(
      "baseline", "cannot be \"area\" for the correlation function, which is a mean over pairs. ",
      "Use curve = \"K\", or leave `baseline` out."
    )
  }
  baseline
}

# Finds each pattern's curves, and pools them by subject. Returns the distances `r` at which all
# subjects have a value, their `layout`, the `table` of groups and their `members`, the `density` of
# their pairs, the engine's `answer`, and for each curve one of `functions`; see function_curves().
subject_curves <- function(study, baseline) {
  r <- study$r
  labels <- study$labels
  if (baseline == "area") {
    require_of_space(study$space, "baseline", "= \"area\" needs a window")
  }
  is_simulated <- study$null$has_strata || study$null$has_signs
  record <- study_record(study, if (is_simulated) draw_seed() else c(0, 0))
  answer <- engine_observe_each(record, explain_marks(study))
  subject <- labels$subject
  shares <- answer$patterns$share
  # For each distance and subject, the sum over its patterns of `of(pattern)` times `factors`.
  pooled <- function(of, factors) {
    values <- Map(answer$each, factors, f = function(pattern, factor) {
      replace(numeric(length(r)), pattern$places, factor * of(pattern))
    })
    t(rowsum(do.call(rbind, values), subject))
  }
  unmarked <- pooled(function(pattern) pattern$unmarked, shares)
  is_used <- used_subjects(unmarked)
  rows <- shared_rows(unmarked[, is_used, drop = FALSE] > 0 & (baseline == "points" | r > 0), r)
  tested <- function(of, factors) pooled(of, factors)[rows, is_used, drop = FALSE]
  layout <- new_layout(labels, match(levels(subject), subject)[is_used])
  discs <- if (baseline == "area") c(pi, 4 / 3 * pi)[study$dimension - 1L] * r^study$dimension
  functions <- lapply(seq_along(answer$each[[1L]]$curves), function(index) {
    curves <- function_curves(index, study, answer, tested, discs)
    c(curves, list(variance_of_f = tapply(curves$spreads, subject, mean)[is_used]))
  })
  members <- data.frame(pattern = names(study$patterns), subject)[is_used[subject], ]
  members$group <- layout$group[match(members$subject, levels(subject)[is_used])]
  members$block <- labels$block[is_used[subject]]
  members$dose <- labels[["doses"]][labels$group][is_used[subject]]
  density <- tested(function(pattern) pattern$pairs, 1)
  # With no window the intensity is unknown, so only the shape of the unmarked curves can be
  # compared.
  sizes <- if (has_window(study$space)) tapply(shares, subject, sum)[is_used] else colSums(density)
  list(
    r = r[rows], functions = functions, layout = layout, members = members, answer = answer,
    density = density / rep(sizes, each = length(rows)),
    table = group_table(layout$group, members$group, study$patterns[is_used[subject]])
  )
}

# The matrices that group_contrasts() takes, the `spreads` of f in each pattern, and whether the
# marks make f `is_skewed`. `discs` are the areas that the curves are taken relative to, if any.
function_curves <- function(index, study, answer, pooled, discs) {
  f <- study$functions[[min(index, length(study$functions))]]
  curves <- lapply(answer$each, function(pattern) pattern$curves[[index]])
  spreads <- vapply(curves, `[[`, 0, "variance_of_f")
  informative <- unlist(Map(informative_share, study$patterns, spreads, f$name))
  factors <- answer$patterns$share
  if (f$name == "all_types") {
    # Each pattern counts by its pairs of these two types, so not at all if it lacks one.
    informative <- informative * vapply(curves, function(curve) any(curve$theo != 0), NA)
    factors <- factors * informative
  }
  of_curve <- function(of, factors) pooled(function(pattern) of(pattern$curves[[index]]), factors)
  unmarked <- pooled(function(pattern) pattern$unmarked, factors)
  base <- if (is.null(discs)) unmarked else pooled(function(pattern) discs[pattern$places], factors)
  subjects <- list(
    curves = if (is.null(discs)) {
      of_curve(function(curve) curve$obs - curve$theo, factors) / base
    } else {
      of_curve(function(curve) curve$obs, factors) / base -
        of_curve(function(curve) curve$theo, factors) / unmarked
    },
    variances = of_curve(function(curve) curve$sd^2, factors^2) / base^2,
    pairs = pooled(function(pattern) pattern$pairs, informative), spreads = spreads,
    is_skewed = f$type != "categorical" && mean(informative) < 0.25
  )
  if (f$type == "categorical" && !f$is_signed) with_count_variance(subjects) else subjects
}

# For an f of 0 or 1, the share of pairs that have 1. A sum of any other f is as far from normal as
# a count of this share of its pairs.
informative_share <- function(pattern, variance_of_f, f_name) {
  if (f_name != "moran") {
    return(1 / (1 + variance_of_f))
  }
  skewness <- vapply(mark_columns(pattern), function(values) mean(scale(values)^3), 0)
  1 / (1 + (skewness[1L] * skewness[length(skewness)])^2)
}

# A count of pairs that is several times what random labels give varies as many times more.
with_count_variance <- function(subjects) {
  weights <- 1 / pmax(subjects$variances, 1e-30)
  excess <- rowSums(weights * subjects$curves, na.rm = TRUE) / rowSums(weights, na.rm = TRUE)
  subjects$variances <- subjects$variances * (1 + pmax(excess, 0))
  subjects
}

used_subjects <- function(unmarked) {
  is_used <- colSums(unmarked > 0) > 0
  if (!all(is_used) && any(is_used)) {
    warn(
      "no_pairs", "r", "Left out ", listing(quoted(colnames(unmarked)[!is_used])), ", with no ",
      "pair of points within reach of the distances. Use a larger `rinterval` to keep them."
    )
  }
  is_used
}

shared_rows <- function(has_pairs, r) {
  rows <- which(rowSums(!has_pairs) == 0)
  if (length(rows) == 0L || ncol(has_pairs) == 0L) {
    failures$no_pairs()
  }
  if (length(rows) < 0.5 * length(r)) {
    inform(
      "short_range", "r", "Only ", length(rows), " of the ", length(r),
      " distances are tested, from ",
      short_number(r[rows[1L]]), " on, because ",
      quoted(colnames(has_pairs)[which.min(colSums(has_pairs))]),
      " has no pair at many of the others."
    )
  }
  rows
}

group_table <- function(of_subjects, of_patterns, patterns) {
  of_patterns <- factor(of_patterns, levels(of_subjects))
  data.frame(
    group = levels(of_subjects), subjects = tabulate(of_subjects), patterns = tabulate(of_patterns),
    points = as.vector(tapply(point_counts(patterns), of_patterns, sum))
  )
}
