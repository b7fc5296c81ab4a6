# Reads `x` of curve_test() into a named list of sets, each with `r`, `curves` (data first),
# `theo`, the tested `rows`, `dimension` and `axes`.
read_curve_sets <- function(x, r, theo, rinterval) {
  is_list <- is.list(x) && !inherits(x, c("data.frame", "curve_set", "htest")) &&
    !any(c("sim_m", "funcs") %in% names(x))
  items <- if (is_list) unclass(x) else list(x)
  if (length(items) == 0L) {
    abort_argument("x", "is an empty list. Pass one set of curves, or a list of them.")
  }
  for_each <- function(value, argument) {
    if (!is.list(value) || is.data.frame(value)) {
      return(rep(list(value), length(items)))
    }
    keys <- list(size = length(items), names = names(items))
    places <- pair_items(keys, keys_of(value), argument, "set")
    if (is.null(places)) {
      abort_argument(
        argument, "must have one item for each of the ", counted(length(items), "set"),
        " in `x`, not ", length(value), "."
      )
    }
    value[places]
  }
  sets <- Map(
    read_curve_set, items, for_each(r, "r"), for_each(theo, "theo"),
    for_each(rinterval, "rinterval")
  )
  counts <- vapply(sets, function(set) ncol(set$curves) - 1L, 0L)
  if (any(counts != counts[1L])) {
    abort_argument(
      "x", "has sets with different numbers of simulations (", listing(counts),
      "). A combined test needs all curves from the same simulations."
    )
  }
  stats::setNames(sets, item_names(items))
}

read_curve_set <- function(x, r, theo, rinterval) {
  set <- if (inherits(x, "envelope")) {
    read_envelope(x)
  } else if (is.list(x) && any(c("sim_m", "funcs") %in% names(x))) {
    read_get_set(x)
  } else {
    list(curves = x)
  }
  set$curves <- check_curve_matrix(set$curves)
  set$r <- curve_distances(set[["r"]], r, nrow(set$curves))
  set$theo <- check_theo(if (is.null(theo)) set$theo else theo, set$r)
  rinterval <- in_unit(rinterval, set$axes$unit, "rinterval")
  set$rows <- interval_rows(set$r, if (!is.null(rinterval)) check_interval(rinterval, -Inf))
  if (is.null(set$axes)) {
    unit <- spatstat.geom::as.unitname(NULL)
    set$axes <- list(fname = "T", ylab = str2lang("T(r)"), unit = unit)
  }
  set$dimension <- if (identical(set$axes$fname, c("K", "3"))) 3L else 2L
  set
}

read_envelope <- function(x) {
  simulated <- attr(x, "simfuns")
  if (is.null(simulated)) {
    abort_argument(
      "x", "is an envelope without its simulated functions. Make it again with ",
      "envelope(..., savefuns = TRUE)."
    )
  }
  argument <- attr(x, "argu")
  columns <- unclass(x)
  simulated <- unclass(simulated)
  # With `ginterval`, spatstat crops an envelope but not its saved functions.
  rows <- match(columns[[argument]], simulated[[argument]])
  if (anyNA(rows) || is.null(columns[["obs"]])) {
    abort_argument(
      "x", "was changed after it was made and no longer matches its saved functions. ",
      "Pass the original, and use `transform` and `rinterval`."
    )
  }
  if (length(rows) < length(simulated[[argument]])) {
    simulated <- lapply(simulated, `[`, rows)
  }
  curves <- do.call(cbind, unname(c(columns["obs"], simulated[names(simulated) != argument])))
  fname <- attr(x, "fname")
  list(
    r = columns[[argument]], curves = curves, theo = columns[["theo"]],
    axes = list(
      fname = if (length(fname) %in% 1:2) fname else "T", ylab = attr(x, "yexp"),
      unit = spatstat.geom::unitname(x)
    )
  )
}

