# The curves of the subjects of a comparison. A pattern without a subject is its own.

# Returns the distances `r` at which all subjects have a value, their `group`, the `table` of
# groups and their `members`, the `density` of their pairs, and for each mark function one of
# `functions`: matrices of distances x subjects as group_contrasts() takes them, each subject's
# `variance_of_f`, and whether the marks make f `is_skewed`.
subject_curves <- function(answer, r, labels, design) {
  names <- names(design$patterns)
  subject <- if (is.null(labels$subject)) factor(names, names) else labels$subject
  check_nested(subject, labels$group)
  warn_if_remeasured(design$patterns, subject)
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
  rows <- shared_rows(unmarked[, is_used, drop = FALSE] > 0, r)
  tested <- function(values) values[rows, is_used, drop = FALSE]
  group <- droplevels(labels$group[match(levels(subject), subject)][is_used])
  check_group_sizes(group, if (is.null(labels$subject)) "pattern" else "subject")

  functions <- Map(design$functions, seq_along(design$functions), f = function(f, index) {
    of_curve <- function(of, factors = shares) {
      tested(pooled(function(pattern) of(pattern$curves[[index]]), factors))
    }
    curves <- of_curve(function(curve) curve$obs - curve$theo)
    variances <- of_curve(function(curve) curve$sd^2, shares^2)
    spreads <- vapply(answer$each, function(pattern) pattern$curves[[index]]$variance_of_f, 0)
    informative <- unlist(Map(informative_share, design$patterns, spreads, f$name))
    subjects <- list(
      curves = curves / tested(unmarked), variances = variances / tested(unmarked)^2,
      pairs = tested(pooled(function(pattern) pattern$pairs, informative)),
      variance_of_f = tapply(spreads, subject, mean)[is_used],
      is_skewed = f$type != "categorical" && mean(informative) < 0.25
    )
    if (f$type == "categorical" && !f$is_signed) with_count_variance(subjects) else subjects
  })
  density <- pooled(function(pattern) pattern$pairs, 1) /
    rep(tapply(shares, subject, sum), each = length(r))
  list(
    r = r[rows], functions = functions, group = group, density = tested(density),
    members = data.frame(pattern = names, subject, group = labels$group)[is_used[subject], ],
    table = group_table(group, labels$group[is_used[subject]], design$patterns[is_used[subject]])
  )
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
  excess <- rowSums(weights * subjects$curves) / rowSums(weights)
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
    points = as.vector(tapply(lengths(lapply(patterns, `[[`, "x")), of_patterns, sum))
  )
}
