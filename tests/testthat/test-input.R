# What users mean by the input that they really have.

stems <- function() {
  X <- dataset("spruces")
  data.frame(x = X$x, y = X$y, dbh = X$marks)
}
forest <- spatstat.geom::owin(c(0, 56), c(0, 38))
k_of <- function(X, ..., window = forest) mark_k(X, r = 2:6, ..., window = window)$obs

test_that("a window can be limits, a bounding box, vertices or a list", {
  wanted <- k_of(stems())
  corners <- data.frame(x = c(0, 0, 56, 56, 0), y = c(0, 38, 38, 0, 0))
  forms <- list(
    c(0, 56, 0, 38), c(xmin = 0, ymin = 0, xmax = 56, ymax = 38), corners, corners[4:1, ],
    unname(as.matrix(corners)), as.list(corners)
  )
  for (window in forms) {
    expect_equal(k_of(stems(), window = window), wanted)
  }
  expect_refusal(k_of(stems(), window = c(0, 0, 56, 38)), "xmin, xmax, ymin, ymax")
  expect_refusal(k_of(stems(), window = corners[c(1, 3, 2, 4), ]), "crosses itself")

  plots <- list(a = stems(), b = transform(stems(), x = x + 100))
  windows <- list(b = c(100, 156, 0, 38), a = forest)
  expect_equal(k_of(plots, window = windows), wanted)
  expect_equal(k_of(plots, window = unname(windows[2:1])), wanted)
  expect_refusal(k_of(plots, window = windows[1]), "lacks \"a\"")
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(stems(), coords = 1:2)
  box <- sf::st_bbox(c(xmin = 0, ymin = 0, xmax = 56, ymax = 38))
  expect_equal(k_of(points, window = box), wanted)
})

test_that("a matrix, a vector of marks and read.csv's leftovers are read", {
  table <- stems()
  wanted <- k_of(table)
  expect_equal(k_of(as.matrix(table)), wanted)
  expect_equal(k_of(cbind(table$x, table$y), mark = table$dbh), wanted)
  expect_equal(
    mark_k(spatstat.geom::unmark(dataset("spruces")), r = 2:6, mark = table$dbh)$obs, wanted
  )
  expect_message(expect_equal(k_of(cbind(table, X = NA)), wanted), "\"X\" \\(empty\\)")
  expect_equal(k_of(cbind(X = 1:134, table), mark = "dbh"), wanted)
  dead <- cbind(rbind(table, NA), tag = 1:135)
  expect_message(expect_equal(k_of(dead, mark = "dbh", na_rm = TRUE), wanted), "Dropped 1 point")
  dead$dbh[135] <- 1
  expect_refusal(k_of(dead, mark = "dbh", na_rm = TRUE), "row 135\\) with missing")
})

test_that("a column that may not be the one meant is named", {
  table <- cbind(stems(), height = 1:134, age = 134:1)
  expect_warning(k_of(table, coords = 1:2, mark = 3), "means \"age\"; column 3 of `X` is \"dbh\"")
  expect_silent(k_of(table[c(3, 1, 2)], mark = 1))
  typed <- data.frame(tag = 1:134, stems()[1:2], dbh = "21 cm")
  expect_message(k_of(typed), "column \"tag\".*\"dbh\" \\(text, such as \"21 cm\"\\)")
})

test_that("labels that are blank or nearly the same are shown", {
  kinds <- rep_len(c("oak", "Oak ", "ash"), 134)
  expect_warning(k_of(stems(), "equal", mark = kinds), "\"oak\" and \"Oak \"")
  expect_warning(k_of(stems(), "equal", mark = gl(2, 67, labels = c("", "a"))), "blank")
  expect_warning(mark_test(stems(), nsim = 19, strata = kinds, window = forest), "`strata` has")
  expect_warning(mark_screen(stems(), data.frame(kinds), "equal", 19, window = forest), "\"Oak \"")
})

test_that("calls that may ask another question say so", {
  X <- dataset("spruces")
  expect_message(mark_test(X, nsim = 19, r = 5), "rinterval = c\\(0, 5\\)")
  quadrat <- X[spatstat.geom::square(12)]
  expect_warning(mark_k(list(X, X, tiny = quadrat)), "end at 3 .*\"tiny\"")
  twins <- stems()[c(1:134, 1:20), ]
  expect_warning(k_of(twins), "40 of the 154 points")
  curves <- seeded(matrix(rnorm(200), 5))
  expect_message(curve_test(list(m = curves, n = curves)), "halved")

  withr::local_seed(1)
  Y <- remark(X, X$x + runif(134))
  strips <- replicate(39, stats::ave(1:134, Y$x %/% 10, FUN = sample))
  expect_warning(mark_test(Y, "gamma", permutations = strips), "do not surround")
  expect_silent(mark_test(Y, "gamma", permutations = replicate(39, sample(134))))
})

