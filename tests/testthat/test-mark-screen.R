counts <- function(n, columns, mean = 2) {
  matrix(stats::rpois(n * columns, mean), n, dimnames = list(NULL, paste0("g", seq_len(columns))))
}

test_that("each mark gets Besag and Clifford's p-value for mark_test's own deviations", {
  withr::local_seed(1)
  X <- uniform_pattern(120)
  marks <- cbind(counts(120, 8), signal = rpois(120, 6 * X$x))
  found <- seeded(mark_screen(X, marks, "gamma", 299, exceedances = 7))
  for (column in seq_len(ncol(marks))) {
    full <- seeded(mark_test(remark(X, marks[, column]), "gamma", 299, scaling = "exact"))
    stop <- which(full$deviations[-1] >= full$deviations[1])[7]
    expect_equal(found$p[column], if (is.na(stop)) full$p.value else 7 / stop)
    expect_equal(found$nsim[column], if (is.na(stop)) 299 else stop)
    expect_equal(found$statistic[column], unname(full$statistic))
    moments <- mark_moments(remark(X, marks[, column]), "gamma")
    expect_equal(found$r[column], moments$r[which.max(abs(moments$z))])
  }
  expect_equal(found[9, c("nsim", "direction")], data.frame(299L, "below"), ignore_attr = TRUE)
  expect_equal(found$p_adj, stats::p.adjust(found$p, "BH"))
})

test_that("many marks at once get the p-values that each gets alone", {
  withr::local_seed(4)
  X <- uniform_pattern(700)
  signal <- vapply(1:12, function(gene) rpois(700, exp(gene / 25 * sin(9 * X$x))), X$x)
  # Ties, a large offset, and a spread that single precision cannot see.
  marks <- cbind(counts(700, 16, 0.02), signal, 1e4 + matrix(rexp(2800), 700), 1 + 1e-9 * signal)
  designs <- list(
    list(f = "mm"), list(f = "moran", measure = "int2", alternative = "greater"),
    list(f = "gamma", alternative = "less", correction = "isotropic"),
    list(f = "moran", measure = "int"), list(f = "gamma"), list(f = "abs_diff")
  )
  for (design in designs) {
    screen <- function(columns) {
      arguments <- c(list(X, marks[, columns], nsim = 599, r = 1:30 / 400), design)
      seeded(suppressWarnings(do.call(mark_screen, arguments)))[c("statistic", "p", "nsim")]
    }
    apart <- do.call(rbind, lapply(split(1:44, 1:44 %/% 5), screen))
    expect_identical(as.list(screen(1:44))[1:3], as.list(apart)[1:3])
  }
})

test_that("several patterns are pooled as in mark_test, by a list or by a column", {
  withr::local_seed(5)
  cells <- data.frame(x = runif(300), y = runif(300), slide = sample(3, 300, TRUE))
  marks <- cbind(counts(300, 10), first_two = rpois(300, 2) * (cells$slide < 3))
  screen <- function(...) seeded(mark_screen(..., f = "moran", nsim = 199, window = c(0, 1, 0, 1)))
  found <- screen(cells, marks, by = "slide", exceedances = 200)
  for (column in c(1, 11)) {
    test <- seeded(suppressWarnings(mark_test(
      cells, "moran", 199, scaling = "exact", mark = marks[, column], window = c(0, 1, 0, 1),
      by = "slide"
    )))
    expect_equal(
      c(found$statistic[column], found$p[column]), unname(c(test$statistic, test$p.value))
    )
  }
  apart <- split(cells[1:2], cells$slide)
  tables <- split.data.frame(marks, cells$slide)
  tables[[2]] <- tables[[2]][, 11:1]
  expect_identical(tidy(screen(apart, tables, exceedances = 200)), tidy(found))
  slides <- split(cbind(cells[1:2], marks), cells$slide)
  expect_identical(tidy(screen(slides, exceedances = 200)), tidy(found))
  expect_identical(screen(cbind(cells, marks), by = "slide", exceedances = 200), found)
  expect_refusal(screen(apart, marks), "list with one matrix")
  expect_refusal(screen(apart, replace(tables, 3, list(tables[[3]][, -1]))), "same columns")
})

test_that("a genes x cells matrix is taken as it is, if its names show it", {
  skip_if_not_installed("Matrix")
  withr::local_seed(6)
  cells <- cbind(x = runif(40), y = runif(40))
  marks <- counts(40, 40)
  rownames(cells) <- rownames(marks) <- paste0("cell", 1:40)
  for (fun in list(function(...) mark_screen(..., nsim = 999), mark_screen_fast)) {
    screen <- function(...) seeded(suppressMessages(fun(..., window = c(0, 1, 0, 1))))
    wanted <- screen(cells, marks)
    expect_identical(screen(cells, t(marks)), wanted)
    expect_equal(screen(cells, Matrix::Matrix(t(marks), sparse = TRUE)[, 40:1]), wanted)
    expect_equal(
      screen(data.frame(cells, cell = rownames(cells), row.names = NULL), t(marks)[, 40:1]), wanted
    )
    expect_identical(
      screen(data.frame(imagerow = cells[, 2], imagecol = cells[, 1]), t(marks)), wanted
    )
    expect_refusal(screen(cells, t(marks)[, -1]), "lacks \"cell1\"")
  }
})

test_that("sparse marks at short distances get a warning whose interval finds them", {
  withr::local_seed(7)
  X <- uniform_pattern(2000, side = 100)
  marks <- replicate(12, rpois(2000, 0.1 * exp(0.8 * sin(X$x / 4))))
  screen <- function(...) seeded(mark_screen(X, marks, nsim = 1999, ...))
  advice <- tryCatch(screen(rinterval = c(0, 8)), marktest_warning_sparse = conditionMessage)
  interval <- eval(str2lang(regmatches(advice, regexpr("c\\([^)]*\\)", advice))))
  expect_no_warning(found <- screen(rinterval = interval), class = "marktest_warning_sparse")
  expect_lt(median(found$p), median(suppressWarnings(screen(rinterval = c(0, 8)))$p) / 2)
})

