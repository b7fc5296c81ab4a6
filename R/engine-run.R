# In the order of the engine's `Stage`, which is 0 before any has begun.
stage_labels <- c("Preparing", "Pairs", "Permutations", "Marks", "Points", "Summing f")

# Runs one of the operations in engine-operations.R and returns its value.
#
# The engine calls back, on this thread, to poll and to run users' transformations. A condition
# there must not jump over Rust's frames, so it is kept and signalled once the engine is back.
# Interrupts and time limits are let through only under those handlers: a time limit that struck
# while they were being set up would end a script.
# `explain` may hold functions, named by failure, that raise a more specific error.
run_engine <- function(operation, arguments, transforms = NULL, explain = list(),
                       is_serial = FALSE) {
  force(arguments)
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
      withCallingHandlers(allowInterrupts(code), warning = function(condition) {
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
        notice_interrupts()
        TRUE
      })
    },
    allocate = function(shape) {
      guarded(if (length(shape) == 2L) matrix(0, shape[1L], shape[2L]) else numeric(shape))
    },
    transform = function(index, values) {
      guarded(call_vectorised(transforms[[index]]$fun, list(values), "transform"))
    }
  ))

  if (is_serial) {
    host$threads <- 1L
  }

  answer <- suspendInterrupts(call_engine(operation, host, arguments))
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

# R looks for an interrupt once in about 1,000 steps, and at its clock on every fifth look.
# Sys.sleep(0) would do neither on Windows.
notice_interrupts <- function() {
  for (step in seq_len(8000L)) {
    step + 1L
  }
}

call_engine <- function(operation, host, arguments) {
  do.call(.Call, c(list(operation, host), arguments))
}

# Does what R would have done with the error or the interrupt that stopped the engine.
resume_stop <- function(condition) {
  if (inherits(condition, "error")) {
    stop(condition)
  }
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}
