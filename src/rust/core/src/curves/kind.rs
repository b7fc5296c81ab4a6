//! What every kind of curve provides.

use ndarray::ArrayViewMut2;

use crate::control::Control;
use crate::pairs::{Binning, ClosePairs};
use crate::simd::{prefetch, Simd, Vector, LANES};
use crate::sums::BinSums;
use crate::Result;

/// Rows of curves lie too far apart for the CPU to foresee the next ones.
const ROWS_AHEAD: usize = 8;

/// A summary function at some distances.
pub trait CurveKind: Sync {
    /// Those distances, increasing.
    fn r(&self) -> &[f64];

    /// The bins that it needs.
    fn binning(&self) -> Binning;

    /// How the sums of each of these patterns add to their pooled curve.
    fn estimator(&self, patterns: &[&ClosePairs], control: &Control) -> Result<Box<dyn Estimator>>;

    /// For each distance, the nearest one that stands for real pairs of these patterns. A curve
    /// that is smoothed has values between the distances of a lattice, where there is no pair.
    fn nearest_pairs(&self, _patterns: &[&ClosePairs], _control: &Control) -> Result<Vec<f64>> {
        Ok(self.r().to_vec())
    }
}

/// For each bin, the rows that its pairs count in, and how much they count there.
pub type KernelHeights = Vec<Vec<(usize, f64)>>;

/// The linear map from a pattern's sums to its part of a curve.
pub trait Estimator: Send + Sync {
    /// The places among the distances at which the curve has a value: one for each of its rows.
    fn places(&self) -> &[usize];

    /// What turns the sum over the pairs that count in a row into the value of the curve there.
    fn per_pair(&self, row: usize) -> f64;

    /// Whether each row is a mean over the pairs that count in it.
    fn is_mean(&self) -> bool {
        false
    }

    /// `None` if a pair counts fully in the row of its bin and in all later ones.
    fn kernel_heights(&self, _bins: usize) -> Option<KernelHeights> {
        None
    }

    /// Puts `factor` times the curve of `sums` into `columns`.
    fn estimate(&self, sums: BinSums, factor: f64, columns: Columns, simd: Simd);
}

/// The columns of a set of curves that belong to one block of simulations.
pub struct Columns<'a> {
    cells: ArrayViewMut2<'a, f64>,
    is_first_pattern: bool,
}

impl<'a> Columns<'a> {
    /// The values of the first pattern are written, and those of later ones are added.
    pub(super) fn new(cells: ArrayViewMut2<'a, f64>, is_first_pattern: bool) -> Self {
        Self { cells, is_first_pattern }
    }

    /// Takes the values of one row, from a vector that holds all lanes.
    #[inline(always)]
    pub(super) fn put<V: Vector>(&mut self, row: usize, values: V) {
        let stride = self.cells.strides()[0] as usize;
        let cells = self.cells.row_mut(row).into_slice().expect("rows are contiguous");
        for lane in [0, LANES / 2, LANES - 1] {
            prefetch(cells.as_ptr().wrapping_add(ROWS_AHEAD * stride + lane));
        }
        if cells.len() == LANES {
            if self.is_first_pattern { values } else { values.load(cells) + values }.store(cells);
        } else {
            let mut lanes = [0.0; LANES];
            values.store(&mut lanes);
            // Of a fixed length, or the compiler would make a call of it and spill the registers.
            for (lane, value) in lanes.into_iter().enumerate() {
                if let Some(cell) = cells.get_mut(lane) {
                    *cell = if self.is_first_pattern { value } else { *cell + value };
                }
            }
        }
    }
}
