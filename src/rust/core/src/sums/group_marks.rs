//! Turns the dealt marks of points into the summaries of all their groups.

use crate::marks::GroupSummary;
use crate::pairs::Merge;
use crate::simd::{prefetch, Lanes, LANES};

/// The rows of single points lie all over the caller's order, so they are asked for in advance.
const MERGES_AHEAD: usize = 16;

impl GroupSummary {
    /// The passes through the terms that it needs.
    pub(super) fn rounds(self) -> usize {
        match self {
            Self::Shares(categories) => categories.div_ceil(2),
            _ => 1,
        }
    }

    /// `columns` have a row for each point, with its dealt marks, and then one for each merge.
    #[inline(always)]
    pub(super) fn fill(self, columns: &mut [&mut [Lanes]], merges: &[Merge], round: usize) {
        let n = merges.len() + 1;
        let code = 2.0 * round as f64;
        match (self, &mut *columns) {
            (Self::MeanAndVariance, [means, variances]) => {
                fill_means(means, merges);
                return fill_variances(means, variances, merges);
            }
            (Self::Signs, [first, second]) => {
                split(&mut first[..n], second, |mark| [mark.max(0.0), (-mark).max(0.0)])
            }
            (Self::Shares(_), [first, second]) => split(&mut first[..n], second, |mark| {
                [f64::from(mark == code), f64::from(mark == code + 1.0)]
            }),
            _ => {}
        }
        for column in columns {
            fill_means(column, merges);
        }
    }
}

/// Replaces each mark in `first` by the first of its `parts`, and puts the other into `second`.
#[inline(always)]
fn split(first: &mut [Lanes], second: &mut [Lanes], parts: impl Fn(f64) -> [f64; 2]) {
    for (first, second) in first.as_flattened_mut().iter_mut().zip(second.as_flattened_mut()) {
        [*first, *second] = parts(*first);
    }
}

#[inline(always)]
fn fill_means(means: &mut [Lanes], merges: &[Merge]) {
    for (index, Merge { rows, shares }) in merges.iter().enumerate().rev() {
        for row in merges[index.saturating_sub(MERGES_AHEAD)].rows {
            prefetch(&means[row as usize][0]);
            prefetch(&means[row as usize][LANES / 2]);
        }
        let (a, b) = (means[rows[0] as usize], means[rows[1] as usize]);
        let merged = &mut means[merges.len() + 1 + index];
        for lane in 0..LANES {
            merged[lane] = shares[0] * a[lane] + shares[1] * b[lane];
        }
    }
}

/// The variance within the halves plus that between them. The rows of points stay zero.
#[inline(always)]
fn fill_variances(means: &[Lanes], variances: &mut [Lanes], merges: &[Merge]) {
    let n = merges.len() + 1;
    for (index, Merge { rows, shares }) in merges.iter().enumerate().rev() {
        let mut merged = [0.0; LANES];
        let (a, b) = (&means[rows[0] as usize], &means[rows[1] as usize]);
        for lane in 0..LANES {
            merged[lane] = shares[0] * shares[1] * (a[lane] - b[lane]).powi(2);
        }
        for half in (0..2).filter(|&half| rows[half] as usize >= n) {
            let within = &variances[rows[half] as usize];
            for lane in 0..LANES {
                merged[lane] += shares[half] * within[lane];
            }
        }
        variances[n + index] = merged;
    }
}
