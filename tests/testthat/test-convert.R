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
