# What a test found, in plain words.

# The entry of function-kinds.R for the mark function of a result.
function_of <- function(settings) {
  function_kind(c(settings[["types"]], list(name = c(settings[["f"]], "f")[1L])))
}

# What the words of that entry are made from.
about_marks <- function(settings) {
  names <- settings[["types"]]$types
  focus <- settings[["focus"]]
  weight <- if (isTRUE(focus$are_weighted)) c(settings$columns[["neighbours"]], "weight")[1L]
  list(
    points = if (isTRUE(focus$points > settings[["n"]])) "focal points" else "points",
    neighbours = paste0("close neighbours", if (!is.null(weight)) paste0(" (by ", weight, ")")),
    counted = if (is.null(weight)) {
      "Counted once for each neighbour"
    } else {
      paste("Counted by the", weight, "of their neighbours")
    },
    mark = listing(settings[["mark"]]), marks = settings[["mark"]], names = names,
    types = quoted(names), is_logical = isTRUE(settings[["is_logical"]]),
    is_third_type = !isFALSE(settings[["is_third_type"]]),
    # The tests of independence need straight distances, and comparisons have none.
    pointer = function(lead) {
      if (has_window(space_of(settings)) && is.null(settings[["design"]])) {
        paste(lead, "null = \"independent\".")
      }
    }
  )
}

# The null model has its own reading of a rejection, or leaves that to the mark function.
reading_of <- function(settings) {
  reading <- null_words(null_of(settings), settings)$reading
  if (is.null(reading)) function_of(settings)$reading(about_marks(settings)) else reading
}

finding_text <- function(x) {
  test <- if (is_combined(x)) x$tests[[x$driver]] else x
  settings <- test$settings
  null <- null_of(settings)
  lead <- c(
    if (settings$joint && !is_combined(x)) "taken alone",
    if (!is.null(adjustment_text(null))) paste("after adjusting for", adjustment_text(null)),
    if (null$has_strata) "within strata"
  )
  text <- if (x$p.value <= settings$alpha) effect_text(test) else no_effect_text(x)
  text <- paste0(paste(c(lead, text), collapse = ", "), pairwise_text(x[["pairwise"]], settings))
  paste0(distrust_text(null), capitalised(text), seed_text(x), doubts_text(settings))
}

distrust_text <- function(null) {
  if (!is.null(null$distrust)) paste0("This result cannot be trusted. ", null$distrust, " ")
}

pairwise_text <- function(pairwise, settings) {
  if (is.null(pairwise)) {
    return(NULL)
  }
  found <- pairwise[pairwise$p_adj <= settings$alpha, ]
  if (nrow(found) == 0L) {
    return(" No two of them can be told apart alone.")
  }
  pairs <- paste(quoted(found$first), "from", quoted(found$second))
  paste0(" These can be told apart: ", listing(pairs), ".")
}

effect_text <- function(test) {
  settings <- test$settings
  clearest <- clearest_departure(test)
  if (NROW(test[["groups"]]) > 2L) {
    return(paste0("the groups differ", clearest$place, "."))
  }
  if (isTRUE(null_of(settings)[["is_layout"]])) {
    return(paste0("the shifts reject", clearest$place, ". ", layout_sentence))
  }
  if (is.na(clearest$side)) {
    return(paste0(rejected_claim(test), ", but the data's curve does not keep to one side."))
  }
  # These transformations may turn a curve over.
  is_read <- !is.null(settings[["f"]]) && !settings$transform %in% c("arcsine", "custom")
  reading <- if (is_read) reading_of(settings)
  is_by_area <- !is.null(settings[["baseline"]])
  what <- if (is_comparison(test)) {
    difference_text(test, reading$clause[clearest$side])
  } else if (is_read) {
    link <- if (!is.null(null_of(settings)$test)) paste0(rejected_claim(test), ": ")
    paste0(link, reading$clause[clearest$side], " than expected")
  } else {
    paste("the data's curve lies", c("higher", "lower")[clearest$side], "than expected")
  }
  paste(c(
    paste0(what, clearest$place, "."), if (!is.null(clearest$place)) size_text(test),
    if (clearest$is_mixed) "At other distances the reverse holds.",
    if (is_by_area) "The spacing of the points counts too." else reading$caution
  ), collapse = " ")
}