# GET keeps all curves in `funcs`; its constructor and its older versions take `obs` and `sim_m`.
read_get_set <- function(x) {
  x <- unclass(x)
  has_data <- if (is.null(x[["funcs"]])) NCOL(x[["obs"]]) == 1L else !isFALSE(x[["is1obs"]])
  if (!has_data || is.data.frame(x[["r"]])) {
    abort_argument(
      "x", "must be a curve set with one data curve and a one-dimensional `r`. ",
      "Pass a matrix with the data in column 1."
    )
  }
  curves <- x[["funcs"]]
  if (is.null(curves)) {
    if (length(x[["obs"]]) != NROW(x[["sim_m"]])) {
      abort_argument("x", "must have one value in `obs` for each row of `sim_m`.")
    }
    curves <- cbind(x[["obs"]], x[["sim_m"]])
  }
  # Residuals have had their T_0 taken off.
  is_centred <- isTRUE(x[["is_residual"]]) && is.null(x[["theo"]])
  list(r = x[["r"]], curves = curves, theo = if (is_centred) 0 else x[["theo"]])
}

check_curve_matrix <- function(curves) {
  if (!is.matrix(curves) || !is.numeric(curves)) {
    abort_argument(
      "x", "must be an envelope, a curve_set, a numeric matrix or a list of these, not ",
      describe(curves), ".",
      if (inherits(curves, "fv")) {
        " An envelope loses its simulations when it is cut or changed; pass the original."
      } else if (is.data.frame(curves)) {
        " Pass as.matrix() of its curves, and the distances as `r`."
      }
    )
  }
  if (nrow(curves) == 0L || ncol(curves) < 2L) {
    abort_argument(
      "x", "needs at least one row, and two columns: the data and at least one simulation."
    )
  }
  if (!is.double(curves)) {
    storage.mode(curves) <- "double"
  }
  curves
}

curve_distances <- function(stored, given, rows) {
  if (!is.null(stored) && !is.null(given) && !isTRUE(all.equal(stored, given))) {
    abort_argument(
      "r", "is only for a matrix: `x` has its own distances. Use `rinterval` to test a part."
    )
  }
  r <- check_distances(Find(Negate(is.null), list(stored, given, seq_len(rows))), -Inf)
  if (length(r) != rows) {
    abort_argument(
      "r", "has ", counted(length(r), "value"), ", but `x` has ", counted(rows, "row"),
      ". There must be one row for each distance and one column for each curve."
    )
  }
  r
}

check_theo <- function(theo, r) {
  if (is.null(theo)) {
    return(NULL)
  }
  if (is.function(theo)) {
    theo <- call_vectorised(theo, list(r), "theo")
  }
  if (!is.numeric(theo) || !length(theo) %in% c(1L, length(r))) {
    abort_argument(
      "theo", "must be one number, a function of r, or a vector with one value for each of the ",
      counted(length(r), "distance"), ", not ", describe(theo), "."
    )
  }
  rep_len(as.double(theo), length(r))
}

abort_not_finite <- function(sets) {
  for (name in names(sets)) {
    set <- sets[[name]]
    rows <- set$rows[1L]:set$rows[2L]
    is_finite <- rowSums(!is.finite(cbind(set$curves, set$theo)[rows, , drop = FALSE])) == 0
    if (!all(is_finite)) {
      abort(
        "not_finite", "rinterval", if (length(sets) > 1L) paste("Set", quoted(name), "of "),
        "`x` or its `theo` has values that are not finite (NA, NaN or Inf) at ",
        counted(sum(!is_finite), "tested distance"), ". ", usable_interval(set$r[rows], is_finite)
      )
    }
  }
}

usable_interval <- function(r, is_finite) {
  if (!any(is_finite)) {
    return("No tested distance is usable; remove the curves that cause this.")
  }
  runs <- rle(is_finite)
  longest <- which.max(runs$lengths * runs$values)
  last <- sum(runs$lengths[seq_len(longest)])
  rows <- c(last - runs$lengths[longest] + 1L, last)
  # As few digits as select the same rows when the advice is pasted.
  for (digits in 4:15) {
    ends <- signif(r[rows], digits)
    if (identical(which(r >= ends[1L] & r <= ends[2L]), rows[1L]:rows[2L])) {
      break
    }
  }
  paste0("The longest usable interval is rinterval = c(", ends[1L], ", ", ends[2L], ").")
}