test_that("messages give the cause", {
  table <- stems()
  expect_refusal(k_of(within(table, dbh[7] <- "dead")), "\"dead\" in row 7.*na.strings")
  expect_refusal(k_of(within(table, y[9] <- "NULL")), "\"NULL\" in row 9")
  expect_refusal(k_of(utils::read.csv(text = "Tag;x;y\n1;2;3")), "read.csv2")
  expect_refusal(k_of(utils::read.csv(text = "Tag\tx\ty\n1\t2\t3")), "read.delim")
  edge <- data.frame(
    x = c(12.617 * cos(pi / 128), 0, 1), y = c(12.617 * sin(pi / 128), 0, 1), m = 1:3
  )
  expect_refusal(
    k_of(edge, window = spatstat.geom::disc(12.62)), "by 0.000.*disc\\(\\) is a polygon"
  )
  expect_refusal(mark_test(table, "DBH"), "mark = \"DBH\"")
  expect_refusal(mark_test(table, rmax = 5), "rinterval = c\\(0, rmax\\)")
  expect_refusal(mark_moments(table, rmax = 5), "r = seq\\(0, rmax")
  for (name in c("nrank", "global", "verbose", "returnL", "normalise", "na.rm")) {
    arguments <- stats::setNames(list(table, TRUE), c("X", name))
    expect_refusal(do.call(mark_test, arguments), paste0("For `", name, "`"))
  }
  expect_refusal(mark_screen(table, f = c("m", "mm")), "one mark function")
})

test_that("rows and named vectors are matched to the points by name", {
  withr::local_seed(1)
  cells <- data.frame(x = runif(80), y = runif(80), row.names = paste0("cell", 1:80))
  genes <- cbind(a = cells$x, b = runif(80))
  rownames(genes) <- rownames(cells)
  screen <- function(cells, genes) {
    seeded(mark_screen(cells, genes, nsim = 99, window = c(0, 1, 0, 1)))
  }
  wanted <- screen(cells, genes)
  order <- sample(80)
  expect_message(expect_equal(screen(cells, genes[order, ]), wanted), "matched by name")
  expect_message(expect_equal(k_of(cells, mark = genes[order, 1]), k_of(cells, mark = cells$x)))
  expect_refusal(screen(cells, `rownames<-`(genes, paste0("cell", 2:81))), "partly.*\"cell1\"")
  expect_warning(screen(cells, `rownames<-`(genes, paste0("c", 1:80))), "by position")
  numbered <- `rownames<-`(cells, NULL)
  shuffled <- as.data.frame(`rownames<-`(genes, NULL))[order, ]
  expect_warning(found <- screen(numbered, shuffled), "by position")
  expect_equal(tidy(found), tidy(screen(numbered, as.matrix(shuffled, rownames = FALSE))))
})

test_that("closures from one factory are different functions", {
  power_of <- function(k) function(a, b) (a * b)^k
  both <- list(one = power_of(1), nine = power_of(9))
  X <- dataset("spruces")
  expect_equal(mark_test(X, both, 19)$tests$nine$curves$obs, mark_test(X, both$nine, 19)$curves$obs)
  study <- function(f, ...) {
    seeded(
      mark_power(function(s) rgncp(60, sigma_eps = s), 0, 12, 19, f, r = 1:9, alpha = 0.3, ...)
    )
  }
  expect_equal(study(both)$power, c(study(both$one)$power, study(both$nine)$power))
  folder <- withr::local_tempdir()
  study(both$one, checkpoint = folder)
  expect_refusal(study(both$nine, checkpoint = folder), "closures")
})

test_that("patterns that f cannot use are left out of a list", {
  images <- dataset("flu")$pattern[c(1, 2, 15)]
  across <- function(a, b) a == "M2" & b == "M1"
  expect_warning(result <- mark_test(images, across, 19, r = 1:5 * 20), "zero for every pair")
  expect_equal(result$replicates$used, c(TRUE, TRUE, FALSE))
  expect_refusal(mark_test(images[[3]], across), "zero for every pair.*\"M2\" and \"HA\"")
  X <- dataset("spruces")
  missing <- structure(list(), class = c("NAobject", "ppp"))
  expect_warning(k <- mark_k(list(X, missing)), "Left out 1")
  expect_equal(k, mark_k(X))
})

test_that("a screen says when it cannot find anything", {
  X <- seeded(uniform_pattern(60))
  expect_warning(mark_screen(X, matrix(1, 60, 3)), "No mark could be tested: constant \\(3\\)")
  marks <- seeded(cbind(X$x, matrix(runif(60 * 39), 60)), 2)
  withr::local_seed(1)
  expect_warning(mark_screen(X, marks, "moran", 199, r = 1:3 / 10), "`nsim` = 800 or more")
})

test_that("streams keep the samplers of the running R", {
  expect_identical(stream_code(c(10403L, 403L, 110403L)), c(10407L, 10407L, 110407L))
})

