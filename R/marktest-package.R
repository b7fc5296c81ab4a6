#' marktest: do the values at mapped points depend on where the points are?
#'
#' Monte Carlo deviation tests for points that each have a value, their *mark*. Start with
#' [mark_test()] and `vignette("marktest")`, or with the guide for your data:
#' `vignette("forest-plots")`, `vignette("slides")` or, for a cohort, `vignette("whole-studies")`.
#'
#' * Test a pattern: [mark_test()]; any curves: [curve_test()].
#' * Ask further: which types, [mark_types()]; which genes, [mark_screen_fast()] and
#'   [mark_screen()]; which go together, [mark_links()]; where, [mark_local()]; whether groups
#'   differ, [mark_compare()]; whether crowding kills, [mark_crowding()].
#' * Choose what to look for: [mark_k()], [type_pair()], [type_contrast()]; and how, [scalings].
#' * Describe a pattern: [mark_k()], [mark_cor()], [mark_moments()].
#' * Read a result: [summary.marktest_result()], [summary.marktest_table()], [subject_effects()].
#' * Draw it: [plot.marktest_result()], [mark_map()].
#' * Pass it on: [augment()][augment.marktest_local], [as_envelope()], [as_curve_set()].
#' * Plan a study: [mark_power()], [toy_power()], [power_study], and the paper's models
#'   [rseqnimpp()], [rexpimcp()], [rgncp()] and [rgnimcp()].
#'
#' @eval source("tools/option-table.R")$value
#'
#' @section Slides:
#' `X` can be a `SpatialExperiment`, a `SingleCellExperiment` with coordinates in its `colData`, or
#' a `Seurat` object. Its counts (for Seurat, those of the default assay, with any split layers
#' joined) are the default `marks`, and `depth = TRUE` takes their total. Other arguments can name
#' its columns or its genes. Several sections, by their `sample_id` or their Seurat `image`, are
#' taken as `by`, with a message. [augment()][augment.marktest_local] puts results back on its cells
#' or genes.
#'
#' Counts stay sparse, and those on disk are read in pieces. After `SCTransform()` they come from
#' the assay that it corrected. Only the default assay's cells are used, and not the spots whose
#' `in_tissue` is false. Of two genes with one name, the second gets the suffix `.1`. A warning says
#' when the spots of sections are spaced differently, as pixels of different scans are.
#'
#' In a plain table, several images need `by`. A warning says when a column such as `imageid`, or
#' keys that start again, show that they lie on top of each other.
#'
#' @section Pairing:
#' One rule pairs `marks`, `mark`, `strata`, `depth`, `by`, `distances` and covariates with the
#' points, and `group`, `subject`, `block` and lists such as `window` with the patterns.
#'
#' 1. If both sides have names or keys, they are matched by them, and spare entries are left out.
#'    For points these are names, row names, or columns of distinct text or whole numbers such as
#'    `cell_ID`; a message says when they changed the order.
#' 2. Names that match only in part are an error.
#' 3. Otherwise items are paired by position, with a warning if the order is in doubt: if names
#'    match nothing, if the row numbers of `X` show that it was sorted and the other side has no
#'    names, or if patterns stand as P1, P10, P11, P2. With `by`, such a doubt about the patterns is
#'    an error.
#'
#' @section Randomness:
#' Each call takes a seed from R's generator, so [set.seed()] decides the result. Permutation
#' \eqn{i} depends only on that seed and on \eqn{i}: results are identical, to the last bit, for
#' any number of threads or workers, any memory budget and any setting of `marktest.simd`.
#'
#' @section Options:
#' \describe{
#'   \item{`marktest.threads`}{The number of threads. The default is
#'     [parallelly::availableCores()]. Set it to 1 inside parallel loops of your own.}
#'   \item{`marktest.memory`}{The bytes for pairs of points and permuted marks; 768 MiB by default.
#'     Pairs that do not fit are made afresh, tile by tile, for each batch of permutations. At
#'     least 140 bytes a point, and for dense pairs up to 50 MB a thread, are used whatever the
#'     budget. The curves come on top: 8 bytes for each distance and simulation, and up to 20 for
#'     rank measures. While the option is not set, the terms of a `tolerance` may take up to 4 GB
#'     more, if a third of the free memory will do.}
#'   \item{`marktest.progress`}{Whether work that lasts over two seconds shows a progress bar, and
#'     work that will last over a minute says what would shorten it. The default is
#'     [interactive()].}
#'   \item{`marktest.simd`}{`FALSE` turns off vector instructions that are chosen at run time.}
#' }
#'
#' @section Limits:
#' A pattern can have 50 million points, a test 100 million simulations and 100,000 distances.
#' [mark_types()] takes 200 types, [mark_links()] 5 million pairs, and an `f` of your own that is
#' not plain arithmetic 15,000 distinct marks. Past these a call stops at once and says what to
#' reduce. On Linux it does so too if the memory that is available will not do. macOS and Windows
#' are not asked in advance, so there it stops only if they refuse a large allocation, and may swap
#' before that. Any call can be interrupted, and works inside [parallel::mclapply()].
#'
#' @section Conditions:
#' Errors inherit from `marktest_error`, warnings from `marktest_warning` and messages from
#' `marktest_message`. Their field `argument` names the argument at fault, if there is one. If
#' anything was left out, `losses` has its `count`, `noun`, `cause` and any `names`. A result keeps
#' these, and the kinds of its warnings as `doubts`, in its `settings`.
#'
#' @author The marktest contributors. The file `DESCRIPTION` credits those of the Rust crates.
#' @references
#' Myllymäki, M., Grabarnik, P., Seijo, H. and Stoyan, D. (2015). Deviation test construction and
#' power comparison for marked spatial point patterns. *Spatial Statistics* 11, 19-34.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' mark_test(spatstat.data::spruces, f = "mm")
#' @useDynLib marktest, .registration = TRUE
#' @importFrom spatstat.geom square
"_PACKAGE"
