# The README's example, with its figure in a file.
file <- c(commandArgs(trailingOnly = TRUE), file.path("out", "pines.png"))[1]
grDevices::png(file, width = 10, height = 4.2, units = "in", res = 110)

library(marktest)
pines <- spatstat.data::longleaf
spatstat.geom::marks(pines, drop = FALSE) <- data.frame(diameter = pines$marks)
set.seed(1)
result <- mark_test(pines, f = "mm", curve = "correlation", rinterval = c(0, 25))
print(result)
par(mfrow = c(1, 2))
plot(result)
plot(mark_local(pines, r = 10))

invisible(grDevices::dev.off())
cat("The plot is in", file, "\n")
