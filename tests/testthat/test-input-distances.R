as_pairs <- function(distances, reach = Inf) {
  cells <- which(upper.tri(distances) & distances <= reach, arr.ind = TRUE)
  data.frame(i = cells[, 1], j = cells[, 2], d = distances[cells])
}

test_that("given distances count the neighbours, in every form and across tiles", {
  skip_if_not_installed("Matrix")
  withr::local_seed(1)
  for (n in c(40, 2300)) {
    X <- uniform_pattern(n)
    d <- spatstat.geom::pairdist(X, periodic = TRUE)
    r <- c(0.03, 0.1, 0.45)
    pairs <- as_pairs(d, 0.45)
    forms <- list(
      d, stats::as.dist(d), pairs, rbind(pairs, stats::setNames(pairs, c("j", "i", "d"))),
      Matrix::sparseMatrix(pairs$i, pairs$j, x = pairs$d, dims = c(n, n), symmetric = TRUE),
      Matrix::sparseMatrix(pairs$j, pairs$i, x = pairs$d, dims = c(n, n))
    )
    plain <- plain_counts(d, outer(X$marks, X$marks), r)
    for (form in forms[if (n > 100) 2:3 else TRUE]) {
      expect_equal(mark_k(X$marks, "mm", r, distances = form)$obs, plain)
    }
    expect_equal(mark_k(X, "mm", r, distances = d)$theo, plain_counts(d, d * 0 + 1, r))
  }
})

test_that("straight distances that are given lead to the same results in every method", {
  withr::local_seed(2)
  X <- uniform_pattern(600, data.frame(
    a = stats::rexp(600), b = stats::rpois(600, 2), type = factor(sample(3, 600, TRUE)),
    plot = rep(1:6, 100)
  ))
  X$marks$a[c(3, 77)] <- NA
  d <- spatstat.geom::pairdist(X)
  agree <- function(method, part, ...) {
    run <- function(...) suppressMessages(suppressWarnings(seeded(method(X, ...))))
    flat <- if (identical(method, mark_local)) run(...) else run(..., correction = "none")
    expect_equal(part(run(..., distances = d)), part(flat))
    expect_equal(part(run(..., distances = as_pairs(d, 0.5))), part(flat))
  }
  r <- 1:8 / 40
  deviations <- function(x) x$deviations
  agree(mark_test, deviations, "gamma", 99, r = r, mark = "a", na_rm = TRUE, transform = "none")
  agree(mark_test, deviations, "m", 99, r = r, mark = "b", scaling = "exact")
  agree(mark_test, deviations, "moran", 99, r = r, mark = "b", covariates = ~ x, strata = "type")
  agree(mark_cor, function(x) x$obs, r = r, bw = 0.01, mark = "b")
  agree(mark_moments, function(x) x$z, "mm", r, mark = "b")
  agree(mark_types, function(x) x$p_adj, 99, r = r, mark = "type", transform = "none")
  agree(mark_local, function(x) c(x$obs, x$p), 0.1, nsim = 99, mark = "b", strata = "type")
  agree(mark_screen, function(x) c(x$p, x$effect), c("a", "b"), nsim = 99, r = r, na_rm = TRUE)
  agree(mark_compare, deviations, stats::setNames(rep(1:2, 3), 1:6), by = "plot", r = r, mark = "b")
})

test_that("the pairs need not be held, and the threads change nothing", {
  X <- seeded(uniform_pattern(1500))
  pairs <- as_pairs(spatstat.geom::pairdist(X), 0.2)
  run <- function(...) {
    withr::with_options(list(...), seeded(mark_test(X$marks, nsim = 40, distances = pairs)))
  }
  streamed <- run(marktest.threads = 1, marktest.memory = 1e5)
  expect_identical(run(marktest.threads = 2)$deviations, streamed$deviations)
  expect_equal(max(streamed$curves$r), max(pairs$d))
})

test_that("the test is exact for distances of no geometry", {
  withr::local_seed(3)
  d <- stats::as.dist(matrix(sample(c(1:5, Inf), 900, TRUE), 30))
  p <- replicate(300, mark_test(stats::rexp(30), "mm", 19, r = 1:4, distances = d)$p.value)
  expect_level(p <= 0.1, 0.1)
})

