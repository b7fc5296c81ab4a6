# In the order of the engine's `Stage`, which is 0 before any has begun.
stage_labels <- c("Preparing", "Pairs", "Permutations", "Marks", "Points")

# Runs one task of the Rust engine and returns its value.
#
# The engine calls back, on this thread, to poll and to run users' transformations. A condition
# there must not jump over Rust's frames, so it is kept and signalled once the engine is back.
# `explain` may hold functions, named by failure, that raise a more specific error.
run_engine <- function(task, request, explain = list(), is_serial = FALSE) {
  bar <- progress_bar()
  on.exit(bar$close())
  stopped_by <- NULL
  warnings <- list()
  keep <- function(condition) {
    stopped_by <<- condition
    NULL
  }
  guarded <- function(code) {
    tryCatch(
      withCallingHandlers(code, warning = function(condition) {
        warnings[[conditionMessage(condition)]] <<- condition
        tryInvokeRestart("muffleWarning")
      }),
      error = keep, interrupt = keep
    )
  }
  host <- c(engine_options(), list(
    poll = function(stage, share) {
      guarded({
        bar$update(stage_labels[stage + 1L], share)
        # Lets R notice an interrupt or a time limit.
        Sys.sleep(0)
        TRUE
      })
    },
    allocate = function(shape) {
      guarded(if (length(shape) == 2L) matrix(0, shape[1L], shape[2L]) else numeric(shape))
    },
    transform = function(index, values) {
      guarded(apply_transform(request$transforms[[index]]$fun, values))
    }
  ))

  if (is_serial) {
    host$threads <- 1L
  }

  answer <- call_engine(task, request, host)
  if (is.null(answer$failure)) {
    for (condition in warnings) {
      warning(condition)
    }
    return(answer$value)
  }
  if (inherits(stopped_by, "interrupt") || answer$failure == "interrupted") {
    resume_stop(stopped_by)
  }
  c(explain, failures)[[answer$failure]](answer)
}

call_engine <- function(task, request, host) {
  .Call(wrap__engine_run, task, request, host)
}

# Does what R would have done with the error or the interrupt that stopped the engine.
resume_stop <- function(condition) {
  if (inherits(condition, "error")) {
    stop(condition)
  }
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

memory_remedies <- c(
  points = "Use fewer points.",
  pairs = "Reduce `rinterval` or `r`, or lower options(marktest.memory).",
  curves = paste(
    "Reduce `nsim` or the length of `r`. In mark_test(), scaling = \"exact\" with",
    "savefuns = FALSE keeps no curves."
  ),
  raster = "Use a coarser mask, a smaller window or shorter distances."
)

abort_memory <- function(bytes, purpose, remedy) {
  size <- format(structure(bytes, class = "object_size"), units = "auto", standard = "SI")
  abort(
    "memory", NULL, "Not enough memory: ", size, " more were needed for the ", purpose, ". ", remedy
  )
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
      "no_pairs", "r", "No pair of points lies within the largest distance, so there is nothing ",
      "to test. Use a larger `rinterval` or `r`, in the units of the coordinates."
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

# 64 bits from R's generator, so that set.seed() decides every draw of the engine.
draw_seed <- function() {
  floor(stats::runif(2L) * 2^32)
}
