# The cells of `make levels` for one group and for survival. The helpers are those of
# level-designs.R, which the linter does not see.
# nolint start: object_usage_linter.

one_group_cells <- function() {
  method <- "`group = ~ 1`"
  study <- function(design, f, sizes, make, has_effect = FALSE) {
    cell(method, design, has_effect = has_effect, most = 0.07, function() {
      mark_compare(lapply(sizes, make), ~ 1, f, nsim = 199, r = 1:8 / 50)$p.value
    })
  }
  tt <- type_pair("T", "T")
  # The cells lie in close twins, and a third are of type T. That takes both cells of a twin about
  # exp(0.7 deviate) times as often as random labels would.
  twinned <- function(deviate) {
    points <- lapply(uniform(150), function(at) (rep(at, 2) + stats::rnorm(300, sd = 0.002)) %% 1)
    both <- min(50, round(100 / 6 * exp(0.7 * deviate)))
    chosen <- c(seq_len(100 - both), 150 + seq_len(both))
    marked(points, function(points) factor(ifelse(1:300 %in% chosen, "T", "other")))
  }
  shares <- c(50, 30, 10, 6, 3, 1)
  list(
    study("T-T, 12 subjects, 10 to 120 of 300", tt, 1:12 * 10, function(count) typed(300, count)),
    study("T-T, 40 subjects, 10 of 150", tt, rep(10, 40), function(count) typed(150, count)),
    study("gamma, lognormal, 30 to 300 points", "gamma", 1:10 * 30, function(n) {
      marked(clustered(n), noise(stats::rlnorm))
    }),
    study("moran, lognormal, 30 subjects of 50 points", "moran", rep(50, 30), function(n) {
      marked(uniform(n), noise(stats::rlnorm))
    }),
    study("one of 12 subjects has T clustered", tt, 1:12, function(subject) {
      typed(300, 60, if (subject == 1) 0.03)
    }),
    cell(method, "T-T, effects that vary about zero", most = 0.07, function() {
      mark_compare(lapply(stats::rnorm(12), twinned), ~ 1, tt, nsim = 199, r = 0.01)$p.value
    }),
    cell(method, "any pair of 6 types, some rare", tests = 2, most = 0.07, function() {
      patterns <- replicate(14, simplify = FALSE, marked(clustered(250), function(points) {
        factor(sample(6, 250, TRUE, shares), 1:6)
      }))
      min(mark_types(patterns, 199, group = ~ 1, r = 1:8 / 50)$p_adj, na.rm = TRUE)
    }),
    study("a quarter of T clustered", tt, 1:12, function(subject) typed(300, 60, 0.05, 15), TRUE)
  )
}

survival_cells <- function() {
  # A share `seen` of 30 subjects have their event, and the log of the hazard rises by `effect` for
  # each standard deviation of the dependence. `test` gives the p-value of the patterns.
  study <- function(design, seen, effect = 0, is_unequal = FALSE, test = by_scores) {
    cell("`group = ~ Surv()`", design, has_effect = effect != 0, tests = 2, function() {
      deviates <- stats::runif(30, -1, 1)
      lives <- stats::rexp(30, exp(effect * sqrt(3) * deviates))
      ends <- stats::runif(30, 0.5, 1.5)
      ends <- ends * stats::quantile(lives / ends, seen)
      counts <- if (is_unequal) round(20 + 60 * rank(lives) / 30) else 60
      spread <- if (is_unequal) 0 else 1
      patterns <- Map(typed, 200, counts, 0.06, round(counts * spread * (0.5 + 0.4 * deviates)))
      test(patterns, pmin(lives, ends), lives <= ends)
    })
  }
  compare <- function(patterns, time, event) {
    mark_compare(patterns, ~ Surv(time, event), type_pair("T", "T"), nsim = 199, r = 0.08)
  }
  by_scores <- function(...) compare(...)$p.value
  by_cox <- function(...) {
    fit <- survival::coxph(survival::Surv(time, event) ~ effect, subject_effects(compare(...)))
    summary(fit)$coefficients[1, 5]
  }
  list(
    study("70% have the event", 0.7), study("15% have the event", 0.15),
    study("15%, and those have a quarter as many T", 0.15, is_unequal = TRUE),
    study("70%, hazard ratio 2", 0.7, log(2)),
    study("70%, the same by a Cox model", 0.7, log(2), test = by_cox),
    study("25%, hazard ratio 2", 0.25, log(2)),
    study("25%, the same by a Cox model", 0.25, log(2), test = by_cox)
  )
}
# nolint end
