paragraph_of <- function(x) {
  text <- paste(utils::capture.output(print(summary(x))), collapse = " ")
  gsub(" +", " ", sub(".*Methods: ", "", text))
}

recorded_cells <- function() {
  withr::with_seed(1, {
    cells <- data.frame(
      x = runif(480), y = runif(480), size = rexp(480), height = rexp(480), gappy = rexp(480),
      type = sample(c("A", "B", "C"), 480, TRUE), soil = sample(c("wet", "dry"), 480, TRUE),
      image = rep(1:16, each = 30), total = rpois(480, 80), count = rpois(480, 4),
      other = rpois(480, 4), age = rep(rnorm(8), each = 60)
    )
    cells$gappy[1:40] <- NA
    cells$patient <- (cells$image + 1) %/% 2
    cells$arm <- ifelse(cells$patient %% 2 == 0, "a", "b")
    cells$pair <- (cells$patient + 1) %/% 2
    cells
  })
}

test_that("the paragraph changes with every argument that changes the analysis", {
  cells <- recorded_cells()
  shared <- alist(
    rinterval = c(0, 0.2), correction = "none", alternative = "less", alpha = 0.1, nsim = 59,
    window = c(-1, 2, 0, 1), strata = "soil"
  )
  curves <- alist(transform = "fourth_root", scaling = "st", measure = "erl")
  designs <- list(
    list(
      quote(mark_test(cells, f = "moran", nsim = 39, mark = "count")),
      c(shared, curves[-1], alist(
        f = "gamma", mark = "other", by = "image", covariates = ~ x, depth = "total",
        curve = "correlation", tolerance = 0.1, distances = dist(cells[1:2])
      ))
    ),
    list(quote(mark_types(cells, nsim = 39, mark = "type")), c(shared, curves, alist(
      nsim = 0, mark = "soil", by = "arm", curve = "correlation", null = "independent",
      pairs = cbind("A", "B"), adjust = "BH"
    ))),
    list(
      quote(mark_types(cells, nsim = 39, mark = "type", by = "image", group = "arm")),
      c(shared, alist(
        subject = "patient", block = "pair", baseline = "area", covariates = ~ age,
        group = ~ age, curve = "correlation", adjust = "none"
      ))
    ),
    list(
      quote(mark_compare(cells, group = "arm", f = "m", nsim = 39, mark = "size", by = "image")),
      c(shared[-7], alist(
        f = "gamma", mark = "height", subject = "patient", block = "pair", covariates = ~ age,
        group = ~ age, curve = "correlation", measure = "erl"
      ))
    ),
    list(
      quote(mark_screen(cells, c("count", "other"), f = "moran", nsim = 39)),
      c(shared, curves[-1], alist(
        f = "gamma", exceedances = 5, adjust = "holm", by = "arm", depth = "total",
        covariates = ~ x, tolerance = 0.1
      ))
    ),
    list(quote(mark_screen_fast(cells, c("count", "other"))), alist(
      r = 0.2, alternative = "less", alpha = 0.1, adjust = "holm", by = "arm", strata = "soil",
      depth = "total", covariates = ~ x
    )),
    list(quote(mark_local(cells, r = 0.1, nsim = 39, mark = "count")), alist(
      r = 0.2, f = "gamma", nsim = 59, mark = "other", alternative = "less", alpha = 0.1,
      adjust = "holm", by = "arm", strata = "soil", depth = "total", covariates = ~ x
    )),
    list(quote(mark_links(cells, marks = c("size", "height"), r = 0.1)), alist(
      r = 0, r = 0.2, marks = c("size", "age"), with = "type", among = cells$x < 0.8,
      alternative = "less", alpha = 0.1, adjust = "holm", by = "arm", strata = "soil",
      covariates = ~ x
    ))
  )
  for (design in designs) {
    run <- function(call) paragraph_of(seeded(hushed(eval(call))))
    plain <- run(design[[1]])
    for (index in seq_along(design[[2]])) {
      call <- design[[1]]
      call[names(design[[2]])[index]] <- design[[2]][index]
      expect_false(identical(run(call), plain), label = deparse1(call))
    }
  }
})

