# What a test found, in plain words.

# The `clause` for a curve above T_0 and for one below it, and what the function is `blind` to.
reading_of <- function(settings) {
  reading <- function(before, words, after, blind) {
    list(clause = paste0(before, " ", words, " ", after), blind = blind)
  }
  mark <- listing(settings$mark)
  types <- quoted(settings[["types"]]$types)
  kind <- c(settings[["types"]]$engine_name, settings$f)[1L]
  size <- c("larger", "smaller")
  more <- c("more", "less")
  crowding <- "crowded points that have larger or smaller values"
  if (!is.null(settings[["types"]]) && kind != "type_contrast") {
    return(reading(
      paste("points of type", types[1L], "have"), c("more", "fewer"),
      paste0("close neighbours", if (kind != "m") paste(" of type", types[length(types)])),
      "other pairs of types (see mark_types())"
    ))
  }
  if (length(settings$mark) == 2L && kind != "f") {
    return(reading(
      paste("a point's", settings$mark[1L], "rises"), more,
      paste("with its close neighbours'", settings$mark[2L]),
      "a link between the two marks of the same point"
    ))
  }
  switch(kind,
    m = reading(
      "points with close neighbours have", size, mark,
      "neighbours that are alike or differ, or a trend across evenly spread points"
    ),
    mm = reading(
      "close points have", size, mark,
      "neighbours that are alike or differ, unless the values vary widely"
    ),
    gamma = , abs_diff = reading("close points differ", more, paste("in", mark), crowding),
    moran = reading("close points are", more, paste("alike in", mark), crowding),
    equal = reading(
      paste("close points share their", mark), more, "often",
      "some types that gather while others spread out (see mark_types())"
    ),
    type_contrast = reading(
      paste0("beside type ", types[2L], ", type ", types[1L], " is"), more, "clustered",
      "two types that cluster equally, but in different places"
    ),
    reading(
      "close points have a", size, paste("f of", mark),
      "dependence that leaves the mean of f over close pairs unchanged"
    )
  )
}

finding_text <- function(x) {
  test <- if (is_combined(x)) x$tests[[x$driver]] else x
  settings <- test$settings
  lead <- c(
    if (settings$joint && !is_combined(x)) "taken alone",
    if (!is.null(settings[["covariates"]])) paste("after adjusting for", settings$covariates),
    if (isTRUE(settings$strata > 0)) "within strata"
  )
  text <- if (x$p.value <= settings$alpha) effect_text(test) else no_effect_text(x)
  text <- paste(c(lead, text), collapse = ", ")
  paste0(toupper(substr(text, 1L, 1L)), substring(text, 2L))
}

effect_text <- function(test) {
  settings <- test$settings
  is_above <- test$peak[["residual"]] > 0
  groups <- quoted(test[["groups"]]$group)
  # These transformations may turn a curve over.
  is_read <- !is.null(settings[["f"]]) && !settings$transform %in% c("arcsine", "custom")
  what <- if (is_comparison(test) && length(groups) > 2L) {
    "the groups differ"
  } else if (is_comparison(test)) {
    paste0(
      "the groups differ: against random labels, ", reading_of(settings)$clause[2L - is_above],
      " in ", groups[1L], " than in ", groups[2L]
    )
  } else if (is_read) {
    paste(reading_of(settings)$clause[2L - is_above], "than expected")
  } else {
    paste("the data's curve lies", if (is_above) "higher" else "lower", "than expected")
  }
  is_mixed <- length(unique(departures(test)$direction)) > 1L
  paste0(
    what, ", most clearly at ", distance_text(test$peak[["r"]], unit_of(test)), ".",
    if (is_mixed) " At other distances the reverse holds."
  )
}

no_effect_text <- function(x) {
  test <- parts_of(x)[[1L]]
  settings <- test$settings
  claim <- if (is_comparison(test)) {
    "the groups differ"
  } else if (is.null(settings[["f"]])) {
    "the data's curve differs from the simulated ones"
  } else {
    paste("the arrangement of", listing(settings$mark), "is other than random")
  }
  is_single <- !is.null(settings[["f"]]) && !is_combined(x)
  is_one_sided <- settings$alternative != "two.sided" && NROW(test[["groups"]]) < 3L
  unseen <- c(
    if (is_single) reading_of(settings)$blind,
    if (is_one_sided) "an effect in the other direction",
    paste("an effect beyond", distance_text(max(test$curves$r), unit_of(test)))
  )
  paste0(
    "there is no evidence that ", claim, ". This test could hardly have seen ",
    paste(unseen, collapse = "; nor "), ".",
    if (is_single && settings$f %in% c("m", "mm", "gamma") && is.null(settings[["covariates"]])) {
      " A test with f = c(\"m\", \"mm\", \"gamma\") looks for more."
    }
  )
}

distance_text <- function(r, unit) {
  number <- format(signif(r, 2L + (r >= 100)), nsmall = as.integer(r >= 1 && r < 10))
  paste(c(if (unit$vanilla) "r =", number, if (!unit$vanilla) c(unit$plural, unit$explain)),
        collapse = " ")
}
