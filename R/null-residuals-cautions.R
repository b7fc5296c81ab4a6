# Warns of residuals for which the simulations of `covariates` do not keep the level.

# Random signs need symmetric residuals for "abs_diff", and permutations need one spread. A screen
# has no mark yet, and makes these checks for each as it goes.
caution_residuals <- function(study) {
  names <- study$patterns[[1L]]$mark_name
  if (is.null(names) || is.null(study$covariates)) {
    return(study)
  }
  residuals <- study_residuals(study)
  bases <- adjustment_of(study$patterns)$bases
  if (study$null$has_signs) {
    is_affected <- any(have_feature(study$functions, "needs_symmetry"))
    return(distrust_asymmetric(study, if (is_affected) names[are_asymmetric(residuals, bases)]))
  }
  uneven <- names[follows_terms(residuals, bases, function(z) centred(abs(z)))]
  if (length(uneven) > 0L) {
    warn(
      "residuals", if (study$null$is_given) "permutations" else "covariates", marks_label(uneven),
      " residuals whose spread changes with `covariates`, ", if (study$null$is_given) {
        paste(
          "and permuting them then rejects too often. Leave `permutations` out, so that each",
          "residual keeps its place and gets a random sign."
        )
      } else {
        paste(
          "so too many points are flagged where it is large. Transform the mark, or use `strata`",
          "in place of `covariates`."
        )
      }
    )
  }
  study
}

# A column for each mark, with the points of all patterns.
study_residuals <- function(study) {
  do.call(rbind, lapply(study$patterns, function(pattern) {
    standardised(do.call(cbind, mark_columns(pattern)))
  }))
}

marks_label <- function(names) {
  if (length(names) == 1L) {
    return(paste(mark_label(names), "has"))
  }
  paste("The marks", listing(quoted(names), most = 3L), "have")
}

# `names` are those of the marks whose residuals are not symmetric.
distrust_asymmetric <- function(study, names) {
  if (length(names) > 0L) {
    study$null$distrust <- paste(
      marks_label(names), "residuals that are not symmetric about zero everywhere, and with",
      "`covariates` f = \"abs_diff\" then rejects far too often. Use \"gamma\" or \"moran\"."
    )
    warn("residuals", "f", study$null$distrust)
  }
  study
}

# Under symmetric errors an odd function of the residuals is unrelated to every term of the model.
are_asymmetric <- function(residuals, bases) {
  follows_terms(residuals, bases, function(z) {
    odd <- tanh(2 * z)
    # The fit has taken off the part of it that is linear in the errors.
    odd - sweep(z, 2L, colMeans(2 * (1 - odd^2)), "*")
  })
}

# For each column of `residuals`, a score test of whether `of()` them has a mean other than zero, or
# one that follows the terms of the model. Each pattern has one of `bases`, whose first row is its
# constant.
follows_terms <- function(residuals, bases, of, level = 0.01) {
  rows <- split(seq_len(nrow(residuals)), rep(seq_along(bases), vapply(bases, ncol, 0L)))
  scores <- Map(bases, rows, f = function(basis, rows) {
    values <- of(standardised(residuals[rows, , drop = FALSE]))
    codes <- attr(basis, "own")$codes
    rbind(
      sign(basis[1L, 1L]) * basis %*% values / sqrt(pmax(basis^2 %*% values^2, 1e-20)),
      # The constant stands for the first stratum.
      if (!is.null(codes)) {
        (rowsum(values, codes) / sqrt(pmax(rowsum(values^2, codes), 1e-20)))[-1L, , drop = FALSE]
      }
    )
  })
  overall <- Reduce(`+`, lapply(scores, function(scores) scores[1L, ]))^2 / length(scores)
  scores <- do.call(rbind, scores)
  p <- pmin(
    stats::pchisq(overall, 1, lower.tail = FALSE),
    stats::pchisq(colSums(scores^2), nrow(scores), lower.tail = FALSE)
  )
  !is.na(p) & p < level
}

# Random signs hold up to about this skewness. Past it a few points make up most of the variance,
# and where pairs are few, whether two of those points happen to be neighbours decides the curve.
most_skewness <- 2.2

# The informative pairs below which that can cause a rejection, and those that are enough.
skewed_pairs <- c(few = 10, enough = 20)

# The rejections of a screen come with their `mark` and its `skewness`, and the study with the
# `pairs` within each distance.
doubt_skewed_residuals <- function(study, found) {
  # A linear function multiplies no two residuals.
  if (all(have_feature(study$functions, "is_linear"))) {
    return(invisible())
  }
  if (is.null(found[["skewness"]])) {
    skewness <- colMeans(study_residuals(study)^3)
    found$mark <- study$patterns[[1L]]$mark_name[which.max(abs(skewness))]
    found$skewness <- max(abs(skewness))
  }
  found <- found[study$null$has_signs & abs(found$skewness) > most_skewness, ]
  if (nrow(found) == 0L) {
    return(invisible())
  }
  pairs <- if (is.null(study[["pairs"]])) close_pairs(study) else study$pairs
  share <- 1 / (1 + found$skewness^4)
  is_doubted <- share * pairs[match(found$r, study$r)] < skewed_pairs[["few"]]
  if (any(is_doubted)) {
    warn(
      "residuals", "covariates", marks_label(found$mark[is_doubted]), " very skewed residuals, ",
      "as sparse counts do, and the rejection rests on a few pairs of large values, which chance ",
      "can bring together. ",
      range_advice(study, min(share[is_doubted]) * pairs, skewed_pairs[["enough"]]),
      ", or mark_screen_fast(), which allows for skewness."
    )
  }
}
