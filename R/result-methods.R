# The paragraph on methods that ends each summary, written so that it can be pasted into a paper.

paper_citation <- "(Myllym\u00e4ki, Grabarnik, Seijo and Stoyan 2015)"

# Joins sentences, of which some may be NULL. Results before 0.4.0 do not say which version made
# them.
methods_paragraph <- function(settings, ...) {
  version <- paste(c("marktest", settings[["version"]]), collapse = " ")
  paste0(paste0(c(...), ". ", collapse = ""), "We used the R package ", version, ".")
}

test_methods <- function(x) {
  parts <- parts_of(x)
  test <- parts[[1L]]
  settings <- test$settings
  null <- null_of(settings)
  what <- if (is_comparison(x)) {
    comparison_sentence(settings, test$groups$subjects, test$groups$group)
  } else if (is.null(settings[["f"]])) {
    paste("We compared a curve with simulated ones by a global deviation test", paper_citation)
  } else {
    paste(
      "We tested", marks_text(settings), "at", counted(settings$n, "point"), "against",
      hypothesis_text(null, settings), "by a global deviation test", paper_citation
    )
  }
  used <- test[["replicates"]]$used
  methods_paragraph(
    settings, what,
    if (!is.null(used)) pooling_sentence(sum(used), TRUE),
    if (is_comparison(x)) images_sentence(sum(test$groups$patterns), sum(test$groups$subjects)),
    curves_sentence(parts),
    paste("The test used", test_text(test)), adjustment_sentence(null),
    settings[["notes"]], exactness_sentence(glance(x)$exact, is_comparison(x))
  )
}

# What all the curves of a combined test have in common is said once.
curves_sentence <- function(parts) {
  phrases <- lapply(parts, curve_phrases)
  shared <- Reduce(intersect, lapply(phrases, `[`, -1L))
  own <- vapply(phrases, function(all) paste(setdiff(all, shared), collapse = " with "), "")
  distances <- nrow(parts[[1L]]$curves)
  paste0(
    "The curve", if (length(parts) > 1L) "s, combined in one test, were " else " was ",
    listing(own, most = Inf), ", with ",
    listing(c(shared, if (distances > 1L) counted(distances, "distance")), most = Inf)
  )
}

marks_text <- function(settings) {
  if (identical(settings$mark, "marks")) "the marks" else listing(quoted(settings$mark))
}

hypothesis_text <- function(null, settings) {
  words <- null_words(null, settings)
  if (!is.null(words$hypothesis)) {
    return(paste("the hypothesis that", words$hypothesis, "(by", paste0(words$draws, "s),")))
  }
  paste(
    c("random labelling", if (null$kind == "residuals") c("of the residuals", words$scheme)),
    collapse = " "
  )
}

comparison_sentence <- function(settings, sizes, groups) {
  paste0(
    "We compared ", if (is.null(settings[["slope"]])) {
      paste0("the groups ", listing(quoted(groups)), " (", listing(sizes), " subjects)")
    } else {
      paste(counted(sum(sizes), "subject"), "along", settings$slope)
    },
    " by permuting their labels", if (!is.null(settings[["blocks"]])) " within blocks",
    # Results before 0.4.0 had another contrast.
    if (!is.null(settings[["version"]])) {
      paste0(
        ". The contrast was the t statistic of a weighted regression of each subject's ",
        effect_label(settings), ", with DerSimonian and Laird's (1986) weights and a variance ",
        "from each group's own residuals"
      )
    }
  )
}

pooling_sentence <- function(patterns, is_pooled) {
  if (isTRUE(patterns > 1L)) {
    paste(
      "The", big_number(patterns), "patterns were",
      if (is_pooled) "pooled" else "tested each by itself"
    )
  }
}

images_sentence <- function(patterns, subjects) {
  if (isTRUE(patterns > subjects)) {
    paste("The", big_number(patterns), "patterns were pooled within subjects")
  }
}

adjustment_sentence <- function(null) {
  parts <- c(
    if (null$has_depth) "for sequencing depth by Pearson residuals",
    if (!is.null(null$covariates)) paste("for", null$covariates, "by linear regression"),
    if (!is.null(null[["between"]])) paste("for", null$between, "between subjects"),
    if (null$has_strata) {
      paste0("for strata", if (null$within_strata) ", counting only the pairs within one")
    }
  )
  if (length(parts) > 0L) paste("We adjusted", listing(parts))
}

exactness_sentence <- function(is_exact, is_comparison) {
  if (is_comparison) {
    "P-values are exact if the groups were assigned at random, and otherwise approximate"
  } else if (!is.na(is_exact)) {
    paste("P-values are", if (is_exact) "exact" else "approximate")
  }
}

