# Draws from R's generator. Each pattern of a power study has its own L'Ecuyer-CMRG substream, so
# its draws do not depend on which session makes it, or when.

# The state of a fresh stream, drawn from R's current generator.
draw_stream <- function() {
  state <- sample.int(.Machine$integer.max, 6L, replace = TRUE)
  c(stream_code(get(".Random.seed", globalenv())[1L]), state)
}

# The last five digits select L'Ecuyer-CMRG, inversion for normals and rejection sampling. Higher
# ones choose samplers that later versions of R added, and stay as the running R has them.
stream_code <- function(running) {
  running - running %% 100000L + 10407L
}

# The states after 0, 1, ..., count - 1 steps.
stream_sequence <- function(state, count, step) {
  states <- rep(list(state), count)
  for (index in seq_len(count - 1L)) {
    states[[index + 1L]] <- step(states[[index]])
  }
  states
}

# Evaluates `code` on a stream and leaves R's generator as it was.
with_stream <- function(state, code) {
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) {
    stats::runif(1L)
  }
  keeping_stream({
    assign(".Random.seed", state, envir = globalenv()) # nolint: object_name_linter.
    code
  })
}

# 64 bits from R's generator, so that set.seed() decides every draw of the engine.
draw_seed <- function() {
  floor(stats::runif(2L) * 2^32)
}

# Leaves R's generator as it was, so that later calls do not depend on whether `code` ran.
keeping_stream <- function(code) {
  before <- get0(".Random.seed", globalenv(), inherits = FALSE)
  if (!is.null(before)) {
    on.exit(assign(".Random.seed", before, envir = globalenv())) # nolint: object_name_linter.
  }
  code
}
