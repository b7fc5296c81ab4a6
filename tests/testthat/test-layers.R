# The files of R/ stand in layers, named by their first words. Each may use only those before it.
layers <- c(
  "^utils-", "^engine-", "^input-", "^space-", "^function-", "^covariates-", "^curve-(?!test)",
  "^null-", "^study-", "^result-", "^figure-", "^(mark|paper-|curve-test|scalings)"
)

# A matrix that says which file, in a row, uses something that another one defines.
file_uses <- function() {
  # R CMD check keeps the sources in a folder of its own.
  folders <- file.path(test_path("..", ".."), c("R", "00_pkg_src/marktest/R"))
  paths <- list.files(folders, "[.]R$", full.names = TRUE)
  skip_if(length(paths) == 0L, "needs the sources")
  skip_if_not_installed("codetools")
  code <- lapply(paths, function(path) Filter(is.call, parse(path, encoding = "UTF-8")))
  defined <- lapply(code, function(lines) vapply(lines, function(it) as.character(it[[2]]), ""))
  used <- lapply(code, function(lines) {
    unlist(lapply(lines, function(it) codetools::findGlobals(as.function(list(it[[3]])))))
  })
  uses <- sapply(defined, function(names) vapply(used, function(own) any(names %in% own), NA))
  `dimnames<-`(uses, rep(list(basename(paths)), 2))
}

test_that("each file of R uses only its own layer and those below, and no circle is large", {
  uses <- file_uses()
  files <- rownames(uses)
  layer <- vapply(files, function(file) which(sapply(layers, grepl, file, perl = TRUE))[1], 0L)
  expect_identical(files[is.na(layer)], character())
  expect_gt(sum(uses), 500)
  upward <- which(uses & outer(layer, layer, "<"), arr.ind = TRUE)
  expect_identical(paste(files[upward[, 1]], files[upward[, 2]]), character())
  reaches <- uses | diag(length(files)) == 1
  for (doubling in 1:8) {
    reaches <- reaches %*% reaches > 0
  }
  expect_lte(max(rowSums(reaches & t(reaches))), 10)
})
