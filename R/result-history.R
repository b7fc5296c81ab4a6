# The history in a result's record, in words.

# What the warnings of each kind doubted. The others are about the input and not about the answer.
doubt_phrases <- c(
  arrangements = "too few subjects to reject", coarse = "a tolerance too coarse for the bandwidth",
  coincident = "points that share a location", degrees = "degrees taken as flat coordinates",
  depth = "an effect of the sequencing depth", distances = "distances that look like weights",
  edge = "distances beyond the reach of the edge correction",
  independence = "another cause for the rejection of independence",
  labels = "labels that differ only in spaces or case", lopsided = "a finding from a few subjects",
  names = "inputs whose order was in doubt", not_counts = "a depth for values that are no counts",
  nsim = "too few simulations", overlaid = "images that lie on top of each other",
  permutations = "permutations that are off centre",
  remeasured = "patterns that share their points",
  residuals = "residuals that do not suit the null model", sparse = "too few informative pairs",
  scales = "sections at different scales", outlying = "points far from all others",
  spacing = "groups that differ in the spacing of their points",
  spread = "groups that differ in their marks as such", trend = "a smooth trend as the cause",
  uneven = "a direction or a spread that both sides may share"
)

doubts_sentence <- function(settings) {
  kinds <- intersect(vapply(settings[["doubts"]], `[[`, "", "kind"), names(doubt_phrases))
  if (length(kinds) > 0L) paste("The analysis warned of", listing(doubt_phrases[kinds]))
}

# The same, to follow other sentences in a print.
doubts_text <- function(settings) {
  paste0(" ", doubts_sentence(settings), ".", recycle0 = TRUE)
}

# Version 0.4.0 kept these as finished `notes`.
history_sentences <- function(settings) {
  losses <- vapply(settings[["losses"]], FUN.VALUE = "", function(loss) {
    names <- if (!is.null(loss$names)) paste0("(", listing(quoted(loss$names), most = 6L), ")")
    paste(c("We left out", counted(loss$count, loss$noun), loss$cause, names), collapse = " ")
  })
  is_gappy <- isTRUE(settings[["na_rm"]]) && any(settings[["points"]] < settings$n)
  c(
    window_sentence(settings), settings[["notes"]], losses,
    if (is_gappy) "Each mark was tested on the points where it was not missing",
    doubts_sentence(settings)
  )
}

window_sentence <- function(settings) {
  if (isTRUE(settings[["window_size"]] > 0)) {
    paste0(
      "The window had a total ", if (settings$dimension == 3L) "volume" else "area", " of ",
      big_number(signif(settings$window_size, 4L)),
      if (isTRUE(settings[["is_window_estimated"]])) {
        ", and was estimated from the points (Ripley and Rasson 1977)"
      }
    )
  }
}
