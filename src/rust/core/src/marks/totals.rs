//! Sums over marks, arranged so that large terms do not cancel.

use crate::control::Control;
use crate::threads::sort_by;
use crate::{memory, Need, Result};

pub(super) fn largest_size<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    values.fold(0.0, |so_far, value| value.abs().max(so_far))
}

/// A unit for numbers of this size. Dividing by a power of two changes no digit.
pub(crate) fn power_of_two_near(size: f64) -> f64 {
    2f64.powi(size.log2().floor().clamp(-1000.0, 1000.0) as i32)
}

/// Brings the marks near 1, so that products cannot overflow, and returns their new unit.
pub(super) fn rescale(marks: &mut [f64]) -> f64 {
    let unit = power_of_two_near(largest_size(marks.iter()));
    let factor = 1.0 / unit;
    marks.iter_mut().for_each(|mark| *mark *= factor);
    unit
}

/// Kahan's compensated sum: the error does not grow with the number of terms.
pub(crate) fn total(terms: impl Iterator<Item = f64>) -> f64 {
    let add = |(sum, lost): (f64, f64), term: f64| {
        let next = sum + (term - lost);
        (next, (next - sum) - (term - lost))
    };
    terms.fold((0.0, 0.0), add).0
}

/// The dot product as a compensated sum, for normalisations, which every curve is divided by.
pub(super) fn total_of_products(a: &[f64], b: &[f64]) -> f64 {
    total(a.iter().zip(b).map(|(a, b)| a * b))
}

pub(super) fn mean(values: &[f64]) -> f64 {
    total(values.iter().copied()) / values.len() as f64
}

pub(super) fn mean_gap_to_median(values: &[f64]) -> Result<f64> {
    let middle = median(values)?;
    Ok(values.iter().map(|value| (value - middle).abs()).sum::<f64>() / values.len() as f64)
}

pub(super) fn median(values: &[f64]) -> Result<f64> {
    let mut copy = memory::collect(values.iter().copied(), Need::Points)?;
    Ok(*copy.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1)
}

/// The second pass removes what rounding left of the mean when the marks share a large offset.
pub(super) fn centred(marks: &[f64]) -> Result<Vec<f64>> {
    let first = mean(marks);
    let mut centred = memory::collect(marks.iter().map(|mark| mark - first), Need::Points)?;
    let second = mean(&centred);
    centred.iter_mut().for_each(|mark| *mark -= second);
    Ok(centred)
}

pub(super) fn sum_of_squares(values: &[f64]) -> f64 {
    total(values.iter().map(|value| value * value))
}

/// The sum of a b over ordered pairs of distinct items.
pub(super) fn sum_of_products(values: impl Iterator<Item = f64>) -> f64 {
    let with_earlier =
        |earlier: &mut f64, value: f64| Some(value * std::mem::replace(earlier, *earlier + value));
    2.0 * total(values.scan(0.0, with_earlier))
}

/// For each item the sum of the others.
pub(super) fn sums_of_others(values: &[f64]) -> Result<Vec<f64>> {
    let mut sums = memory::zeros(values.len(), Need::Points)?;
    let (mut before, mut after) = (0.0, 0.0);
    for (up, down) in (0..values.len()).zip((0..values.len()).rev()) {
        sums[up] += before;
        sums[down] += after;
        before += values[up];
        after += values[down];
    }
    Ok(sums)
}

/// For each mark, in increasing order, the sum of its distances to the others.
pub(super) fn distances_to_others(marks: &[f64], control: &Control) -> Result<Vec<f64>> {
    let mut sorted = memory::collect(marks.iter().copied(), Need::Points)?;
    sort_by(&mut sorted, &f64::total_cmp, control)?;
    let mut sums = memory::zeros(marks.len(), Need::Points)?;
    let (mut below, mut above) = (0.0, 0.0);
    for (up, down) in (1..marks.len()).zip((0..marks.len() - 1).rev()) {
        below += up as f64 * (sorted[up] - sorted[up - 1]);
        above += up as f64 * (sorted[down + 1] - sorted[down]);
        sums[up] += below;
        sums[down] += above;
    }
    Ok(sums)
}

/// How often each code occurs.
pub fn counts(codes: &[f64]) -> Result<Vec<f64>> {
    let mut counts = memory::zeros(largest_size(codes.iter()) as usize + 1, Need::Points)?;
    codes.iter().for_each(|&code| counts[code as usize] += 1.0);
    Ok(counts)
}
