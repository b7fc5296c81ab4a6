slide <- function(n = 400) {
  cells <- data.frame(x = runif(n), y = runif(n))
  depth <- 0.5 + 3 * cells$x^2
  genes <- cbind(
    flat = rpois(n, 2), waves = rpois(n, depth * exp(sin(20 * cells$y))), empty = rpois(n, depth)
  )
  list(cells = cells, depth = depth, genes = genes)
}

exact_screen <- function(...) {
  seeded(mark_screen(..., nsim = 199, window = c(0, 1, 0, 1), correction = "none"))
}

test_that("a screen's effect is that of the function that it tested", {
  pines <- dataset("longleaf")
  for (f in c("m", "mm", "gamma", "abs_diff", "moran")) {
    found <- seeded(mark_screen(pines, f = f, nsim = 99, r = 1:10))
    expect_equal(found$effect, suppressMessages(mark_test(pines, f, 19, r = found$r))$effect)
    expect_equal(sign(found$effect), sign(found$z))
  }
  withr::local_seed(1)
  spots <- expand.grid(x = 1:16, y = 1:16, slide = 1:4)
  depth <- stats::rlnorm(1024)
  genes <- replicate(100, stats::rpois(1024, 0.3 * depth * exp(0.05 * (spots$x - 8.5))))
  fast <- mark_screen_fast(spots, genes, depth = depth, by = "slide")
  expect_equal(sign(fast$effect), sign(fast$z))
})

test_that("the exact screen confirms the fast one, with depth", {
  data <- seeded(slide())
  fast <- mark_screen_fast(data$cells, data$genes, 0.08, depth = data$depth)
  exact <- exact_screen(data$cells, cbind(data$genes, less = -1:398), r = 0.08, depth = data$depth)
  expect_equal(exact$z[1:3], fast$z)
  expect_equal(exact$effect[1:3], fast$effect)
  expect_equal(exact$p[1:3] < 0.05, c(TRUE, TRUE, FALSE))
  expect_equal(exact$reason[4], "negative values")
  expect_output(print(exact), "approximate")
  expect_refusal(exact_screen(data$cells, data$genes, "mm", depth = data$depth), "moran")
})

test_that("with covariates the exact screen is mark_test(), and the fast one its dense formula", {
  data <- seeded(slide())
  model <- ~ poly(x, 2) + y
  exact <- exact_screen(data$cells, data$genes, r = 1:2 / 20, covariates = model)
  alone <- seeded(mark_test(
    data$cells, "moran", 199, r = 1:2 / 20, mark = data$genes[, 3], covariates = model,
    window = c(0, 1, 0, 1), correction = "none"
  ))
  expect_equal(c(exact$statistic[3], exact$p[3]), unname(c(alone$statistic, alone$p.value)))

  fit <- qr(model.matrix(model, data$cells))
  rests <- qr.resid(fit, data$genes)
  near <- (as.matrix(dist(data$cells)) <= 0.1) - diag(400)
  products <- colSums(rests * near %*% rests)
  excess <- products + colSums(rests^2) / 396 * sum(near * tcrossprod(qr.Q(fit)))
  spreads <- qr.fitted(fit, rests^2) / rep(colMeans(rests^2), each = 400)
  inflation <- pmax(1, colSums(spreads * near %*% spreads) / sum(near))
  permuted <- mark_screen_fast(data$cells, rests, 0.1)$z
  sd <- (products + sum(near) / 400 / 399 * colSums(rests^2)) / permuted
  fast <- mark_screen_fast(data$cells, data$genes, 0.1, covariates = model)
  expect_equal(fast$z, unname(excess / sd / sqrt(inflation)))
  expect_equal(fast$effect, unname(products / sum(near) / apply(rests, 2, var)))
})

test_that("a spline of depth removes a constant background, which depth alone makes a pattern", {
  data <- seeded(slide(1500))
  found <- function(...) mark_screen_fast(data$cells, data$genes, depth = data$depth, ...)$p < 0.01
  expect_equal(found(), c(TRUE, TRUE, FALSE))
  expect_equal(found(covariates = ~ splines::ns(log(depth), 4)), c(FALSE, TRUE, FALSE))
})

test_that("na_rm tests each mark on its own points", {
  data <- seeded(slide())
  genes <- cbind(data$genes, none = NA)
  genes[1:30, "waves"] <- NA
  for (screen in list(mark_screen_fast, function(...) exact_screen(..., f = "moran"))) {
    test <- function(rows, marks, ...) {
      tidy(screen(data$cells[rows, ], marks[rows, ], r = 0.1, depth = data$depth[rows], ...))
    }
    expect_message(found <- test(1:400, Matrix::Matrix(genes, sparse = TRUE), na_rm = TRUE), "NA")
    columns <- c("statistic", "p", "effect", "reason")
    expect_equal(found[2, columns], test(31:400, genes)[2, columns])
    expect_equal(found[-2, columns], test(1:400, genes)[-2, columns])
  }
})
