//! The terms of a linear model, in an orthonormal form.

/// Terms for all points, and terms that each stratum has for itself. Apart from the constant, which
/// both hold, the two kinds are orthogonal.
#[derive(Clone, Copy)]
pub struct Basis<'a> {
    /// A row for each point. The constant is among the terms.
    pub shared: &'a [f64],
    /// Each point's stratum, from 0, or nothing.
    pub strata: &'a [i32],
    /// With strata, a row for each point: the terms of its stratum, which are zero outside it.
    pub own: &'a [f64],
}

impl Basis<'_> {
    /// How far the fit follows the mark of one of `n` points.
    pub(super) fn leverage(&self, point: usize, n: usize) -> f64 {
        let squares = |terms: &[f64]| {
            let count = terms.len() / n;
            terms[point * count..][..count].iter().map(|term| term * term).sum::<f64>()
        };
        let own = if self.strata.is_empty() { 0.0 } else { squares(self.own) - 1.0 / n as f64 };
        squares(self.shared) + own
    }
}
