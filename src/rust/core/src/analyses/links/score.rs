//! From a correlation and what is known of its two columns to a normal score.

use crate::simd::long_dot;

/// What a column of length 1 brings to the distribution of its correlations.
#[derive(Default)]
pub(super) struct Summary {
    /// For each class of points, its sum of squares over the root of its number of points.
    pub squares: Vec<f64>,
    /// For each ring, its sum of products over the root of its number of pairs.
    pub rings: Vec<f64>,
    /// The same for each sector of each ring.
    pub sectors: Vec<f64>,
    /// For each region, its sum of squares about its own mean over the root of its number of points,
    pub local_spreads: Vec<f64>,
    /// and the same for all regions of each pattern together.
    pub whole_spreads: Vec<f64>,
    /// Its orthonormal coefficients in a smooth trend.
    pub trend: Vec<f64>,
    pub skewness: f64,
    /// For each stratum, the column's factor in the variance that the correlation would have if the
    /// values that are summed were shuffled. Empty unless those are centred.
    pub shuffled: Vec<f64>,
    /// For a column of sums, the share of its squares that the tested points' own values bring.
    pub mutual: f64,
}

/// The test of one pair.
#[derive(Debug, Clone, Copy, Default)]
pub struct Link {
    /// The correlation, or NaN if the two directions disagree.
    pub effect: f64,
    /// The number of independent points that would make it as precise.
    pub n_eff: f64,
    /// The normal score with its p-value, or 0 if the two directions disagree.
    pub z: f64,
    /// The same if the two columns may share a direction, and the regions where they vary most.
    pub cautious_z: f64,
    /// The share of the correlation that comes from the two columns' smooth trends.
    pub trend: f64,
}

impl Link {
    /// `df` are the degrees of freedom of the columns, which independent points would be worth.
    /// `at_same_point` is the correlation of the two features' own values.
    pub(super) fn new(
        correlation: f64,
        at_same_point: f64,
        left: &Summary,
        right: &Summary,
        df: f64,
    ) -> Self {
        let alone = long_dot(&left.squares, &right.squares);
        let by_rings = alone + long_dot(&left.rings, &right.rings).max(0.0);
        // The rings take all places for alike, and so miss the variance of crowded ones.
        let unlinked = by_rings.max(long_dot(&left.shuffled, &right.shuffled));
        // Two tested neighbours give a product each way. If the marks agree at the same point, those
        // two are correlated, and their sum varies more.
        let both_ways = alone * right.mutual * at_same_point.powi(2);
        let variance = (unlinked + both_ways).clamp(1.0 / df, 0.5);
        let effect = correlation.clamp(-1.0, 1.0);
        let score = |variance: f64| {
            let skewness = effect.signum() * left.skewness * right.skewness * variance.sqrt();
            student_score(effect, 1.0 / variance - 1.0)
                .min(gamma_score(effect.abs() / variance.sqrt(), skewness))
        };
        let size = score(variance);
        // Most pairs are far from significant, and are spared these longer sums.
        let cautious = if size > 1.0 {
            let directed =
                variance.max(both_ways + alone + long_dot(&left.sectors, &right.sectors));
            let shared = long_dot(&left.local_spreads, &right.local_spreads)
                / long_dot(&left.whole_spreads, &right.whole_spreads);
            score((directed * shared.max(1.0)).min(0.5)).min(size)
        } else {
            size
        };
        Self {
            effect,
            n_eff: 1.0 / variance + 1.0,
            z: size.copysign(effect),
            cautious_z: cautious.copysign(effect),
            trend: long_dot(&left.trend, &right.trend) / effect,
        }
    }

    /// The weaker of two directions. A third type that goes with one side can make one direction
    /// look linked, but hardly both.
    pub(super) fn weaker(self, other: Self) -> Self {
        let weaker = if other.z.abs() < self.z.abs() { other } else { self };
        if self.effect * other.effect > 0.0 {
            let size = self.cautious_z.abs().min(other.cautious_z.abs());
            Self { cautious_z: size.copysign(self.effect), ..weaker }
        } else {
            Self { effect: f64::NAN, z: 0.0, cautious_z: 0.0, ..weaker }
        }
    }
}

/// The normal score with the tail of Student's t for this correlation, by Hill's (1970) series.
fn student_score(correlation: f64, df: f64) -> f64 {
    let shifted = df - 0.5;
    let score = (-shifted * (-correlation.powi(2).min(1.0 - 1e-15)).ln_1p()).sqrt();
    score + (score.powi(3) + 3.0 * score) / (48.0 * shifted * shifted)
}

/// The same for a gamma distribution with this skewness, by Wilson and Hilferty's cube root. The
/// correlations of rare types have such a tail.
fn gamma_score(z: f64, skewness: f64) -> f64 {
    if skewness < 1e-6 {
        return z;
    }
    6.0 / skewness * ((1.0 + z * skewness / 2.0).cbrt() - 1.0) + skewness / 6.0
}
