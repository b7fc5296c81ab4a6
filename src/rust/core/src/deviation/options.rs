//! The choices that turn curves into a p-value.

/// The choices that make a test of a set of transformed curves.
#[derive(Debug, Clone, Copy)]
pub struct Test {
    /// How residuals are scaled. Rank measures do not depend on it.
    pub scaling: Scaling,
    /// How a curve is reduced to a number.
    pub measure: Measure,
    /// Which side counts.
    pub alternative: Alternative,
    /// The level of the band.
    pub alpha: f64,
}

impl Test {
    /// Rank measures have no scaled residual of their own, so their peak is a studentised one.
    pub(super) fn peak_scaling(&self) -> Scaling {
        match self.measure {
            Measure::Norm(_) => self.scaling,
            Measure::Rank(_) => Scaling::Studentised,
        }
    }

    pub(super) fn needs_sd(&self) -> bool {
        self.peak_scaling() == Scaling::Studentised
    }
}

/// What residuals are divided by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scaling {
    /// Nothing.
    None,
    /// The standard deviation.
    Studentised,
    /// The distance between the 2.5% and 97.5% quantiles.
    Quantile,
    /// The distance from T_0 to the quantile on the residual's own side.
    Directional,
}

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

/// The measures of global envelope tests.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RankMeasure {
    /// The most extreme pointwise rank.
    Extreme,
    /// That rank, with ties broken by how often it and the next ones are reached.
    Length,
    /// The most extreme continuous rank.
    Continuous,
    /// The extreme rank, less the mean amount by which continuous ranks fall below it.
    Area,
}

impl RankMeasure {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "rank" => Self::Extreme,
            "erl" => Self::Length,
            "cont" => Self::Continuous,
            "area" => Self::Area,
            _ => return None,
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
