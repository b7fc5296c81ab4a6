# All pairs of types, between groups of patterns.

# Each pair of types needs a contrast at each distance under each relabelling, so the grid is
# coarse.
compared_distances <- 25L

# Scores that differ by less than this share are ties.
tied_share <- 1e-7

# `single` and `grouped` say which arguments were given of those that belong to each kind of test.
check_options_fit_groups <- function(has_group, single, grouped) {
  if (has_group && any(single)) {
    abort_argument(
      names(which(single))[1L], "does not apply with `group`, where each pair of types has its ",
      "largest studentised contrast. Leave it out."
    )
  }
  if (!has_group && any(grouped)) {
    abort_argument(names(which(grouped))[1L], "is for comparing groups. Give `group` too.")
  }
}

# As test_types(), with the `settings` that the result records.
compare_types <- function(study, baseline) {
  settings <- study$test
  nsim <- study$nsim
  subjects <- subject_curves(study, baseline)
  layout <- subjects$layout
  contrast_side(settings$alternative, nlevels(layout$group))
  arranged <- arrangements(layout, nsim)
  warn_if_few_arrangements(arranged, layout, settings, nsim)
  if (baseline == "points") {
    warn_if_spacing_differs(subjects)
  }
  warn_if_sizes_follow_dose(Reduce(`+`, lapply(subjects$functions, `[[`, "pairs")), layout)
  bar <- progress_bar()
  on.exit(bar$close())
  # Only the largest statistic of each arrangement is kept, since there can be 20,000 pairs.
  largest <- -Inf
  found <- lapply(seq_along(subjects$functions), function(index) {
    bar$update("Types", index / length(subjects$functions))
    pair <- compare_type_pair(subjects$functions[[index]], subjects, arranged$labels, settings)
    largest <<- pmax(largest, pair$statistics)
    list(
      statistic = pair$statistics[1L], p = share_as_large(pair$statistics),
      subjects = pair$subjects, peaks = pair$peaks
    )
  })
  adjusted <- function(size) share_as_large(largest, size)
  rows <- lapply(found, type_pair_row, layout, adjusted, settings)
  list(
    table = do.call(rbind, rows), answer = subjects$answer,
    settings = c(list(groups = levels(layout$group)), layout_settings(layout, baseline))
  )
}

share_as_large <- function(statistics, size = statistics[1L]) {
  mean(statistics >= size - tied_share * abs(size))
}

# The `statistics` of all arrangements, the number of `subjects`, and for the data the `peaks`: a
# row for each contrast, at its clearest distance.
compare_type_pair <- function(curves, subjects, labels, settings) {
  columns <- which(colSums(is.finite(curves$curves)) > 0)
  rows <- which(rowSums(!is.finite(curves$curves[, columns, drop = FALSE])) == 0)
  found <- list(statistics = numeric(ncol(labels)), subjects = length(columns))
  if (length(columns) < 4L || length(rows) == 0L) {
    return(found)
  }
  layout <- subjects$layout
  layout$block <- layout$block[columns]
  model <- variance_model(some_subjects(curves, columns, rows), layout$block)
  oriented <- switch(settings$alternative, two.sided = abs, greater = identity, less = `-`)
  for (chunk in column_chunks(ncol(labels), length(rows))) {
    scores <- pair_contrasts(model, labels[columns, chunk, drop = FALSE], layout)
    sizes <- t(do.call(pmax, lapply(scores, oriented)))
    found$statistics[chunk] <- sizes[cbind(seq_along(chunk), max.col(sizes, "first"))]
    if (chunk[1L] == 1L) {
      observed <- lapply(scores, function(scores) scores[, 1L])
    }
  }
  pairs <- contrasted_pairs(layout)
  layout$codes <- layout$codes[columns]
  found$peaks <- do.call(rbind, Map(observed, pairs, f = function(z, pair) {
    at <- which.max(oriented(z))
    data.frame(
      size = oriented(z[at]), r = subjects$r[rows[at]], z = z[at], rmin = subjects$r[rows[1L]],
      difference = difference_of(model, layout, pair)[at], is_judged = any(z != 0)
    )
  }))
  found
}

type_pair_row <- function(found, layout, adjusted, settings) {
  peaks <- found$peaks
  row <- data.frame(
    statistic = NA_real_, p = NA_real_, p_adj = NA_real_, r = NA_real_, z = NA_real_,
    direction = NA_character_, reason = "too few pairs of these types in some group",
    rmin = NA_real_, contrast = NA_character_, difference = NA_real_, differing = NA_character_,
    subjects = found$subjects
  )
  if (any(peaks$is_judged)) {
    groups <- lapply(contrasted_pairs(layout), function(pair) levels(layout$group)[pair])
    best <- which.max(peaks$size)
    row[c("statistic", "p", "p_adj")] <- list(found$statistic, found$p, adjusted(peaks$size[best]))
    row[c("r", "z", "rmin", "difference")] <- peaks[best, c("r", "z", "rmin", "difference")]
    row[c("direction", "reason")] <- list(direction_of(row$z), NA_character_)
    row$contrast <- c(layout$slope, paste(groups[[best]], collapse = " - "))[1L]
    sides <- mapply(paste, groups, collapse = ifelse(peaks$z > 0, " > ", " < "))
    row$differing <- paste(
      sides[vapply(peaks$size, adjusted, 0) <= settings$alpha], collapse = "; "
    )
  }
  if (nlevels(layout$group) > 2L) row else row[names(row) != "differing"]
}
