# The paragraph on methods that ends the summary of a table. It reads only the record, so it
# describes the whole call whichever rows are left.

table_methods <- function(x) {
  record <- record_of(x)
  null <- table_null(x)
  family <- record$family
  nouns <- kind_of(x)$nouns
  # The points of other types were never meant to be tested.
  untested <- family$untested[names(family$untested) != idle_reason | is.null(local_types(x))]
  methods_paragraph(
    record,
    paste0(
      "We tested ", tested_text(record, nouns), " among ", points_text(record), " ",
      analysis_words[[record$analysis]](record, null)
    ),
    patterns_sentences(record), range_sentence(record), sides_sentence(record),
    adjustment_sentence(null, record), clusters_sentence(null), history_sentences(record),
    if (length(untested) > 0L) {
      reasons <- paste0(big_number(untested), " (", names(untested), ")")
      paste("We could not test", listing(reasons, most = 4L))
    },
    exactness_sentence(null, record),
    paste0(
      "They were ", family_text(family, record), ", and called significant at ", table_alpha(x)
    )
  )
}

# A mark or a pair has a row for each pattern that is tested by itself, and a link one for each r.
tested_text <- function(record, nouns) {
  count <- record$family$tested
  factors <- c(
    if (isFALSE(record[["pool"]])) "a pattern",
    if (record$analysis == "links" && length(record$radii) > 1L) "a distance"
  )
  names <- if (record$analysis != "local" && !is.null(record[["mark"]])) {
    lead <- switch(record$analysis, types = "from ", crowding = "on ")
    paste0("(", lead, marks_text(record), ")")
  }
  noun <- if (length(factors) == 0L) {
    nouns[1L + (count != 1)]
  } else {
    paste0("combination", if (count != 1) "s", " of ", listing(c(factors, paste("a", nouns[1L]))))
  }
  paste(c(big_number(count), noun, names), collapse = " ")
}

# For each analysis, what follows "We tested so many among so many points".
analysis_words <- list(
  screen = function(record, null) {
    paste0(
      "against ", hypothesis_text(null, record), " by ", test_citation(record, "tests"),
      " of the mark-weighted K-function with f = ", quoted(record$f), simulations_text(record),
      deviation_text(record)
    )
  },
  fast_screen = function(record, null) {
    paste(
      "for spatial autocorrelation, by Moran's statistic with three of its moments under",
      "permutation (Kazi-Aoual et al. 1995) and the Cauchy combination over radii",
      "(Liu and Xie 2020)"
    )
  },
  types = function(record, null) {
    curves <- if (curve_of(record) == "K") {
      "cross-type K-functions"
    } else {
      paste0("cross-type correlation functions (bandwidth ", short_number(record$bw), ")")
    }
    if (!is.null(record[["groups"]])) {
      paste0("by their ", curves, ", with ", draws_text(record, TRUE))
    } else if (record$nsim == 0L) {
      paste(
        "against random labelling, from the moments of their numbers of close pairs under",
        "permutation and Simes's (1986) rule over distances"
      )
    } else {
      shifts <- paste0("independence (by random shifts; ", null_words(null, record)$source, "),")
      paste0(
        "against ", if (is.null(null$test)) "random labelling" else shifts, " by ",
        test_citation(record, "tests"), " of their ", curves, simulations_text(record),
        deviation_text(record)
      )
    }
  },
  crowding = function(record, null) crowding_words(record, null),
  local = function(record, null) {
    ends <- quoted(record[["types"]]$types)
    paste0(
      if (function_of(record)$counts_pairs) {
        paste("for the share of", ends[length(ends)], "among the neighbours of", ends[1L])
      } else {
        paste("for f =", quoted(record$f), "of", marks_text(record), "with their neighbours")
      },
      ", by conditional permutation (Anselin 1995)", simulations_text(record)
    )
  },
  links = function(record, null) {
    sides <- Map(side_text, record[["sides"]], record$are_types[names(record[["sides"]])],
                 record$columns[names(record[["sides"]])])
    places <- c(
      if (any(record$radii == 0)) "at the same point",
      if (any(record$radii > 0)) "among its neighbours"
    )
    paste0(
      "for a correlation between the one at a point and the other ", listing(places, "or"),
      ", with the variance that their spatial autocorrelation implies (Clifford, Richardson and ",
      "Hemon 1989)", if (length(sides) == 1L) paste(". Each pair was two of", sides),
      if (length(sides) == 2L) paste(". Each pair joined", sides[[1L]], "with", sides[[2L]]),
      if (length(sides) == 2L && sum(record$are_types) == 1L) {
        ", beyond the number of all neighbours"
      },
      if (record$has_among) {
        paste(c(". Only", record[["among"]], "chosen points were tested"), collapse = " ")
      }
    )
  }
)

