use ndarray::parallel::prelude::*;
use ndarray::{ArrayView2, Axis};
use rayon::slice::ParallelSliceMut;

use super::measure::width;
use super::scale::Scale;
use super::{Alternative, Measure, Norm, Ordering, Scaling, Spread, Test};
use crate::control::Control;
use crate::simd::{InQuads, Quad, Simd};
use crate::{memory, Need, Result};

/// However ill-conditioned a row is, deviations further apart than this share are never ties.
const WIDEST_TIE: f64 = 1e-7;
const CURVES_PER_TASK: usize = 512;

/// Takes a [`Norm`] of curves, one at a time and so in any grouping, and knows its rounding.
pub(crate) struct Reducer {
    scales: Vec<Scale>,
    /// Each row's weight in an integral.
    widths: Vec<f64>,
    norm: Norm,
    alternative: Alternative,
    /// The rounding error of a scaled residual.
    error: f64,
    is_scaled: bool,
}

impl Reducer {
    /// `test` must hold a [`Measure::Norm`].
    pub fn new(r: &[f64], spreads: &[Spread], test: &Test) -> Self {
        let Test { scaling, alternative, measure: Measure::Norm(norm), .. } = *test else {
            unreachable!("rank measures need every curve");
        };
        let scales: Vec<Scale> = spreads.iter().map(|spread| Scale::new(spread, scaling)).collect();
        let errors =
            scales.iter().map(|scale| scale.noise * scale.factors[0].max(scale.factors[1]));
        Self {
            error: errors.fold(0.0, f64::max),
            widths: (0..r.len()).map(|row| width(r, row)).collect(),
            scales,
            norm,
            alternative,
            is_scaled: scaling != Scaling::None,
        }
    }

    /// Writes the deviation of each column of `curves` to `out`.
    pub fn reduce(&self, curves: ArrayView2<f64>, out: &mut [f64], simd: Simd) {
        out.fill(self.norm.start());
        simd.run_in_quads(Reduction { reducer: self, curves, out });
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

    /// How far from `deviation` another one can be through rounding alone.
    pub fn tolerance(&self) -> impl Fn(f64) -> f64 + Sync + '_ {
        let length = if self.norm == Norm::Max { 1.0 } else { self.widths.iter().sum() };
        let is_squared = self.norm == Norm::SquaredIntegral;
        move |deviation: f64| {
            let mean = deviation.abs() / length;
            let residual = if is_squared { mean.sqrt() } else { mean };
            // A scale is as inexact as the values it comes from.
            let error = if self.is_scaled {
                self.error.min(WIDEST_TIE) * (1.0 + residual)
            } else {
                self.error
            };
            length * error * if is_squared { 2.0 * residual } else { 1.0 }
        }
    }

    pub fn order(&self, deviations: Vec<f64>, control: &Control) -> Result<Ordering> {
        Ordering::largest_first(deviations, self.tolerance(), control)
    }
}

struct Reduction<'a, 'b> {
    reducer: &'a Reducer,
    curves: ArrayView2<'b, f64>,
    out: &'a mut [f64],
}

impl InQuads for Reduction<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<Q: Quad>(self) {
        let Reducer { scales, widths, norm, alternative, .. } = self.reducer;
        for ((row, &scale), &width) in self.curves.outer_iter().zip(scales).zip(widths) {
            let row = row.to_slice().expect("rows are contiguous");
            norm.add_row::<Q>(self.out, row, scale, *alternative, width);
        }
    }
}
