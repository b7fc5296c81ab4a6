//! How much a pattern counts when its curve is pooled with those of others.
//!
//! Each curve is divided by its own c_f. Where few pairs carry f, that is tiny, and one lucky pair
//! would be worth thousands of those in the other patterns. The weights depend only on which marks a
//! pattern has and not on where they lie, so a test stays exact.

/// A pattern is far sparser if its carried share is this many times less than the mean one. The
/// skewed diameters of the species of a real forest differ by up to 17 times.
const SPARSER: f64 = 25.0;

/// What decides the weight of one pattern's curve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Standing {
    /// The curve counts pairs of types, and this share of all pairs have them. It is the weight, so
    /// that the pool is the sum of the observed pairs over the sum of the expected ones.
    Count(f64),
    /// Any other curve, whose f is in effect carried by this share of all pairs: the squared mean of
    /// |f| over the mean of its square.
    Carried(f64),
}

/// A weight for each of some patterns, from its size and standing. Their mean over the sizes is 1.
///
/// Patterns of numbers count alike, unless one is far sparser than they are on average. That one
/// counts as a count does, so a pair that carries its f is worth as much as such a pair elsewhere.
pub(crate) fn pool_weights(patterns: &[(f64, Standing)]) -> Vec<f64> {
    let sizes = || patterns.iter().map(|pattern| pattern.0);
    let all: f64 = sizes().sum();
    let share = |&(size, standing): &(f64, Standing)| match standing {
        Standing::Count(share) | Standing::Carried(share) => size * share,
    };
    let usual = patterns.iter().map(share).sum::<f64>() / all;
    let raw = Vec::from_iter(patterns.iter().map(|pattern| match pattern.1 {
        Standing::Count(share) => share,
        Standing::Carried(share) if SPARSER * share < usual => share / usual,
        Standing::Carried(_) => 1.0,
    }));
    let weighted: f64 = sizes().zip(&raw).map(|(size, weight)| size * weight).sum();
    raw.iter().map(|weight| if weighted > 0.0 { all * weight / weighted } else { 1.0 }).collect()
}
