//! Measures of curves whose scales are known beforehand, so that no curve has to be kept.

use ndarray::parallel::prelude::*;
use ndarray::{Array2, ArrayView2, Axis};
use rayon::slice::ParallelSliceMut;

use super::measure::{width, Tolerance};
use super::options::{Alternative, Measure, Norm, Test};
use super::scale::Scale;
use super::spread::Spread;
use crate::control::Control;
use crate::simd::{larger, Simd, Vector, VectorWork, LANES};
use crate::{memory, Need, Result};

const CURVES_PER_TASK: usize = 512;

/// Takes a [`Norm`] of curves, one at a time and so in any grouping, and knows its rounding.
pub(crate) struct Reducer {
    scales: Vec<Scale>,
    /// Each row's weight in an integral.
    widths: Vec<f64>,
    norm: Norm,
    alternative: Alternative,
    pub tolerance: Tolerance,
}

impl Reducer {
    /// `test` must hold a [`Measure::Norm`].
    pub fn new(r: &[f64], spreads: &[Spread], test: &Test) -> Self {
        let Test { scaling, alternative, measure: Measure::Norm(norm), .. } = *test else {
            unreachable!("rank measures need every curve");
        };
        let scales: Vec<Scale> = spreads.iter().map(|spread| Scale::new(spread, scaling)).collect();
        let widths: Vec<f64> = (0..r.len()).map(|row| width(r, row)).collect();
        let mut tolerance = Tolerance::new(test);
        scales.iter().zip(&widths).for_each(|(scale, &width)| tolerance.add_row(scale, width));
        Self { scales, widths, norm, alternative, tolerance }
    }

    /// Writes the deviation of each column of `curves` to `out`.
    pub fn reduce(&self, curves: ArrayView2<f64>, out: &mut [f64], simd: Simd) {
        out.fill(self.norm.start());
        simd.run_vectors(Reduction { reducer: self, curves, out });
    }

    /// The least and the most that the deviation of each of [`LANES`] curves can be, if their
    /// values in each row are off by up to its entry in `errors`. Both sides must have one scale.
    pub fn bounds(&self, curves: ArrayView2<f64>, errors: &[f64], simd: Simd) -> [[f64; 2]; LANES] {
        // Every measure grows with each oriented residual, so moving all of them finds its ends.
        let mut moved = Array2::zeros((curves.nrows(), 2 * LANES));
        let rows = moved.outer_iter_mut().zip(curves.outer_iter());
        for ((mut moved, row), (scale, &error)) in rows.zip(self.scales.iter().zip(errors)) {
            let (moved, row) =
                moved.as_slice_mut().zip(row.to_slice()).expect("rows are contiguous");
            for (ends, value) in moved.chunks_exact_mut(2).zip(row) {
                let distance = self.alternative.orient(value - scale.centre);
                let least = match self.alternative {
                    Alternative::TwoSided => larger(distance - error, 0.0),
                    _ => distance - error,
                };
                ends[0] = scale.centre + self.alternative.orient(least);
                ends[1] = scale.centre + self.alternative.orient(distance + error);
            }
        }
        let mut bounds = [[0.0; 2]; LANES];
        self.reduce(moved.view(), bounds.as_flattened_mut(), simd);
        bounds
    }

    /// The deviations of all columns, in parallel.
    pub fn reduce_all(&self, curves: ArrayView2<f64>, control: &Control) -> Result<Vec<f64>> {
        let mut deviations = memory::zeros(curves.ncols(), Need::Curves)?;
        let tasks = curves.axis_chunks_iter(Axis(1), CURVES_PER_TASK).into_par_iter();
        tasks.zip(deviations.par_chunks_mut(CURVES_PER_TASK)).try_for_each(|(curves, out)| {
            self.reduce(curves, out, control.simd);
            control.check()
        })?;
        Ok(deviations)
    }
}

struct Reduction<'a, 'b> {
    reducer: &'a Reducer,
    curves: ArrayView2<'b, f64>,
    out: &'a mut [f64],
}

impl VectorWork for Reduction<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) {
        let Reducer { scales, widths, norm, alternative, .. } = self.reducer;
        for ((row, &scale), &width) in self.curves.outer_iter().zip(scales).zip(widths) {
            let row = row.to_slice().expect("rows are contiguous");
            norm.add_row(zero, self.out, row, scale, *alternative, width);
        }
    }
}
