# Writes vignettes/advice.csv: the power behind the advice that goes past the paper.
library(marktest)
future::plan("multisession", workers = 2)
set.seed(1)

source("data-raw/models.R")
best <- c("m", "m", "mm", "m", "m", "gamma")
r <- seq(0, 25, by = 0.25)

curves <- Map(names(models), best, f = function(name, f) {
  model <- models[[name]]
  found <- mark_power(
    model$simulate, model$values[c(3, 6)], f = f, rinterval = list(c(0, 25), c(2, 25)), r = r,
    curve = c("K", "correlation")
  )
  data.frame(model = name, found[c("value", "curve", "rmin", "power")])
})

# The logarithms of these marks have a standard deviation of about 1.4.
skewed <- function(marks) {
  X <- rgncp(b = 2, sigma_eps = 1)
  spatstat.geom::setmarks(X, match.fun(marks)(X$marks))
}
ranks <- mark_power(skewed, c("identity", "log", "rank"), f = "gamma", r = r, curve = "K")
ranks <- data.frame(
  model = "lognormal", value = ranks$value, curve = "K", ranks[c("rmin", "power")]
)
utils::write.csv(do.call(rbind, c(curves, list(ranks))), "vignettes/advice.csv", row.names = FALSE)
