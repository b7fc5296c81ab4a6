# The two sides of a link are independent, and each is as patchy as it is. Nothing is simulated, so
# the engine gets no record of this model: it takes depth, strata and covariates off by itself.
links_null <- list(
  is_exact = FALSE,
  words = function(null, settings) list(method = "independence of two sides")
)
