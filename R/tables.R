# Results with one row for each of many tests.

new_table <- function(class, alpha, unit, table, ...) {
  structure(table, class = c(class, "data.frame"), alpha = alpha, unit = unit, ...)
}

direction_of <- function(z) {
  c("below", NA, "above")[sign(z) + 2]
}
