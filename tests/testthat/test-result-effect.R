test_that("the effect is that of the curves at the peak, in words that fit f", {
  X <- dataset("longleaf")
  for (f in c("m", "gamma", "moran")) {
    result <- seeded(mark_test(X, f, 99, r = 1:10))
    curve <- suppressMessages(mark_k(X, f, result$peak[["r"]]))
    wanted <- if (f == "moran") curve$obs / (-X$n * curve$theo) else curve$obs / curve$theo - 1
    expect_equal(glance(result)$effect, wanted)
    words <- c(m = "% smaller", gamma = "% below", moran = "")[[f]]
    expect_match(
      printed(result), paste0(signif(abs(wanted) * if (f == "moran") 1 else 100, 2), words)
    )
  }
  pooled <- seeded(
    mark_test(list(X, remark(dataset("spruces"), 1:134 %% 7)), "moran", 99, r = 3:10)
  )
  expect_equal(pooled$replicates$p <= 0.05, c(TRUE, FALSE))
  expect_gt(pooled$replicates$effect[1], 0.4)
})

test_that("a verdict that another seed could change says so, and a clear one does not", {
  run <- function(X, seed) seeded(mark_test(X, c("m", "mm", "gamma")), seed)
  results <- lapply(1:8, function(seed) run(dataset("spruces"), seed))
  is_close <- abs(vapply(results, `[[`, 0, "p.value") - 0.06) < 0.04
  expect_gte(sum(is_close), 4)
  expect_match(vapply(results[is_close], printed, ""), "Another seed.*Use nsim = 9+\\.")
  expect_false(grepl("Another seed", printed(run(dataset("longleaf"), 1))))
})

test_that("each summary ends with its methods", {
  X <- dataset("betacells")
  expect_methods <- function(result, text) {
    expect_match(
      printed(summary(result)), paste0("Methods: We .*", text, ".*R package marktest [0-9.]+ ?$")
    )
  }
  expect_methods(
    mark_test(X, "gamma", 39, mark = "area", strata = "type"), "39 permutations.*strata.*exact"
  )
  expect_methods(
    mark_test(X, c("m", "moran"), 39, mark = "area"),
    "K_m \\([a-z ]+\\) with square root transformation and K_moran .*, with translation edge"
  )
  expect_methods(mark_local(X, 100, mark = "area"), "f = \"moran\" of \"area\" with their")
  local <- mark_local(X, 100, type_pair("on", "off"), 999, mark = "type")
  expect_methods(local, "share of \"off\" among the neighbours of \"on\"")
  expect_false(grepl("could not test", printed(summary(local))))
  expect_methods(mark_types(X, 0, mark = "type"), "moments.*approximate.*Holm")
  expect_methods(mark_types(X, 0, mark = "type", adjust = "none"), "were not adjusted")
  expect_methods(mark_screen_fast(X, "area", covariates = ~ x), "adjusted for x.*Benjamini")
  expect_methods(mark_links(X, "area", 100, with = "type"), "Clifford.*100 microns")
  cells <- transform(as.data.frame(X), area = replace(area, 1:2, NA))
  expect_methods(
    suppressMessages(mark_test(cells, mark = "area", na_rm = TRUE)), "left out 2 points"
  )
  cells$plot <- rep_len(paste("plot no.", 1:9), nrow(cells))
  cells$area[3:11] <- NA
  cells$area[cells$plot == "plot no. 9"] <- 1
  expect_methods(
    suppressWarnings(suppressMessages(mark_test(cells, mark = "area", na_rm = TRUE, by = "plot"))),
    "left out 10 points with an NA mark\\. We left out 1 pattern .*no\\. 9"
  )
})

test_that("rows of several calls do not borrow the first one's meaning", {
  X <- dataset("longleaf")
  both <- rbind(mark_screen(X, f = "moran", nsim = 99), mark_screen(X, f = "gamma", nsim = 99))
  expect_match(printed(both), "come from several calls")
  expect_false(grepl("alike", printed(both)))
})
