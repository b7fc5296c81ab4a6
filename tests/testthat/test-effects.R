# Every `effect` is recomputed from its definition, and must have the sign of its direction.

studies <- seeded(list(
  `very unequal plots` = awkward_study(c(220, 12, 90, 14, 30, 16, 60, 20)),
  `many small plots` = awkward_study(rep(12, 30)), `one plot` = awkward_study(200)
))
radii <- c(0.12, 0.2)

run <- function(method, cells, ..., r = radii) {
  by <- if (max(cells$plot) > 1) "plot"
  suppressWarnings(suppressMessages(
    seeded(method(cells, ..., r = r, by = by, window = c(0, 1, 0, 1)))
  ))
}

expect_signs <- function(table) {
  table <- table[!is.na(table$effect) & table$z != 0, ]
  expect_gt(nrow(table), 0)
  expect_equal(sign(table$effect), sign(table$z))
  expect_equal(table$direction, ifelse(table$effect > 0, "above", "below"))
}

pair_of <- function(from, to) function(a, b) (a == from & b == to) | (a == to & b == from)

test_that("the effect of a test is the one defined, under each option", {
  functions <- c(
    lapply(c("m", "mm", "gamma", "abs_diff", "moran", function(a, b) pmin(a, b)), function(f) {
      list(f = f, plain = f, mark = "size")
    }),
    list(
      list(f = "equal", plain = "equal", mark = "type"),
      list(f = type_pair("a", "b"), plain = pair_of("a", "b"), mark = "type"),
      list(f = type_pair("a", "a"), plain = pair_of("a", "a"), mark = "type")
    )
  )
  # A kernel is summed in bins, and the expectation within strata is simulated.
  options <- list(
    list(given = list(), tolerance = 1e-9),
    list(given = list(correction = "none", scaling = "exact"), tolerance = 1e-9),
    list(given = list(measure = "erl", alternative = "two.sided"), tolerance = 1e-9),
    list(given = list(curve = "correlation", bw = 0.05), tolerance = 1e-3),
    list(given = list(strata = "side", nsim = 3999, transform = "none"), tolerance = 0.02)
  )
  for (cells in studies) {
    for (f in functions) {
      for (option in options) {
        given <- utils::modifyList(list(f = f$f, nsim = 39, mark = f$mark), option$given)
        test <- do.call(run, c(list(mark_test, cells), given))
        shared <- given[intersect(names(given), c("bw", "correction", "strata"))]
        wanted <- do.call(plain_effect, c(list(cells, f$mark, f$plain, test$peak[["r"]]), shared))
        expect_lt(abs(test$effect - wanted), option$tolerance)
        expect_equal(sign(test$effect), sign(test$peak[["residual"]]))
      }
    }
  }
})

test_that("the effect of crowding is the neighbour-weighted mean of the residuals", {
  wanted <- function(cells, mark, type, of, r) {
    is_in_sd <- any(cells[[mark]][cells$type == type] < 0)
    sums <- rowSums(sapply(split(cells, cells$plot), function(plot) {
      is_own <- plot$type == type
      marks <- plot[[mark]][is_own]
      crowding <- plain_closeness(plot, r) %*% (plot$depth * (is_own == (of == "own")))
      residuals <- resid(lm(marks ~ plot$y[is_own])) / if (is_in_sd) sd(marks) else mean(marks)
      (sum(is_own) > 4) * c(sum(crowding[is_own] * residuals), sum(crowding[is_own]))
    }))
    sums[1] / sums[2]
  }
  for (cells in studies) {
    cells$change <- cells$twin - cells$size
    for (mark in c("size", "change")) {
      found <- run(
        mark_crowding, cells, mark, "type", 39, neighbours = "depth", covariates = ~ y,
        cluster = 0.2
      )
      expect_signs(found)
      effects <- Map(wanted, list(cells), mark, found$type, found$of, found$r)
      expect_equal(found$effect, unlist(effects))
    }
  }
})

test_that("the effect of a trait is measured against the mean of its simulations", {
  cells <- studies$`very unequal plots`
  cells$species <- paste(cells$type, round(3 * cells$y))
  cells$trait <- ave(cells$y, cells$species)
  test <- run(
    mark_test, cells, "gamma", 39, mark = "trait", cluster = "species", transform = "none",
    savefuns = TRUE
  )
  row <- match(test$peak[["r"]], radii)
  expect_equal(test$effect, test$curves$obs[row] / mean(test$simulated[row, ]) - 1)
  expect_equal(sign(test$effect), sign(test$peak[["residual"]]))
})

test_that("the effect of residuals is their Moran's I, with the sign of the test", {
  for (cells in studies) {
    fits <- lapply(split(cells, cells$plot), function(plot) stats::lm(size ~ x + y, plot))
    cells$rest <- unsplit(lapply(fits, stats::resid), cells$plot)
    test <- run(mark_test, cells, "moran", 999, mark = "size", covariates = ~ x + y)
    at <- tidy(test)[test$curves$r == test$peak[["r"]], ]
    unmarked <- run(mark_k, cells, "mm", mark = "size", r = at$r)$theo
    moran <- run(mark_k, cells, "moran", mark = "rest", r = at$r)$obs / unmarked
    excess <- moran - at$theo / unmarked
    expect_equal(test$effect, if (moran * excess > 0) moran else excess, tolerance = 1e-6)
    expect_equal(sign(test$effect), sign(test$peak[["residual"]]))
  }
})

