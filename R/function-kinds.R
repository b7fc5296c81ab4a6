# All that R knows of each kind of mark function. No other file goes by a function's name.
#
# An entry has only what differs from the first list below. Its words are functions of `about`,
# which has the `mark` or the two `marks`, the quoted `types`, whether the mark `is_logical` and
# whether there `is_third_type`, and a `pointer(lead)` to the test of independence if that can run.
# It has words for the `points` that are tested, their `neighbours`, and how those are `counted`.
# For a size it also has the `effect`, the distance as `r` and as `near`, `by(more, less)` for the
# effect in per cent, what that is measured `against`, and whether it `is_excess` over that.
any_function <- list(
  # The marks that it needs: "numeric", "categorical" or "any"; and whether it can be negative.
  type = "numeric", is_signed = FALSE,
  # It can serve two marks, the residuals of covariates, and those of a depth.
  takes_two = FALSE, takes_residuals = FALSE, takes_depth = FALSE,
  # It can set the marks of focal points against fixed neighbours.
  takes_focus = FALSE,
  # It is the mark of one point, and so is centred if that is a residual or can be negative.
  is_linear = FALSE,
  # Its values are looked up in the user's matrix.
  is_matrix = FALSE,
  # It is a sum of products, so far pairs can be merged.
  is_product = FALSE,
  # It depends on the neighbour's mark, as a local test needs.
  uses_neighbour = TRUE,
  # Random signs suit it only if the residuals are symmetric.
  needs_symmetry = FALSE,
  # Its p-values are halved in a combined test.
  is_favoured = FALSE,
  # It is one of the paper's three, which look for different things together.
  is_of_paper = FALSE,
  # It is a centred product over the variance. Its effect is then that correlation, also at a single
  # point, and the skewness of the marks says how many of its pairs are informative.
  is_correlation = FALSE,
  # It counts pairs of types; it counts those of two named ones; and the points that each needs.
  counts_pairs = FALSE, is_pair = FALSE, least_of_type = 1L,
  # What null = "independent" is about, with `one` mark or with `two`, if it serves that.
  independence = NULL,
  # The letter of its correlation function in the units of the marks.
  letter = "c",
  # If its curves change with the `cause` alone, what to compare groups by `instead`.
  spread = NULL,
  # What each direction of a local test says of a point, and whether its cluster tells that:
  # "always", "if it agrees" with the direction, or "never".
  sides = function(about) c("larger f than expected", "smaller f than expected"),
  cluster = "never",
  # The `clause` for a curve above T_0 and for one below it, what the function is `blind` to, and
  # any `caution` against reading more into a rejection than it says.
  reading = function(about) {
    new_reading(
      "close points have a", larger, paste("f of", about$mark),
      "dependence that leaves the mean of f over close pairs unchanged"
    )
  },
  size = function(about) paste("The mean of f over pairs", about$near, "is", off_expectation(about))
)

larger <- c("larger", "smaller")
more <- c("more", "less")
blind_to_crowding <- "crowded points that have larger or smaller values"
alike_sides <- c("like its neighbours", "unlike its neighbours")
follows_spread <- c(
  cause = "how much their marks vary about their mean", instead = "\"moran\" or \"gamma\""
)

# What the squared and the absolute difference have in common.
any_difference <- list(
  takes_residuals = TRUE, sides = function(about) rev(alike_sides), cluster = "if it agrees",
  reading = function(about) {
    new_reading("close points differ", more, paste("in", about$mark), blind_to_crowding)
  }
)

# The same for the functions that type_pair() makes.
any_count <- list(
  type = "categorical", is_product = TRUE, counts_pairs = TRUE, letter = "p",
  sides = function(about) {
    paste(c("with more", "with fewer"), about$names[length(about$names)], "neighbours")
  },
  size = function(about) {
    paste("There are", about$by("more", "fewer"), "such pairs", about$near, "than expected")
  }
)

