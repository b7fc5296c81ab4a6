#' Mark-weighted K-function
#'
#' Estimates how a function of two marks adds up over pairs of points within each distance, beside
#' the value to expect if the marks had been dealt to the points at random.
#'
#' @details
#' For \eqn{n} points \eqn{x_i} with marks \eqn{m_i} in a window \eqn{W},
#' \deqn{K_f(r) = \frac{|W|}{n (n - 1) c_f} \sum_{i \ne j} f(m_i, m_j) \, e_{ij} \,
#'   1(\|x_i - x_j\| \le r),}{K_f(r) = |W| / (n (n - 1) c_f) * sum over i != j of
#'   f(m_i, m_j) e_ij 1(|x_i - x_j| <= r),}
#' where \eqn{e_{ij}}{e_ij} is the edge weight and \eqn{c_f} is the mean of \eqn{f} over the
#' \eqn{n (n - 1)} ordered pairs of distinct points. The mean of \eqn{K_f} over all permutations of
#' the marks, \eqn{T_0}, is then exactly the estimate of Ripley's \eqn{K} with the same weights.
#' For `"moran"`, \eqn{c_f} is the sample variance and \eqn{T_0 = -K / n}.
#'
#' A distance that differs from \eqn{r} only by rounding of the coordinates counts as equal to it,
#' so the curve does not depend on the unit, the origin or the grid. Coincident points count from
#' \eqn{r = 0}.
#'
#' [spatstat.explore::Kmark()] differs by a constant factor; see `vignette("spatstat-and-get")`.
#'
#' @section Mark functions:
#' | `f` | \eqn{f(a, b)} | marks | a curve above \eqn{T_0} says that |
#' | --- | --- | --- | --- |
#' | `"m"` | \eqn{a} | numbers | points with close neighbours have large marks |
#' | `"mm"` | \eqn{a b} | numbers, none negative | the product of close marks is large |
#' | `"gamma"` | \eqn{(a - b)^2 / 2} | numbers | close pairs differ |
#' | `"abs_diff"` | `abs(a - b)` | numbers | close pairs differ |
#' | `"moran"` | \eqn{(a - \bar m)(b - \bar m)}{(a - mean)(b - mean)} | numbers | they are alike |
#' | `"equal"` | 1 if \eqn{a = b} | factor, text or logical | close pairs share a category |
#'
#' If any mark is negative, or with `covariates`, `"m"` takes the centred marks or the residuals,
#' and \eqn{T_0 = 0}. \eqn{c_f} is then the mean of the marks as they were given, or if any is
#' negative their standard deviation.
#'
#' A large product can come from large marks, or from marks that are alike.
#'
#' Logical marks count as 0 and 1 for the numeric functions. A factor is never read as its codes.
#'
#' `f` can also be a vectorised R function of two marks, symmetric or not. Each value must depend on
#' its own pair alone, so use `pmax()` for `max()`, and take means outside it. *Plain arithmetic* on
#' numeric marks runs in the engine: operators, comparisons, `abs()`, `sqrt()`, `pmin()`, `pmax()`,
#' `ifelse()`, `sign()`, `exp()`, `log()`, `log1p()`, `sin()`, `cos()`, `floor()` and `ceiling()`,
#' with local variables and single numbers from outside. Any other function is evaluated once for
#' every pair of distinct mark values, so there can be at most 15,000 of those, and the table takes
#' 8 bytes a pair (800 MB for 10,000 values). Up to that limit a table also serves powers other than
#' 2 and the last seven functions, where it is quicker. In either case \eqn{c_f} takes time in
#' proportion to the square of the number of distinct values, so round them if there are millions.
#'
#' If your function takes negative values, larger values still raise the curve. It is divided by
#' \eqn{|c_f|}, so \eqn{T_0} is \eqn{K} or \eqn{-K}. If \eqn{c_f} is zero but for rounding, the
#' divisor is the mean of \eqn{|f|} and \eqn{T_0 = 0}. Pooled patterns always use the mean of
#' \eqn{|f|}, so that one with a \eqn{c_f} near zero cannot swamp the rest.
#'
#' @section A matrix:
#' `f` can be a `dist` or a square matrix of dissimilarities, with up to 15,000 rows.
#'
#' * **Between types**, if its names are those of the types in `mark`: distances between species in
#'   their traits or on a phylogeny. Pairs of one type count with the diagonal. In a test, you will
#'   mostly want `cluster` to be that same column.
#' * **Between the points** otherwise, matched to them by name or else by position. With
#'   [mark_cor()] or `curve = "correlation"` this is a Mantel correlogram. It is also the way to
#'   test a mark of several numbers, as in `f = dist(scale(traits))`.
#'
#' @section Two marks:
#' `mark = c("a", "b")` gives \eqn{f(a_i, b_j)}: one point's `a` with its neighbour's `b`. It works
#' with `"mm"`, `"moran"` (over the product of the two standard deviations) and your own function.
#'
#' The null hypothesis is still random labelling: each point's two marks move *together* to another
#' location. It is **not** that the two marks are independent. They may be correlated within a
#' point without any rejection; but if they are, and one of them depends on location, the test
#' tends to reject. Two unrelated marks that each vary smoothly in space also reject too often to
#' be read as a link between them. For that question, use [mark_links()].
#'
#' @section Focal points:
#' With `among` or `neighbours`, the sum for `"m"` is that of \eqn{m_i w_j e_{ij}}{m_i w_j e_ij}
#' over the focal points \eqn{i} and all other points \eqn{j}, which have the weights \eqn{w_j}.
#' \eqn{c_f} is the mean mark of the focal points, and the sum of \eqn{w_j} over all those ordered
#' pairs stands in place of \eqn{n (n - 1)}. \eqn{T_0} is the curve of \eqn{m = 1}. A focal point
#' that `na_rm` drops is still a neighbour. There is no `tolerance`, and no exact standard
#' deviation.
#'
#' @section Long ranges:
#' The exact sums take time in proportion to the close pairs, and so to the square of the largest
#' distance. With a `tolerance`, two groups of points whose radii add up to at most `tolerance`
#' times the distance between their centroids count as one pair at that distance (Callahan and
#' Kosaraju 1995). The work for each point then hardly grows with the range; 0.1 is a good start.
#'
#' Every pair still counts once, at a distance that is off by at most about that share. The groups
#' depend on the locations alone, and \eqn{T_0} and all permutations use the same ones, so only the
#' curve is approximate: a test stays exact. At 0.1, \eqn{K_f / K} moved by under 0.01 for the
#' diameters of `longleaf`. It moves more where the curve jumps: by 0.15 for the burnt areas of
#' `clmfires`, and by up to 0.3 for the pairs of species of `lansing`. A correlation function is
#' coarse, and its test loses power, where `tolerance` times \eqn{r} exceeds the bandwidth. A
#' warning says so.
#'
#' A tolerance needs an `f` that is a sum of products: any built-in one but `"abs_diff"`, or a pair
#' of types. `"equal"` takes one pass for every two categories, so with more than about ten it gains
#' only at very long ranges.
#'
#' @section Other distances:
#' A permutation test needs only the pairs and their distances, and is exact with any of these:
#'
#' * **The globe.** Geographic `sf` points, or a table of longitudes and latitudes with
#'   `distances = "great_circle"`. Distances are in metres, on a sphere of radius 6,371,010 m.
#'   With `"angular"` they are in degrees, as for `RA` and `Dec` on the sky.
#' * **A network.** spatstat's `lpp` patterns have the distances of shortest paths. Points on parts
#'   that are not joined make no pair.
#' * **The nearest neighbours**, with `distances = "nearest"`. A point is at distance \eqn{k} from
#'   another if \eqn{k - 1} others are nearer to that one, so \eqn{r = 4} is the four nearest, and
#'   the default is `1:10`. Tied points share their first place. The relation is one-way, from a
#'   point to its neighbours; [mark_types()] counts both ways, and [type_pair()] one. Geographic
#'   points and columns named as a longitude and a latitude are ranked on the globe, and other
#'   degrees with `c("nearest", "great_circle")`. Points that are dropped or cut off are no
#'   neighbours.
#' * **Given distances**, such as travel times. `X` then needs coordinates only for a map, and can
#'   be a vector of marks. In a `dist` or a symmetric matrix, `Inf` means no pair. Weights and
#'   similarities are no distances, and a warning says when they seem to have been passed.
#' * **A graph.** A sparse matrix has a pair for each stored entry, also a stored 0. A table, or a
#'   result of spatstat's `closepairs()`, has one for each row: `d` is the distance, and `i` and `j`
#'   are keys of `X` (such as its `cell_id`), its row names, or else its row numbers. A pair counts
#'   once, whether it is listed one way or both. Pairs of points that `X` no longer has are dropped,
#'   with a message. If the cells are numbered within each image, give the table the `by` column
#'   too. The neighbours in spdep's `nb` and `listw` are at distance 1.
#'
#' There is then no window, so no edge correction and no scale for K. The curve is \eqn{N_f(r)}, the
#' sum above over \eqn{n c_f}: the mean number of neighbours within \eqn{r}, each weighted by
#' \eqn{f / c_f}. \eqn{T_0} is their plain number, patterns are pooled by their numbers of points,
#' and a test does not transform it unless asked to.
#'
#' By default the distances end where a point has 15% of the others that it can reach as neighbours,
#' or 1,000 of them; if only some pairs are listed, at the largest of those. The default bandwidth
#' is a fiftieth of that, but at most a tenth of the largest distance that you choose. `?marktest`
#' lists the options that need a window.
#'
#' @section Edge corrections:
#' `"translate"` works in every window. It is exact in rectangles, boxes and masks; in polygons
#' the weights come from a table that is made once, and are within 0.5% of the exact ones.
#' `"isotropic"` is exact, in rectangles and polygons only. Weights are capped at 100. A warning
#' says when distances you chose reach that cap or pass the window's extent. A test is exact with
#' any correction, `"none"` included.
#'
#' @param X The marked points: a spatstat `ppp`, `pp3` or `lpp`, an `sf` object of points, a data
#'   frame, a matrix or a slide (see "Slides" in [marktest-package]). A list of these is pooled; see
#'   [mark_test()].
#' @param f The mark function: `"m"`, `"mm"`, `"gamma"`, `"abs_diff"`, `"moran"`, `"equal"`, a
#'   [type_pair()] or [type_contrast()], a vectorised function of two marks, or a `dist` or a
#'   matrix.
#' @param r Numeric vector of increasing distances. The default is 513 values from 0 to the
#'   largest distance that spatstat would use for \eqn{K}. Distances with `units` are converted to
#'   the unit of the coordinates.
#' @param correction String: `"translate"`, `"isotropic"` or `"none"`. spatstat's spellings
#'   `"trans"`, `"translation"`, `"iso"`, `"Ripley"` and `"un"` work too, and `"best"`: isotropic
#'   where the window allows it.
#' @param transform `"none"`; `"sqrt"` for the L-function, \eqn{\sqrt{K / \pi}}{sqrt(K / pi)} or in
#'   three dimensions \eqn{(3 K / 4 \pi)^{1/3}}{(3 K / (4 pi))^(1/3)}; `"fourth_root"`; `"arcsine"`
#'   for \eqn{\arcsin \sqrt{1 - x}}{asin(sqrt(1 - x))}; or an R function that acts on each value
#'   separately. `NULL` means `"sqrt"` if `f` cannot be negative and `"none"` otherwise.
#' @param mark The name of the mark column, its position among the columns that are not
#'   coordinates, or a vector with one value for each point. It is needed only if several columns
#'   suit `f`. Two names or positions give a function of two marks. Integer,
#'   `units`, `difftime` and date columns count as numbers (your own `f` sees dates and
#'   durations with their class, unless it is plain arithmetic), and the numbers of clusters as
#'   categories where `f` needs those.
#' @param na_rm Logical: drop points whose mark is `NA`, with a message? Otherwise they are an
#'   error.
#' @param window For a table or `sf` object, the study region: an `owin`, an `sf` polygon or
#'   bounding box, `c(xmin, xmax, ymin, ymax)`, a table of a polygon's vertices, or for three
#'   coordinates a `box3`; for several patterns also a list with one for each. By default it is
#'   estimated from the points, with a message.
#' @param coords For a data frame, the names or positions of two or three coordinate columns. By
#'   default they are `x` and `y`, in any letter case, or else a longitude and a latitude. Rows with
#'   nothing in them are dropped, with a message.
#' @param by The names of one or more columns, or a vector with one value for each point, that say
#'   which plot or slide a point belongs to. The default is any grouping by `dplyr::group_by()`. It
#'   equals passing a list of those patterns, in the order of the factor's levels or else sorted. No
#'   pair crosses them. `window` is then one for all, a list named by these labels (for several
#'   columns, joined by a dot), or left out to estimate one for each (a `ppp` gives all its own).
#' @param ... Must be empty.
#' @param rinterval Two numbers: the closed interval of distances to use. The default is all of `r`.
#'   For a test, choose it before you look at the data.
#' @param covariates A one-sided formula, as in [mark_test()]. The marks are then the residuals of
#'   that model. Except for `"m"`, a curve's \eqn{T_0} is the mean of 400 simulations, always the
#'   same ones.
#' @param tolerance Number from 0 to 0.5. Above 0, far pairs are summed in groups, which is much
#'   quicker where points have hundreds of neighbours; see "Long ranges" in [mark_k()].
#' @param distances In place of straight ones: `"great_circle"` for coordinates in degrees, or
#'   `"angular"` to have `r` in degrees too, as on the sky; `"nearest"` for ranks; a
#'   `dist`, a symmetric matrix or a sparse one; or a table with the columns `i`, `j` and `d`. For
#'   several patterns, also a list with one for each. See "Other distances" in [mark_k()].
#' @param strata The name of a mark column, or a factor with one value for each point (for a list of
#'   patterns, a list of them). Under the null model, and so in \eqn{T_0}, marks stay in their own.
#' @param among For `f = "m"`, the focal points: a logical with one value for each point, or the
#'   name of such a column. See "Focal points" in [mark_k()].
#' @param neighbours For `f = "m"`, who counts as a neighbour: a logical or a weight that is not
#'   negative for each point, or the name of such a column. By default all count alike.
#' @return A spatstat [fv][spatstat.explore::fv.object] with the columns `r`, `obs` (\eqn{K_f}) and
#'   `theo` (\eqn{T_0}), both transformed.
#' @references
#' Myllymäki, M., Grabarnik, P., Seijo, H. and Stoyan, D. (2015). Deviation test construction and
#' power comparison for marked spatial point patterns. *Spatial Statistics* 11, 19-34.
#'
#' Callahan, P. B. and Kosaraju, S. R. (1995). A decomposition of multidimensional point sets with
#' applications to k-nearest-neighbors and n-body potential fields. *Journal of the ACM* 42, 67-90.
#' @seealso [mark_test()] for the test, [mark_moments()] for the exact standard deviation,
#'   [plot.marktest_curve()].
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' plot(mark_k(spatstat.data::spruces, f = "mm", transform = "sqrt"))
#'
#' # One column of several, and a function of your own
#' mark_k(spatstat.data::finpines, f = function(a, b) pmin(a, b), mark = "height")
#'
#' # In a periodic box, distances wrap round the edges
#' X <- spatstat.data::spruces
#' plot(mark_k(X, "mm", distances = spatstat.geom::pairdist(X, periodic = TRUE)))
#' @export
mark_k <- function(X, f = "m", r = NULL, correction = "translate", transform = "none",
                   mark = NULL, na_rm = FALSE, window = NULL, coords = NULL, by = NULL, ...,
                   tolerance = 0, rinterval = NULL, covariates = NULL, distances = NULL,
                   strata = NULL, among = NULL, neighbours = NULL) {
  check_no_dots(...)
  functions <- check_mark_functions(f, several = FALSE)
  study <- read_study(
    X, shared_arguments(environment()), functions, least_points = 2L, is_pooled = FALSE
  )
  study_curve(study, observed_curve(study))
}