test_that("a subset keeps the paragraph of the call, and bound tables have none", {
  cells <- recorded_cells()
  found <- hushed(mark_types(cells, 0, mark = "type"))
  expect_match(paragraph_of(found), "We tested 6 pairs of types")
  expect_identical(paragraph_of(subset(found, from == "A")), paragraph_of(found))
  expect_identical(glance(found[1:2, ])$family, 6L)
  compare <- function(mark) hushed(mark_types(cells, 39, mark = mark, by = "image", group = "arm"))
  bound <- rbind(compare("type"), compare("soil"))
  expect_error(subject_effects(bound), "several calls", class = "marktest_error_argument")
  expect_no_match(paragraph_of(bound), "We tested")
})

test_that("the paragraph says what was left out, and how the test was made", {
  cells <- recorded_cells()
  says <- function(x, text) expect_match(paragraph_of(hushed(x)), text, fixed = TRUE)
  says(mark_screen_fast(cells, "gappy", na_rm = TRUE), "440 points (of 480)")
  says(mark_test(cells, nsim = 19, mark = "gappy", na_rm = TRUE), "left out 40 points")
  says(mark_links(cells, c("size", "height"), 0), "the other at the same point,")
  says(mark_types(cells, 39, mark = "type", alternative = "less"), "one-sided")
  says(mark_test(cells, nsim = 19, mark = "size", measure = "erl"), "et al. 2017")
  compare <- function(...) mark_compare(cells, "arm", "m", mark = "size", by = "patient", ...)
  says(compare(), "all 70 arrangements")
  says(compare(covariates = ~ age), "P-values are approximate")
  cells$size[cells$patient == 3] <- 1
  says(compare(), "left out 1 pattern with a constant mark (\"3\")")
})

test_that("lone tests are adjusted across the patterns, and their plot names those", {
  cells <- recorded_cells()
  cells$size[cells$patient == 2] <- cells$x[cells$patient == 2]
  found <- hushed(mark_screen_fast(cells, "size", by = "patient", pool = FALSE))
  expect_equal(found$p_adj, p.adjust(found$p, "BH"))
  expect_match(paragraph_of(found), "adjusted across the patterns")
  layers <- screen_figure(found, NULL, 1, read_looks(TRUE))$panels[[1]]$layers
  expect_identical(unlist(lapply(layers, function(layer) layer$data$label)), "2")
})

test_that("the groups that differ follow the adjustment", {
  cells <- recorded_cells()
  cells$three <- cells$image %% 3
  for (adjust in c("none", "BH", "max")) {
    found <- withr::with_seed(1, hushed(mark_types(
      cells, 199, mark = "type", by = "image", group = "three", adjust = adjust, alpha = 0.5
    )))
    expect_identical(nzchar(found$differing), found$p_adj <= 0.5)
  }
})

test_that("a map reads the data as its test did", {
  cells <- recorded_cells()
  cells$total <- ifelse(cells$arm == "a", 100, 500) + 50 * (cells$x > 0.5)
  cells$count <- 0.02 * cells$total
  genes <- c("count", "other")
  cells <- cells[c("x", "y", "arm", "total", genes)]
  found <- hushed(mark_screen_fast(cells, genes, by = "arm", depth = cells$total))
  map <- mark_map(found, cells, genes, "count")
  expect_setequal(map$points$sample, c("a", "b"))
  expect_equal(range(map$values), c(0.02, 0.02))
  expect_setequal(mark_map(found, cells, genes, "count", depth = FALSE)$values, cells$count)
  expect_warning(mark_map(found, cells[1:99, ], genes), "`depth` of the test does not fit")
})
