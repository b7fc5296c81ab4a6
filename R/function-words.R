# Turns of phrase that several entries of function-kinds.R share.

new_reading <- function(before, words, after, blind, caution = NULL) {
  list(clause = trimws(paste(before, words, after)), blind = blind, caution = caution)
}

off_expectation <- function(about) {
  paste(about$by("above", "below"), "its expectation")
}

two_marks_reading <- function(about, product) {
  new_reading(
    paste(
      "the", product, "of a point's", about$marks[1L], "and its close neighbours'", about$marks[2L],
      "is"
    ),
    larger, "", "a link between the two marks of the same point",
    c(
      "So at least one mark is not arranged at random.",
      "That does not show a link between the two.",
      about$pointer("To test for one, use f = \"moran\" with")
    )
  )
}

# For the neighbours of the type `to`, or of any if that is NULL.
count_reading <- function(about, to, pointer = NULL) {
  new_reading(
    paste("points of type", about$types[1L], "have"), c("more", "fewer"),
    paste0("close neighbours", if (!is.null(to)) paste(" of type", to)),
    NULL,
    c(
      if (about$is_third_type) {
        "All labels were taken as random, so a patchy third type can cause this too."
      },
      pointer
    )
  )
}
