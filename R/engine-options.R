cache <- new.env(parent = emptyenv())

thread_count <- function() {
  threads <- getOption("marktest.threads")
  if (!is.null(threads)) {
    return(check_count(threads, "options(marktest.threads)", most = 1024))
  }
  # Asking takes longer than a small test, so the answer is kept until its grounds change.
  grounds <- list(
    Sys.getpid(), getOption("mc.cores"), Sys.getenv("_R_CHECK_LIMIT_CORES_"),
    getOption("parallelly.availableCores.custom"), getOption("parallelly.availableCores.methods")
  )
  if (!identical(grounds, cache$core_grounds)) {
    cache$cores <- max(1L, as.integer(parallelly::availableCores()))
    cache$core_grounds <- grounds
  }
  cache$cores
}

engine_options <- function() {
  list(
    threads = thread_count(),
    memory = check_number(
      getOption("marktest.memory", 768 * 2^20), "options(marktest.memory)", "positive"
    ),
    is_memory_default = is.null(getOption("marktest.memory")),
    simd = check_flag(getOption("marktest.simd", TRUE), "options(marktest.simd)")
  )
}
