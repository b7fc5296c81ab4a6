//! How much a pattern counts when its curve is pooled with those of others.
//!
//! Each curve is divided by its own c_f. Where few pairs carry f, that is tiny, and one lucky pair
//! would be worth thousands of those in the other patterns. The weights depend only on which marks a
//! pattern has and not on where they lie, so a test stays exact.

/// What decides the weight of one pattern's curve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Standing {
    /// The curve counts pairs of types, and this share of all pairs have them. It is the weight, so
    /// that the pool is the sum of the observed pairs over the sum of the expected ones.
    Count(f64),
    /// Any other curve. All patterns count alike.
    Numbers,
}

/// A weight for each of some patterns, from its size and standing. Their mean over the sizes is 1.
pub(crate) fn pool_weights(patterns: &[(f64, Standing)]) -> Vec<f64> {
    let raw = Vec::from_iter(patterns.iter().map(|pattern| match pattern.1 {
        Standing::Count(share) => share,
        Standing::Numbers => 1.0,
    }));
    let sizes = || patterns.iter().map(|pattern| pattern.0);
    let all: f64 = sizes().sum();
    let weighted: f64 = sizes().zip(&raw).map(|(size, weight)| size * weight).sum();
    raw.iter().map(|weight| if weighted > 0.0 { all * weight / weighted } else { 1.0 }).collect()
}
