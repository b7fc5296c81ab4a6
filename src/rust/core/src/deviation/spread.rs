//! What the curves look like at one distance: their centre, spread and rounding.

use super::tails::Tails;
use crate::curves::Moments;
use crate::{Error, Result};

/// The standard normal quantile with 2.5% above it.
const NORMAL_TAIL: f64 = 1.959_963_984_540_054;
/// Curves beyond this size, or wholly below its inverse, would lose their squared residuals.
const LARGEST: f64 = 1e153;
/// Separate partial results, which the compiler can keep in vectors.
const WIDTH: usize = 16;

/// The null distribution of the curves at one distance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spread {
    /// T_0, or else the mean of all curves.
    pub centre: f64,
    /// Turns a distance from `centre` into a residual. With `N` curves, the distance from the
    /// mean of the others is `N / (N - 1)` times that from the mean of all.
    pub stretch: f64,
    /// Differences up to this size are rounding.
    pub noise: f64,
    pub sd: f64,
    pub quantiles: [f64; 2],
    pub range: [f64; 2],
}

impl Spread {
    /// From the exact moments alone. The quantiles are those of a normal distribution.
    pub fn exact(Moments { mean, sd, noise }: Moments) -> Self {
        let quantiles = [-1.0, 1.0].map(|side| mean + side * NORMAL_TAIL * sd);
        Self { centre: mean, stretch: 1.0, noise, sd, quantiles, range: [mean; 2] }
    }

    /// Over all curves, so that they stay exchangeable. Unless `with_sd`, `sd` is left at zero.
    /// `noise` is the rounding error of a row whose largest value has the given size.
    #[inline(always)]
    pub(super) fn of_row(
        row: &[f64],
        theo: Option<f64>,
        with_sd: bool,
        tails: &mut Tails,
        noise: impl Fn(f64) -> f64,
    ) -> Self {
        let count = row.len() as f64;
        let (range, quantiles) = tails.find(row);
        let (mean, sd) = if with_sd || theo.is_none() { moments(row, range) } else { (0.0, 0.0) };
        Self {
            centre: theo.unwrap_or(mean),
            stretch: if theo.is_some() { 1.0 } else { count / (count - 1.0) },
            noise: noise(range[1].max(-range[0]).max(theo.map_or(0.0, f64::abs))),
            sd,
            quantiles,
            range,
        }
    }

    /// What a curve with this value is compared with.
    pub fn compared_with(&self, value: f64) -> f64 {
        self.centre - (self.stretch - 1.0) * (value - self.centre)
    }
}

/// Fails if the curves are too large or too small to compute with.
pub(super) fn check_magnitude(spreads: &[Spread]) -> Result<()> {
    let sizes = spreads.iter().flat_map(|spread| [spread.centre, spread.range[0], spread.range[1]]);
    let size = sizes.fold(0.0, |so_far, value| value.abs().max(so_far));
    if size != 0.0 && !(1.0 / LARGEST..LARGEST).contains(&size) {
        return Err(Error::Magnitude(size));
    }
    Ok(())
}

/// The mean and the standard deviation. In units of the range, squares neither overflow nor vanish.
#[inline(always)]
fn moments(row: &[f64], [low, high]: [f64; 2]) -> (f64, f64) {
    let (count, unit) = (row.len() as f64, (high - low).max(1e-300));
    let per_unit = 1.0 / unit;
    let mean = low + unit * sum(row, |value| (value - low) * per_unit) / count;
    let squares = sum(row, |value| ((value - mean) * per_unit).powi(2));
    (mean, unit * (squares / (count - 1.0)).sqrt())
}

#[inline(always)]
fn sum(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let chunks = values.chunks_exact(WIDTH);
    let rest: f64 = chunks.remainder().iter().map(|&value| term(value)).sum();
    let mut partial = [0.0; WIDTH];
    for chunk in chunks {
        partial.iter_mut().zip(chunk).for_each(|(sum, &value)| *sum += term(value));
    }
    partial.iter().sum::<f64>() + rest
}
