# A matrix of counts with one column for each value: the rejections of each variant, and last the
# patterns that could not be tested.
run_study <- function(study, values, streams, checkpoint) {
  starts <- seq(1L, study$npattern, by = study$chunk_size)
  chunks <- expand.grid(part = seq_along(starts), value = seq_along(values))
  states <- lapply(streams, function(stream) {
    stream_sequence(stream, study$npattern, parallel::nextRNGSubStream)[starts]
  })
  task_of <- function(index) {
    part <- chunks$part[index]
    list(
      value = values[[chunks$value[index]]], stream = states[[chunks$value[index]]][[part]],
      size = min(study$chunk_size, study$npattern - starts[part] + 1L)
    )
  }
  totals <- matrix(0, nrow(study$design$labels) + 1L, length(values))
  add <- function(index, counts) {
    totals[, chunks$value[index]] <<- totals[, chunks$value[index]] + counts
  }
  pending <- Filter(x = seq_len(nrow(chunks)), function(index) {
    record <- if (!is.null(checkpoint)) read_record(checkpoint, chunk_file(index))
    if (!is.null(record)) {
      add(index, record$counts)
    }
    is.null(record)
  })
  if (length(pending) < nrow(chunks)) {
    inform(
      "checkpoint", "checkpoint", "Resuming with the checkpoint's seed: ",
      nrow(chunks) - length(pending), " of ", counted(nrow(chunks), "chunk"), " already done."
    )
  }
  run_tasks(
    pending, task_of, power_chunk, study,
    collect = function(index, counts) {
      if (!is.null(checkpoint)) {
        write_record(list(counts = counts), checkpoint, chunk_file(index))
      }
      add(index, counts)
    },
    label = "Patterns",
    functions = c(study$model, user_functions(study$design), as_function(study$design$given))
  )
  totals
}

untestable <- paste0(
  "marktest_error_",
  c("too_few_points", "no_pairs", "marks_constant", "marks_zero_mean", "nothing_to_permute")
)

power_chunk <- function(task, study) {
  variants <- nrow(study$design$labels)
  states <- stream_sequence(task$stream, task$size, parallel::nextRNGSubStream)
  counts <- vapply(states, FUN.VALUE = logical(variants + 1L), function(state) {
    tryCatch(
      c(with_stream(state, pattern_rejections(task$value, study)), FALSE),
      marktest_error = function(condition) {
        if (!inherits(condition, untestable)) {
          stop(condition)
        }
        c(logical(variants), TRUE)
      }
    )
  })
  rowSums(counts)
}

pattern_rejections <- function(value, study) {
  X <- draw_pattern(study$model, value)
  seed <- draw_seed()
  plan <- study$design$plan
  # Advice on the input was given for the first pattern.
  sample <- without_advice(read_study(
    X, study$design$given, study$design$functions, has_curves = FALSE, is_pooled = FALSE
  ))
  sample$r <- plan$r
  rejections <- function(correction, curve) {
    variant <- with_curve(with_correction(sample, correction), curve, study$design$bw)
    engine_reject_variants(
      study_record(variant, seed), study$nsim, plan$functions, plan$transforms[[curve]],
      plan$groups, plan$tests, explain_marks(sample)
    )$rejections
  }
  corrections <- unique(study$design$labels$correction)
  unlist(lapply(study$design$curves, function(curve) lapply(corrections, rejections, curve)))
}

# Workers get the variables of the functions that they are sent, so the covariates go as one too.
as_function <- function(given) {
  formula <- given$covariates
  if (!is.null(formula)) as.function(list(formula[[2L]]), environment(formula))
}