test_that("distances are matched to the points by their names or keys", {
  withr::local_seed(4)
  cells <- data.frame(id = paste0("c", 1:30), value = stats::rexp(30))
  d <- as.matrix(stats::dist(`rownames<-`(matrix(stats::runif(60), 30), cells$id)))
  curve <- function(X, d) mark_k(X, "mm", 1:4 / 10, mark = "value", distances = d)$obs
  wanted <- curve(cells, d)
  order <- sample(30)
  expect_message(expect_equal(curve(cells, d[order, order]), wanted), "different orders")
  expect_message(
    expect_equal(curve(cells[1:20, ], d), curve(cells[1:20, ], d[1:20, 1:20])), "no point"
  )
  named <- transform(as_pairs(d, 0.4), i = cells$id[i], j = factor(cells$id[j]))
  expect_equal(curve(cells[order, ], named), wanted)
  expect_message(curve(cells[1:20, ], named), "belong to no point")
  expect_warning(curve(cells[order, ], as_pairs(d)), "positions of rows")
  expect_refusal(curve(cells, transform(named[1, ], j = "c31")), "\"c31\"")
  expect_refusal(curve(transform(cells, id = sub("c7", "d7", id)), d), "partly matches")
  expect_refusal(curve(cells, d[, order]), "another order")
  saved <- withr::local_tempfile()
  utils::write.csv(d, saved)
  expect_equal(curve(cells, utils::read.csv(saved, row.names = 1)), wanted)
})

test_that("faulty distances, and options that need a window, are refused", {
  X <- seeded(uniform_pattern(12))
  d <- spatstat.geom::pairdist(X)
  refused <- function(d, text, ...) expect_refusal(mark_test(X, distances = d, ...), text)
  refused(replace(d, 2, 9), "not symmetric.*1 and 2")
  refused(replace(d, c(2, 13), NA), "missing")
  refused(replace(d, upper.tri(d), NA), "as.dist")
  refused(data.frame(name = letters[1:12], d), "row.names = 1")
  refused(-d, "negative")
  refused(1 / (1 + d), "from themselves")
  refused(0 + (d > 0 & d < 0.2), "0 for most pairs")
  refused(d[-1, -1], "11 points, but `X` has 12")
  refused(d[-1, ], "square")
  refused(list(1, 2), "must be a dist")
  refused("geodesic", "great_circle")
  refused(data.frame(i = 0:1, j = 2, d = 1), "such as \"0\"")
  refused(data.frame(i = 1:2, j = 2:1, d = 1:2), "not symmetric")
  refused(as_pairs(d)[0, ], "No pair")
  refused(d, "`correction` needs a window", correction = "translate")
  refused(d, "`window`", window = square(2))
  refused(d, "`tolerance`", tolerance = 0.1)
  refused(d, "`null`", null = "independent")
  expect_refusal(mark_test(list(X, X), distances = d), "a list with one matrix")
  expect_refusal(mark_cor(X, distances = d, conf = 0.9), "`conf`")
  expect_refusal(mark_screen_fast(X, distances = d), "Use mark_screen")
  expect_refusal(mark_screen(X$marks, distances = d, depth = TRUE), "needs coordinates")
  expect_refusal(plot(mark_local(X$marks, 0.4, distances = d)), "A map needs coordinates")
  skip_if_not_installed("Matrix")
  refused(Matrix::sparseMatrix(1:2, 2:1, x = 1:2, dims = c(12, 12)), "not symmetric")
})

test_that("a curve without a window is labelled as a count, in the unit of the distances", {
  skip_if_not_installed("units")
  X <- seeded(uniform_pattern(40))
  spatstat.geom::unitname(X) <- "km"
  minutes <- units::set_units(60 * spatstat.geom::pairdist(X), "min")
  result <- mark_test(X, "mm", 19, distances = minutes)
  expect_output(print(result), "N_mm.*neighbours.*given\\s+distances.*min")
  expect_equal(result$settings$transform, "none")
  expect_true(any(grepl("given distances", plot_text(plot(result)))))
  expect_true(any(grepl(" km$", plot_text(plot(mark_local(X, 20, distances = minutes))))))
})

test_that("cells may be numbered anew in each image", {
  d <- data.frame(
    image = rep(c("a", "b", "c"), each = 40), cell = 1:40, v = c(seeded(rnorm(40)), sin(1:80 / 3))
  )
  e <- data.frame(image = rep(c("a", "b", "c"), each = 39), i = 1:39, j = 2:40, d = 1)
  run <- function(X, e, ...) {
    seeded(mark_test(X, "moran", 199, mark = "v", r = 0:1, distances = e, ...))$deviations
  }
  wanted <- run(split(d, d$image), split(e[-1], e$image))
  expect_equal(run(d, e, by = "image"), wanted)
  expect_equal(run(d[-2], e, by = "image"), wanted)
  expect_equal(run(d, rev(split(e[-1], e$image)), by = "image"), wanted)
  through <- transform(e, i = i + rep(0:2 * 40, each = 39), j = j + rep(0:2 * 40, each = 39))
  expect_equal(run(d[-2], through, by = "image"), wanted)
  expect_equal(run(d, through[-1], by = "image"), wanted)
  expect_refusal(run(d, stats::setNames(e, c("slide", "i", "j", "d")), by = "image"), "anew")

  lacking <- e[e$image != "a", ]
  result <- mark_test(d, "moran", 199, mark = "v", by = "image", distances = lacking)
  expect_equal(result$replicates$pairs, c(0, 39, 39))
  expect_message(from_list <- run(d, split(lacking, lacking$image), by = "image"), "no pairs")
  expect_equal(from_list, run(d, lacking, by = "image"))
})

