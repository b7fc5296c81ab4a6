# Writes the copyright holders, authors and licences of the crates in a vendor folder, and stops
# unless DESCRIPTION credits each of these people and groups. Arguments: the folder and DESCRIPTION.
arguments <- commandArgs(trailingOnly = TRUE)

# Handles and variants, with the full name that their owners give in another file or crate.
full_names <- c(
  bluss = "Ulrik Sverdrup", Lokathor = "Daniel Gee", sarah = "sarah qui\u00f1ones",
  `Developers of the Rand project` = "The Rand Project Developers",
  `The transpose developers` = "The transpose Developers",
  `The Contributors` = "The memmap2 contributors", `andy-thomason` = "Andy Thomason",
  `Rich Felker, et al` = "Rich Felker et al."
)

# These crates no longer name their authors. Their manifests did in either 1.13, extendr-api 0.8 and
# rayon 1.10.
earlier_authors <- list(
  either = "bluss", rayon = c("Niko Matsakis", "Josh Stone"),
  extendr = c(
    "andy-thomason", "Thomas Down", "Mossa Merhi Reimert", "Josiah Parry", "Claus O. Wilke",
    "Hiroaki Yutani", "Ilia A. Kosenkov", "Michael Milton"
  )
)

read_text <- function(file) {
  paste(readLines(file, encoding = "UTF-8", warn = FALSE), collapse = "\n")
}

matches <- function(pattern, text) {
  as.character(unlist(regmatches(text, gregexpr(pattern, text, perl = TRUE))))
}

# The strings of a field, in either kind of TOML's quotes.
field <- function(manifest, name) {
  value <- c(matches(paste0("\n", name, " = (\\[[^]]*\\]|.*)"), manifest), "")[1]
  gsub("^.|.$", "", matches("\"(\\\\.|[^\"])*\"|'[^']*'", value))
}

# A notice has a year or a copyright sign, which the licence's own text has not. It goes on in the
# next line after a comma. One crate misspells its first word.
holders_in <- function(crate) {
  files <- list.files(crate, "^(LICEN[CS]E|COPYRIGHT|COPYING|NOTICE)", full.names = TRUE)
  text <- gsub(",\n\\s+", "; ", vapply(files, read_text, ""))
  notice <- "(?m)^ *Copy(right|irhgt) (\\(c\\)|\u00a9|[0-9])[-0-9, ]*\\K.*"
  sub("^and ", "", unlist(strsplit(matches(notice, text), "; ")))
}

plain_names <- function(names) {
  extras <- " *<.*>| \"[^\"]*\"| \\[.*\\]| or$|(?<!Inc)\\.$"
  names <- trimws(gsub(extras, "", names, perl = TRUE))
  known <- names %in% names(full_names)
  unique(replace(names, known, full_names[names[known]]))
}

cat(
  "marktest is by the marktest contributors. src/rust/vendor.tar.xz holds the Rust crates below.",
  "Copyright holders are taken from their licence files, and authors from their manifests.",
  sep = "\n"
)
everyone <- lapply(list.dirs(arguments[1], recursive = FALSE), function(crate) {
  manifest <- read_text(file.path(crate, "Cargo.toml"))
  name <- field(manifest, "name")
  holders <- plain_names(holders_in(crate))
  authors <- plain_names(c(field(manifest, "authors"), earlier_authors[[sub("-.*", "", name)]]))
  stopifnot(length(field(manifest, "license")) == 1)
  lines <- c(
    Copyright = paste(if (length(holders) > 0) holders else "the crate names no holder",
                      collapse = "; "),
    Authors = paste(authors, collapse = "; "), Licence = field(manifest, "license"),
    Source = toString(field(manifest, "repository"))
  )
  lines <- lines[nzchar(lines)]
  cat("\n", name, " ", field(manifest, "version"), "\n", sep = "")
  writeLines(paste0("  ", format(paste0(names(lines), ":")), " ", lines), useBytes = TRUE)
  c(holders, authors)
})

people <- eval(parse(text = read.dcf(arguments[2], "Authors@R"), encoding = "UTF-8"))
credited <- format(people[-1], include = c("given", "family"))
differences <- c(setdiff(unlist(everyone), credited), setdiff(credited, unlist(everyone)))
if (length(differences) > 0) {
  stop("Authors@R in DESCRIPTION and the crates differ in: ", paste(differences, collapse = "; "))
}
