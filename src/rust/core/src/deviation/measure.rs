use ndarray::parallel::prelude::*;
use ndarray::{ArrayView2, Axis};
use rayon::slice::ParallelSliceMut;

use super::scale::Scale;
use super::{Ordering, RankMeasure, Scaling, Spread};
use crate::control::Control;
use crate::simd::Simd;
use crate::{memory, Need, Result};

/// How a curve is reduced to one number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Measure {
    /// From its scaled residuals. Large is extreme.
    Norm(Norm),
    /// From its pointwise ranks among all curves. Small is extreme.
    Rank(RankMeasure),
}

/// The paper's deviation measures.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Norm {
    /// The largest residual.
    Max,
    /// The integral of the squared residual.
    SquaredIntegral,
    /// The integral of the residual.
    Integral,
}

impl Measure {
    /// The measure with this public name.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "max" => Self::Norm(Norm::Max),
            "int2" => Self::Norm(Norm::SquaredIntegral),
            "int" => Self::Norm(Norm::Integral),
            _ => Self::Rank(RankMeasure::named(name)?),
        })
    }
}

/// Which side of T_0 speaks against the null hypothesis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Alternative {
    /// Both.
    TwoSided,
    /// Below.
    Less,
    /// Above.
    Greater,
}

impl Alternative {
    /// Signs a residual so that large is extreme.
    #[inline(always)]
    pub(super) fn orient(self, residual: f64) -> f64 {
        match self {
            Self::TwoSided => residual.abs(),
            Self::Less => -residual,
            Self::Greater => residual,
        }
    }
}

/// However ill-conditioned a row is, deviations further apart than this share are never ties.
const WIDEST_TIE: f64 = 1e-7;
const CURVES_PER_TASK: usize = 512;

/// Takes a [`Norm`] of curves, one at a time and so in any grouping.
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
    pub fn new(
        r: &[f64],
        spreads: &[Spread],
        scaling: Scaling,
        norm: Norm,
        alternative: Alternative,
    ) -> Self {
        let scales: Vec<Scale> = spreads.iter().map(|spread| Scale::new(spread, scaling)).collect();
        let widths = (0..r.len()).map(|row| {
            let (before, after) = (row.saturating_sub(1), (row + 1).min(r.len() - 1));
            if before == after {
                1.0
            } else {
                (r[after] - r[before]) / (after - before) as f64
            }
        });
        let errors =
            scales.iter().map(|scale| scale.noise * scale.factors[0].max(scale.factors[1]));
        Self {
            error: errors.fold(0.0, f64::max),
            widths: widths.collect(),
            scales,
            norm,
            alternative,
            is_scaled: scaling != Scaling::None,
        }
    }

    /// Writes the deviation of each column of `curves` to `out`.
    pub fn reduce(&self, curves: ArrayView2<f64>, out: &mut [f64], simd: Simd) {
        match self.norm {
            // A comparison here would compile to a masked store, which is slow on AMD cores.
            Norm::Max => {
                self.fold(curves, out, simd, f64::NEG_INFINITY, |so_far, z, _| so_far.max(z))
            }
            Norm::SquaredIntegral => {
                self.fold(curves, out, simd, 0.0, |so_far, z, width| so_far + width * z * z.abs())
            }
            Norm::Integral => {
                self.fold(curves, out, simd, 0.0, |so_far, z, width| so_far + width * z)
            }
        }
    }

    fn fold(
        &self,
        curves: ArrayView2<f64>,
        out: &mut [f64],
        simd: Simd,
        start: f64,
        step: impl Fn(f64, f64, f64) -> f64,
    ) {
        out.fill(start);
        simd.run(
            #[inline(always)]
            || {
                for ((row, &scale), &width) in
                    curves.rows().into_iter().zip(&self.scales).zip(&self.widths)
                {
                    // Orienting the factors orients the residuals, and keeps the loop branch-free.
                    let [below, above] = scale.factors;
                    let (below, above) =
                        (-self.alternative.orient(-below), self.alternative.orient(above));
                    for (so_far, &value) in
                        out.iter_mut().zip(row.to_slice().expect("rows are contiguous"))
                    {
                        // A residual that is only rounding needs no care here: it ends up a tie.
                        let distance = value - scale.centre;
                        let factor = if distance.is_sign_negative() { below } else { above };
                        *so_far = step(*so_far, distance * factor, width);
                    }
                }
            },
        );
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