test_that("pairs follow their keys after cells are filtered or sorted", {
  cells <- data.frame(cell_id = 1:60, v = sin(1:60 / 3))
  chain <- data.frame(i = 1:59, j = 2:60, d = 1)
  curve <- function(X, d) mark_k(X, "moran", 0:1, mark = "v", distances = d)$obs
  kept <- setdiff(1:60, c(5, 20:24))
  wanted <- curve(cells[kept, "v", drop = FALSE], as.matrix(stats::dist(1:60))[kept, kept]) |>
    suppressMessages()
  for (X in list(
    cells[kept, ], cells[kept, "v", drop = FALSE], `row.names<-`(cells[kept, ], NULL)
  )) {
    expect_message(expect_equal(curve(X, chain), wanted), "Dropped 8 pairs")
  }
  expect_refusal(curve(data.frame(v = cells$v[kept]), chain), "such as \"55\".*column of keys")
  expect_refusal(curve(cells[kept, ], chain - c(1, 1, 0)[col(chain)]), "such as \"0\"")
  sorted <- cells[order(cells$v), ]
  expect_warning(expect_equal(curve(sorted, chain), curve(cells, chain)), "matched with the column")
  expect_warning(curve(sorted, stats::dist(1:60)), "reordered")
  expect_warning(curve(sorted, unname(as.matrix(stats::dist(1:60)))), "reordered")

  sorted[c("x", "y", "side")] <- list(1:60, 1:60 %% 7, sorted$cell_id > 30)
  fit <- function(...) mark_k(sorted, "moran", 0:1 * 5, window = c(0, 61, 0, 7), ...)
  expect_warning(fit(mark = cells$v), "reordered")
  expect_silent(fit(mark = exp(sorted$v), strata = ifelse(sorted$side, "east", "west")))
})

test_that("graphs are taken as other packages make them", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("spdep")
  X <- seeded(uniform_pattern(80))
  curve <- function(d, r = 1:5 / 20) suppressMessages(mark_k(X, "mm", r, distances = d))$obs
  nearest <- data.frame(
    i = 1:80, j = unlist(spatstat.geom::nnwhich(X, k = 1:3) |> as.data.frame()),
    d = unlist(spatstat.geom::nndist(X, k = 1:3) |> as.data.frame())
  )
  expect_equal(curve(Matrix::sparseMatrix(nearest$i, nearest$j, x = nearest$d)), curve(nearest))
  expect_equal(curve(spatstat.geom::closepairs(X, 0.3)), curve(spatstat.geom::pairdist(X)))
  neighbours <- spdep::knn2nb(spdep::knearneigh(cbind(X$x, X$y), 3))
  expect_equal(curve(neighbours, 0:1), curve(transform(nearest, d = 1), 0:1))
  expect_equal(curve(spdep::nb2listw(neighbours), 0:1), curve(neighbours, 0:1))
})

test_that("weights and zeros are told from distances, with or without coordinates", {
  X <- seeded(uniform_pattern(150))
  d <- spatstat.geom::pairdist(X)
  close <- as_pairs(d, 0.2)
  for (points in list(X, X$marks)) {
    curve <- function(d) mark_k(points, "mm", distances = d)
    expect_warning(curve(stats::as.dist(1 / d)), "weights")
    expect_warning(curve(transform(close, d = 1 / d)), "weights")
    expect_warning(curve(replace(d, d > 0.7, 0)), "not joined")
    for (sound in list(d, d^2, close, round(3 * d), replace(d, d > 0.3, Inf))) {
      expect_silent(curve(sound))
    }
  }
  similar <- structure(stats::as.dist(exp(-d)), class = c("simil", "dist"))
  expect_refusal(mark_k(X, distances = similar), "similarities")
})

test_that("ties on a lattice survive the rounding of its coordinates", {
  lattice <- expand.grid(1:20, 1:20)
  count <- function(step, offset) {
    mark_k(
      1:400, r = step * c(1, sqrt(2), 2), distances = stats::dist(step * lattice + offset)
    )$theo
  }
  expect_equal(count(1, 0)[1], 3.8)
  expect_equal(count(0.1, 1000), count(1, 0))
  expect_equal(count(0.1, 5e6), count(1, 0))
})

test_that("a test does not claim distances at which no pair is listed", {
  X <- seeded(uniform_pattern(100))
  close <- as_pairs(spatstat.geom::pairdist(X), 0.2)
  expect_message(
    result <- seeded(mark_test(X, nsim = 39, rinterval = c(0, 0.8), distances = close)),
    "beyond 0.(2|199)"
  )
  expect_match(printed(result), "looked at distances up to r = 0.2,")
})
