# What base graphics draw: for each call of a drawing routine, its name and its arguments.
drawn_calls <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  force(code)
  lapply(grDevices::recordPlot()[[1]], function(entry) {
    list(name = entry[[2]][[1]][["name"]], arguments = as.list(entry[[2]])[-1])
  })
}

arguments_of <- function(calls, name) {
  lapply(Filter(function(call) identical(call$name, name), calls), `[[`, "arguments")
}

hex <- function(colours) {
  grDevices::rgb(t(grDevices::col2rgb(colours)), maxColorValue = 255)
}

# Every symbol of a base plot, those of its legend too.
drawn_points <- function(code) {
  calls <- Filter(function(call) call[[2]] == "p", arguments_of(drawn_calls(code), "C_plotXY"))
  do.call(rbind, lapply(calls, function(call) {
    data.frame(x = call[[1]]$x, y = call[[1]]$y, colour = hex(call[[5]]))
  }))
}

# The rows of all layers of a ggplot that have this `geom`.
ggplot_rows <- function(plot, geom, columns) {
  is_wanted <- vapply(plot$layers, function(layer) inherits(layer$geom, geom), NA)
  rows <- do.call(rbind, lapply(ggplot2::ggplot_build(plot)$data[is_wanted], `[`, columns))
  rows[!is.na(rows[[1]]), , drop = FALSE]
}

# The strings that a plot writes.
plot_text <- function(code) {
  file <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(file, code, compress = FALSE, useKerning = FALSE)
  lines <- grep("Tj$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)
  gsub("\\", "", sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines), fixed = TRUE)
}
