# One type of points is shifted against the other, so that each keeps its own clustering.
shifts_null <- list(
  is_exact = FALSE,
  refuses = function(null) {
    c(
      independence_refusals,
      strata = "A shift does not keep to them. Make each a pattern with its own `window`.",
      tolerance = "Each shift has pairs of its own. Leave it out.",
      curve = "The shifts compare K. Leave it out.",
      correction = "Shifted pairs need the translation correction. Leave it out."
    )
  },
  fit = function(study, given) {
    f <- study$functions[[1L]]
    if (is.null(f[["types"]])) study else with_type_codes(study, type_sets(f), 1L, 2L)
  },
  source = function(null) "shifts",
  doubt = function(study, found) warn_if_density_is_shared(study, found),
  words = function(null, settings) {
    types <- quoted(settings[["types"]]$types)
    independence_words(
      "two types", "random shift", paste("the types", listing(types)), "each may be clustered",
      list(
        clause = paste(
          "points of type", types[1L], "have", c("more", "fewer"), "close neighbours of type",
          types[2L]
        ),
        blind = "a link that leaves the number of close pairs unchanged",
        caution = "Habitats that they share or avoid would do that too."
      )
    )
  },
  explain = list(no_pairs = function(failure) {
    abort(
      "no_pairs", "r", "Independent types would have fewer than 5 pairs of points within the ",
      "largest distance, which is too few for shifts. Use a larger `rinterval` or `r`."
    )
  })
)

# `found` has the types `from` and `to` of the significant pairs, and the `r` of their peaks. If
# each type, or the two as one, depart from uniform there in the same way, that can explain the
# pair.
warn_if_density_is_shared <- function(study, found) {
  excess <- type_excesses(study, found)
  is_alike <- excess$from * excess$pair > 0 & excess$to * excess$pair > 0 &
    excess$from * excess$to > (excess$pair / 3)^2
  is_shared <- is_alike | excess$both / excess$pair > 2 / 3
  causes <- c(
    "as close among themselves. Holes in a tissue, or any density that they share,",
    "as far apart among themselves. Points that take up room, or lie on a grid,"
  )
  remedies <- c("Give a `window` without the holes", "Start `rinterval` beyond their size")
  sentences <- unlist(lapply(1:2, function(side) {
    pairs <- found[which(is_shared & sign(excess$pair) == c(1, -1)[side]), ]
    names <- paste(quoted(pairs$from), "with", quoted(pairs$to))
    if (nrow(pairs) > 0L) {
      paste0(
        "For ", listing(names, most = 4L), ", the points are about ", causes[side], " would give ",
        "this result without any link between the types. ", remedies[side],
        ", or use null = \"random\", which allows for that."
      )
    }
  }))
  if (length(sentences) > 0L) {
    warn("independence", "null", paste(sentences, collapse = " "))
  }
}

# By what share K exceeds that of uniform points at each row's distance: for the `pair`, within the
# types `from` and `to`, and among the points of `both`.
type_excesses <- function(study, found) {
  types <- unique(c(found$from, found$to))
  from <- match(found$from, types)
  to <- match(found$to, types)
  r <- sort(unique(found$r))
  study <- with_type_codes(study, types, c(seq_along(types), from), c(seq_along(types), to))
  answer <- engine_observe_each(free_record(study, r), list())
  rows <- match(found$r, r)
  ball <- c(pi, 4 * pi / 3)[study$dimension - 1L] * found$r^study$dimension
  counts <- lapply(study$patterns, function(pattern) {
    tabulate(pattern$functions[[1L]]$marks + 1, length(types))
  })
  excess <- function(from, to, curves) {
    # A pattern counts only for the pairs of types that it has.
    weights <- Map(counts, answer$patterns$share, f = function(counts, share) {
      share * (counts[from] > 0 & counts[to] > (from == to))
    })
    sums <- Map(answer$each, weights, f = function(each, weight) {
      weight * mapply(function(curve, row) curve$obs[row], each$curves[curves], rows)
    })
    Reduce(`+`, sums) / pmax(Reduce(`+`, weights), .Machine$double.xmin) / ball - 1
  }
  pair <- excess(from, to, length(types) + seq_along(from))
  within <- list(from = excess(from, from, from), to = excess(to, to, to))
  total <- Reduce(`+`, counts)
  share <- total[from] / (total[from] + total[to])
  both <- share^2 * within$from + 2 * share * (1 - share) * pair + (1 - share)^2 * within$to
  c(within, list(pair = pair, both = both))
}
