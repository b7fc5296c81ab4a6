# The local tests that reach the smallest p-value which their permutations allow.

# Which points have the smallest p-value that `nsim` allows, and fail only because of that.
are_held_back <- function(p, nsim, rule) {
  is_at_floor <- !is.na(p) & p <= rule$sides / (nsim + 1)
  passes <- function(p) stats::p.adjust(p, rule$adjust) <= rule$alpha
  is_at_floor & !passes(p) & passes(replace(p, is_at_floor, 0))
}

# Tests the points that are held back afresh, with ten times the permutations each round, and
# returns the new `p` and `nsim`. A p-value under the last floor comes only from such a fresh test,
# and one above it never changes, so all stay valid. No round costs more than the first one can.
lower_the_floor <- function(p, request, rule, test) {
  most_draws <- max(1e9, length(p) * (request$nsim + 1))
  for (round in 1:4) {
    is_open <- are_held_back(p, request$nsim, rule)
    nsim <- 10L * request$nsim + 9L
    if (!any(is_open) || sum(is_open) * as.double(nsim) > most_draws) {
      break
    }
    request[c("nsim", "is_open")] <- list(nsim, as.integer(is_open))
    p[is_open] <- pmin(p[is_open], test(request, round)[is_open])
  }
  list(p = p, nsim = request$nsim)
}

# Among many points some reach the floor by chance, and neighbours do so together.
warn_if_points_held_back <- function(p, nsim, rule, is_default_nsim) {
  held <- sum(are_held_back(p, nsim, rule))
  floor <- rule$sides / (nsim + 1)
  if (floor <= rule$alpha && held > 2 * stats::qpois(0.999, floor * sum(!is.na(p)))) {
    warn(
      "nsim", "nsim", counted(held, "point"), " had the smallest p-value that ", big_number(nsim),
      " permutations allow, far more than chance gives, and still failed after adjustment. ",
      if (is_default_nsim) "Use adjust = \"BH\", or set a larger `nsim`." else
        "Leave `nsim` out, so that those points get more."
    )
  }
}
