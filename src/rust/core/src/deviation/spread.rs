use ndarray::parallel::prelude::*;
use ndarray::Axis;

use super::order::Entry;
use super::CurveSet;
use crate::control::Control;
use crate::simd::{for_each_where, larger, range};
use crate::{Error, Result};

/// The share of curves below the lower quantile, and above the upper one.
const TAIL: f64 = 0.025;
/// The standard normal quantile with [`TAIL`] above it.
const NORMAL_TAIL: f64 = 1.959_963_984_540_054;
/// Curves beyond this size, or wholly below its inverse, would lose their squared residuals.
const LARGEST: f64 = 1e153;
/// Separate partial results, which the compiler can keep in vectors.
const WIDTH: usize = 16;
/// The first row of a task has no previous one to learn its tails from.
const ROWS_PER_TASK: usize = 32;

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

/// The spread of each row, over all curves so that they stay exchangeable. Unless `with_sd`, the
/// standard deviations are left at zero.
pub(crate) fn spreads(set: &CurveSet, with_sd: bool, control: &Control) -> Result<Vec<Spread>> {
    let rows = set.values.axis_iter(Axis(0)).into_par_iter().enumerate();
    let spreads = rows
        .with_min_len(ROWS_PER_TASK.min(set.r.len() / rayon::current_num_threads()).max(1))
        .map_init(Tails::default, |tails, (index, row)| {
            control.check()?;
            let row = row.to_slice().expect("rows are contiguous");
            let theo = set.theo.as_ref().map(|theo| theo[index]);
            Ok(control.simd.run(
                #[inline(always)]
                || {
                    let count = row.len() as f64;
                    let (range, quantiles) = tails.find(row);
                    let largest = range[1].max(-range[0]).max(theo.map_or(0.0, f64::abs));
                    let (mean, sd) =
                        if with_sd || theo.is_none() { moments(row, range) } else { (0.0, 0.0) };
                    Spread {
                        centre: theo.unwrap_or(mean),
                        stretch: if theo.is_some() { 1.0 } else { count / (count - 1.0) },
                        noise: set.rounding.in_row(index, largest),
                        sd,
                        quantiles,
                        range,
                    }
                },
            ))
        })
        .collect::<Result<Vec<_>>>()?;
    let sizes = spreads.iter().flat_map(|spread| [spread.centre, spread.range[0], spread.range[1]]);
    let size = sizes.fold(0.0, |so_far, value| value.abs().max(so_far));
    if size != 0.0 && !(1.0 / LARGEST..LARGEST).contains(&size) {
        return Err(Error::Magnitude(size));
    }
    Ok(spreads)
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

/// Finds the two quantiles while ordering only the tails of a row.
///
/// The k lowest values cannot exceed the largest of any k values. Taking those of the curves that
/// were lowest in the previous row gives a cut that leaves few values to select among.
#[derive(Default)]
struct Tails {
    /// For each tail, the curves that were last found in it.
    members: [Vec<Entry>; 2],
}

impl Tails {
    /// The range and the quantiles, of R's type 7.
    #[inline(always)]
    fn find(&mut self, row: &[f64]) -> ([f64; 2], [f64; 2]) {
        let low = Self::lower(&mut self.members[0], row, |value| value);
        let high = Self::lower(&mut self.members[1], row, |value| -value);
        ([low[0], -high[0]], [low[1], -high[1]])
    }

    /// The minimum and the lower quantile of the oriented values.
    #[inline(always)]
    fn lower(members: &mut Vec<Entry>, row: &[f64], orient: impl Fn(f64) -> f64) -> [f64; 2] {
        let position = TAIL * (row.len() - 1) as f64;
        let rank = position as usize;
        let cut = members
            .iter()
            .map(|member| orient(row[member.index()]))
            .reduce(larger)
            .unwrap_or(f64::INFINITY);
        members.clear();
        for_each_where(
            row,
            |&value| orient(value) <= cut,
            |index| members.push(Entry::new(orient(row[index]), index)),
        );
        let (lower, next, _) = members.select_nth_unstable_by_key(rank + 1, |member| member.key);
        let (next, [minimum, at_rank]) =
            (next.value(), range(lower.iter().map(|member| member.value())));
        members.truncate(rank + 2);
        [minimum, at_rank + (position - rank as f64) * (next - at_rank)]
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn tail_selection_equals_sorting() {
        let mut rng = crate::permute::generator(1);
        for len in (2..300).chain([999, 1000, 1001, 5000]) {
            let mut tails = Tails::default();
            for levels in [1 << 30, 1, 2, 7, 1 << 30, 1 << 30] {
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