test_that("a screen's effect is the one defined, and that of the test at its r", {
  marks <- c("size", "twin", "gene")
  for (cells in studies) {
    for (f in c("m", "mm", "gamma", "abs_diff", "moran")) {
      for (scaling in c("exact", "qdir")) {
        found <- run(mark_screen, cells, marks[1:2], f, 39, scaling = scaling)
        expect_equal(found$effect, mapply(plain_effect, list(cells), marks[1:2], f, found$r))
        expect_signs(found)
      }
    }
    found <- run(mark_screen, cells, "type", "equal", 39)
    expect_equal(found$effect, plain_effect(cells, "type", "equal", found$r))
    for (option in list(list(strata = "side"), list(covariates = ~ y), list(depth = "depth"))) {
      found <- do.call(run, c(list(mark_screen, cells, "gene", "moran", 39), option))
      alone <- list(mark_test, cells, "moran", 39, mark = "gene", r = found$r)
      expect_equal(found$effect, do.call(run, c(alone, option))$effect)
      expect_signs(found)
      expect_signs(do.call(run, c(list(mark_screen_fast, cells, "gene"), option)))
    }
  }
})

test_that("the fast screen's effect is Moran's I, and for like patterns that of the exact one", {
  plain <- function(cells, mark, r, strata) {
    sums <- rowSums(sapply(split(cells, cells$plot), function(plot) {
      groups <- if (is.null(strata)) rep(1, nrow(plot)) else plot[[strata]]
      rests <- plot[[mark]] - stats::ave(plot[[mark]], groups)
      near <- plain_closeness(plot, r, correction = "none") * outer(groups, groups, "==")
      values <- tcrossprod(rests)
      all <- near * stats::ave(rests, groups, FUN = stats::var)
      c(sum(near * values), sum(near * plain_expectation(values, groups)), sum(all)) / mean(rests^2)
    }))
    excess <- (sums[1] - sums[2]) / sums[3]
    if (is.null(strata) && sums[1] * excess > 0) sums[1] / sums[3] else excess
  }
  for (cells in studies) {
    for (strata in list(NULL, "side")) {
      found <- run(mark_screen_fast, cells, c("size", "twin"), strata = strata)
      expect_equal(found$effect, mapply(plain, list(cells), found$mark, found$r, list(strata)))
      expect_signs(found)
    }
  }
  for (cells in studies[-1]) {
    expect_equal(
      run(mark_screen_fast, cells, "size", r = 0.2)$effect,
      run(mark_screen, cells, "size", "moran", 39, r = 0.2, correction = "none")$effect
    )
  }
})

test_that("the effect of a pair of types is the one defined, with or without permutations", {
  options <- list(
    list(nsim = 0), list(nsim = 39), list(nsim = 39, scaling = "exact", correction = "none"),
    list(nsim = 0, strata = "side")
  )
  for (cells in studies) {
    for (option in options) {
      found <- do.call(run, c(list(mark_types, cells, mark = "type"), option))
      shared <- option[intersect(names(option), c("correction", "strata"))]
      wanted <- mapply(
        plain_effect, list(cells), "type", Map(pair_of, found$from, found$to), found$r,
        MoreArgs = shared
      )
      expect_equal(found$effect, log2(1 + unname(wanted)))
      expect_signs(found)
    }
    expect_signs(run(mark_types, cells, 39, mark = "type", curve = "correlation", bw = 0.05))
  }
  expect_signs(run(mark_types, studies$`one plot`, 39, mark = "type", null = "independent"))
})

test_that("the effect of a link is the one defined", {
  expect_links <- function(cells, strata, sides) {
    column <- function(name) if (name %in% names(cells)) cells[[name]] else cells$type == name
    found <- do.call(run, c(list(mark_links, cells, r = 0.2, strata = strata), sides))
    for (row in seq_len(nrow(found))) {
      ways <- plain_link(cells, column(found$from[row]), column(found$to[row]), 0.2, strata)
      if (all(ways > 0) | all(ways < 0)) {
        expect_lt(min(abs(ways - found$effect[row])), 1e-6)
        expect_signs(found[row, ])
      } else {
        expect_identical(found$effect[row], NA_real_)
      }
    }
  }
  kinds <- list(list(c("size", "twin", "gene")), list("size", with = "type"), list("type"))
  for (cells in studies) {
    lapply(kinds, expect_links, cells = cells, strata = rep(1, nrow(cells)))
    lapply(kinds, expect_links, cells = cells, strata = cells$side)
  }
})

test_that("the effect of a comparison is the difference of its subjects' weighted means", {
  difference <- function(subjects) {
    means <- sapply(split(subjects, subjects$group), function(own) {
      stats::weighted.mean(own$effect[own$weight > 0], own$weight[own$weight > 0])
    })
    means[[1]] - means[[2]]
  }
  for (cells in studies[1:2]) {
    for (f in c("m", "gamma")) {
      test <- run(mark_compare, cells, "arm", f, mark = "size", nsim = 39)
      subjects <- subject_effects(test)
      own <- sapply(split(cells, cells$plot), plain_effect, "size", f, test$peak[["r"]])
      expect_equal(subjects$effect, unname(own[as.character(subjects$subject)]))
      expect_equal(test$effect, difference(subjects))
      expect_equal(sign(test$effect), sign(test$peak[["residual"]]))
    }
    found <- run(mark_types, cells, 39, mark = "type", group = "arm")
    expect_signs(found)
    for (row in which(!is.na(found$effect))) {
      expect_equal(found$effect[row], difference(subject_effects(found[row, ])))
    }
    alone <- run(mark_compare, cells, "arm", type_pair("a", "b"), mark = "type", nsim = 39)
    expect_equal(alone$effect, found$effect[2])
  }
})
