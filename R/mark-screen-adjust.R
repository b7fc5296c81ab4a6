# What both screens do about missing values, depth and covariates.

# As read_screen(), with each pattern's window, depth, strata and the variables of its covariates.
# `given` has those arguments of the screen.
read_adjusted_screen <- function(X, marks, type, given, needs_window) {
  settle <- function(pattern, share) {
    if (needs_window) {
      check_enough_points(pattern, 3L)
    }
    pattern <- attach_depth(pattern, share(given$depth, "depth"), given$na_rm)
    pattern <- place_points(pattern, share(given$window, "window"), needs_window)
    pattern <- attach_variables(pattern, given$covariates, share, given$na_rm)
    settle_pattern(pattern, share(given$strata, "strata"))
  }
  reserved <- c(named_columns(given$strata, given$depth), all.vars(given$covariates))
  read_screen(X, marks, type, given$coords, given$by, reserved, settle, given$distances)
}

# Calls `screen(design, columns)` for each set of marks that lack the same points, without those
# points and with any covariates fitted. It returns a list whose `findings` have a value for each of
# `columns`. The result is the first such list, with the findings of all marks.
screen_by_gaps <- function(design, covariates, na_rm, screen) {
  marks <- design$marks
  testable <- which(is.na(marks$reasons))
  gaps <- if (na_rm) lapply(testable, missing_points, marks) else vector("list", length(testable))
  if (any(lengths(gaps) > 0L)) {
    inform(
      "dropped", "na_rm", "Dropped the points with an NA from the tests of ",
      counted(sum(lengths(gaps) > 0L), "mark"), ": up to ", big_number(max(lengths(gaps))), " each."
    )
  }
  least <- if (is.null(covariates)) 3L else 10L
  keys <- vapply(gaps, paste, "", collapse = " ")
  sets <- if (length(keys) > 0L) unname(split(seq_along(keys), factor(keys, unique(keys))))
  answers <- lapply(if (is.null(sets)) list(integer()) else sets, function(set) {
    part <- without_points(design, unlist(gaps[set[1L]]), least)
    part$patterns <- lapply(part$patterns, fit_covariates, covariates)
    screen(part, testable[set])
  })
  places <- match(seq_along(marks$names), testable[unlist(sets)])
  findings <- do.call(Map, c(list(c), lapply(answers, `[[`, "findings")))
  replace(answers[[1L]], "findings", list(lapply(findings, `[`, places)))
}

pattern_of_points <- function(design) {
  rep(seq_along(design$patterns), lengths(lapply(design$patterns, `[[`, "x")))
}

missing_points <- function(column, marks) {
  source <- marks$source
  rows <- if (isS4(source)) {
    cells <- source@p[column] + seq_len(source@p[column + 1L] - source@p[column])
    source@i[cells][is.na(source@x[cells])] + 1L
  } else {
    which(is.na(if (is.list(source)) source[[column]] else source[, column]))
  }
  if (length(rows) > 0L) which(marks$rows %in% rows)
}

# Patterns that keep fewer than the `least` points go too, unless all would. The mark is then
# reported for its missing values.
without_points <- function(design, points, least) {
  owner <- pattern_of_points(design)
  is_kept <- !seq_along(owner) %in% points
  is_large <- tabulate(owner[is_kept], length(design$patterns)) >= least
  if (length(points) == 0L || !any(is_large)) {
    return(design)
  }
  design$patterns <- Map(keep_points, design$patterns, split(is_kept, owner))[is_large]
  design$marks$rows <- design$marks$rows[is_kept & is_large[owner]]
  design
}

# Some columns as a dense record of residuals, with a `fault` for each that has none. `adjustment`
# has the `strata` that carry any depths, and the `bases` of any covariates.
residual_marks <- function(marks, adjustment) {
  size <- length(marks$rows)
  values <- if (is.null(marks[["starts"]])) marks$values else dense_values(marks)
  values <- matrix(values, marks$size)[marks$rows, , drop = FALSE]
  fault <- character(ncol(values))
  strata <- adjustment$strata
  if (!is.null(strata)) {
    fault[colSums(values < 0, na.rm = TRUE) > 0] <- "negative"
    fault[colSums(is.infinite(values)) > 0] <- "infinite"
    sorted <- replace(marks, "rows", list(marks$rows[strata$points]))
    values[] <- 0
    values[strata$points, ] <- engine_adjust_for_depth(strata, sorted)$residuals
  }
  first <- 0L
  for (basis in adjustment$bases) {
    rows <- first + seq_len(ncol(basis))
    first <- max(rows)
    is_finite <- is.finite(colSums(values[rows, , drop = FALSE]))
    marked <- values[rows, is_finite, drop = FALSE]
    rests <- marked - crossprod(basis, basis %*% marked)
    # What the model explains completely leaves only rounding.
    rests[, colSums(rests^2) < 1e-18 * colSums(marked^2)] <- 0
    values[rows, is_finite] <- rests
  }
  list(values = values, size = size, rows = seq_len(size), fault = fault)
}

dense_values <- function(marks) {
  counts <- diff(marks$starts)
  cells <- marks$places + 1 + rep(seq_along(counts) - 1, counts) * marks$size
  replace(numeric(marks$size * length(counts)), cells, marks$values)
}
