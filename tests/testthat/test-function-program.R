test_that("each step gives what R gives, at zeros, infinities and NaN too", {
  marks <- c(-2.5, -1, 0, 0.3, 1, 2, 1e300, Inf, NaN)
  a <- rep(marks, each = length(marks))
  b <- rep(marks, times = length(marks))
  mu <- 1.5
  functions <- c(
    function(a, b) pmin(2 * a, b), `*`, `>`, function(a, b) b,
    function(a, b) -a / b + 2L, function(a, b) (a - mu)^2 * +b,
    function(a, b) sqrt(a * b) + pmax(a, 1, b), function(a, b) ifelse(a >= b, abs(a), sign(b)),
    function(a, b) as.numeric(a == b) - (a != 1) * 2 + (a <= b) * 4 + !b,
    function(a, b) exp(a) - log(b) * log1p(a), function(a, b) sin(a) * cos(b),
    function(a, b) floor(a) + ceiling(b) + abs(a)^0.3,
    function(u, v, power = 2) {
      mu <- u - v
      u <- mu^power
      return(u / mu)
    }
  )
  for (f in functions) {
    found <- engine_evaluate_program(translate_function(f), a, b)$values
    expect_equal(found, suppressWarnings(as.double(f(a, b))), tolerance = 1e-15)
  }
  # The marks themselves are never NaN, and their extremes do not allow for it.
  are_marks <- !is.nan(a) & !is.nan(b)
  for (f in c(pmin, pmax)) {
    found <- engine_evaluate_program(translate_function(f), a[are_marks], b[are_marks])$values
    expect_identical(found, f(a, b)[are_marks])
  }
})

test_that("anything else gets a table", {
  marks <- rep(list(c(0, 1, 2)), 2)
  abs <- function(x) x
  weights <- 1:9
  for (f in c(
    function(a, b) abs(a - b), function(a, b) a * weights, function(a, b) pmin(a, b, na.rm = TRUE),
    function(a, b) if (TRUE) a else b, function(a, b) log(a + b + 1, 2), function(a, b) exp(a),
    function(a, b) a > 1 && b > 0, function(...) pmin(...), function(a, b, unused) a
  )) {
    expect_null(usable_program(f, marks))
  }
  expect_length(usable_program(function(a, b) a > 1 & b > 0, marks), 2)
  expect_null(usable_program(pmin, rep(list(c("x", "y")), 2)))
})

test_that("a program and a table give the same tests", {
  X <- dataset("finpines")
  f <- function(a, b) sqrt(a * b) - pmax(a, 2 * b)
  for (options in list(
    list(), list(correction = "isotropic"), list(scaling = "exact"), list(curve = "correlation"),
    list(mark = c("diameter", "height"), correction = "isotropic")
  )) {
    options <- utils::modifyList(list(nsim = 39, mark = "height"), options)
    run <- function(f) seeded(do.call(mark_test, c(list(X, f), options)))
    expect_equal(run(f)[c("deviations", "curves")], run(tabled(f))[c("deviations", "curves")])
  }
  local <- function(f) seeded(mark_local(X, 1, f, 99, mark = "height", adjust = "none"))
  expect_equal(local(f), local(tabled(f)))
})

test_that("plain arithmetic has no limit on distinct marks, and names a pair where it fails", {
  X <- seeded(uniform_pattern(16000, marks = 1 + runif(16000)))
  r <- 1:2 / 200
  expect_equal(mark_k(X, function(a, b) a * b, r)$obs, mark_k(X, "mm", r)$obs)
  X$marks[c(77, 9000)] <- c(1.25, 1.5)
  f <- function(a, b) pmax(1, (a - 1.25) / (abs(a - 1.25) + abs(b - 1.5)))
  expect_refusal(mark_k(X, f, r), "gives NaN for the marks 1.25 and 1.5")
})

test_that("a function that is not elementwise is refused", {
  X <- dataset("spruces")
  functions <- c(
    function(a, b) (a - mean(a)) * (b - mean(b)), function(a, b) abs(a - b) / max(a, b),
    function(a, b) rank(a) * b, function(a, b) cumsum(a) + b, function(a, b) rev(a) * b
  )
  for (f in functions) {
    expect_refusal(mark_k(X, f), "not elementwise.*pmax")
  }
  expect_refusal(mark_k(X, transform = function(k) k / max(k)), "`transform` is not elementwise")
  expect_equal(mark_k(X, Vectorize(function(a, b) max(a, b)))$obs, mark_k(X, pmax)$obs)
})

test_that("logic with missing values agrees with R", {
  values <- expand.grid(a = c(0, 2, NaN), b = c(0, -1, NaN))
  for (f in c(function(a, b) a & b, function(a, b) a | b, function(a, b) !a & b > 0)) {
    found <- engine_evaluate_program(translate_function(f), values$a, values$b)$values
    expect_equal(as.logical(found), f(values$a, values$b))
  }
})
