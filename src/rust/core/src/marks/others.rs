//! For each point, the mean and the variance of a summand over the marks of all other points.

use super::totals::{centred, distances_to_others, mean, sum_of_squares, total};
use crate::control::Control;
use crate::threads::sort_by;
use crate::{memory, Need, Result};

pub(crate) type OverOthers = Vec<[f64; 2]>;

/// From the sum and the sum of squares over `others` points.
pub(crate) fn mean_and_variance([sum, squares]: [f64; 2], others: f64) -> [f64; 2] {
    let (mean, mean_square) = (sum / others, squares / others);
    let variance = mean_square - mean * mean;
    [mean, if variance > 1e-13 * mean_square { variance } else { 0.0 }]
}

/// Of `factor` x own `first` x the other's `second`.
pub(super) fn of_product(first: &[f64], second: &[f64], factor: f64) -> Result<OverOthers> {
    let (level, rests, others) = (mean(second), centred(second)?, first.len() as f64 - 1.0);
    let squares = sum_of_squares(&rests);
    let each = first.iter().zip(&rests).map(|(a, rest)| {
        let [shift, variance] = mean_and_variance([-rest, squares - rest * rest], others);
        let variance = if variance * others > 1e-13 * squares { variance } else { 0.0 };
        [factor * a * (level + shift), (factor * a).powi(2) * variance]
    });
    memory::collect(each, Need::Points)
}

/// Of (a - b)^2.
pub(super) fn of_squared_difference(marks: &[f64]) -> Result<OverOthers> {
    let (rests, n) = (centred(marks)?, marks.len() as f64);
    let [p2, p3, p4] = [2, 3, 4].map(|power| total(rests.iter().map(|rest| rest.powi(power))));
    let each = rests.iter().map(|a| {
        let fourth = n * a.powi(4) + 6.0 * a * a * p2 - 4.0 * a * p3 + p4;
        mean_and_variance([n * a * a + p2, fourth], n - 1.0)
    });
    memory::collect(each, Need::Points)
}

/// Of |a - b|.
pub(super) fn of_distance(marks: &[f64], control: &Control) -> Result<OverOthers> {
    let (rests, n) = (centred(marks)?, marks.len() as f64);
    let (sums, squares) = (distances_to_others(&rests, control)?, sum_of_squares(&rests));
    let mut sorted = memory::collect(rests.iter().copied(), Need::Points)?;
    sort_by(&mut sorted, &f64::total_cmp, control)?;
    let each = rests.iter().map(|a| {
        let sum = sums[sorted.partition_point(|other| other < a)];
        mean_and_variance([sum, n * a * a + squares], n - 1.0)
    });
    memory::collect(each, Need::Points)
}
