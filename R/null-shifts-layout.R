# Cells take up room, tissue has holes, and spots lie on a grid. A shift takes each of these for a
# link between two types. Labels dealt out at random among the same points keep them, and no link.

layout_reason <- "the layout of the points explains it"

layout_sentence <- paste(
  "Random labels on the same points give about the same result, so their layout alone explains it:",
  "points that take up room, holes, a grid, or a density that all share. That shows no link.",
  "null = \"random\" allows for the layout."
)

doubt_layout <- function(study, found) {
  is_explained <- are_explained_by_layout(study, found)
  if (any(is_explained)) {
    names <- paste(quoted(found$from), "with", quoted(found$to))[is_explained]
    warn(
      "independence", "null", "The shifts reject for ", listing(names, most = 4L), ". ",
      layout_sentence
    )
  }
  is_explained
}

# For each of the rejections `found`, whether random labels would move the count of pairs at its
# peak about as far from that of uniform points as it is.
are_explained_by_layout <- function(study, found) {
  f <- study$functions[[1L]]
  sets <- if (is.null(f[["types"]])) unique(c(found$from, found$to)) else type_sets(f)
  from <- match(found$from, set_names(sets))
  to <- match(found$to, set_names(sets))
  study <- with_type_codes(study, sets, from, to)
  r <- sort(unique(c(found$r, max(study$r) / 2^(0:6 / 2))))
  all <- type_moments(study, r)
  moments <- lapply(all, `[`, cbind(seq_along(from), match(found$r, r)))
  densities <- lapply(study$patterns, function(pattern) {
    counts <- as.double(tabulate(pattern$functions[[1L]]$marks + 1, length(sets)))
    counts[from] * counts[to] / window_volume(pattern$window)
  })
  uniform <- Reduce(`+`, densities) * ball_volume(found$r, study$dimension)
  # The data have 2^effect times the pairs that the shifts have, which is unknown if they have none.
  shifted <- moments$observed / 2^found$effect
  shifted <- ifelse(is.finite(shifted), shifted, uniform)
  share <- (moments$mean - shifted) / (moments$observed - shifted)
  z <- sign(found$effect) * (moments$observed - moments$mean) / sqrt(moments$variance)
  is_explained <- share > 0.85 | (share > 0.6 & (is.na(z) | z < 3))
  # Types that keep to clusters of their own can meet, at one distance, as often as random labels
  # would. Holes seldom add as many pairs as that takes.
  are_apart <- rowSums(all$observed < all$mean - 2.5 * sqrt(all$variance), na.rm = TRUE) > 0
  (is_explained & !(are_apart & 2^found$effect > 1.7)) %in% TRUE
}
