# Writes the authors and licences of the crates in a vendor folder.
field <- function(manifest, name) {
  pattern <- paste0("\n", name, " = (\\[[^]]*\\]|\"[^\n]*\")")
  value <- c(regmatches(manifest, regexpr(pattern, manifest)), "")[1]
  strings <- regmatches(value, gregexpr("\"[^\"]*\"", value))[[1]]
  toString(gsub("\"| <[^>]*>", "", strings))
}

cat(
  "marktest is by the marktest contributors. src/rust/vendor.tar.xz holds the Rust crates below,",
  "whose copyright stays with their authors.", sep = "\n"
)
for (crate in list.dirs(commandArgs(trailingOnly = TRUE), recursive = FALSE)) {
  manifest <- paste(readLines(file.path(crate, "Cargo.toml"), encoding = "UTF-8"), collapse = "\n")
  name <- field(manifest, "name")
  authors <- field(manifest, "authors")
  stopifnot(nzchar(field(manifest, "license")))
  cat(
    "\n", name, " ", field(manifest, "version"),
    "\n  Authors: ", if (nzchar(authors)) authors else paste("the", name, "developers"),
    "\n  Licence: ", field(manifest, "license"),
    "\n  Source:  ", field(manifest, "repository"), "\n", sep = ""
  )
}
