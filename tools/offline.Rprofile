# An empty local repository, so that R CMD check needs no network.
local({
  repository <- file.path(tempdir(), "repository")
  dir.create(file.path(repository, "src", "contrib"), recursive = TRUE, showWarnings = FALSE)
  file.create(file.path(repository, "src", "contrib", "PACKAGES"))
  # A suggested package that is not installed is looked up among CRAN's orphans.
  dir.create(file.path(repository, "web", "packages"), recursive = TRUE, showWarnings = FALSE)
  saveRDS(
    data.frame(Package = character(), Maintainer = character()),
    file.path(repository, "web", "packages", "packages.rds")
  )
  options(repos = c(CRAN = paste0("file://", repository)))
})
