//! Ties, the order of curves, and p-values. Ties always count against rejection.

use std::ops::RangeInclusive;

use super::entries::{sorted, Entry};
use super::options::Alternative;
use crate::control::Control;
use crate::simd::{for_each_where, Lanes};
use crate::threads::sort_by;
use crate::{memory, Need, Result};

/// Values in increasing order, cut wherever neighbours differ by more than a tolerance.
pub(super) struct TieGroups<F> {
    pub sorted: Vec<Entry>,
    tolerance: F,
}

pub(super) fn tie_groups<F: Fn(f64) -> f64>(
    values: &[f64],
    tolerance: F,
    control: &Control,
) -> Result<TieGroups<F>> {
    Ok(TieGroups { sorted: sorted(values, control)?, tolerance })
}

impl<F: Fn(f64) -> f64> TieGroups<F> {
    #[inline(always)]
    fn is_tie(&self, low: &Entry, high: &Entry) -> bool {
        low.value() >= high.value() - (self.tolerance)(high.value())
    }

    #[inline(always)]
    pub fn has_ties(&self) -> bool {
        let neighbours = self.sorted.iter().zip(&self.sorted[1..]);
        neighbours.fold(false, |so_far, (low, high)| so_far | self.is_tie(low, high))
    }

    /// Calls `visit(number of lower values, group)` for each group.
    pub fn for_each(&self, mut visit: impl FnMut(usize, &[Entry])) {
        let mut lower = 0;
        for group in self.sorted.chunk_by(|low, high| self.is_tie(low, high)) {
            visit(lower, group);
            lower += group.len();
        }
    }
}

/// The lowest and highest of `values` that tie with `value`, as [`tie_groups`] would find them.
pub(crate) fn tied_range(values: &[f64], value: f64, tolerance: impl Fn(f64) -> f64) -> [f64; 2] {
    let mut tied = [value; 2];
    loop {
        let [low, high] = [tied[0] - tolerance(tied[0]), tied[1] + tolerance(tied[1])];
        let mut wider = tied;
        for_each_where(
            values,
            |&other| (low <= other) & (other <= high),
            |index| {
                wider = [wider[0].min(values[index]), wider[1].max(values[index])];
            },
        );
        if wider == tied {
            return tied;
        }
        tied = wider;
    }
}

/// How extreme each curve is.
#[derive(Clone)]
pub(crate) struct Ordering {
    /// The measure of each curve. Ties are exactly equal.
    pub deviations: Vec<f64>,
    /// For each curve, how many are at least as extreme, itself included.
    pub as_extreme: Vec<u32>,
}

impl Ordering {
    pub fn p_value(&self) -> f64 {
        share(self.as_extreme[0] as usize, self.as_extreme.len())
    }

    /// How many curves are more extreme than the data's.
    pub fn beyond_data(&self) -> usize {
        self.as_extreme.iter().filter(|&&count| count < self.as_extreme[0]).count()
    }

    pub(super) fn largest_first(
        deviations: Vec<f64>,
        tolerance: impl Fn(f64) -> f64,
        control: &Control,
    ) -> Result<Self> {
        let curves = deviations.len();
        Self::new(deviations, tolerance, |lower, _| curves - lower, control)
    }

    pub(super) fn smallest_first(
        deviations: Vec<f64>,
        tolerance: impl Fn(f64) -> f64,
        control: &Control,
    ) -> Result<Self> {
        Self::new(deviations, tolerance, |lower, tied| lower + tied, control)
    }

    fn new(
        mut deviations: Vec<f64>,
        tolerance: impl Fn(f64) -> f64,
        count: impl Fn(usize, usize) -> usize,
        control: &Control,
    ) -> Result<Self> {
        let mut as_extreme = memory::zeros(deviations.len(), Need::Curves)?;
        tie_groups(&deviations, tolerance, control)?.for_each(|lower, group| {
            for member in group {
                // Adding zero turns -0 into 0.
                deviations[member.index()] = group[0].value() + 0.0;
                as_extreme[member.index()] = count(lower, group.len()) as u32;
            }
        });
        Ok(Self { deviations, as_extreme })
    }
}

