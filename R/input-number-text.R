# Spots numbers that were read as text, such as "12,5", and says which cell is to blame.

# If most of a text column looks like numbers, the `row` of a cell that kept it from being read as
# such, that `example`, and whether it `is_read` as a number after all. Otherwise NULL.
number_text <- function(column) {
  if (!is.character(column) && !is.factor(column)) {
    return(NULL)
  }
  text <- unique(as.character(column[!is_blank(column)]))
  plain <- gsub("[\u00a0\u2009\u202f]", " ", sub(typeset_minus, "-", legible(text)))
  looks_numeric <- grepl("^\\s*[-+<>]?[.,]?[0-9][0-9.,' ]*([eE][-+]?[0-9]+)?\\s*%?\\s*$", plain)
  if (sum(looks_numeric) * 2 <= length(text)) {
    return(NULL)
  }
  is_odd <- !grepl("^-?[0-9]*[.]?[0-9]+$", text, useBytes = TRUE)
  is_read <- !is.na(suppressWarnings(as.numeric(legible(text))))
  shown <- order(is_read, !looks_numeric, !is_odd)[1L]
  list(example = legible(text[shown]), row = match(text[shown], column), is_read = is_read[shown])
}

# Word processors and some spreadsheets write these for the sign of a negative number.
typeset_minus <- "[\u2212\u2012\u2013\u2014]"

# What is wrong with a `cell` of number_text(), and what to do about it.
number_text_advice <- function(cell) {
  has <- function(pattern) grepl(pattern, cell$example)
  if (has("[0-9]\\s*[\u00a0\u202f]?%")) {
    "It has a per cent sign: use as.numeric(gsub(\"[^-0-9.]\", \"\", sub(\",\", \".\", column)))."
  } else if (has(paste0(typeset_minus, "[.,]?[0-9]"))) {
    paste(
      "Its minus sign is a typeset one, not the keyboard's: use",
      "as.numeric(sub(\"[\\u2212\\u2013]\", \"-\", column))."
    )
  } else if (has("[0-9]['[:space:]\u00a0\u2009\u202f][0-9]{3}")) {
    "It has a separator between thousands: remove that with gsub(), then use as.numeric()."
  } else if (cell$is_read || has("[0-9],[0-9]")) {
    paste(
      "Convert it first: read the file with the right `dec`, or use",
      "as.numeric(sub(\",\", \".\", as.character(column)))."
    )
  } else {
    paste0(
      "Correct such cells, or read them as missing with read.csv(na.strings = ",
      quoted(cell$example), ")."
    )
  }
}

# `rows` are those of the column's cells in the user's table.
check_not_number_text <- function(column, what, argument, rows = seq_along(column)) {
  cell <- number_text(column)
  if (is.null(cell)) {
    return(invisible())
  }
  kind <- paste0(if (is.factor(column)) "a factor of ", "text that looks like numbers")
  abort(
    "marks", argument, what, " holds ", kind, ", such as ", quoted(cell$example), " in row ",
    rows[cell$row], ". ", number_text_advice(cell)
  )
}

has_decimals <- function(text) {
  any(grepl("[0-9][.,][0-9]", text, useBytes = TRUE))
}

# Whole numbers in a factor are labels, such as those of plots.
is_misread_quantity <- function(column) {
  (!is.factor(column) || has_decimals(levels(column))) && !is.null(number_text(column))
}