function_kinds <- lapply(FUN = utils::modifyList, x = any_function, X = list(
  # "m" is at or near the top in five of the paper's six models. With equal shares, the combined
  # test trails it by over 0.10.
  m = list(
    text = "mark of one point", is_product = TRUE, uses_neighbour = FALSE, is_favoured = TRUE,
    is_of_paper = TRUE, independence = c(one = "points"), letter = "E", spread = follows_spread,
    takes_focus = TRUE, takes_residuals = TRUE, is_linear = TRUE,
    reading = function(about) {
      new_reading(
        paste(about$points, "with", about$neighbours), if (about$is_logical) {
          paste("have", about$mark, "= TRUE", more, "often")
        } else {
          paste("have", larger, about$mark)
        },
        "", "neighbours that are alike or differ, or a trend across evenly spread points"
      )
    },
    size = function(about) {
      paste(
        about$counted, paste0(about$near, ","), "they have",
        if (about$is_logical) {
          paste(about$mark, "= TRUE", about$by("more", "less"), "often")
        } else {
          paste(about$by("larger", "smaller"), about$mark)
        },
        "than", about$against
      )
    }
  ),
  mm = list(
    text = "product of marks", takes_two = TRUE, is_product = TRUE, is_of_paper = TRUE,
    spread = follows_spread, sides = function(about) c("large neighbours", "small neighbours"),
    cluster = "always",
    reading = function(about) {
      if (length(about$marks) == 2L) {
        return(two_marks_reading(about, "product"))
      }
      new_reading(
        paste("the product of", about$mark, "over close pairs is"), larger, "",
        "neighbours that are alike or differ, unless the values vary widely",
        paste(
          "That can come from the size of close points' values or from how alike they are;",
          "f = \"m\" tests the one and \"moran\" the other."
        )
      )
    },
    size = function(about) paste("For pairs", about$near, "it is", off_expectation(about))
  ),
  gamma = c(any_difference, list(
    text = "half the squared difference", is_product = TRUE, is_of_paper = TRUE, letter = "gamma",
    size = function(about) {
      paste(
        "The squared difference in", about$mark, "of pairs", about$near, "is",
        off_expectation(about)
      )
    }
  )),
  abs_diff = c(any_difference, list(
    text = "absolute difference", needs_symmetry = TRUE,
    size = function(about) {
      paste("Pairs", about$near, "differ in", about$mark, about$by("more", "less"), "than expected")
    }
  )),
  moran = list(
    text = "centred product over the variance", is_signed = TRUE, takes_two = TRUE,
    takes_residuals = TRUE, takes_depth = TRUE, is_product = TRUE, is_correlation = TRUE,
    independence = c(two = "marks"), sides = function(about) alike_sides, cluster = "always",
    reading = function(about) {
      if (length(about$marks) == 2L) {
        return(two_marks_reading(about, "centred product"))
      }
      new_reading("close points are", more, paste("alike in", about$mark), blind_to_crowding)
    },
    size = function(about) {
      side <- if (about$effect > 0) "above" else "below"
      paste0(
        "Moran's I, the correlation of pairs ", about$near, ", is ", if (about$is_excess) {
          paste(signif(abs(about$effect), 2L), side, "its expectation")
        } else {
          signif(about$effect, 2L)
        }
      )
    }
  ),
  equal = list(
    text = "same category", type = "categorical", is_product = TRUE, letter = "p",
    spread = c(cause = "the shares of their types", instead = "type_pair()"),
    sides = function(about) alike_sides,
    reading = function(about) {
      new_reading(
        paste("close points share their", about$mark), more, "often",
        "some types that gather while others spread out (see mark_types())"
      )
    },
    size = function(about) {
      paste(
        "Pairs", about$near, "share their", about$mark, about$by("more", "less"),
        "often than expected"
      )
    }
  ),
  f = list(text = "a user's function", type = "any", takes_two = TRUE, spread = follows_spread),
  dissimilarity = list(
    text = "a given matrix", type = "any", is_matrix = TRUE, spread = follows_spread,
    sides = function(about) rev(alike_sides),
    reading = function(about) {
      new_reading("close points are", more, "dissimilar", "an effect that `f` does not measure")
    },
    size = function(about) {
      paste("The mean dissimilarity of pairs", about$near, "is", off_expectation(about))
    }
  ),
  # These go by the `engine_name` of a type_function(): one type with any, itself or another.
  `types: m` = c(any_count, list(
    uses_neighbour = FALSE, reading = function(about) count_reading(about, NULL)
  )),
  `types: mm` = c(any_count, list(
    is_pair = TRUE, least_of_type = 2L, reading = function(about) count_reading(about, about$types)
  )),
  `types: type_pair` = c(any_count, list(
    is_pair = TRUE, independence = c(one = "types"),
    reading = function(about) {
      pointer <- about$pointer("To test whether the two attract or repel, use")
      count_reading(about, about$types[2L], pointer)
    }
  )),
  `types: type_contrast` = list(
    type = "categorical", is_signed = TRUE, is_product = TRUE, least_of_type = 2L,
    reading = function(about) {
      new_reading(
        paste0("beside type ", about$types[2L], ", type ", about$types[1L], " is"), more,
        "clustered", "two types that cluster equally, but in different places"
      )
    },
    size = function(about) {
      paste(
        "The K of", about$types[1L], "less that of", about$types[2L], "at", about$r, "is",
        signif(about$effect, 2L), "times that of all points"
      )
    }
  ),
  all_types = list(type = "categorical", counts_pairs = TRUE, independence = c(one = "types"))
))

# Those that `f` can name.
built_in_names <- c("m", "mm", "gamma", "abs_diff", "moran", "equal")

# The entry for the description of a function.
function_kind <- function(f) {
  function_kinds[[if (is.null(f[["types"]])) f$name else paste("types:", f$engine_name)]]
}

# For each of some `functions`, whether its entry has this `feature`.
have_feature <- function(functions, feature) {
  vapply(functions, function(f) function_kind(f)[[feature]], NA, USE.NAMES = FALSE)
}

# The quoted names of the built-in functions that have it.
names_with_feature <- function(feature) {
  quoted(Filter(function(name) function_kinds[[name]][[feature]], built_in_names))
}
