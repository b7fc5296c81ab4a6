# Runs tasks on the user's future plan.

has_workers <- function() {
  !inherits(future::plan(), "sequential")
}

# Calls `work(task_of(i), shared)` for each i in `indices`, and `collect(i, value)` in this session
# as each one finishes. `functions` are users' functions inside `shared`, whose globals workers
# need. Progress goes to progressr if it is listening, and to our own bar if not.
run_tasks <- function(indices, task_of, work, shared, collect, label, functions = list()) {
  if (length(indices) == 0L) {
    return(invisible())
  }
  report <- progressr::progressor(steps = length(indices), label = label)
  bar <- progress_bar(wanted = !progressr_is_listening())
  on.exit(bar$close(), add = TRUE)
  done <- 0L
  finish <- function(index, value) {
    # The task's own errors and warnings must not reach any handlers inside `collect`.
    force(value)
    collect(index, value)
    done <<- done + 1L
    report()
    bar$update(label, done / length(indices))
  }
  if (has_workers()) {
    run_on_workers(indices, task_of, work, shared, finish, functions)
  } else {
    for (index in indices) {
      finish(index, work(task_of(index), shared))
    }
  }
}

progressr_is_listening <- function() {
  is_wrapped <- vapply(
    seq_len(sys.nframe()), function(n) identical(sys.function(n), progressr::with_progress), NA
  )
  any(is_wrapped) || isTRUE(progressr::handlers(global = NA))
}

run_on_workers <- function(indices, task_of, work, shared, finish, functions) {
  workers <- future::nbrOfWorkers()
  # Workers share this session's allowance of threads, so that a machine is not oversubscribed.
  settings <- engine_options()
  settings$threads <- max(1, settings$threads %/% workers)
  names(settings) <- paste0("marktest.", names(settings))
  needs <- globals_of(functions)
  running <- list()
  idle_rounds <- 0
  while (length(indices) + length(running) > 0L) {
    while (length(indices) > 0L && length(running) < workers) {
      job <- list(
        run = run_with_options, work = work, task = task_of(indices[1L]), shared = shared,
        settings = settings
      )
      running[[as.character(indices[1L])]] <- future::future(
        quote(.marktest_job$run(.marktest_job)), substitute = FALSE, seed = NULL,
        globals = c(as.list(needs$globals), list(.marktest_job = job)), packages = needs$packages
      )
      indices <- indices[-1L]
    }
    ready <- names(running)[vapply(running, future::resolved, NA)]
    for (name in ready) {
      finish(as.integer(name), future::value(running[[name]]))
      running[[name]] <- NULL
    }
    if (length(ready) > 0L) {
      idle_rounds <- 0
    } else {
      # On a cluster each round asks the scheduler, so the pauses grow while nothing ends.
      idle_rounds <- idle_rounds + 1
      Sys.sleep(min(0.005 * 1.03^idle_rounds, 2))
    }
  }
}

# future looks for globals inside functions that it finds by name, but not inside lists.
globals_of <- function(functions) {
  names(functions) <- sprintf(".marktest_function_%d", seq_along(functions))
  future::getGlobalsAndPackages(
    as.call(c(quote(list), lapply(names(functions), as.name))),
    envir = list2env(functions, parent = baseenv())
  )
}

run_with_options <- function(job) {
  old <- options(job$settings)
  on.exit(options(old))
  job$work(job$task, job$shared)
}
