# Spots numbers that were read as text, such as "12,5", and says which cell is to blame.

# If most of a text column looks like numbers, the row of a cell that kept it from being read as
# such, and whether that cell `is_word`. Otherwise NULL.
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
  is_odd <- !grepl("^-?[0-9]*[.]?[0-9]+$", text, useBytes = TRUE)
  is_read <- !is.na(suppressWarnings(as.numeric(legible(text))))
  shown <- order(is_read, !looks_numeric, !is_odd)[1L]
  list(
    example = legible(text[shown]), row = match(text[shown], column),
    is_word = !is_read[shown] && !grepl("[0-9],[0-9]", text[shown], useBytes = TRUE)
  )
}

# `rows` are those of the column's cells in the user's table.
check_not_number_text <- function(column, what, argument, rows = seq_along(column)) {
  cell <- number_text(column)
  if (is.null(cell)) {
    return(invisible())
  }
  kind <- paste0(if (is.factor(column)) "a factor of ", "text that looks like numbers")
  place <- paste0(quoted(cell$example), " in row ", rows[cell$row])
  if (cell$is_word) {
    abort(
      "marks", argument, what, " holds ", kind, ", because of ", place, ". Correct such cells, or ",
      "read them as missing with read.csv(na.strings = ", quoted(cell$example), ")."
    )
  }
  abort(
    "marks", argument, what, " holds ", kind, ", such as ", place, ". Convert it first: read the ",
    "file with the right `dec`, or use as.numeric(sub(\",\", \".\", as.character(column)))."
  )
}

has_decimals <- function(text) {
  any(grepl("[0-9][.,][0-9]", text, useBytes = TRUE))
}

# Whole numbers in a factor are labels, such as those of plots.
is_misread_quantity <- function(column) {
  (!is.factor(column) || has_decimals(levels(column))) && !is.null(number_text(column))
}
