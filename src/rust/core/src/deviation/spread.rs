use ndarray::parallel::prelude::*;
use ndarray::Axis;

use super::CurveSet;
use crate::control::Control;
use crate::simd::{larger, smaller};
use crate::Result;

/// The share of curves below the lower quantile, and above the upper one.
const TAIL: f64 = 0.025;
/// The standard normal quantile with [`TAIL`] above it.
const NORMAL_TAIL: f64 = 1.959_963_984_540_054;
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
    pub fn exact(mean: f64, sd: f64, noise: f64) -> Self {
        let quantiles = [-1.0, 1.0].map(|side| mean + side * NORMAL_TAIL * sd);
        Self { centre: mean, stretch: 1.0, noise, sd, quantiles, range: [mean; 2] }
    }

    /// What a curve with this value is compared with.
    pub fn compared_with(&self, value: f64) -> f64 {
        self.centre - (self.stretch - 1.0) * (value - self.centre)
    }
}

/// The spread of each row, over all curves so that they stay exchangeable.
pub(crate) fn spreads(set: &CurveSet, control: &Control) -> Result<Vec<Spread>> {
    let rows = set.values.axis_iter(Axis(0)).into_par_iter().enumerate();
    rows.map_init(Tails::default, |tails, (index, row)| {
        control.check()?;
        let row = row.to_slice().expect("rows are contiguous");
        Ok(control.simd.run(
            #[inline(always)]
            || {
                let count = row.len() as f64;
                let (range, quantiles) = tails.find(row);
                let theo = set.theo.as_ref().map(|theo| theo[index]);
                let largest = range[1].max(-range[0]).max(theo.map_or(0.0, f64::abs));
                // In units of the range, squares neither overflow nor vanish.
                let unit = (range[1] - range[0]).max(1e-300);
                let per_unit = 1.0 / unit;
                let mean =
                    range[0] + unit * sum(row, |value| (value - range[0]) * per_unit) / count;
                let squares = sum(row, |value| ((value - mean) * per_unit).powi(2));
                Spread {
                    centre: theo.unwrap_or(mean),
                    stretch: if theo.is_some() { 1.0 } else { count / (count - 1.0) },
                    noise: set.rounding.in_row(index, largest),
                    sd: unit * (squares / (count - 1.0)).sqrt(),
                    quantiles,
                    range,
                }
            },
        ))
    })
    .collect()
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

/// The lowest and the highest value.
#[inline(always)]
pub(super) fn range(values: &[f64]) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], &value: &f64| [smaller(low, value), larger(high, value)];
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// Finds the two quantiles while ordering only the tails of a row.
///
/// The k-th lowest of the minima of some groups cannot be below the k-th lowest value, and is
/// seldom far above it. So one cheap pass gives a cut that leaves few values to select among.
#[derive(Default)]
struct Tails {
    /// The minimum of each group; for the upper tail, of the negated values.
    minima: [Vec<f64>; 2],
    beyond: [Vec<f64>; 2],
}

impl Tails {
    /// The range and the quantiles, of R's type 7.
    #[inline(always)]
    fn find(&mut self, row: &[f64]) -> ([f64; 2], [f64; 2]) {
        let position = TAIL * (row.len() - 1) as f64;
        let rank = position as usize;
        let groups = (2 * (rank + 2)).next_multiple_of(WIDTH).min(row.len());
        let [lows, highs] = &mut self.minima;
        for minima in [&mut *lows, &mut *highs] {
            minima.clear();
            minima.resize(groups, f64::INFINITY);
        }
        for chunk in row.chunks(groups) {
            for ((low, high), &value) in lows.iter_mut().zip(highs.iter_mut()).zip(chunk) {
                *low = smaller(*low, value);
                *high = smaller(*high, -value);
            }
        }
        let extremes = [range(lows)[0], -range(highs)[0]];
        let cuts =
            [lows, highs].map(|minima| *minima.select_nth_unstable_by(rank + 1, f64::total_cmp).1);

        self.beyond.iter_mut().for_each(|beyond| beyond.resize(row.len(), 0.0));
        let [below, above] = &mut self.beyond;
        let mut counts = [0; 2];
        for &value in row {
            below[counts[0]] = value;
            counts[0] += usize::from(value < cuts[0]);
            above[counts[1]] = -value;
            counts[1] += usize::from(-value < cuts[1]);
        }
        let [low, high] = [0, 1].map(|side| {
            let beyond = &mut self.beyond[side][..counts[side]];
            // Ranks past the values beyond the cut are held by the cut itself.
            let (lower, next) = if beyond.len() > rank + 1 {
                let (lower, next, _) = beyond.select_nth_unstable_by(rank + 1, f64::total_cmp);
                (&*lower, *next)
            } else {
                (&*beyond, cuts[side])
            };
            let at_rank = if lower.len() > rank { range(lower)[1] } else { cuts[side] };
            at_rank + (position - rank as f64) * (next - at_rank)
        });
        (extremes, [low, -high])
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn tail_selection_equals_sorting() {
        let mut rng = crate::permute::generator(1);
        let mut tails = Tails::default();
        for len in (2..300).chain([999, 1000, 1001, 5000]) {
            for levels in [1, 2, 7, 1 << 30] {
                let row: Vec<f64> = (0..len)
                    .map(|_| f64::from(rng.random_range(0..levels)).powi(3) - 5.0)
                    .collect();
                let mut sorted = row.clone();
                sorted.sort_by(f64::total_cmp);
                let (range, quantiles) = tails.find(&row);
                assert_eq!(range, [sorted[0], sorted[len - 1]]);
                for (found, share) in quantiles.into_iter().zip([0.025, 0.975]) {
                    let at = share * (len - 1) as f64;
                    let wanted = sorted[at as usize]
                        + at.fract() * (sorted[at as usize + 1] - sorted[at as usize]);
                    assert!(
                        (found - wanted).abs() <= 1e-12 * (range[1] - range[0]),
                        "{len} values"
                    );
                }
            }
        }
    }
}
