# Words the failures that the engine returns as data.

memory_remedies <- c(
  points = "Use fewer points.",
  pairs = "Reduce `rinterval` or `r`, or lower options(marktest.memory).",
  curves = paste(
    "Reduce `nsim` or the length of `r`. In mark_test(), scaling = \"exact\" with",
    "savefuns = FALSE keeps no curves."
  ),
  raster = "Use a coarser mask, a smaller window or shorter distances."
)

abort_memory <- function(bytes, purpose, remedy, argument = NULL) {
  size <- format(structure(bytes, class = "object_size"), units = "auto", standard = "SI")
  abort(
    "memory", argument, "Not enough memory: ", size, " more were needed for the ", purpose, ". ",
    remedy
  )
}

# Refuses work that needs this many `bytes` before any of it is done. The dots go to abort_memory().
check_fits <- function(bytes, ...) {
  engine_require_memory(bytes, list(memory = function(failure) abort_memory(bytes, ...)))
}

check_nsim_fits <- function(bytes) {
  check_fits(bytes, "simulations", "Reduce `nsim`, or the number of distances in `r`.", "nsim")
}

failures <- list(
  memory = function(failure) {
    abort_memory(failure$bytes, failure$need, memory_remedies[[failure$need]])
  },
  threads = function(failure) {
    abort(
      "memory", NULL, "The system refused to start ", counted(thread_count(), "thread"),
      ". Free some memory, or lower options(marktest.threads)."
    )
  },
  no_pairs = function(failure) {
    abort(
      "no_pairs", "r", "No pair of points lies within reach of the distances, so there is nothing ",
      "to test. Use a larger `rinterval` or `r`, in the units of the coordinates or of `distances`."
    )
  },
  no_room = function(failure) {
    abort(
      "no_room", "r", "The window is too narrow at the largest distance for one type to be ",
      "shifted against the other. Use a shorter `rinterval` or `r`."
    )
  },
  domain = function(failure) {
    abort(
      "transform", "transform", "`transform` gives values that are not finite, first at r = ",
      short_number(failure$r), ". Roots need curves that are not negative, and \"arcsine\" ",
      "curves between 0 and 1. Choose another `transform`, or an `rinterval` without that distance."
    )
  },
  magnitude = function(failure) {
    abort(
      "limit", NULL, "The largest value of the curves is ", short_number(failure$size),
      ", but it must lie between 1e-153 and 1e153. Use other units, or another `transform`."
    )
  },
  field_size = function(failure) {
    abort(
      "limit", "phi_z", "The random field would need a grid of ", big_number(failure$cells),
      " cells, but the limit is 67,108,864. Use a smaller `win` or a larger `phi_z`."
    )
  },
  point_count = function(failure) {
    abort(
      "limit", "mu_z", "The pattern would have about ", big_number(round(failure$points)),
      " points, but the limit is ", big_number(limits$points), ". Lower `mu_z` or shrink `win`."
    )
  },
  defect = function(failure) {
    abort(
      "defect", NULL, "marktest met a defect of its own and gives no result. Please report it ",
      "with the call and this detail: ", failure$detail
    )
  }
)
