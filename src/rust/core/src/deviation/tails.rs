//! The 2.5% and 97.5% quantiles of each row, without sorting it.

use super::entries::Entry;
use crate::simd::{for_each_where, larger, range, smaller};
use crate::{memory, Need, Result};

/// The share of curves below the lower quantile, and above the upper one.
const TAIL: f64 = 0.025;

/// Finds the two quantiles of one row after another, while ordering only their tails.
///
/// The k lowest values cannot exceed the largest of any k values. Taking those of the curves that
/// were lowest in the previous row gives a cut that leaves few values to select among.
pub(super) struct Tails {
    /// Room for a whole row of each. They start with the curves last found in the lower tail, and
    /// with those in the upper one, negated.
    members: [Vec<Entry>; 2],
    /// The quantile lies between the last two of this many.
    count: usize,
    /// And this far between them.
    share: f64,
}

impl Tails {
    /// For rows as long as this one; the quickest are those that are ordered much like it.
    pub fn new(row: &[f64]) -> Result<Self> {
        let position = TAIL * (row.len() - 1) as f64;
        let count = position as usize + 2;
        let room = || {
            memory::collect(std::iter::repeat_n(Entry::new(0.0, 0), row.len() + 1), Need::Curves)
        };
        let [mut lows, mut highs] = [room()?, room()?];
        // With no previous row, the extremes of each of `count` stretches will do.
        let len = row.len() / count;
        for (stretch, values) in row.chunks_exact(len).take(count).enumerate() {
            let [low, high] = range(values.iter().copied()).map(|extreme| {
                let index = values.iter().position(|&value| value == extreme).unwrap_or(0);
                Entry::new(extreme, stretch * len + index)
            });
            (lows[stretch], highs[stretch]) = (low, high.negated());
        }
        Ok(Self { members: [lows, highs], count, share: position.fract() })
    }

    /// The range and the quantiles, of R's type 7.
    #[inline(always)]
    pub fn find(&mut self, row: &[f64]) -> ([f64; 2], [f64; 2]) {
        let [lows, highs] = self.members.each_mut().map(Vec::as_mut_slice);
        let now = |member: &Entry| row[member.index()];
        let low_cut = lows[..self.count].iter().map(now).fold(f64::NEG_INFINITY, larger);
        let high_cut = highs[..self.count].iter().map(now).fold(f64::INFINITY, smaller);
        let (mut below, mut above) = (0, 0);
        for_each_where(
            row,
            |&value| (value <= low_cut) | (value >= high_cut),
            |index| {
                // Written in any case, since a branch here could not be predicted.
                let entry = Entry::new(row[index], index);
                (lows[below], highs[above]) = (entry, entry.negated());
                below += usize::from(row[index] <= low_cut);
                above += usize::from(row[index] >= high_cut);
            },
        );
        let low = lowest_and_quantile(&mut lows[..below], self.count, self.share);
        let high = lowest_and_quantile(&mut highs[..above], self.count, self.share);
        ([low[0], -high[0]], [low[1], -high[1]])
    }
}

/// Moves the `count` lowest candidates to the front.
fn lowest_and_quantile(candidates: &mut [Entry], count: usize, share: f64) -> [f64; 2] {
    let (lower, next, _) = candidates.select_nth_unstable_by_key(count - 1, |entry| entry.key);
    let [lowest, last] = range(lower.iter().map(|entry| entry.value()));
    [lowest, last + share * (next.value() - last)]
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn tail_selection_equals_sorting() {
        let mut rng = crate::random::generator(1);
        for len in (2..300).chain([999, 1000, 1001, 5000]) {
            let mut tails = None;
            for levels in [1 << 30, 1, 2, 7, 1 << 30, 1 << 30] {
                let row: Vec<f64> = (0..len)
                    .map(|_| f64::from(rng.random_range(0..levels)).powi(3) - 5.0)
                    .collect();
                let mut sorted = row.clone();
                sorted.sort_by(f64::total_cmp);
                let (range, quantiles) =
                    tails.get_or_insert_with(|| Tails::new(&row).unwrap()).find(&row);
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
