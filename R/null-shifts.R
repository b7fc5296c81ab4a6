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
    check_nsim_fits(24 * length(study[["r"]]) * study$nsim)
    f <- study$functions[[1L]]
    if (is.null(f[["types"]])) study else with_type_codes(study, type_sets(f), 1L, 2L)
  },
  source = function(null) "shifts",
  doubt = function(study, found) doubt_layout(study, found),
  words = function(null, settings) {
    types <- quoted(settings[["types"]]$types)
    independence_words(
      "two types", c(name = "random shift", source = "Mrkvi\u010dka et al. 2021"),
      paste("the types", listing(types)), "each may be clustered",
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
