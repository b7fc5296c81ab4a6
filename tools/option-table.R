# The table of options in ?marktest, from the functions' own arguments. roxygen2 sources this file.
local({
  functions <- c(
    "mark_test", "mark_k", "mark_cor", "mark_compare", "mark_types", "mark_screen",
    "mark_screen_fast", "mark_links", "mark_local", "mark_crowding", "mark_power"
  )
  options <- c(
    "strata", "within_strata", "covariates", "depth", "null", "tolerance", "rinterval", "group",
    "pool", "cluster"
  )
  row <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  rows <- vapply(functions, FUN.VALUE = "", USE.NAMES = FALSE, function(name) {
    has <- options %in% names(formals(getExportedValue("marktest", name)))
    row(c(paste0("[", name, "()]"), ifelse(has, "yes", "")))
  })
  c(
    "@section Which option works where:",
    row(c("", paste0("`", options, "`"))), row(rep("---", length(options) + 1L)), rows, "",
    "All but [mark_power()] take `by`, `na_rm`, `distances`, geographic points and networks (see",
    "\"Other distances\" in [mark_k()]). [mark_screen_fast()], [mark_links()] and `tolerance`",
    "need coordinates: they work in the plane, in space and on the globe, but not on networks,",
    "by rank or with given distances. A window is needed for an edge `correction`,",
    "`null = \"independent\"`, `baseline = \"area\"`, and `conf` with a single pattern."
  )
})
