# Results with one row for each of many tests. All have the parent class marktest_table, and keep
# their settings as attributes.

new_table <- function(class, alpha, table, ...) {
  structure(table, class = c(class, "marktest_table", "data.frame"), alpha = alpha, ...)
}

# subset(), head() and dplyr's select() all come here. dplyr's other verbs keep attributes anyway.
#' @export
`[.marktest_table` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) {
    settings <- setdiff(names(attributes(x)), c("names", "row.names"))
    attributes(part)[settings] <- attributes(x)[settings]
  }
  part
}

# Tables that 0.1.0 and 0.2.0 stored have the class of their kind alone, so the parent's methods
# serve those classes too.
.onLoad <- function(...) { # nolint: object_name_linter.
  package <- topenv()
  for (generic in c("[", "print", "summary", "tidy", "glance")) {
    for (class in names(table_kinds)) {
      registerS3method(generic, class, package[[paste0(generic, ".marktest_table")]], package)
    }
  }
}

# What each kind of table calls its rows, and the `note` that says how to read them. The rows of a
# power study are no tests.
table_kinds <- list(
  marktest_screen = list(nouns = c("mark", "marks"), note = function(x) screen_note(x)),
  marktest_types =
    list(nouns = c("pair of types", "pairs of types"), note = function(x) types_note(x)),
  marktest_local = list(nouns = c("point", "points"), note = function(x) local_note(x)),
  marktest_power = NULL
)

kind_of <- function(x) {
  table_kinds[[intersect(class(x), names(table_kinds))[1L]]]
}

plain_table <- function(x) {
  attributes(x) <- list(names = names(x), row.names = attr(x, "row.names"), class = "data.frame")
  x
}

table_alpha <- function(x, alpha = NULL) {
  check_number(if (is.null(alpha)) c(attr(x, "alpha"), 0.05)[1L] else alpha, "alpha", "level")
}

check_has_columns <- function(x, columns) {
  if (!all(columns %in% names(x)) || nrow(x) == 0L) {
    abort_argument(
      "x", "needs at least one row and the columns ", listing(columns), ". Use it before ",
      "dropping any."
    )
  }
}

direction_of <- function(z) {
  c("below", NA, "above")[sign(z) + 2]
}

# The rows from the strongest to the weakest. Many can share the smallest p-value, and the statistic
# tells those apart; a rank measure's is small where it is extreme.
strongest_first <- function(x) {
  is_rank <- isTRUE(measures[[c(attr(x, "settings")[["measure"]], "max")[1L]]]$is_rank)
  statistic <- if (is.null(x[["statistic"]])) abs(x$z) else x$statistic
  order(x$p, if (is_rank) statistic else -statistic, -abs(x$z))
}

# A factor that says how each test came out. Its first levels are the significant ones, and the
# attribute `found` says how many those are.
outcomes <- function(x, alpha = NULL) {
  check_has_columns(x, c("p_adj", "direction", "reason"))
  found <- if (inherits(x, "marktest_local")) local_findings(x) else factor(x$direction, directions)
  is_found <- x$p_adj <= table_alpha(x, alpha) & !is.na(found)
  outcome <- ifelse(is_found, as.character(found), "not significant")
  outcome[is.na(x$p_adj)] <- x$reason[is.na(x$p_adj)]
  structure(
    factor(outcome, union(c(levels(found), "not significant"), outcome)), found = nlevels(found)
  )
}

directions <- c("above", "below")

# What each point would be called if it were significant. That is its cluster, if the test is about
# that, and otherwise its direction in words.
local_findings <- function(x) {
  f <- c(attr(x, "settings")$f, "f")[1L]
  sides <- local_sides(x)[match(x$direction, directions)]
  cluster <- x[["cluster"]]
  if (all(is.na(cluster)) || !f %in% c("moran", "mm", "gamma", "abs_diff")) {
    return(factor(sides, local_sides(x)))
  }
  # A point can differ much from its neighbours although their mean lies on its side.
  is_alike <- cluster %in% cluster_names[1:2]
  is_told <- !is.na(cluster) & (f %in% c("moran", "mm") | is_alike == (x$direction == "below"))
  findings <- ifelse(is_told, as.character(cluster), sides)
  factor(findings, c(cluster_names, intersect(local_sides(x), findings)))
}

# What each direction of a local test says of a point's neighbours.
local_sides <- function(x) {
  switch(c(attr(x, "settings")$f, "f")[1L],
    moran = , equal = c("like its neighbours", "unlike its neighbours"),
    gamma = , abs_diff = c("unlike its neighbours", "like its neighbours"),
    mm = c("large neighbours", "small neighbours"),
    c("larger f than expected", "smaller f than expected")
  )
}
