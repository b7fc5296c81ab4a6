# Spots numbers that were read as text, such as "12,5".

# An example if most of a text column looks like numbers, or else NULL.
number_text <- function(column) {
  if (!is.character(column) && !is.factor(column)) {
    return(NULL)
  }
  text <- unique(as.character(column[!is_blank(column)]))
  looks_numeric <- grepl(
    "^\\s*[-+<>]?[.,]?[0-9][0-9.,' ]*([eE][-+]?[0-9]+)?\\s*%?\\s*$", text, useBytes = TRUE
  )
  if (sum(looks_numeric) * 2 <= length(text)) {
    return(NULL)
  }
  # The value that kept the column from being read as numbers is the one to show.
  is_odd <- !grepl("^-?[0-9]*[.]?[0-9]+$", text, useBytes = TRUE)
  text[order(!(looks_numeric & is_odd), !looks_numeric)][1L]
}

check_not_number_text <- function(column, what, argument) {
  example <- number_text(column)
  if (!is.null(example)) {
    abort(
      "marks", argument, what, " holds ", if (is.factor(column)) "a factor of ",
      "text that looks like numbers, such as ", quoted(example), ". Convert it first: read the ",
      "file with the right `dec`, or use as.numeric(sub(\",\", \".\", as.character(column)))."
    )
  }
}

has_decimals <- function(text) {
  any(grepl("[0-9][.,][0-9]", text, useBytes = TRUE))
}

# Whole numbers in a factor are labels, such as those of plots.
is_misread_quantity <- function(column) {
  (!is.factor(column) || has_decimals(levels(column))) && !is.null(number_text(column))
}
