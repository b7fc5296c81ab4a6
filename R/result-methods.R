# The paragraph on methods that ends the summary of a test, and the sentences that it shares with
# those of tables. It is written so that it can be pasted into a paper. ?summary.marktest_result
# lists every work that is cited.

test_methods <- function(x) {
  parts <- parts_of(x)
  test <- parts[[1L]]
  settings <- test$settings
  null <- null_of(settings)
  what <- if (is_comparison(x)) {
    c(
      comparison_sentence(settings, test$groups$subjects, test$groups$group),
      paste("The marks were", marks_text(settings), "at", points_text(settings)),
      images_sentence(sum(test$groups$patterns), sum(test$groups$subjects))
    )
  } else if (is.null(settings[["f"]])) {
    paste("We compared a curve with simulated ones by a", test_citation(settings, "test"))
  } else {
    paste(
      "We tested", marks_text(settings), "at", points_text(settings), "against",
      hypothesis_text(null, settings), "by a", test_citation(settings, "test")
    )
  }
  used <- test[["replicates"]]$used
  methods_paragraph(
    settings, what, if (!is.null(used)) pooling_sentence(settings, sum(used), "pooled"),
    focus_sentence(settings), curves_sentence(parts), paste("The test used", test_text(test)),
    adjustment_sentence(null, settings), clusters_sentence(null), history_sentences(settings),
    if (!is.null(settings[["f"]])) exactness_sentence(null, settings, is_comparison(x)),
    paste("The level was", settings$alpha)
  )
}

test_citation <- function(settings, noun) {
  if (isTRUE(measures[[c(settings[["measure"]], "max")[1L]]]$is_rank)) {
    paste("global envelope", noun, "(Myllym\u00e4ki et al. 2017)")
  } else {
    paste("global deviation", noun, "(Myllym\u00e4ki, Grabarnik, Seijo and Stoyan 2015)")
  }
}

marks_text <- function(settings) {
  if (identical(settings$mark, "marks")) "the marks" else listing(quoted(settings$mark))
}

# A screen's marks may each have lost some `points`.
points_text <- function(settings) {
  counts <- unique(if (is.null(settings[["points"]])) settings$n else settings$points)
  paste(c(
    if (length(counts) > 1L) c(big_number(counts[1L]), "to"), counted(max(counts), "point"),
    if (identical(settings[["dimension"]], 3L)) "in three dimensions",
    if (max(counts) < settings$n || length(counts) > 1L) paste0("(of ", big_number(settings$n), ")")
  ), collapse = " ")
}

focus_sentence <- function(settings) {
  if (!is.null(settings[["focus"]])) {
    column <- settings$columns[["among"]]
    paste(c(
      "These focal points", if (!is.null(column)) paste0("(", quoted(column), ")"),
      "were set against", neighbours_text(settings)
    ), collapse = " ")
  }
}

neighbours_text <- function(settings) {
  focus <- settings$focus
  column <- settings$columns[["neighbours"]]
  paste0(
    if (focus$neighbours < focus$points) paste(big_number(focus$neighbours), "of "), "all ",
    counted(focus$points, "point"), " as fixed neighbours",
    if (!is.null(column)) {
      paste(if (focus$are_weighted) ", weighted by" else ", chosen by", quoted(column))
    } else if (focus$are_weighted) {
      ", with weights"
    }
  )
}

hypothesis_text <- function(null, settings) {
  words <- null_words(null, settings)
  if (!is.null(words$hypothesis)) {
    return(paste0(
      "the hypothesis that ", words$hypothesis, " (by ", words$draws, "s; ", words$source, "),"
    ))
  }
  paste(c(
    "random labelling", if (null$kind == "residuals") c("of the residuals", words$scheme),
    if (null$is_given) "with permutations of our own"
  ), collapse = " ")
}

comparison_sentence <- function(settings, sizes, groups) {
  paste0(
    "We ", design_words(settings, groups, sizes)$did,
    if (!is.null(settings[["blocks"]])) " within blocks", contrast_sentence(settings)
  )
}

# Results before 0.4.0 name no version, and had another contrast. Those of 0.4.0 name no design, and
# gave weights to counts too.
contrast_sentence <- function(settings) {
  if (is.null(settings[["version"]])) {
    return(NULL)
  }
  is_weighted <- is.null(settings[["design"]]) || !isTRUE(settings[["is_count"]])
  paste0(
    ". The contrast was the t statistic of a ", if (is_weighted) "weighted ", "regression of each ",
    c(settings[["noun"]], "subject")[1L], "'s ", effect_label(settings), ", with ",
    if (is_weighted) "DerSimonian and Laird's (1986) weights and ", "a variance from ",
    if (design_of(settings) == "one") "the" else "each group's own", " residuals",
    if (!is_weighted) ", bounded below by the spread of all values"
  )
}

pooling_sentence <- function(settings, patterns, how) {
  by <- settings[["columns"]][["by"]]
  if (isTRUE(patterns > 1L)) {
    paste(
      c("The", big_number(patterns), "patterns", if (!is.null(by)) c("of", listing(quoted(by))),
        "were", how),
      collapse = " "
    )
  }
}

adjustment_sentence <- function(null, settings) {
  columns <- settings[["columns"]]
  named <- function(argument) {
    if (!is.null(columns[[argument]])) paste(" of", listing(quoted(columns[[argument]])))
  }
  parts <- c(
    if (null$has_depth) {
      paste0(
        "for the sequencing depth", named("depth"),
        if (isTRUE(columns[["is_depth_estimated"]])) ", taken from the total counts,",
        if (identical(settings[["analysis"]], "local")) " by ranks" else " by Pearson residuals"
      )
    },
    if (!is.null(null$covariates)) paste("for", null$covariates, "by linear regression"),
    if (!is.null(null[["between"]])) paste("for", null$between, "between subjects"),
    if (null$has_strata) {
      paste0(
        "for ", if (!is.null(settings[["strata"]])) paste0(big_number(settings$strata), " "),
        "strata", named("strata"), if (null$within_strata) ", counting only the pairs within one"
      )
    }
  )
  if (length(parts) > 0L) paste("We adjusted", listing(parts))
}

clusters_sentence <- function(null) {
  text <- null_words(null)$clusters
  if (!is.null(text)) {
    paste0("In each simulation ", text, if (null$has_signs) " (Cameron, Gelbach and Miller 2008)")
  }
}

# Relabelling is exact under random assignment whatever the curves are, but not with covariates of
# subjects, which stay in place while the labels move.
exactness_sentence <- function(null, settings, is_comparison = !is.null(settings[["groups"]])) {
  condition <- if (is_comparison && is.null(null[["between"]])) design_words(settings)[["exact"]]
  if (!is.null(condition)) {
    paste0("P-values are exact if ", condition, ", and otherwise approximate")
  } else {
    paste("P-values are", if (null$is_exact && !is_comparison) "exact" else "approximate")
  }
}

# Joins sentences, of which some may be NULL. Results before 0.4.0 do not say which version made
# them.
methods_paragraph <- function(settings, ...) {
  version <- paste(c("marktest", settings[["version"]]), collapse = " ")
  paste0(paste0(c(...), ". ", collapse = ""), "We used the R package ", version, ".")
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

images_sentence <- function(patterns, subjects) {
  if (isTRUE(patterns > subjects)) {
    paste("The", big_number(patterns), "patterns were pooled within subjects")
  }
}

print_methods <- function(text) {
  if (!is.null(text)) {
    cat("Methods:", strwrap(text, 0.9 * getOption("width")), sep = "\n")
  }
}
