//! The mark-weighted K-function: the sum over all pairs up to each distance.

use super::kind::{Columns, CurveKind, Estimator};
use crate::control::Control;
use crate::pairs::{Binning, ClosePairs};
use crate::simd::{Simd, Vector, VectorWork};
use crate::sums::BinSums;
use crate::Result;

/// K_f. A pattern has the size n (n - 1) / |W| in a pool, so that every close pair counts the same.
pub struct Cumulative(Vec<f64>);

impl Cumulative {
    /// At these increasing distances.
    pub fn new(r: &[f64]) -> Self {
        Self(r.to_vec())
    }
}

/// What turns a sum over the pairs of any of these patterns into its part of their K.
fn k_factor(patterns: &[&ClosePairs]) -> f64 {
    1.0 / patterns.iter().map(|pairs| pairs.divisor()).sum::<f64>()
}

impl CurveKind for Cumulative {
    fn r(&self) -> &[f64] {
        &self.0
    }

    fn binning(&self) -> Binning {
        Binning { ends: self.0.clone(), has_offsets: false }
    }

    fn estimator(&self, patterns: &[&ClosePairs], _: &Control) -> Result<Box<dyn Estimator>> {
        Ok(Box::new(RunningTotal {
            places: (0..self.0.len()).collect(),
            factor: k_factor(patterns),
        }))
    }
}

struct RunningTotal {
    places: Vec<usize>,
    factor: f64,
}

impl Estimator for RunningTotal {
    fn places(&self) -> &[usize] {
        &self.places
    }

    fn per_pair(&self, _row: usize) -> f64 {
        self.factor
    }

    fn estimate(&self, sums: BinSums, factor: f64, columns: Columns, simd: Simd) {
        let (bins, factor) = (self.places.len(), self.factor * factor);
        simd.run_vectors(Cumulation { sums, bins, factor, columns });
    }
}

struct Cumulation<'a, 'b> {
    sums: BinSums<'a>,
    bins: usize,
    factor: f64,
    columns: Columns<'b>,
}

impl VectorWork for Cumulation<'_, '_> {
    type Output = ();
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(mut self, zero: V) {
        let mut within = zero;
        for bin in 0..self.bins {
            within = within + zero.load(&self.sums.moments::<1>(bin)[0]);
            self.columns.put(bin, zero.splat(self.factor) * within);
        }
    }
}
