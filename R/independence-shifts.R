# Tests whether types of points are independent, by shifting one against the other.

# The answer of engine_test_marks(), for a design whose function is a pair of types.
shift_pair <- function(design, r, nsim, transforms, settings, savefuns) {
  types <- design$functions[[1L]]$types
  answer <- engine_shift_pair(
    study_record(with_type_codes(design, types, 1L, 2L), r, draw_seed()), nsim, transforms,
    settings, savefuns,
    list(no_pairs = function(failure) {
      abort(
        "no_pairs", "r", "Independent types would have fewer than 5 pairs of points within the ",
        "largest distance, which is too few for shifts. Use a larger `rinterval` or `r`."
      )
    })
  )
  found <- data.frame(from = types[1L], to = types[2L], r = answer$report$outcomes[[1L]]$peak_r)
  warn_if_density_is_shared(design, found[answer$report$p_value <= settings$alpha, ])
  answer$patterns <- list(share = vapply(answer$each, `[[`, 0, "share"), pairs = NA)
  answer$each <- lapply(answer$each, function(curves) {
    list(places = seq_along(r), curves = list(curves))
  })
  answer
}

# The same as test_types(), for the `pairs` of types that the design has codes for.
shift_types <- function(design, pairs, r, nsim, transform, settings) {
  check_is_straight(design)
  warn_if_remeasured(design$patterns)
  answer <- engine_shift_types(
    study_record(design, r, draw_seed()), nsim, design_transforms(design, transform), settings
  )
  warn_if_few_simulations(nsim, settings$alpha)
  table <- type_rows(answer)
  table$reason[is.na(table$p)] <- "fewer than 5 close pairs are expected"
  warn_if_density_is_shared(
    design, cbind(pairs, r = table$r)[which(table$p_adj <= settings$alpha), ]
  )
  list(answer = list(nearest = r), table = table, settings = list(null = "independent"))
}
