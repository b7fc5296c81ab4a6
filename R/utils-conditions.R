# Messages are pasted together and never used as a format, so users' text stays as typed. What a
# result has to remember of a condition is in its `facts`, which become fields of their own.
new_condition <- function(type, kind, argument, ..., facts = NULL) {
  structure(
    c(list(message = paste0(...), call = NULL, argument = argument), facts),
    class = c(paste0("marktest_", type, c(paste0("_", kind), "")), type, "condition")
  )
}

abort <- function(kind, argument, ...) {
  stop(new_condition("error", kind, argument, ...))
}

# An error whose message starts with the argument's name.
abort_argument <- function(argument, ...) {
  abort("argument", argument, "`", argument, "` ", ...)
}

warn <- function(kind, argument, ...) {
  warning(new_condition("warning", kind, argument, ...))
}

inform <- function(kind, argument, ...) {
  message(new_condition("message", kind, argument, ..., "\n"))
}

# The facts of a condition that says what was left out: how many of which `noun`, the `cause` in
# words that can follow that noun, and any `names`.
left_out <- function(count, noun, cause = NULL, names = NULL) {
  list(losses = list(list(count = count, noun = noun, cause = cause, names = names)))
}

# The value of `code`, or if that fails of `handler(condition)`. Running out of memory says nothing
# about the input, so R's own error for it goes on as it is.
on_failure <- function(code, handler = function(condition) NULL) {
  tryCatch(code, error = function(condition) {
    if (is_out_of_memory(condition)) stop(condition) else handler(condition)
  })
}

# R gives these errors no class, so they are known by how they start in the user's language.
is_out_of_memory <- function(condition) {
  texts <- gettext(domain = "R", c(
    "cannot allocate vector of size %0.1f Gb", "cannot allocate vector of size %0.1f Mb",
    "cannot allocate memory block of size %0.1f Gb", "vector memory exhausted (limit reached?)"
  ))
  starts <- c(sub("%.*", "", texts), "vector memory limit", "std::bad_alloc", "out of memory")
  any(vapply(starts[nzchar(starts)], grepl, NA, conditionMessage(condition), fixed = TRUE))
}

# Runs `code`, and lets through only those of our warnings and messages that `passes()`.
filter_conditions <- function(code, passes) {
  withCallingHandlers(
    code,
    marktest_warning = function(condition) if (!passes(condition)) invokeRestart("muffleWarning"),
    marktest_message = function(condition) if (!passes(condition)) invokeRestart("muffleMessage")
  )
}

silently <- function(code) {
  filter_conditions(code, function(condition) FALSE)
}

without_repeats <- function(code) {
  seen <- character()
  filter_conditions(code, function(condition) {
    is_new <- !condition$message %in% seen
    seen <<- union(seen, condition$message)
    is_new
  })
}

without_advice <- function(code) {
  kinds <- c("labels", "coincident", "residuals")
  advice <- c("marktest_message", paste0("marktest_warning_", kinds))
  filter_conditions(code, function(condition) !inherits(condition, advice))
}

quoted <- function(text) {
  paste0("\"", mend_text(text), "\"")
}

# "a, b or c", cut short after `most` items.
listing <- function(items, last = "and", most = 12L) {
  if (length(items) > most) {
    items <- c(items[seq_len(most)], paste(big_number(length(items) - most), "more"))
  }
  if (length(items) < 2L) {
    return(paste(items, collapse = ""))
  }
  paste(paste(items[-length(items)], collapse = ", "), last, items[length(items)])
}

big_number <- function(number) {
  format(number, big.mark = ",", scientific = any(number >= 1e15), trim = TRUE, decimal.mark = ".")
}

short_number <- function(number) {
  as.character(signif(number, 4))
}

counted <- function(count, noun) {
  paste0(big_number(count), " ", noun, if (count != 1) "s")
}

# "3 marks (points 2, 5 and 9)"
counted_at <- function(indices, noun, place = "point") {
  paste0(
    counted(length(indices), noun), " (", place, if (length(indices) > 1L) "s", " ",
    listing(indices, most = 5L), ")"
  )
}

# What the user passed, briefly.
describe <- function(value) {
  if (is.null(value)) {
    return("NULL")
  }
  if (is.atomic(value) && !is.object(value) && length(value) %in% 1:4) {
    shown <- if (is.character(value)) ifelse(is.na(value), "NA", quoted(value)) else value
    return(paste(shown, collapse = ", "))
  }
  paste0("an object of class ", quoted(class(value)[1L]), " and length ", length(value))
}

percent <- function(share) {
  paste0(big_number(signif(100 * share, 2L)), "%")
}