test_that("other scalings and strata run the full test", {
  X <- dataset("betacells")
  found <- seeded(mark_screen(X, f = "gamma", nsim = 99, strata = "type"))
  expect_equal(found$mark, "area")
  expect_equal(found$p, seeded(mark_test(X, "gamma", 99, strata = "type"))$p.value)
  expect_equal(
    seeded(mark_screen(X, "type", "equal", 99, measure = "erl", transform = log1p))$statistic,
    unname(seeded(mark_test(X, "equal", 99, measure = "erl"))$statistic)
  )
})

test_that("a result depends on neither the container, the other columns nor the resources", {
  skip_if_not_installed("Matrix")
  withr::local_seed(2)
  X <- uniform_pattern(200)
  marks <- counts(200, 6, 0.3)
  screen <- function(marks, points = X) {
    seeded(suppressWarnings(mark_screen(points, marks, nsim = 199)))
  }
  wanted <- screen(marks)
  sparse <- Matrix::Matrix(marks, sparse = TRUE)
  expect_identical(screen(as.data.frame(marks)), wanted)
  expect_identical(screen(sparse), wanted)
  expect_identical(screen(methods::as(sparse, "TsparseMatrix")), wanted)
  expect_identical(screen(NULL, remark(X, as.data.frame(marks))), wanted)
  expect_identical(screen(sparse[, 4, drop = FALSE])$p, wanted$p[4])
  expect_named(screen(marks[, 4]), names(wanted))
  withr::with_options(list(marktest.threads = 1, marktest.memory = 1), {
    expect_identical(screen(marks), wanted)
  })
  local_two_workers()
  expect_identical(screen(sparse), wanted)
  expect_identical(screen(as.data.frame(marks)), wanted)
})

test_that("marks that cannot be tested get a reason and the rest go on", {
  X <- seeded(uniform_pattern(50))
  marks <- data.frame(
    flat = 1, holed = c(NA, 2:50), fine = X$marks, signed = -1:48,
    kind = gl(2, 25, labels = c("a", "b")), text = "12,5", lone = c(1, numeric(49))
  )
  found <- mark_screen(X, marks, nsim = 99)
  expect_equal(is.na(found$p), names(marks) != "fine")
  expect_equal(found$p_adj, found$p)
  wanted <- c("constant", "missing", "negative", "not numeric", "\"12,5\"", "zero")
  expect_true(all(mapply(grepl, wanted, found$reason[-3])))
  expect_warning(expect_equal(mark_screen(X, marks["kind"])$reason, "not numeric"), "No mark")
})

test_that("the level and the false discovery rate hold, for sparse counts too", {
  withr::local_seed(3)
  for (mean in c(3, 0.1)) {
    outcomes <- replicate(25, simplify = FALSE, {
      X <- uniform_pattern(150)
      signal <- matrix(rpois(150 * 10, 3 * (X$x < 0.3)), 150)
      suppressWarnings(
        mark_screen(X, cbind(counts(150, 40, mean), signal), "mm", 499, r = 1:8 / 40)
      )
    })
    null_p <- unlist(lapply(outcomes, function(found) found$p[1:40]))
    expect_level(stats::na.omit(null_p) <= 0.1, 0.1, is_cautious = mean < 1)
    found <- lapply(outcomes, function(found) which(found$p_adj <= 0.1))
    expect_gt(mean(lengths(found)), 9)
    expect_lt(mean(vapply(found, function(marks) mean(marks <= 40), 0)), 0.1 + 0.04)
  }
})

test_that("bad screens are refused", {
  X <- seeded(uniform_pattern(50))
  marks <- counts(50, 3)
  expect_refusal(mark_screen(X, t(marks)), "transposed")
  expect_refusal(mark_screen(X, marks[-1, ]), "each of the 50 points, not 49")
  expect_refusal(mark_screen(X, marks[, 0]), "is empty")
  expect_refusal(mark_screen(X, "gene"), "`marks` must be")
  expect_refusal(mark_screen(X, list(1)), "dgCMatrix")
  expect_refusal(mark_screen(X, marks, c("m", "mm")), "`f` must be")
  expect_refusal(mark_screen(X, marks / 3, "equal"), "categorical")
  expect_refusal(mark_screen(X, marks, na.rm = TRUE), "Unknown argument: `na.rm`")
  expect_refusal(mark_screen(X, marks, scaling = "st", exceedances = 5), "only for")
  expect_refusal(mark_screen(X, marks, adjust = "bh"), "\"BH\"")
  expect_refusal(mark_screen(X, marks, r = 1e-9), "No pair")
})

test_that("marks stay with their points when empty rows are dropped, in any kind of table", {
  skip_if_not_installed("Matrix")
  withr::local_seed(1)
  cells <- data.frame(x = runif(60), y = runif(60))
  present <- matrix(runif(180) < 0.4, 60)
  screen <- function(cells, marks) {
    tidy(seeded(suppressMessages(
      mark_screen(cells, marks, nsim = 99, r = 3:5 / 20, window = spatstat.geom::square(1))
    )))[-1]
  }
  wanted <- screen(cells[-7, ], present[-7, ] + 0)
  cells[7, ] <- NA
  for (marks in list(present, as.data.frame(present), Matrix::Matrix(present, sparse = TRUE))) {
    expect_equal(screen(cells, marks), wanted)
  }
})
