use super::scale::Scale;
use super::RankMeasure;
use crate::simd::{prefetch, Quad};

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
    pub(super) fn add_row<Q: Quad>(
        self,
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
            Self::Max => Self::Max.fold::<Q>(so_far, row, scale, width),
            Self::SquaredIntegral => Self::SquaredIntegral.fold::<Q>(so_far, row, scale, width),
            Self::Integral => Self::Integral.fold::<Q>(so_far, row, scale, width),
        }
    }

    #[inline(always)]
    fn fold<Q: Quad>(self, so_far: &mut [f64], row: &[f64], scale: Scale, width: f64) {
        let (mut results, mut lines) = (so_far.chunks_exact_mut(8), row.chunks_exact(8));
        for (so_far, values) in (&mut results).zip(&mut lines) {
            // In a whole matrix the next row follows, and is needed next.
            prefetch(values.as_ptr().wrapping_add(row.len()));
            let (so_far, values): (&mut [[f64; 4]], &[[f64; 4]]) =
                (bytemuck::cast_slice_mut(so_far), bytemuck::cast_slice(values));
            for half in 0..2 {
                so_far[half] =
                    self.step(Q::from(so_far[half]), values[half].into(), scale, width).into();
            }
        }
        for (so_far, &value) in results.into_remainder().iter_mut().zip(lines.remainder()) {
            [*so_far, _, _, _] = self.step(Q::splat(*so_far), Q::splat(value), scale, width).into();
        }
    }

    #[inline(always)]
    fn step<Q: Quad>(self, so_far: Q, values: Q, scale: Scale, width: f64) -> Q {
        // A residual that is only rounding needs no care here: it ends up a tie.
        let distance = values - Q::splat(scale.centre);
        let z = distance * distance.by_sign(scale.factors[0], scale.factors[1]);
        match self {
            Self::Max => z.larger(so_far),
            Self::SquaredIntegral => so_far + z.by_sign(-width, width) * z * z,
            Self::Integral => so_far + Q::splat(width) * z,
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

/// A row's weight in an integral: the mean of its gaps to its neighbours.
pub(super) fn width(r: &[f64], row: usize) -> f64 {
    let (before, after) = (row.saturating_sub(1), (row + 1).min(r.len() - 1));
    if before == after {
        1.0
    } else {
        (r[after] - r[before]) / (after - before) as f64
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
