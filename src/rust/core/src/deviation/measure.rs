//! The paper's deviation measures, taken row by row for many curves at once.

use super::options::{Alternative, Measure, Norm, Scaling, Test};
use super::order::Ordering;
use super::scale::Scale;
use crate::control::Control;
use crate::simd::{prefetch, Vector, LANES};
use crate::Result;

/// However ill-conditioned a row is, deviations further apart than this share are never ties.
const WIDEST_TIE: f64 = 1e-7;

impl Norm {
    /// The value over no rows.
    pub(super) fn start(self) -> f64 {
        if self == Self::Max {
            f64::NEG_INFINITY
        } else {
            0.0
        }
    }

    /// Takes in each curve's value in one more row, which has this `width` in an integral.
    #[inline(always)]
    pub(super) fn add_row<V: Vector>(
        self,
        zero: V,
        so_far: &mut [f64],
        row: &[f64],
        scale: Scale,
        alternative: Alternative,
        width: f64,
    ) {
        // Orienting the factors orients the residuals, and keeps the loop branch-free.
        let factors =
            [-alternative.orient(-scale.factors[0]), alternative.orient(scale.factors[1])];
        let scale = Scale { factors, ..scale };
        // Each arm gets a loop of its own, with no test in it.
        match self {
            Self::Max => Self::Max.fold(zero, so_far, row, scale, width),
            Self::SquaredIntegral => Self::SquaredIntegral.fold(zero, so_far, row, scale, width),
            Self::Integral => Self::Integral.fold(zero, so_far, row, scale, width),
        }
    }

    #[inline(always)]
    fn fold<V: Vector>(self, zero: V, so_far: &mut [f64], row: &[f64], scale: Scale, width: f64) {
        let (mut results, mut lines) = (so_far.chunks_exact_mut(8), row.chunks_exact(8));
        for (so_far, values) in (&mut results).zip(&mut lines) {
            // In a whole matrix the next row follows, and is needed next.
            prefetch(values.as_ptr().wrapping_add(row.len()));
            for part in 0..8 / V::WIDTH {
                let (so_far, values) = (&mut so_far[part * V::WIDTH..], &values[part * V::WIDTH..]);
                self.step(zero.load(so_far), zero.load(values), scale, width).store(so_far);
            }
        }
        for (so_far, &value) in results.into_remainder().iter_mut().zip(lines.remainder()) {
            let mut lanes = [0.0; LANES];
            self.step(zero.splat(*so_far), zero.splat(value), scale, width).store(&mut lanes);
            *so_far = lanes[0];
        }
    }

    #[inline(always)]
    fn step<V: Vector>(self, so_far: V, values: V, scale: Scale, width: f64) -> V {
        // A residual that is only rounding needs no care here: it ends up a tie.
        let distance = values - values.splat(scale.centre);
        let z = distance * by_sign(distance, scale.factors);
        match self {
            Self::Max => z.larger(so_far),
            Self::SquaredIntegral => so_far + values.splat(width) * z.abs() * z,
            Self::Integral => so_far + values.splat(width) * z,
        }
    }

    /// Takes in each curve's value over other rows.
    pub(super) fn merge(self, so_far: &mut [f64], others: &[f64]) {
        let pairs = so_far.iter_mut().zip(others);
        if self == Self::Max {
            pairs.for_each(|(so_far, &other)| *so_far = so_far.max(other));
        } else {
            pairs.for_each(|(so_far, &other)| *so_far += other);
        }
    }
}

#[inline(always)]
fn by_sign<V: Vector>(values: V, [if_negative, otherwise]: [f64; 2]) -> V {
    values.if_less(values.splat(0.0), values.splat(if_negative), values.splat(otherwise))
}

/// How far apart two values of a norm can be through rounding alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tolerance {
    test: Test,
    /// The largest rounding error of a scaled residual.
    error: f64,
    /// The widths of the rows, added.
    length: f64,
}

impl Tolerance {
    /// Over no rows.
    pub(super) fn new(test: &Test) -> Self {
        Self { test: *test, error: 0.0, length: 0.0 }
    }

    #[inline(always)]
    pub(super) fn add_row(&mut self, scale: &Scale, width: f64) {
        let error = scale.noise * scale.factors[0].max(scale.factors[1]);
        self.merge(&Self { error, length: width, ..*self });
    }

    #[inline(always)]
    pub(super) fn merge(&mut self, other: &Self) {
        self.error = self.error.max(other.error);
        self.length += other.length;
    }

    /// Near this value.
    pub fn at(&self, deviation: f64) -> f64 {
        let length = if self.test.measure == Measure::Norm(Norm::Max) { 1.0 } else { self.length };
        let is_squared = self.test.measure == Measure::Norm(Norm::SquaredIntegral);
        let mean = deviation.abs() / length;
        let residual = if is_squared { mean.sqrt() } else { mean };
        // A scale is as inexact as the values it comes from.
        let error = match self.test.scaling {
            Scaling::None => self.error,
            _ => self.error.min(WIDEST_TIE) * (1.0 + residual),
        };
        length * error * if is_squared { 2.0 * residual } else { 1.0 }
    }

    pub fn order(&self, deviations: Vec<f64>, control: &Control) -> Result<Ordering> {
        Ordering::largest_first(deviations, |deviation| self.at(deviation), control)
    }
}

/// A row's weight in an integral: the mean of its gaps to its neighbours.
pub(super) fn width(r: &[f64], row: usize) -> f64 {
    let (before, after) = (row.saturating_sub(1), (row + 1).min(r.len() - 1));
    if before == after {
        1.0
    } else {
        (r[after] - r[before]) / (after - before) as f64
    }
}
