# The steps by which the reader gives a study its marks.

# The steps of read_study() for the one mark, or the two, of each point: how to `load` it into a
# pattern, `prepare` that once its points are final, and `gather` what needs all patterns.
one_mark <- function(given, functions, least_points) {
  type <- mark_type(functions)
  list(
    load = function(pattern, share, reserved) {
      check_enough_points(pattern, least_points)
      mark <- share(given$mark, "mark")
      pattern <- if (function_kind(functions[[1L]])$is_matrix) {
        attach_matrix_mark(pattern, mark, functions[[1L]])
      } else {
        attach_mark(pattern, mark, type, reserved)
      }
      if (given$has_focus) {
        among <- share(given$among, "among")
        pattern <- attach_focus(pattern, among, share(given$neighbours, "neighbours"))
      }
      if (given$na_rm) drop_missing(pattern, TRUE, among = !is_located(pattern)) else pattern
    },
    prepare = function(pattern, is_one_of_several) {
      if (!is.null(given$cluster) && is.null(given$covariates)) {
        return(pattern)
      }
      pattern <- fit_covariates(pattern, covariates_within(pattern, given, functions))
      is_checked <- is_one_of_several || !is.null(given$covariates)
      with_functions(pattern, functions, is_checked && least_points > 0L)
    },
    gather = function(study) {
      study <- if (is.null(given$cluster)) with_one_scale(study) else with_clusters(study, given)
      if (is.null(given$depth)) study else with_depth_residuals(study, given$is_local)
    }
  )
}

# What read_study() takes in place of one_mark(). The covariates are fitted later, since marks can
# lack different points.
many_marks <- function(marks) {
  function(given, functions, least_points) {
    type <- functions[[1L]]$type
    if (!is.null(given$covariates) && have_feature(functions, "is_linear")) {
      abort_argument(
        "f", "cannot be ", quoted(functions[[1L]]$name), " with `covariates` in a screen. Use ",
        "\"moran\", or mark_test() for each mark."
      )
    }
    load <- function(pattern, share, reserved) {
      table <- screen_marks(share(marks, "marks"), pattern, type, reserved)
      replace(pattern, c("table", "table_rows"), list(table, table$rows))
    }
    gather <- function(study) {
      tables <- lapply(study$patterns, `[[`, "table")
      joined <- joined_marks(tables, type, !is.null(given$by))
      study$patterns <- Map(study$patterns, joined$offsets, f = function(pattern, before) {
        replace(pattern, "table_rows", list(pattern$table_rows + before))
      })
      replace(study, "marks", list(joined$marks))
    }
    list(load = load, prepare = function(pattern, ...) pattern, gather = gather)
  }
}
