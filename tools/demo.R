library(marktest)

set.seed(1)
result <- mark_test(spatstat.data::spruces, f = "mm")
print(result)

file <- c(commandArgs(trailingOnly = TRUE), file.path("out", "spruces.png"))[1]
grDevices::png(file, width = 1200, height = 480, res = 110)
graphics::par(mfrow = c(1, 2), mar = c(4, 4, 2.5, 1))
plot(result, main = "Spruce diameters")
plot(result, centre = TRUE, legend = FALSE, main = "centre = TRUE")
invisible(grDevices::dev.off())
cat("The plot is in", file, "\n")
