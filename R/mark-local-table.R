# The rows of a local result.

# Every row of the input, also those that were dropped: a `table` of where they are, and for a list
# the number of rows `before` each pattern.
input_rows <- function(study) {
  sources <- study$sources
  rows_of <- function(source, sample = NULL) {
    columns <- coordinates_of(source)
    names(columns) <- c("x", "y", "z_coordinate")[seq_along(columns)]
    if (!is.null(study$by)) {
      sample <- as.character(silently(point_labels(study$by, source, "by")))
    }
    columns <- c(if (!is.null(sample)) list(sample = rep_len(sample, length(source$x))), columns)
    list2DF(lapply(columns, `[`, match(seq_len(source$size), source$rows)))
  }
  if (is.null(names(sources))) {
    names <- sources[[1L]]$keys$names
    names <- if (!anyDuplicated(names) && !anyNA(names)) names
    return(list(table = `row.names<-`(rows_of(sources[[1L]]), names), before = 0L))
  }
  sizes <- vapply(sources, `[[`, 0L, "size")
  list(table = stack_rows(Map(rows_of, sources, names(sources))), before = cumsum(sizes) - sizes)
}

# For each row of the input, its place among the points of the study, or NA.
input_places <- function(study, input) {
  before <- if (is.null(names(input$before))) 0L else input$before[names(study$patterns)]
  rows <- Map(function(pattern, before) pattern$rows + before, study$patterns, before)
  match(seq_len(nrow(input$table)), unlist(rows))
}

local_table <- function(found, study, input, adjust) {
  places <- input_places(study, input)
  sizes <- point_counts(study$patterns)
  by_row <- function(of) unname(do.call(c, lapply(unname(study$patterns), of)))[places]
  found <- lapply(found, function(values) replace(values, is.na(values), NA)[places])
  has_all <- found$neighbours == rep(sizes - 1L, sizes)[places]
  if (all(is.na(found$p))) {
    if (!any(has_all, na.rm = TRUE)) {
      abort_ignored_neighbour()
    }
    abort("no_pairs", "r", "Within `r` all points are neighbours of each other. Use a smaller `r`.")
  }
  reason <- ifelse(has_all, "all other points are neighbours", idle_reason)
  reason[which(found$neighbours == 0)] <- "no neighbour"
  reason[is.na(found$neighbours)] <- "dropped from the input"
  z <- replace((found$obs - found$theo) / found$sd, is.na(found$p), NA)
  cbind(
    input$table, neighbours = as.integer(found$neighbours), obs = found$obs,
    theo = replace(found$theo, is.na(found$obs), NA), z = z, p = found$p,
    p_adj = stats::p.adjust(found$p, adjust), direction = direction_of(z),
    reason = replace(reason, !is.na(found$p), NA),
    value = by_row(function(pattern) given_marks(pattern)[[1L]]),
    cluster = cluster_of(by_row(function(pattern) rests_of(pattern$values)), found$neighbours_mean)
  )
}

# Numbers less their mean, in units of the largest such rest. Categories have none.
rests_of <- function(values) {
  if (!is.numeric(values)) {
    return(rep(NA_real_, length(values)))
  }
  rests <- values - mean(values)
  rests / max(abs(rests))
}

neighbours_rests <- function(pattern) {
  columns <- mark_columns(pattern)
  rests_of(columns[[length(columns)]])
}

cluster_of <- function(rests, neighbours_rests) {
  # Whole numbers often equal their mean but for rounding.
  side <- function(rests) ifelse(abs(rests) > 1e-12, ifelse(rests > 0, "high", "low"), NA)
  factor(paste(side(rests), side(neighbours_rests), sep = "-"), cluster_names)
}
