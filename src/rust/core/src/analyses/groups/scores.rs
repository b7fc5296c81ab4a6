//! The contrasts of the data and of all arrangements, as normal scores.

use ndarray::parallel::prelude::*;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};

use super::layout::{Arrangements, Layout, Member};
use super::regression::Regression;
use super::values::Values;
use crate::control::{Control, Stage};
use crate::simd::{Vector, VectorWork, LANES};
use crate::{memory, Need, Result};

const ARRANGEMENTS_PER_TASK: usize = 32;

/// One contrast of the data at one distance.
#[derive(Debug, Clone, Copy, Default)]
pub struct Contrast {
    /// Its normal score, or 0 if it is not judged.
    pub z: f64,
    /// Whether both sides have enough subjects and pairs.
    pub is_judged: bool,
    /// The first group's value less the second's, or the change for one unit of the dose.
    pub estimate: f64,
    /// The standard error of that.
    pub error: f64,
    /// Its degrees of freedom.
    pub df: f64,
}

/// Wallace's approximation to the square of the normal score that has the tail of Student's t. It
/// puts contrasts with few and with many degrees of freedom on one scale, and is below t^2.
#[inline(always)]
fn squared_score(t_squared: f64, df: f64) -> f64 {
    (df - 0.5) * (1.0 + t_squared / df).ln()
}

impl Contrast {
    /// The t at which this contrast would have the score `z`.
    pub fn t_for(&self, z: f64) -> f64 {
        (self.df * (z * z / (self.df - 0.5)).exp_m1()).sqrt()
    }
}

/// One curve of the subjects of a layout.
#[derive(Clone, Copy)]
pub(super) struct Scorer<'a> {
    pub values: &'a Values,
    pub layout: &'a Layout<'a>,
    pub rows: usize,
}

impl Scorer<'_> {
    /// A row for each contrast of the data in `y`, and a column for each distance.
    pub fn observed(self, y: &Array2<f64>, control: &Control) -> Array2<Contrast> {
        control.simd.run_vectors(Observed { scorer: self, y })
    }

    /// A row of `width` numbers for each arrangement, which `reduce` makes from its score at each
    /// distance. With several contrasts that is the size of the largest.
    pub fn arranged(
        self,
        arrangements: &Arrangements,
        width: usize,
        reduce: &(dyn Fn(&[f64], &mut [f64]) + Sync),
        control: &Control,
    ) -> Result<Array2<f64>> {
        let mut all = memory::matrix(arrangements.used(), width, Need::Curves)?;
        let tasks = all.axis_chunks_iter_mut(Axis(0), ARRANGEMENTS_PER_TASK).into_par_iter();
        tasks
            .zip(arrangements.codes.axis_chunks_iter(Axis(0), ARRANGEMENTS_PER_TASK))
            .try_for_each(|(out, codes)| {
                control.advance(Stage::Permutations, codes.nrows());
                control.simd.run_vectors(Arranged { scorer: self, codes, out, reduce, control })
            })?;
        Ok(all)
    }

    #[inline(always)]
    fn working_space<V: Vector>(self, zero: V) -> (Regression<V>, Vec<Vec<Member>>) {
        let regression = Regression::new(zero, self.values.y.nrows(), self.layout.covariates.len());
        (regression, vec![Vec::new(); self.layout.contrasts.len()])
    }
}

#[inline(always)]
fn lanes<V: Vector>(vector: V) -> [f64; LANES] {
    let mut lanes = [0.0; LANES];
    vector.store(&mut lanes);
    lanes
}

struct Observed<'a> {
    scorer: Scorer<'a>,
    y: &'a Array2<f64>,
}

impl VectorWork for Observed<'_> {
    type Output = Array2<Contrast>;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) -> Self::Output {
        let Scorer { values, layout, rows } = self.scorer;
        let (mut regression, mut members) = self.scorer.working_space(zero);
        layout.fill_members(&layout.codes(), &mut members);
        let mut contrasts = Array2::default((members.len(), rows));
        for (index, members) in members.iter().enumerate() {
            for start in (0..rows).step_by(V::WIDTH) {
                let fit = regression.fit((values, self.y), layout, members, start);
                let [slope, variance, df, judged] =
                    [fit.slope, fit.variance, fit.df, fit.is_judged].map(lanes);
                for lane in 0..V::WIDTH.min(rows - start) {
                    let t_squared = judged[lane] * slope[lane] * slope[lane] / variance[lane];
                    contrasts[[index, start + lane]] = Contrast {
                        z: squared_score(t_squared, df[lane]).sqrt().copysign(slope[lane]),
                        is_judged: judged[lane] > 0.0,
                        estimate: slope[lane] / layout.dose_range(),
                        error: variance[lane].sqrt() / layout.dose_range(),
                        df: df[lane],
                    };
                }
            }
        }
        contrasts
    }
}

struct Arranged<'a, 'b> {
    scorer: Scorer<'a>,
    codes: ArrayView2<'a, u32>,
    out: ArrayViewMut2<'b, f64>,
    reduce: &'a (dyn Fn(&[f64], &mut [f64]) + Sync),
    control: &'a Control,
}

impl VectorWork for Arranged<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(mut self, zero: V) -> Self::Output {
        let Scorer { values, layout, rows } = self.scorer;
        let (mut regression, mut members) = self.scorer.working_space(zero);
        let (mut scores, is_signed) = (vec![0.0_f64; rows], members.len() == 1);
        for (codes, out) in self.codes.outer_iter().zip(self.out.outer_iter_mut()) {
            self.control.check()?;
            layout.fill_members(codes.as_slice().expect("rows are contiguous"), &mut members);
            // Until the end these are squares, with the sign of their contrast.
            scores.fill(0.0);
            for members in &members {
                for start in (0..rows).step_by(V::WIDTH) {
                    let fit = regression.fit((values, &values.y), layout, members, start);
                    let t_squared = lanes(fit.is_judged * fit.slope * fit.slope / fit.variance);
                    let (slope, df) = (lanes(fit.slope), lanes(fit.df));
                    for (lane, score) in scores[start..].iter_mut().take(V::WIDTH).enumerate() {
                        if t_squared[lane] > *score {
                            let square = squared_score(t_squared[lane], df[lane]).max(*score);
                            *score = if is_signed { square.copysign(slope[lane]) } else { square };
                        }
                    }
                }
            }
            scores.iter_mut().for_each(|score| *score = score.abs().sqrt().copysign(*score) + 0.0);
            (self.reduce)(&scores, out.into_slice().expect("rows are contiguous"));
        }
        Ok(())
    }
}
