# The paper's six models, with the values of its Table 2.
# `...` passes the size of the pattern on.
models <- list(
  SeqNIMPP = list(
    values = 0:10 / 50, simulate = function(value, ...) rseqnimpp(theta = value, ...)
  ),
  ExpNIMCP = list(
    values = 0:10 * 20, simulate = function(value, ...) rexpimcp(a = value, b = 1, ...)
  ),
  ExpPIMCP = list(
    values = 0:10 * 250,
    simulate = function(value, ...) rexpimcp(a = value, b = 6600, dependence = "positive", ...)
  ),
  `GNIMCP, b < 0` = list(
    values = 0:12 / 2, simulate = function(value, ...) rgnimcp(b = -0.12, sigma_eps = value, ...)
  ),
  `GNIMCP, b > 0` = list(
    values = 0:12 / 2, simulate = function(value, ...) rgnimcp(b = 0.12, sigma_eps = value, ...)
  ),
  GNCP = list(values = 0:14 / 4, simulate = function(value, ...) rgncp(sigma_eps = value, ...))
)