/// For each of some sorted lists of `len` ranks, how many lists are lexically no larger.
pub(super) fn count_lexically(lists: &[u32], len: usize, control: &Control) -> Result<Vec<u32>> {
    let list = |index: &u32| &lists[*index as usize * len..][..len];
    let mut order = memory::collect(0..(lists.len() / len) as u32, Need::Curves)?;
    sort_by(&mut order, &|a, b| list(a).cmp(list(b)), control)?;
    let mut counts = memory::zeros(order.len(), Need::Curves)?;
    let mut so_far = 0;
    for group in order.chunk_by(|a, b| list(a) == list(b)) {
        so_far += group.len() as u32;
        group.iter().for_each(|&index| counts[index as usize] = so_far);
    }
    Ok(counts)
}

/// The p-value of a curve that `as_extreme` of all `curves` match or beat, itself included.
pub(crate) fn share(as_extreme: usize, curves: usize) -> f64 {
    as_extreme as f64 / curves as f64
}

/// The largest number of curves, the data's included, that may be as extreme as a rejected one.
pub(super) fn rejection_count(alpha: f64, curves: usize) -> usize {
    // The same comparison as `p <= alpha`, which a rounded product could contradict.
    let guess = (alpha * curves as f64) as usize;
    (0..=guess + 1).rev().find(|&count| share(count, curves) <= alpha).unwrap_or(0)
}

/// Besag and Clifford's rule: if the h-th simulation as extreme as the data is number l, then
/// p = h / l. If there never is an h-th, the p-value is the ordinary one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SequentialCount {
    /// The least value that is as extreme as the data's.
    pub threshold: f64,
    stop_at: usize,
    as_extreme: usize,
    stopped_by: Option<usize>,
}

impl SequentialCount {
    /// For data with this `value`, which rounding can have moved by `tolerance`.
    pub fn new(value: f64, tolerance: f64, stop_at: usize) -> Self {
        Self { threshold: value - tolerance, stop_at, as_extreme: 0, stopped_by: None }
    }

    /// Takes the value of a later simulation than any so far.
    #[inline(always)]
    pub fn add(&mut self, simulation: usize, value: f64) {
        if value >= self.threshold && self.missing() > 0 {
            self.as_extreme += 1;
            self.stopped_by = (self.missing() == 0).then_some(simulation);
        }
    }

    /// How many more extreme simulations would stop the test.
    #[inline(always)]
    pub fn missing(&self) -> usize {
        self.stop_at - self.as_extreme
    }

    /// The p-value and the simulations it took, once stopped or after all `nsim`.
    pub fn conclude(&self, nsim: usize) -> (f64, usize) {
        match self.stopped_by {
            Some(simulation) => (share(self.stop_at, simulation), simulation),
            None => (share(self.as_extreme + 1, nsim + 1), nsim),
        }
    }
}

/// The same rule for each side of a signed value. Two sides give twice the smaller p-value.
pub(crate) struct SequentialTails([Option<SequentialCount>; 2]);

impl SequentialTails {
    pub fn new(value: f64, tolerance: f64, alternative: Alternative, stop_at: usize) -> Self {
        let sides = [(value, Alternative::Less), (-value, Alternative::Greater)];
        Self(sides.map(|(value, other)| {
            (alternative != other).then(|| SequentialCount::new(value, tolerance, stop_at))
        }))
    }

    /// Takes the `values` of the next `simulations`, as far as both reach.
    #[inline(always)]
    pub fn add_lanes(&mut self, simulations: RangeInclusive<usize>, values: &Lanes) {
        for (count, sign) in self.0.iter_mut().zip([1.0, -1.0]) {
            let Some(count) = count.as_mut().filter(|count| count.missing() > 0) else { continue };
            // A side that is still open seldom meets an extreme value, so all are tried at once.
            if values.iter().fold(false, |any, value| any | (sign * value >= count.threshold)) {
                simulations.clone().zip(values).for_each(|(at, value)| count.add(at, sign * value));
            }
        }
    }

    pub fn is_settled(&self) -> bool {
        self.0.iter().flatten().all(|count| count.missing() == 0)
    }

    pub fn p_value(&self, nsim: usize) -> f64 {
        let sides = self.0.iter().flatten().map(|count| count.conclude(nsim).0);
        (sides.clone().count() as f64 * sides.fold(1.0, f64::min)).min(1.0)
    }
}