side_text <- function(side, is_types, column) {
  if (is_types) {
    paste0("the ", counted(side$count, "type"), if (!is.null(column)) paste(" of", quoted(column)))
  } else if (side$count <= length(side$names)) {
    paste(if (side$count == 1L) "the mark" else "the marks", listing(quoted(side$names)))
  } else {
    counted(side$count, "mark")
  }
}

simulations_text <- function(record) {
  stops <- record[["exceedances"]]
  may_stop <- !is.null(stops) || (is.null(record[["alternative"]]) && record$analysis != "types")
  paste0(
    ", with ", if (may_stop) "up to ", counted(record$nsim, "simulation"),
    if (!is.null(stops)) {
      paste(", ending once", stops, "were as extreme as the data (Besag and Clifford 1991)")
    }
  )
}

# Tables of version 0.4.0 did not record this.
deviation_text <- function(record) {
  if (!is.null(record[["scaling"]])) {
    measure <- measures[[record$measure]]
    paste0(". They used ", listing(c(
      transform_text(record$transform, curve_of(record) == "K" && record$dimension == 3L),
      if (!measure$is_rank) scaling_labels[[record$scaling]], paste("the", measure$text)
    )))
  }
}

patterns_sentences <- function(record) {
  if (!is.null(record[["groups"]])) {
    return(c(
      comparison_sentence(record, record$sizes, record$groups),
      images_sentence(record[["patterns"]], sum(record$sizes))
    ))
  }
  is_pooled <- !isFALSE(record[["pool"]]) && record$analysis != "local"
  how <- if (is_pooled) "pooled" else "tested each by itself"
  pooling_sentence(record, record[["patterns"]], how)
}

range_sentence <- function(record) {
  unit <- summary(spatstat.geom::as.unitname(record[["unit"]]))
  r <- record[["radii"]]
  range <- record[["range"]]
  is_one <- length(r) == 1L || isTRUE(range[3L] == 1)
  numbers <- if (is.null(r)) {
    paste(unique(signif(range[1:2], 3L)), collapse = " to ")
  } else {
    listing(signif(r, 3L), most = Inf)
  }
  details <- c(
    if (!is_one && is.null(r)) counted(range[3L], "value"),
    if (is.null(r) && has_window(space_of(record))) correction_labels[[record$correction]],
    tolerance_text(record)
  )
  paste(c(
    if (is_one) "The distance was" else "The distances were", numbers,
    if (!unit$vanilla) unit$plural, if (length(details) > 0L) paste0("(", toString(details), ")"),
    if (!has_window(space_of(record))) paste("as", space_kind(space_of(record))$text)
  ), collapse = " ")
}

sides_sentence <- function(record) {
  alternative <- record[["alternative"]]
  if (is.null(alternative) || alternative == "two.sided") {
    return(if (!is.null(alternative)) "The tests were two-sided")
  }
  side <- 1L + (alternative == "less")
  paste("The tests were one-sided, for", if (is.null(record[["groups"]])) {
    paste("values", c("above", "below")[side], "their expectation")
  } else {
    paste(c("more", "fewer")[side], "close pairs", design_words(record)$above)
  })
}

family_text <- function(family, record) {
  if (family$adjust == "none") {
    return("not adjusted for multiple testing")
  }
  method <- switch(family$adjust,
    max = "the most extreme test of each simulation (Westfall and Young 1993)",
    holm = "Holm's (1979) method", fdr = , BH = "Benjamini and Hochberg's (1995) method",
    paste("the method", quoted(family$adjust))
  )
  over <- if (isFALSE(record[["pool"]])) {
    if (family$is_apart) "within each pattern" else "across the patterns"
  }
  paste(c("adjusted", over, "by", method), collapse = " ")
}
