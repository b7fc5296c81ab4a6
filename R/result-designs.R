# The words for each design of a comparison.

# Results up to version 0.4.0 do not name their design, and it had no other kinds than these two.
design_of <- function(settings) {
  c(settings[["design"]], if (is.null(settings[["slope"]])) "groups" else "slope")[1L]
}

# `sizes` has the number of subjects in each of the `groups`. The words are
#   method, title  the name of the test, and the end of a heat map's title
#   claim          all that a rejection says
#   above          where a positive contrast has more
#   change, unit   what the effect does, and for what
#   effect, scale  what the effect is, in a sentence and beside colours
#   did            what was done, for the paragraph on methods
#   draw, contrast the noun for an arrangement, and the name of the statistic
#   exact          when the p-value is exact
design_words <- function(settings, groups = settings[["groups"]], sizes = settings[["sizes"]]) {
  noun <- c(settings[["noun"]], "subject")[1L]
  about <- list(
    slope = settings[["slope"]], events = settings[["events"]], groups = quoted(groups),
    sizes = sizes, noun = noun, all = counted(sum(sizes), noun)
  )
  words <- designs[[design_of(settings)]](about)
  c(words, shared_design_words[setdiff(names(shared_design_words), names(words))])
}

shared_design_words <- list(
  draw = "permutation", contrast = "regression", change = "changes by",
  effect = "that difference in", scale = "difference in log2 ratio"
)

designs <- list(
  groups = function(about) {
    list(
      method = "Permutation test of a difference between groups", title = "by group",
      claim = "the groups differ", change = "differs by", unit = "for",
      above = if (length(about$groups) == 2L) {
        paste("in", about$groups[1L], "than in", about$groups[2L])
      } else {
        "in the first group of the clearest contrast"
      },
      did = paste0(
        "compared the groups ", listing(about$groups), " (", listing(about$sizes), " ", about$noun,
        "s) by permuting their labels"
      ),
      contrast = "Welch's contrast", exact = "the groups were assigned at random"
    )
  },
  slope = function(about) {
    list(
      method = "Permutation test of a slope", title = "by dose",
      claim = paste("the dependence changes with", about$slope),
      above = paste("at higher", about$slope), unit = "for each unit of",
      did = paste("compared", about$all, "along", about$slope, "by permuting their labels"),
      effect = "the slope of", exact = "the doses were assigned at random"
    )
  },
  survival = function(about) {
    list(
      method = "Permutation test of a link with survival", title = "by risk",
      claim = "the dependence goes with the risk of the event",
      above = paste0("in ", about$noun, "s at higher risk, who have the event sooner"),
      change = "differs by",
      unit = paste("between a", about$noun, "with the event and one without it at that time, in"),
      did = paste0(
        "compared ", about$all, " (", counted(about$events, "event"), ") along the log-rank ",
        "scores of ", about$slope, " (Peto and Peto 1972) by permuting their outcomes"
      ),
      effect = paste(
        "the difference between a", about$noun, "with the event and one without it at that time,",
        "and no hazard ratio, in"
      ),
      exact = "neither survival nor censoring depends on the patterns"
    )
  },
  one = function(about) {
    list(
      method = paste0("Test of an effect across ", about$noun, "s, by random signs"),
      title = paste("in the typical", about$noun),
      claim = paste0("an effect holds across ", about$noun, "s"),
      above = paste("than expected in the typical", about$noun), change = "is",
      unit = paste0("in the ", about$noun, "s'"),
      did = paste(
        "tested", about$all, "against no effect in the typical one, by giving each one's value a",
        "random sign"
      ),
      effect = paste0("the ", about$noun, "s' mean of"), scale = "mean log2 ratio",
      draw = "sign change", contrast = "one-sample contrast"
    )
  }
)
