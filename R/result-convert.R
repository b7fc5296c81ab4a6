#' Hand a test to spatstat or GET
#'
#' `as.fv()` gives the curves and the band. `as_envelope()` gives a spatstat `envelope` that its
#' `plot()`, [spatstat.explore::mad.test()] and [spatstat.explore::dclf.test()] accept and that GET
#' can read. `as_curve_set()` gives a GET `curve_set`; GET need not be installed.
#'
#' @details
#' All three are on the transformed scale and the tested interval. `as_envelope()` and
#' `as_curve_set()` need the simulated curves, so run the test with `savefuns = TRUE`.
#'
#' With `scaling = "none"`, the p-values for `"max"` and, on an even grid, `"int2"` equal those of
#' `mad.test()` and `dclf.test()` on the envelope. They can differ only through ties, which
#' spatstat breaks at random and marktest counts against rejection. spatstat uses a theoretical
#' curve only in envelopes that are flagged as CSR, so its printouts say "CSR" for these, whatever
#' the null model was.
#'
#' @param x A result of [mark_test()] or [curve_test()].
#' @return An `fv`, an `envelope` or a `curve_set`. A combined test gives a named list of them.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' result <- mark_test(spatstat.data::spruces, "mm", nsim = 99, scaling = "none", savefuns = TRUE)
#' result$p.value
#' spatstat.explore::mad.test(as_envelope(result))$p.value
#' plot(spatstat.explore::as.fv(result), . - theo ~ r)
#' str(as_curve_set(result))
#' @export
as_envelope <- function(x) {
  convert_parts(x, function(test) {
    curves <- test$curves
    settings <- test$settings
    simulated <- saved_curves(test)
    colnames(simulated) <- paste0("sim", seq_len(ncol(simulated)))
    # spatstat makes the object, so it has whatever fields its current version expects.
    envelope <- spatstat.explore::envelope(
      simulated, rvals = curves$r, observed = curves$obs, funX = curves, type = "pointwise",
      theory = if (settings$has_theo) curves$theo, csr = settings$has_theo,
      alternative = settings$alternative, savefuns = TRUE, check = FALSE, Yname = test$data.name
    )
    with_band(envelope, test)
  })
}

# Puts the test's own band in place of spatstat's, and describes it.
with_band <- function(envelope, test) {
  settings <- test$settings
  is_global <- settings$band == "global"
  attributes <- attributes(envelope)
  columns <- unclass(envelope)
  columns[c("lo", "hi")] <- curve_table(test)[c("lo", "hi")]
  attributes$desc[match(c("theo", "lo", "hi"), names(columns), 0L)] <-
    attr(test$curves, "desc")[c(if (settings$has_theo) 3L, 4:5)]
  attributes$einfo[c("global", "nrank", "simtype")] <- list(
    is_global, max(1, floor((settings$nsim + 1) * if (is_global) settings$alpha else 0.025)), "funs"
  )
  attributes$einfo$valname <- settings[["correction"]]
  # spatstat needs the name to transform the saved functions.
  attr(attributes$simfuns, "fname") <- attributes$fname
  attributes(columns) <- attributes
  columns
}

#' @rdname as_envelope
#' @export
as_curve_set <- function(x) {
  convert_parts(x, function(test) {
    curves <- curve_table(test)
    funcs <- cbind(curves$obs, saved_curves(test))
    colnames(funcs) <- c("obs", paste0("sim", seq_len(ncol(funcs) - 1L)))
    set <- list(r = curves$r, funcs = funcs, is1obs = TRUE)
    set$theo <- if (test$settings$has_theo) curves$theo
    structure(set, class = "curve_set")
  })
}

#' @rdname as_envelope
#' @importFrom spatstat.explore as.fv
#' @export
as.fv.marktest_result <- function(x) {
  convert_parts(x, function(test) test$curves)
}

convert_parts <- function(x, convert) {
  if (!inherits(check_given(x, "x"), "marktest_result")) {
    abort_argument("x", "must be a result of mark_test() or curve_test(), not ", describe(x), ".")
  }
  if (is_combined(x)) lapply(x$tests, convert) else convert(x)
}

saved_curves <- function(test) {
  if (is.null(test[["simulated"]])) {
    abort_argument("x", "holds no simulated curves. Run the test again with savefuns = TRUE.")
  }
  test$simulated
}
