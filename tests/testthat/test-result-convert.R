test_that("spatstat's tests give our p-values on our envelopes", {
  X <- dataset("spruces")
  for (strata in list(NULL, X$x > 20)) {
    test <- function(measure) {
      seeded(mark_test(
        X, "mm", 99, scaling = "none", measure = measure, strata = strata, savefuns = TRUE
      ))
    }
    envelope <- as_envelope(test("max"))
    expect_equal(spatstat.explore::mad.test(envelope)$p.value, test("max")$p.value)
    expect_equal(spatstat.explore::dclf.test(envelope)$p.value, test("int2")$p.value)
    expect_equal(envelope$hi, test("max")$curves$hi)
    expect_output(print(envelope), "Simultaneous")
    expect_true("obs" %in% rownames(plot(envelope)))
  }
})

test_that("envelopes and curve sets make the round trip", {
  result <- mark_test(dataset("spruces"), c("m", "gamma"), 39, measure = "erl", savefuns = TRUE)
  for (convert in list(as_envelope, as_curve_set)) {
    again <- curve_test(convert(result), measure = "erl")
    expect_equal(again$p.value, result$p.value)
    expect_equal(as.data.frame(again), as.data.frame(result))
  }
  expect_named(as_curve_set(result$tests$m), c("r", "funcs", "is1obs", "theo"))
  expect_identical(spatstat.explore::as.fv(result)$gamma, result$tests$gamma$curves)
})

test_that("conversions say what they lack", {
  expect_refusal(as_envelope(mark_test(dataset("spruces"), nsim = 19)), "savefuns = TRUE")
  expect_refusal(as_curve_set(1), "result of mark_test")
})

test_that("no export masks one of spatstat", {
  theirs <- unlist(lapply(c("spatstat.geom", "spatstat.explore"), getNamespaceExports))
  expect_length(intersect(getNamespaceExports("marktest"), theirs), 0)
})

test_that("spatstat can call mark_k() and transform our envelopes", {
  skip_if_not_installed("spatstat.random")
  X <- dataset("spruces")
  relabel <- function(X) spatstat.random::rlabel(X)
  envelope <- spatstat.explore::envelope(X, mark_k, 9, simulate = relabel, verbose = FALSE)
  expect_equal(envelope$obs, mark_k(X, correction = "isotropic")$obs)
  expect_equal(mark_k(X, correction = "best", zerocor = "best")$obs, envelope$obs)
  test <- function(...) seeded(mark_test(X, "mm", 39, scaling = "none", savefuns = TRUE, ...))
  # spatstat warns of its own labels for any function with a subscript.
  rooted <- suppressWarnings(spatstat.explore::mad.test(
    as_envelope(test(transform = "none")), transform = expression(sqrt(. / pi)), verbose = FALSE
  ))
  expect_equal(rooted$p.value, test()$p.value)
})

test_that("cropped envelopes, cross types and residual curve sets are read", {
  envelope <- seeded(spatstat.explore::envelope(
    dataset("amacrine"), spatstat.explore::Kcross, 19, global = TRUE, ginterval = c(0.05, 0.1),
    savefuns = TRUE, verbose = FALSE
  ))
  result <- curve_test(envelope, transform = "sqrt")
  saved <- attr(envelope, "simfuns")
  expect_equal(result$simulated[, 1], sqrt(saved$sim1[saved$r %in% envelope$r] / pi))
  expect_match(deparse(attr(result$curves, "ylab")), "^L\\[")

  curves <- seeded(matrix(rnorm(400, 5), 2))
  curves[, 1] <- 0
  set <- structure(list(r = 1:2, funcs = curves, is_residual = TRUE), class = "curve_set")
  expect_equal(curve_test(set)$p.value, 1)
})
