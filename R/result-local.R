# How the rows of a local test are read.

cluster_names <- c("high-high", "low-low", "high-low", "low-high")

idle_reason <- "f is the same for any neighbour"

# What each point would be called if it were significant. That is its cluster, if the test is about
# that, and otherwise its direction in words.
local_findings <- function(x) {
  rule <- function_of(record_of(x))$cluster
  sides <- local_sides(x)[match(x$direction, directions)]
  cluster <- x[["cluster"]]
  if (all(is.na(cluster)) || rule == "never") {
    return(factor(sides, local_sides(x)))
  }
  # A point can differ much from its neighbours although their mean lies on its side.
  is_alike <- cluster %in% cluster_names[1:2]
  is_told <- !is.na(cluster) & (rule == "always" | is_alike == (x$direction == "below"))
  findings <- ifelse(is_told, as.character(cluster), sides)
  factor(findings, c(cluster_names, intersect(local_sides(x), findings)))
}

# The description of a local test's pair of types, or NULL.
local_types <- function(x) {
  settings <- record_of(x)
  if (function_of(settings)$counts_pairs) settings$types
}

# What each direction of a local test says of a point's neighbours.
local_sides <- function(x) {
  settings <- record_of(x)
  function_of(settings)$sides(about_marks(settings))
}

local_note <- function(x) {
  sides <- local_sides(x)
  note <- paste0(
    "\"above\" means ", sides[1L], ", and \"below\" ", sides[2L], ".",
    if (length(record_of(x)$mark) == 2L) {
      " That does not show a link between the two marks: each being patchy is enough."
    }
  )
  if (!all(c("direction", "reason") %in% names(x))) {
    return(note)
  }
  outcome <- outcomes(x)
  counts <- utils::head(table(outcome), attr(outcome, "found"))
  counts <- counts[counts > 0]
  paste0(
    if (length(counts) > 0L) {
      paste0("The significant ones: ", listing(paste(big_number(counts), names(counts))), ". ")
    },
    note
  )
}
