# Lists the missing R packages for `run`, `check` or `dev`; with `install`, gets them from CRAN.
arguments <- commandArgs(trailingOnly = TRUE)

declared <- function(field) {
  trimws(sub("[(].*", "", strsplit(read.dcf("DESCRIPTION", field), ",")[[1]]))
}

wanted <- c(
  declared("Imports"), "spatstat.data",
  if (arguments[1] != "run") c(declared("Suggests"), declared("Enhances")),
  if (arguments[1] == "dev") declared("Config/Needs/development")
)

# These are not on CRAN, so they come from apt or not at all, and their tests are then skipped.
from_bioconductor <- c("SingleCellExperiment", "SpatialExperiment", "SummarizedExperiment")

lacking <- function() {
  Filter(function(package) !nzchar(system.file(package = package)), unique(wanted))
}

# They alone are no reason to ask apt again, which may not have them, at every run.
if (!is.na(arguments[2]) || all(lacking() %in% from_bioconductor)) {
  wanted <- setdiff(wanted, from_bioconductor)
}

if (is.na(arguments[2])) {
  writeLines(as.character(lacking()))
} else if (length(lacking()) > 0) {
  personal <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(personal, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(personal, .libPaths()))
  repos <- getOption("repos")
  utils::install.packages(lacking(), repos = sub("@CRAN@", "https://cloud.r-project.org", repos))
  if (length(lacking()) > 0) {
    stop("Please install these R packages: ", toString(lacking()), call. = FALSE)
  }
}
