//! Scaling: what the residuals at one distance are divided by, so that all distances count alike.

use super::options::{Scaling, Test};
use super::spread::Spread;

/// The largest scaled residual of a curve.
#[derive(Debug, Clone, Copy, Default)]
pub struct Peak {
    /// Its distance.
    pub r: f64,
    /// Its value, with its sign.
    pub residual: f64,
}

/// Turns the values at one distance into scaled residuals.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    pub centre: f64,
    pub noise: f64,
    /// Multiplies distances below and above the centre; 0 where the scale is zero.
    pub factors: [f64; 2],
}

impl Scale {
    pub fn new(spread: &Spread, scaling: Scaling) -> Self {
        let inverse = |scale: f64| {
            if scale > spread.noise && scale.is_normal() {
                spread.stretch / scale
            } else {
                0.0
            }
        };
        let factors = match scaling {
            Scaling::None => [spread.stretch; 2],
            Scaling::Studentised => [inverse(spread.sd); 2],
            Scaling::Quantile => [inverse(spread.quantiles[1] - spread.quantiles[0]); 2],
            Scaling::Directional => {
                spread.quantiles.map(|quantile| inverse((quantile - spread.centre).abs()))
            }
        };
        Self { centre: spread.centre, noise: spread.noise, factors }
    }

    /// The scaled residual, with its sign; 0 if it is only rounding.
    pub fn residual(&self, value: f64) -> f64 {
        let distance = value - self.centre;
        if distance.abs() > self.noise {
            distance * self.factors[usize::from(distance > 0.0)]
        } else {
            0.0
        }
    }
}

pub(crate) fn peak(r: &[f64], curve: &[f64], spreads: &[Spread], test: &Test) -> Peak {
    let scaling = test.peak_scaling();
    let peaks = curve.iter().zip(spreads).zip(r).map(|((&value, spread), &r)| Peak {
        r,
        residual: Scale::new(spread, scaling).residual(value),
    });
    let size = |peak: &Peak| test.alternative.orient(peak.residual);
    peaks
        .reduce(|best, next| if size(&next) > size(&best) { next } else { best })
        .unwrap_or_default()
}
