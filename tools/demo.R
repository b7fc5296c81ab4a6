# The README's example, with its figure in a file.
file <- c(commandArgs(trailingOnly = TRUE), file.path("out", "demo.png"))[1]
grDevices::png(file, width = 14, height = 4.2, units = "in", res = 100)

library(marktest)
pines <- spatstat.data::longleaf
spatstat.geom::marks(pines, drop = FALSE) <- data.frame(diameter = pines$marks)
set.seed(1)
result <- mark_test(pines, f = "mm", curve = "correlation", rinterval = c(0, 25))
print(result)

cells <- spatstat.geom::rescale(spatstat.data::amacrine)
on_with_on <- type_pair("on", "on")
par(mfrow = c(1, 4), cex = 0.8)
plot(mark_local(pines, r = 10), main = "Trees: where diameters stand out")
plot(result, main = "Close pines are thin")
plot(cells, main = "Cells: two types in a retina", pch = 16, cols = c("grey60", "#0072B2"))
plot(
  mark_test(cells, on_with_on, curve = "correlation", rinterval = c(0, 150)),
  main = "Cells avoid their own type"
)

invisible(grDevices::dev.off())
cat("The plot is in", file, "\n")
