# Varied calls whose results at version 0.1.0 are in fixtures/released.rds. Each starts from seed 1.
released_calls <- expression(
  mark_test(spruces, nsim = 99, r = 0:18 / 2),
  mark_test(spruces, "mm", 199, rinterval = c(1, 7)),
  mark_test(spruces, "gamma", 99, correction = "isotropic", measure = "int2", scaling = "st"),
  mark_test(spruces, "m", 99, correction = "isotropic", measure = "int", scaling = "q"),
  mark_test(spruces, "abs_diff", 99, correction = "none", alternative = "less"),
  mark_test(spruces, "moran", 99, alternative = "greater", scaling = "none"),
  mark_test(spruces, "mm", 499, measure = "erl"),
  mark_test(spruces, "gamma", 99, measure = "area"),
  mark_test(spruces, "m", 99, measure = "cont", alternative = "less"),
  mark_test(spruces, "mm", 99, measure = "rank"),
  mark_test(spruces, "mm", 99, transform = log1p),
  mark_test(spruces, "mm", 99, transform = "fourth_root", alpha = 0.1),
  mark_test(spruces, "mm", 299, scaling = "exact"),
  mark_test(spruces, c("m", "mm", "gamma"), 199),
  mark_test(spruces, c("moran", "abs_diff"), 99, measure = "erl", alternative = "greater"),
  mark_test(spruces, function(a, b) sqrt(a * b) + pmax(a, b), 99),
  mark_test(spruces, function(a, b) a / b, 99, correction = "isotropic", scaling = "exact"),
  mark_test(spruces, function(a, b) abs(a - b) < 0.03, 99),
  mark_test(spruces, function(a, b) cos(40 * a) + b^1.5 + 1, 99),
  mark_test(spruces, "mm", permutations = replicate(39, sample(134))),
  mark_test(amacrine, "equal", 99, rinterval = c(0, 0.1)),
  mark_test(amacrine, function(a, b) a == "on" & b == "off", 99, correction = "isotropic"),
  mark_test(betacells, "gamma", 99, mark = "area", strata = "type"),
  mark_test(list(spruces, spruces[1:70]), c("m", "gamma"), 99),
  mark_test(list(spruces, spruces[1:70]), "moran", 99, scaling = "exact", measure = "int2"),
  mark_test(longleaf, c("m", "mm", "gamma"), 39, r = 1:10 * 5),
  mark_test(gorillas, "equal", 39, mark = "season", correction = "isotropic"),
  mark_test(gorillas, "equal", 39, mark = "group"),
  mark_test(clmfires[1:2500], "m", 19, c(0, 50), mark = "burnt.area", correction = "isotropic"),
  mark_test(rgncp(5000, sigma_eps = 9), c("m", "mm", "gamma"), 39),
  mark_test(rseqnimpp(70000, theta = 0), "mm", 19, rinterval = c(0, 0.5)),
  mark_test(data.frame(x = runif(300), y = runif(300), z = runif(300), m = rpois(300, 1)), "mm", 99,
            c(0, 0.3), coords = 1:3),
  mark_k(longleaf, "gamma", transform = "sqrt"),
  mark_moments(longleaf, "abs_diff", correction = "isotropic"),
  curve_test(matrix(rpois(4000, 3), 20), measure = "erl"),
  curve_test(matrix(rnorm(4000), 20), theo = 0, measure = "int2"),
  mark_screen(spruces, matrix(rpois(134 * 40, spruces$x / 40), 134), nsim = 999),
  mark_screen(longleaf, matrix(rpois(584 * 40, longleaf$y / 400), 584), "moran", 999, r = 1:20),
  mark_screen(spruces, matrix(rexp(134 * 40), 134), "gamma", 499, measure = "int2"),
  mark_screen(spruces, matrix(rexp(134 * 4), 134), "m", 99, strata = spruces$x > 20),
  mark_power(function(a) rexpimcp(a = a, b = 1), c(40, 200), 8, 99, list("mm", c("m", "gamma")),
             c("none", "sqrt"), c("st", "qdir"), c("max", "int2", "erl"), r = 0:25, alpha = 0.2),
  rgnimcp(20, b = 0.1, sigma_eps = 1),
  rseqnimpp(20, theta = 0.2)
)

# The p-values of a call, and a sample of its other numbers.
released_record <- function(call) {
  data <- getNamespaceInfo("spatstat.data", "lazydata")
  names <- intersect(all.vars(call), ls(data))
  value <- withr::with_seed(1, suppressWarnings(suppressMessages(eval(call, mget(names, data)))))
  thinned <- function(table) {
    lapply(as.list(as.data.frame(table)), `[`, unique(round(seq(1, nrow(table), length.out = 60))))
  }
  if (inherits(value, "htest")) {
    tests <- if (is.null(value$tests)) list(value) else value$tests
    return(list(
      p = c(value$p.value, vapply(tests, `[[`, 0, "p.value")),
      numbers = lapply(tests, function(test) c(thinned(test$curves), list(test$deviations[1:20])))
    ))
  }
  table <- as.data.frame(value)
  list(p = c(table[["p"]], table[["power"]]), numbers = thinned(table))
}
