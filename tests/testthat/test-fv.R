test_that("curves are what spatstat's own constructor makes of their parts", {
  X <- dataset("spruces")
  made <- list(
    mark_k(X), mark_moments(X), mark_test(X, nsim = 19)$curves, curve_test(matrix(1:60, 3))$curves
  )
  for (curves in made) {
    parts <- attributes(curves)
    wanted <- spatstat.explore::fv(
      list2DF(unclass(curves)[parts$names]), "r", parts$ylab, "obs", parts$fmla, range(curves$r),
      parts$labl, parts$desc, parts$units, parts$fname
    )
    spatstat.explore::fvnames(wanted, ".") <- parts$dotnames
    attr(wanted, "shade") <- parts$shade
    expect_identical(curves, wanted)
  }
})
