use super::scale::Scale;
use super::RankMeasure;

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
    pub(super) fn add_row(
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
        match self {
            // A comparison here would compile to a masked store, which is slow on AMD cores.
            Self::Max => fold(so_far, row, scale, f64::max),
            Self::SquaredIntegral => fold(so_far, row, scale, |sum, z| sum + width * z * z.abs()),
            Self::Integral => fold(so_far, row, scale, |sum, z| sum + width * z),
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
fn fold(so_far: &mut [f64], row: &[f64], scale: Scale, step: impl Fn(f64, f64) -> f64) {
    let [below, above] = scale.factors;
    for (so_far, &value) in so_far.iter_mut().zip(row) {
        // A residual that is only rounding needs no care here: it ends up a tie.
        let distance = value - scale.centre;
        *so_far = step(*so_far, distance * if distance.is_sign_negative() { below } else { above });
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
