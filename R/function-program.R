# Translates a user's function of plain arithmetic into steps that the engine runs in vectors.
#
# A program has `constants` and `steps`, each with a `name` and the `slots` of its operands. Slots 1
# and 2 are the marks; the constants follow, then the results of the steps.

most_slots <- 128L

# The number of operands of each step. The engine does the slow ones lane by lane.
vector_steps <- c(
  `+` = 2L, `-` = 2L, `*` = 2L, `/` = 2L, abs = 1L, sqrt = 1L, pmin = 2L, pmax = 2L, `<` = 2L,
  `==` = 2L, `&` = 2L, ifelse = 3L
)
slow_steps <- c(`^` = 2L, exp = 1L, log = 1L, log1p = 1L, sin = 1L, cos = 1L, floor = 1L)

# Other calls in terms of those steps, by name and number of arguments.
rewritten_calls <- alist(
  `( 1` = x, `as.numeric 1` = x, `as.double 1` = x, `+ 1` = x, `- 1` = (0 - 1) * x, `> 2` = y < x,
  `! 1` = x == 0, `!= 2` = !(x == y), `<= 2` = !(y < x), `>= 2` = !(x < y),
  `| 2` = !(!x & !y), `sign 1` = (0 < x) - (x < 0),
  `ceiling 1` = -floor(-x), `pmin 3` = pmin(pmin(x, y), z), `pmax 3` = pmax(pmax(x, y), z)
)

# The program of `fun`, or NULL if a table of its values is the better or the only way.
usable_program <- function(fun, distinct) {
  program <- if (all(vapply(distinct, is.double, NA))) program_of(fun)
  is_slow <- any(vapply(program$steps, `[[`, "", "name") %in% names(slow_steps))
  if (is.null(program) || (is_slow && length(distinct[[1L]]) <= limits$distinct_marks)) {
    return(NULL)
  }
  if (agrees_with_r(program, fun, distinct)) program
}

program_of <- function(fun) {
  tryCatch(translate_function(fun), marktest_error_untranslatable = function(condition) NULL)
}

# Pairs from all over the ranges of the marks. It draws nothing from R's generator.
sample_pairs <- function(distinct) {
  sample <- lapply(distinct, function(marks) {
    marks[order(marks, method = "radix")[spread_places(length(marks), 16L)]]
  })
  list(
    rep(sample[[1L]], times = length(sample[[2L]])), rep(sample[[2L]], each = length(sample[[1L]]))
  )
}

agrees_with_r <- function(program, fun, distinct) {
  pairs <- sample_pairs(distinct)
  wanted <- suppressWarnings(call_vectorised(fun, pairs, "f"))
  found <- engine_evaluate_program(program, pairs[[1L]], pairs[[2L]])$values
  is_finite <- is.finite(wanted)
  identical(is_finite, is.finite(found)) &&
    all(abs(found - wanted)[is_finite] <= 1e-13 * abs(wanted[is_finite]))
}

give_up <- function() {
  abort("untranslatable", "f", "`f` is not plain arithmetic.")
}

translate_function <- function(fun) {
  name <- Find(function(name) identical(fun, baseenv()[[name]]), c(names(vector_steps), "^", ">"))
  if (!is.null(name)) {
    fun <- as.function(c(alist(a = , b = ), call(name, quote(a), quote(b))), baseenv()) # nolint
  }
  arguments <- formals(fun)
  is_short <- length(all.names(body(fun))) <= 400L
  if (length(arguments) < 2L || "..." %in% names(arguments) || !is_short) {
    give_up()
  }
  # Until the constants are counted, their slots are negative.
  draft <- list2env(list(constants = numeric(), steps = list()))
  known <- stats::setNames(list(1L, 2L), names(arguments)[1:2])
  known[names(arguments)[-1:-2]] <- lapply(arguments[-1:-2], function(default) {
    if (is_number(default)) add_constant(draft, default) else give_up()
  })
  result <- translate_body(body(fun), known, environment(fun), draft)
  if (result != 2L + length(draft$steps) || result == 2L) {
    add_step(draft, "*", c(result, add_constant(draft, 1)))
  }
  count <- length(draft$constants)
  list(constants = draft$constants, steps = lapply(draft$steps, function(step) {
    step$slots <- ifelse(step$slots < 0L, 2L - step$slots, step$slots + count * (step$slots > 2L))
    step
  }))
}

# The slot of the value. `known` holds those of the variables, and `home` is where others are.
translate_body <- function(body, known, home, draft) {
  lines <- if (base_name(body, home) == "{") as.list(body)[-1L] else list(body)
  for (line in utils::head(lines, -1L)) {
    if (!base_name(line, home) %in% c("<-", "=") || !is.name(line[[2L]])) {
      give_up()
    }
    known[[as.character(line[[2L]])]] <- translate(line[[3L]], known, home, draft)
  }
  last <- if (length(lines) > 0L) lines[[length(lines)]]
  is_return <- base_name(last, home) == "return" && length(last) == 2L
  translate(if (is_return) last[[2L]] else last, known, home, draft)
}

# The name of the function of base R that `code` calls, or else "".
base_name <- function(code, home) {
  name <- if (is.call(code) && is.name(code[[1L]])) as.character(code[[1L]]) else ""
  is_base <- nzchar(name) && identical(get0(name, home, "function"), baseenv()[[name]])
  if (is_base && is.null(names(code)) && all(nzchar(as.character(code)))) name else ""
}

translate <- function(code, known, home, draft) {
  if (!is.call(code)) {
    return(translate_value(code, known, home, draft))
  }
  name <- base_name(code, home)
  rewritten <- rewritten_calls[[paste(name, length(code) - 1L)]]
  if (is.null(rewritten) && !isTRUE(c(vector_steps, slow_steps)[name] == length(code) - 1L)) {
    give_up()
  }
  slots <- vapply(as.list(code)[-1L], translate, 0L, known, home, draft)
  if (name == "^" && slots[2L] < 0L && draft$constants[-slots[2L]] == 2) {
    add_step(draft, "*", slots[c(1L, 1L)])
  } else if (is.null(rewritten)) {
    add_step(draft, name, slots)
  } else {
    operands <- stats::setNames(as.list(slots), c("x", "y", "z")[seq_along(slots)])
    translate(rewritten, operands, baseenv(), draft)
  }
}

translate_value <- function(code, known, home, draft) {
  name <- if (is.name(code)) as.character(code) else ""
  if (name %in% names(known)) {
    return(known[[name]])
  }
  value <- if (nzchar(name)) tryCatch(get0(name, home), error = function(condition) NULL) else code
  if (!is_number(value) || is.object(value)) {
    give_up()
  }
  add_constant(draft, value)
}

add_constant <- function(draft, value) {
  draft$constants <- union(draft$constants, as.double(value))
  -match(value, draft$constants)
}

add_step <- function(draft, name, slots) {
  force(slots)
  draft$steps <- c(draft$steps, list(list(name = name, slots = slots)))
  if (2L + length(draft$constants) + length(draft$steps) > most_slots) {
    give_up()
  }
  2L + length(draft$steps)
}