/// Westfall and Young's adjustment: a test's p-value is compared with the smallest p-value that
/// each simulation has in any of the tests.
///
/// With many tests, most simulations have the smallest possible p-value in one of them, and nothing
/// could be found. So equal p-values are ordered by the size of their deviations. That treats all
/// simulations alike, and keeps the family-wise level exact.
pub(crate) struct SmallestP {
    of_each_curve: Vec<Evidence>,
    of_data: Vec<Evidence>,
}

/// A p-value, as a count of curves, and the size of the deviation behind it.
#[derive(Clone, Copy)]
struct Evidence {
    as_extreme: u32,
    size: f64,
}

impl Evidence {
    /// Sizes that differ by less than this share are ties.
    const TIE: f64 = 1e-7;

    fn strongest_first(&self, other: &Self) -> std::cmp::Ordering {
        self.as_extreme.cmp(&other.as_extreme).then(other.size.total_cmp(&self.size))
    }
}

impl SmallestP {
    pub fn new(curves: usize) -> Result<Self> {
        let none = std::iter::repeat_n(Evidence { as_extreme: u32::MAX, size: 0.0 }, curves);
        Ok(Self { of_each_curve: memory::collect(none, Need::Curves)?, of_data: Vec::new() })
    }

    /// Takes one more test, with the size of each curve's deviation in it.
    pub fn add(&mut self, test: &Ordering, sizes: &[f64]) {
        let evidence = |curve: usize| Evidence {
            as_extreme: test.as_extreme[curve],
            // Adding zero turns -0 into 0.
            size: sizes[curve] + 0.0,
        };
        for (curve, strongest) in self.of_each_curve.iter_mut().enumerate() {
            *strongest = std::cmp::min_by(*strongest, evidence(curve), Evidence::strongest_first);
        }
        self.of_data.push(evidence(0));
    }

    /// One for each test.
    pub fn adjusted(mut self) -> Vec<f64> {
        self.of_each_curve.sort_unstable_by(Evidence::strongest_first);
        let adjusted = self.of_data.iter().map(|&data| {
            let tied = Evidence { size: data.size - Evidence::TIE * data.size.abs(), ..data };
            let is_as_strong = |curve: &Evidence| curve.strongest_first(&tied).is_le();
            share(self.of_each_curve.partition_point(is_as_strong), self.of_each_curve.len())
        });
        adjusted.collect()
    }
}

/// What the counts of one set are multiplied by in a combined test.
pub(crate) fn handicap(set: usize, favoured: Option<usize>) -> usize {
    if favoured == Some(set) {
        1
    } else {
        2
    }
}

/// The joint order of simulations that have a curve in each of several sets: by their smallest
/// p-value, then by their second smallest, and so on, with those of the `favoured` set halved. It
/// treats all simulations alike, so the level stays exact however the sets depend on each other.
pub(crate) fn combine(
    sets: &[&Ordering],
    favoured: Option<usize>,
    control: &Control,
) -> Result<Vec<u32>> {
    if let [only] = sets {
        return memory::collect(only.as_extreme.iter().copied(), Need::Curves);
    }
    let mut lists = memory::zeros(sets[0].as_extreme.len() * sets.len(), Need::Curves)?;
    for (curve, list) in lists.chunks_exact_mut(sets.len()).enumerate() {
        for (index, (count, set)) in list.iter_mut().zip(sets).enumerate() {
            *count = set.as_extreme[curve] * handicap(index, favoured) as u32;
        }
        list.sort_unstable();
    }
    count_lexically(&lists, sets.len(), control)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::simd::Simd;

    #[test]
    fn a_chain_of_near_ties_is_the_same_with_and_without_sorting() {
        let mut rng = crate::random::generator(1);
        let values: Vec<f64> = (0..200).map(|_| rng.random_range(0.0..100.0)).collect();
        let groups = tie_groups(&values, |_| 0.7, &Control::new(0, Simd::PORTABLE)).unwrap();
        let mut widest: f64 = 0.0;
        groups.for_each(|_, group| {
            let ends = [group[0].value(), group[group.len() - 1].value()];
            widest = widest.max(ends[1] - ends[0]);
            for member in group {
                assert_eq!(tied_range(&values, member.value(), |_| 0.7), ends);
            }
        });
        assert!(widest > 2.0);
    }
}
