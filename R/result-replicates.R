# What a pooled test says of each of its patterns.

# The result's fields on pooled patterns, for the mark function with this index.
replicate_fields <- function(study, answer, index) {
  table <- study$replicates
  if (is.null(table)) {
    return(NULL)
  }
  table[c("pairs", "weight")] <- 0
  table$pairs[table$used] <- answer$patterns$pairs
  table$weight[table$used] <- answer$patterns$share * answer$weights[[index]]
  peak <- answer$report$outcomes[[index]]$peak_r
  is_signed <- are_signed(study)[index]
  alone <- vapply(answer$alone, FUN.VALUE = c(0, 0), function(own) {
    if (is.null(own)) {
      return(c(NA, NA))
    }
    c(effect_at(index, own, study, peak, is_signed), own$report$outcomes[[index]]$p_value)
  })
  table[c("effect", "p")] <- NA_real_
  table[table$used, c("effect", "p")] <- replace(t(alone), is.nan(t(alone)), NA)
  curves <- lapply(answer$each, function(found) {
    new_curve(fill_gaps(study$r, found$places, found$curves[[index]]), mark_axes(study, index))
  })
  list(replicates = table, replicate_curves = stats::setNames(curves, names(study$patterns)))
}
