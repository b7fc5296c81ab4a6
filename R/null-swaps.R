# The mark belongs to whole clusters, as a trait does to species, and is permuted among them. The
# patterns' functions then hold a mark for each cluster of the study, and not for each point.
swaps_null <- list(
  is_exact = TRUE,
  source = function(null) "swaps",
  record = function(pattern, null) {
    list(
      null = list(kind = "permutations"), clusters = pattern$cluster - 1L,
      cluster_count = null$cluster$count
    )
  },
  words = function(null, settings) {
    list(
      method = "random labelling of whole clusters", draws = "permutation",
      clusters = paste("the values were permuted among", clusters_text(null))
    )
  }
)

clusters_text <- function(null) {
  cluster <- null$cluster
  if (!is.null(cluster[["side"]])) {
    return(paste(counted(cluster$count, "square"), "of side", short_number(cluster$side)))
  }
  paste(c(
    counted(cluster$count, "cluster"),
    if (!is.null(cluster[["columns"]])) c("of", listing(quoted(cluster$columns)))
  ), collapse = " ")
}

# Binds the functions to the marks of the `first` point of each cluster, counted through all
# patterns. Each is there twice, since the points of a cluster also meet each other.
with_cluster_functions <- function(study, first) {
  patterns <- unname(study$patterns)
  fields <- c(mark_fields(patterns[[1L]]), "rows")
  owners <- lapply(stats::setNames(nm = fields), function(field) {
    values <- lapply(patterns, `[[`, field)
    is_text <- any(vapply(values, function(own) is.factor(own) || is.character(own), NA))
    unlist(if (is_text) lapply(values, as.character) else values)[rep(first, 2L)]
  })
  owners$mark_name <- patterns[[1L]]$mark_name
  functions <- with_functions(owners, study$functions, is_checked = TRUE)$functions
  study$patterns <- lapply(study$patterns, replace, "functions", list(functions))
  study
}