difference_text <- function(test, clause) {
  words <- design_words(test$settings, test$groups$group)
  base <- if (is.null(test$settings[["baseline"]])) "against random labels" else
    "for the area searched"
  paste0(words$claim, ": ", base, ", ", clause, " ", words$above)
}

# The `side` (1 above, 2 below) on which the data stray most clearly, the words for its `place`, and
# whether the other side is rejected too. Only a global band shows that. An integral that is
# gathered on both sides rejects neither of them, and has no `side`.
clearest_departure <- function(test) {
  outside <- band_side(test$curves)
  side <- sign(test$peak[["residual"]])
  place <- peak_text(test)
  if (test$settings$band == "pointwise") {
    is_split <- test$settings$alternative == "two.sided" && -side %in% outside
    return(list(side = if (is_split) NA else 1L + (side <= 0), place = place, is_mixed = FALSE))
  }
  if (any(outside != 0) && !side %in% outside) {
    # Ranks can be extreme where the studentised residual is not.
    side <- outside[outside != 0][1L]
    place <- NULL
  }
  list(side = 1L + (side <= 0), place = place, is_mixed = all(c(-1, 1) %in% outside))
}

peak_text <- function(test) {
  is_cumulative <- !is.null(test$settings[["f"]]) && curve_of(test$settings) == "K"
  r <- c(test[["pair_distance"]], test$peak[["r"]])[1L]
  if (is_cumulative && r == 0) {
    return(", most clearly among points at the same place")
  }
  paste0(
    ", most clearly at ", if (is_cumulative) "distances up to ", distance_text(r, unit_of(test))
  )
}

# All that a rejection says, whatever the function.
rejected_claim <- function(test) {
  if (is_comparison(test)) {
    design_words(test$settings)$claim
  } else if (is.null(test$settings[["f"]])) {
    "the data's curve differs from the simulated ones"
  } else {
    c(
      null_words(null_of(test$settings), test$settings)$claim,
      paste("the arrangement of", listing(test$settings$mark), "is other than random")
    )[1L]
  }
}

no_effect_text <- function(x) {
  test <- parts_of(x)[[1L]]
  settings <- test$settings
  is_single <- !is.null(settings[["f"]]) && !is_combined(x)
  is_one_sided <- alternative_of(test) != "two.sided"
  unseen <- c(
    if (is_single) reading_of(settings)$blind,
    if (is_one_sided) "an effect in the other direction"
  )
  paste0(
    "there is no evidence that ", rejected_claim(test), ". The test looked at distances up to ",
    distance_text(min(max(test$curves$r), settings[["listed_reach"]]), unit_of(test)),
    if (length(unseen) > 0L) ", and could hardly have seen ", paste(unseen, collapse = "; nor "),
    ".", further_text(settings, is_single)
  )
}

# Which other call could find what this test did not.
further_text <- function(settings, is_single) {
  is_plain <- null_of(settings)$kind == "labelling" && is.null(settings[["focus"]])
  if (identical(null_of(settings)$test, "marks")) {
    " mark_links() sees more, such as a link at the same point or in one region."
  } else if (is_single && function_of(settings)$counts_pairs) {
    " Only this pair was tested; mark_types() tests them all."
  } else if (is_single && is_plain && function_of(settings)$is_of_paper) {
    " A test with f = c(\"m\", \"mm\", \"gamma\") looks for more."
  }
}

distance_text <- function(r, unit) {
  if (identical(unit$plural, rank_unit[2L])) {
    return(counted(signif(r, 3L), unit$singular))
  }
  number <- format(signif(r, 2L + (r >= 100)), nsmall = as.integer(r >= 1 && r < 10))
  paste(c(if (unit$vanilla) "r =", number, if (!unit$vanilla) c(unit$plural, unit$explain)),
        collapse = " ")
}