table_methods <- function(x) {
  settings <- attr(x, "settings")
  null <- table_null(x)
  counts <- glance(x)
  is_comparison <- !is.null(settings[["groups"]])
  # The points of other types were never meant to be tested.
  other_types <- if (inherits(x, "marktest_local") && !is.null(local_types(x))) idle_reason
  left_out <- table(x[["reason"]][is.na(x$p_adj)], exclude = c(NA, other_types))
  methods_paragraph(
    settings,
    paste0(
      "We tested ", big_number(counts$tested), " ", kind_of(x)$nouns[1L + (counts$tested != 1)],
      " among ", counted(settings$n, "point"), " ", kind_of(x)$method(x, settings, null)
    ),
    if (is_comparison) comparison_sentence(settings, settings$sizes, settings$groups),
    if (is_comparison) {
      images_sentence(settings[["patterns"]], sum(settings$sizes))
    } else {
      pooling_sentence(settings[["patterns"]], !isFALSE(settings[["pool"]]))
    },
    range_sentence(x, settings), adjustment_sentence(null), settings[["notes"]],
    if (length(left_out) > 0L) {
      reasons <- paste0(big_number(as.vector(left_out)), " (", names(left_out), ")")
      paste("We could not test", listing(reasons, most = 4L))
    },
    exactness_sentence(null$is_exact, is_comparison),
    paste0("They were ", adjustment_names(settings), ", and called significant at ", counts$alpha)
  )
}

screen_method <- function(x, settings, null) {
  if (!is.null(attr(x, "radii"))) {
    return(paste(
      "for spatial autocorrelation, by Moran's statistic with three of its moments under",
      "permutation (Kazi-Aoual et al. 1995) and the Cauchy combination over radii",
      "(Liu and Xie 2020)"
    ))
  }
  paste0(
    "against ", hypothesis_text(null, settings), " by global deviation tests of the mark-weighted ",
    "K-function with f = ", quoted(settings$f), " ", paper_citation,
    simulations_text(settings, "up to ")
  )
}

types_method <- function(x, settings, null) {
  if (!is.null(settings[["groups"]])) {
    paste0("for a difference in their numbers of close pairs", simulations_text(settings))
  } else if (identical(settings[["nsim"]], 0L)) {
    paste(
      "against random labelling, from the moments of their numbers of close pairs under",
      "permutation and Simes's (1986) rule over distances"
    )
  } else {
    paste0(
      "against ", if (is.null(null$test)) "random labelling" else "independence, by random shifts,",
      " by global deviation tests of their cross-type curves ", paper_citation,
      simulations_text(settings)
    )
  }
}

local_method <- function(x, settings, null) {
  types <- local_types(x)$types
  paste0(
    if (length(types) > 0L) {
      ends <- quoted(types[c(1L, length(types))])
      paste("for the share of", ends[2L], "among the neighbours of", ends[1L])
    } else {
      paste("for f =", quoted(settings$f), "of", marks_text(settings), "with their neighbours")
    },
    ", by conditional permutation (Anselin 1995)", simulations_text(settings, "up to ")
  )
}

links_method <- function(x, settings, null) {
  paste0(
    "for a correlation between the one at a point and the other among its neighbours, with the ",
    "variance that their spatial autocorrelation implies (Clifford, Richardson and Hemon 1989)",
    if (settings$has_among) ", at a chosen subset of the points"
  )
}

simulations_text <- function(settings, lead = NULL) {
  paste0(", with ", lead, counted(settings$nsim, "simulation"))
}

range_sentence <- function(x, settings) {
  unit <- summary(spatstat.geom::as.unitname(settings[["unit"]]))
  r <- c(
    attr(x, "radii"), settings[["radius"]], if (inherits(x, "marktest_links")) unique(x[["r"]])
  )
  range <- settings[["range"]]
  numbers <- if (length(r) > 0L) {
    listing(signif(r, 3L))
  } else if (!is.null(range)) {
    paste(signif(range[1L], 3L), "to", signif(range[2L], 3L))
  }
  if (!is.null(numbers)) {
    paste(c(
      if (length(r) == 1L) "The distance was" else "The distances were", numbers,
      if (!unit$vanilla) unit$plural,
      if (length(r) == 0L) {
        paste0(
          "(", counted(range[3L], "value"), ", ", correction_labels[[settings$correction]], ")"
        )
      },
      if (!has_window(space_of(settings))) paste("as", space_kind(space_of(settings))$text)
    ), collapse = " ")
  }
}

adjustment_names <- function(settings) {
  adjust <- settings[["adjust"]]
  if (adjust == "none") {
    return("not adjusted for multiple testing")
  }
  paste("adjusted by", switch(if (adjust == "max" && settings$nsim == 0L) "holm" else adjust,
    max = "the most extreme test of each simulation (Westfall and Young 1993)",
    holm = "Holm's (1979) method", fdr = ,
    BH = "Benjamini and Hochberg's (1995) method", paste("the method", quoted(adjust))
  ))
}

print_methods <- function(text) {
  if (!is.null(text)) {
    cat("Methods:", strwrap(text, 0.9 * getOption("width")), sep = "\n")
  }
}
