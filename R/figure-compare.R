# The groups' own curves, beside the contrast of a comparison.

# Puts a panel of the groups before that of each of the `tests`.
with_groups <- function(figure, tests) {
  looks <- figure$looks
  groups <- levels(tests[[1L]]$subject_groups)
  ids <- paste("group", seq_along(groups))
  # The first two colours are those of departures and of the null expectation.
  means <- Map(new_style, distinct_colours(length(groups), skip = 2L), groups, lty = 1, lwd = 2.5)
  styles <- c(stats::setNames(means, ids), figure$styles)
  styles$obs$label <- "contrast"
  styles$theo$label <- "no difference"
  is_for_groups <- lengths(looks) > 1L | lengths(lapply(looks, names)) > 0L
  styles <- restyle(restyle(styles, ids, looks[is_for_groups]), "obs", looks[!is_for_groups])
  for (id in ids) {
    styles[[paste(id, "subject")]] <- new_style(paler(styles[[id]]$col), lty = 1, lwd = 0.7)
  }
  styles$zero <- new_style("grey50", lty = 2)
  panels <- Map(tests, figure$panels, f = function(test, contrast) {
    contrast$row <- "contrast, Z"
    contrast$ylab <- if (is.null(looks[["ylab"]])) contrast$row else looks$ylab
    list(group_panel(test, ids, looks, contrast$title), replace(contrast, "title", ""))
  })
  figure$note <- c(figure$note, net_note(tests[[1L]][["compared"]]$layout))
  if (length(tests) == 1L) {
    figure$note <- c(paste("f:", names(tests)), figure$note)
  }
  figure$note <- if (length(figure$note) > 0L) toString(figure$note)
  replace(figure, c("panels", "styles"), list(unlist(unname(panels), recursive = FALSE), styles))
}

paler <- function(colour) {
  grDevices::adjustcolor(
    colour, red.f = 0.4, green.f = 0.4, blue.f = 0.4, offset = c(0.6, 0.6, 0.6, 0)
  )
}

# The curves of the `subjects` and the `groups` as they were compared. Results before 0.4.0 have
# only their excess.
compared_curves <- function(test) {
  compared <- test[["compared"]]
  if (is.null(compared)) {
    return(list(subjects = test$subject_curves, groups = test$group_curves))
  }
  net <- vapply(seq_len(nrow(compared$effects)), FUN.VALUE = compared$effects[1L, ], function(row) {
    net_values(compared$effects[row, ], compared$weights[row, ], compared$layout)
  })
  list(subjects = t(net), groups = t(group_means(net, t(compared$weights), test$subject_groups)))
}

group_panel <- function(test, ids, looks, title) {
  shown <- compared_curves(test)
  r <- test$curves$r
  lines <- function(style, curves) {
    cells <- which(!is.na(curves))
    new_layer(
      "line", style, x = r[row(curves)[cells]], y = curves[cells], group = col(curves)[cells]
    )
  }
  subjects <- lapply(seq_along(ids), function(group) {
    members <- as.integer(test$subject_groups) == group
    lines(paste(ids[group], "subject"), shown$subjects[, members, drop = FALSE])
  })
  means <- lapply(seq_along(ids), function(group) {
    lines(ids[group], shown$groups[, group, drop = FALSE])
  })
  ylab <- effect_label(test$settings)
  # The first distances of a small pattern can be wild, and take its group's mean along.
  heights <- as.vector(stats::na.omit(unlist(shown)))
  new_panel(
    c(list(reference_layer("zero", y = 0)), subjects, means), r, c(0, heights[is_typical(heights)]),
    distance_label(unit_of(test)), ylab, looks, title, row = ylab
  )
}