test_that("numbers and labels like numbers are types, and dates are marks", {
  table <- stems()
  codes <- rep_len(0:2, 134)
  types <- function(mark) seeded(mark_types(table, 39, mark = mark, r = 2:6, window = forest))
  wanted <- types(factor(codes))
  expect_equal(types(codes), wanted)
  expect_equal(types(c("1.1", "1.2", "2.1")[codes + 1])$p, wanted$p)
  expect_equal(types(factor(codes, 0:500)), wanted)
  expect_equal(k_of(cbind(table, cluster = codes), "equal"), k_of(table, "equal", mark = codes))
  days <- round(100 * table$dbh)
  expect_equal(k_of(table, "gamma", mark = as.Date("2020-03-01") + days), k_of(table, "gamma"))
  skip_if_not_installed("Matrix")
  present <- cbind(a = table$dbh > 0.25, b = codes == 1)
  screen <- function(marks) seeded(mark_screen(table, marks, "equal", 99, r = 2:6, window = forest))
  expect_equal(screen(Matrix::Matrix(present, sparse = TRUE)), screen(present))
})

test_that("an image whose cells lie on a line is left out of a study", {
  table <- rbind(cbind(stems(), image = 1), data.frame(x = 1:3, y = 1:3, dbh = 1:3, image = 2))
  expect_warning(
    result <- suppressMessages(mark_test(table, nsim = 19, by = "image")), "lie on a line.*\"2\""
  )
  expect_equal(result$replicates$used, c(TRUE, FALSE))
})

test_that("text that is nearly a number, an empty column and a title are each named", {
  table <- stems()
  expect_refusal(k_of(table, mark = paste(table$dbh, "%")), "per cent sign")
  expect_refusal(k_of(table, mark = sub("-", "\u2212", table$dbh - 0.3)), "minus sign")
  expect_refusal(k_of(cbind(table, age = NA), mark = "age", na_rm = TRUE), "\"age\" is empty")
  titled <- utils::read.csv(text = "Survey 2020,,\neast,north,dbh\n1,2,3")
  expect_refusal(k_of(titled, coords = c("east", "north")), "header seems to be in row 1.*`skip`")
})

test_that("classes that are matrices in effect are converted, and others are told how", {
  table <- stems()
  where <- environment()
  wrapped <- methods::setClass("Wrapped", representation(cells = "matrix"), where = where)
  methods::setMethod("dim", "Wrapped", function(x) dim(x@cells), where = where)
  marks <- wrapped(cells = cbind(dbh = table$dbh))
  expect_refusal(mark_screen_fast(table, marks), "class \"Wrapped\".*counts\\(x\\)")
  registerS3method("as.matrix", "Wrapped", function(x, ...) x@cells, baseenv())
  expect_equal(mark_screen_fast(table, marks), mark_screen_fast(table))
})

test_that("empty hits and a single type are classed errors", {
  X <- seeded(uniform_pattern(40))
  genes <- cbind(a = 1:40, b = X$marks)
  for (method in list(mark_screen, mark_screen_fast, mark_links)) {
    for (empty in list(character(), genes[, character()], list(), data.frame(genes)[0])) {
      expect_refusal(method(X, empty), "`marks`")
    }
  }
  expect_refusal(
    mark_types(remark(X, rep("a", 40)), null = "independent"), "no pair of types|constant"
  )
})

test_that("labels from a Latin-1 file print and plot", {
  skip_if_not(l10n_info()[["UTF-8"]])
  skip_if_not_installed("ggplot2")
  withr::local_seed(1)
  labels <- c("F\xf6hre", "Ch\xeane", "L\xe4rche")
  trees <- data.frame(
    x = runif(480), y = runif(480), type = sample(labels, 480, TRUE), plot = paste0("S\xfcd", 1:8),
    arm = c("g\xe9", "h\xe9")
  )
  trees[["H\xf6he"]] <- trees$x + runif(480)
  trees[["Gr\xf6\xdfe"]] <- trees$x + runif(480)
  sizes <- names(trees)[6:7]
  one <- trees[-(4:5)]
  pair <- type_pair(labels[1], labels[2])
  screen <- mark_screen_fast(one, sizes)
  results <- suppressWarnings(suppressMessages(list(
    screen, mark_map(screen, one, sizes, which = sizes[1]),
    mark_test(one, "moran", 39, mark = sizes[1]),
    mark_test(trees, pair, 39, mark = "type", by = "plot"), mark_k(one, pair, mark = "type"),
    mark_types(one, 39, mark = "type"), mark_local(trees, 0.3, pair, mark = "type", by = "arm"),
    mark_links(one, sizes, with = "type"),
    mark_compare(trees, "arm", pair, by = "plot", mark = "type"),
    mark_types(trees, mark = "type", by = "plot", group = "arm")
  )))
  for (result in results) {
    expect_true(all(validUTF8(expect_silent(c(printed(result), printed(summary(result)))))))
    expect_silent(plot(result))
    expect_silent(print(ggplot2::autoplot(result)))
  }
  expect_match(printed(results[[6]]), "F\u00f6hre")
})

test_that("a column of huge numbers is no cause for a warning", {
  trees <- transform(as.data.frame(dataset("spruces")), mass = 1e30 * seq_along(x)^2)
  expect_no_warning(mark_test(trees, mark = "marks", window = c(0, 56, 0, 38)))
})
