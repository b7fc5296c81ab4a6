# Text as users have it, in any encoding, and small turns of phrase.

# Text that can be searched and shown, whatever encoding its file had.
legible <- function(text) {
  enc2utf8(as.vector(mend_text(as.character(text))))
}

# Any value, with its text, levels and names taken as Latin-1 where they are not valid as they are.
mend_text <- function(value) {
  for (name in c("names", "levels")) {
    if (is.character(attr(value, name)) && !all(validEnc(attr(value, name)))) {
      attr(value, name) <- mend_text(attr(value, name))
    }
  }
  is_broken <- if (is.character(value)) !validEnc(value)
  if (any(is_broken)) {
    value[is_broken] <- iconv(value[is_broken], "latin1", "UTF-8")
  }
  if (!is.data.frame(value)) {
    return(value)
  }
  `attributes<-`(lapply(value, mend_text), attributes(value))
}

# Turns "cellID" into "cell_id", so that the words of a name can be told apart.
snake_case <- function(names) {
  tolower(gsub("([a-z])([A-Z])", "\\1_\\2", legible(names)))
}

# What is left of a label or a name without spaces and case.
bare_text <- function(text) {
  tolower(gsub("[[:space:]\u00a0\ufeff]+", "", legible(text)))
}

# One text for each row of a table or a list of columns, to match rows by.
row_texts <- function(columns) {
  do.call(paste, unname(as.list(columns)))
}

capitalised <- function(text) {
  paste0(toupper(substr(text, 1L, 1L)), substring(text, 2L))
}

# Two genes can share a symbol. The second then gets a suffix, as in Seurat, so that a result can be
# sorted and still be matched with its data.
unique_names <- function(names) {
  names <- mend_text(names)
  if (anyDuplicated(names) > 0L) make.unique(legible(names)) else names
}
