# Results with one row for each of many tests. All have the parent class marktest_table, and keep
# their settings as attributes.

new_table <- function(class, alpha, table, ...) {
  telling <- if (is.null(table[["z"]])) "effect" else c("z", "p_adj")
  own <- as.list(table)[intersect(telling, names(table))]
  structure(
    table, class = c(class, "marktest_table", "data.frame"), alpha = alpha,
    own = if (length(own) > 0L) own, ...
  )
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
  marktest_types = list(
    nouns = c("pair of types", "pairs of types"), note = function(x) types_note(x)
  ),
  marktest_local = list(nouns = c("point", "points"), note = function(x) local_note(x)),
  marktest_links = list(nouns = c("pair", "pairs"), note = function(x) links_note(x)),
  marktest_crowding = list(
    nouns = c("effect of crowding", "effects of crowding"), note = function(x) crowding_note(x)
  ),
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

# A rejection that has a `reason` is put down to something else.
are_found <- function(x, alpha = NULL) {
  is_found <- !is.na(x$p_adj) & x$p_adj <= table_alpha(x, alpha)
  if (is.null(x[["reason"]])) is_found else is_found & is.na(x$reason)
}

direction_of <- function(z) {
  c("below", NA, "above")[sign(z) + 2]
}

# The rows from the strongest to the weakest. Many can share the smallest p-value, and the statistic
# tells those apart; a rank measure's is small where it is extreme.
strongest_first <- function(x) {
  is_rank <- isTRUE(measures[[c(record_of(x)[["measure"]], "max")[1L]]]$is_rank)
  statistic <- if (is.null(x[["statistic"]])) abs(x$z) else x$statistic
  adjusted <- if (is.null(x[["p_adj"]])) x$p else x$p_adj
  order(adjusted, x$p, if (is_rank) statistic else -statistic, -abs(x$z))
}

# A factor that says how each test came out. Its first levels are the significant ones, and the
# attribute `found` says how many those are.
outcomes <- function(x, alpha = NULL) {
  check_has_columns(x, c("p_adj", "direction", "reason"))
  found <- if (inherits(x, "marktest_local")) local_findings(x) else factor(x$direction, directions)
  is_found <- x$p_adj <= table_alpha(x, alpha) & !is.na(found)
  outcome <- ifelse(is_found, as.character(found), "not significant")
  has_reason <- is.na(x$p_adj) | !is.na(x$reason)
  outcome[has_reason] <- x$reason[has_reason]
  structure(
    factor(outcome, union(c(levels(found), "not significant"), outcome)), found = nlevels(found)
  )
}

directions <- c("above", "below")

# The table `rows(study)`, or unless the study is to `pool` its patterns, the rows of each of them
# under a first column `pattern`. Each is adjusted by itself, unless each has a lone test.
each_or_pooled <- function(study, rows) {
  if (study$pool) {
    return(rows(study))
  }
  if (is.null(study$replicates)) {
    abort_argument(
      "pool", "is FALSE, but `X` is one pattern. Pass a list, or name the samples with `by`."
    )
  }
  names <- names(study$patterns)
  tables <- read_each(names, function(index) {
    in_replicate(names[index], rows(replace(study, "patterns", list(study$patterns[index]))))
  })
  table <- list2DF(c(list(pattern = rep(names, vapply(tables, nrow, 0L))), stack_rows(tables)))
  for (name in setdiff(names(attributes(tables[[1L]])), names(attributes(table)))) {
    attr(table, name) <- sort(unique(unlist(lapply(tables, attr, name))))
  }
  if (are_lone_tests(table)) {
    members <- replace(table$p, is.na(table$p_adj), NA)
    table$p_adj <- stats::p.adjust(members, without_max(study$adjust))
  }
  table
}

warn_if_none_tested <- function(table, noun, argument = "marks") {
  if (all(is.na(table$p))) {
    reasons <- sort(table(table$reason), decreasing = TRUE)
    warn(
      "untested", argument, "No ", noun, " could be tested: ",
      listing(paste0(names(reasons), " (", reasons, ")"), most = 4L), ". See the column `reason`."
    )
  }
}
