//! Distances that do not follow from coordinates, and those of them that the caller lists.

use rayon::prelude::*;

use crate::control::Control;
use crate::{memory, Error, Need, Result};

/// Distances between points, which are numbered from 0.
pub trait Metric: Send + Sync {
    /// One thread's means of finding neighbours.
    fn finder(&self) -> Result<Box<dyn Finder + '_>>;

    /// The error that rounding can put into a distance of up to `reach`.
    fn slack(&self, reach: f64) -> f64;

    /// Whether the distance from one point to another can differ from that back.
    fn is_one_way(&self) -> bool {
        false
    }

    /// For each point, the number of others that can be reached from it, if that is known sooner
    /// than by finding them.
    fn joined_counts(&self) -> Result<Option<Vec<u32>>> {
        Ok(None)
    }
}

/// Distances on a lattice should tie, but keep the rounding of coordinates that we never see. Where
/// many of the `distances` within `reach` all but tie, this is a few times their widest gap.
fn slack_of_ties(distances: impl ExactSizeIterator<Item = f64>, reach: f64) -> f64 {
    let step = (distances.len() >> 18) | 1;
    let within = distances.step_by(step).filter(|&distance| distance <= reach * (1.0 + 1e-7));
    let mut sample = Vec::from_iter(within.take(2000));
    sample.sort_unstable_by(f64::total_cmp);
    sample.dedup();
    let is_tiny = |pair: &&[f64]| pair[1] - pair[0] < 1e-7 * pair[1];
    let gaps = Vec::from_iter(sample.windows(2).filter(is_tiny).map(|pair| pair[1] - pair[0]));
    if 20 * gaps.len() < sample.len() {
        return 0.0;
    }
    4.0 * gaps.into_iter().fold(0.0, f64::max)
}

/// A metric with its working space.
pub trait Finder {
    /// Adds each other point within a finite `reach` of `point` to `found`, with its distance, in
    /// an order that is always the same.
    fn find(&mut self, point: usize, reach: f64, found: &mut Vec<(u32, f64)>);
}

/// The distances of all pairs.
pub struct AllDistances {
    /// From each point to the later ones, point after point.
    to_later: Vec<f64>,
    count: usize,
}

/// Where the distance between two of `count` points stands, if the first is the earlier.
fn place_of(first: usize, second: usize, count: usize) -> usize {
    first * (2 * count - first - 1) / 2 + second - first - 1
}

impl AllDistances {
    /// For the points at these `places` among `size`, whose distances are laid out as in R's
    /// `dist`.
    pub fn new(distances: &[f64], size: usize, places: &[usize]) -> Result<Self> {
        let count = places.len();
        let mut to_later = memory::with_capacity(count * count.saturating_sub(1) / 2, Need::Pairs)?;
        for (point, &a) in places.iter().enumerate() {
            let later = places[point + 1..].iter();
            to_later.extend(later.map(|&b| distances[place_of(a.min(b), a.max(b), size)]));
        }
        Ok(Self { to_later, count })
    }
}

impl Metric for AllDistances {
    fn slack(&self, reach: f64) -> f64 {
        slack_of_ties(self.to_later.iter().copied(), reach)
    }

    fn finder(&self) -> Result<Box<dyn Finder + '_>> {
        Ok(Box::new(self))
    }
}

impl Finder for &AllDistances {
    fn find(&mut self, point: usize, reach: f64, found: &mut Vec<(u32, f64)>) {
        let others = (0..self.count).filter(|&other| other != point).map(|other| {
            (other as u32, self.to_later[place_of(point.min(other), point.max(other), self.count)])
        });
        found.extend(others.filter(|other| other.1 <= reach));
    }
}

/// The distances of some pairs. All others are too far apart to count.
pub struct SomeDistances {
    /// The other ends of the pairs that start at each point, point after point.
    others: Vec<(u32, f64)>,
    starts: Vec<usize>,
}

impl SomeDistances {
    /// For `count` points. Each pair must come once.
    pub fn new(count: usize, pairs: impl Iterator<Item = ([u32; 2], f64)> + Clone) -> Result<Self> {
        let both_ways =
            pairs.flat_map(|([a, b], distance)| [(a, (b, distance)), (b, (a, distance))]);
        let (others, starts) = by_owner(count, both_ways)?;
        Ok(Self { others, starts })
    }

    /// All that a metric finds within `reach` of each of `count` points, in that direction only.
    pub(super) fn found_by(
        metric: &dyn Metric,
        count: usize,
        reach: f64,
        control: &Control,
    ) -> Result<Self> {
        const POINTS_PER_TASK: usize = 1024;
        memory::require(64.0 * count as f64 * reach.min(count as f64), Need::Pairs)?;
        let tasks = (0..count).into_par_iter().step_by(POINTS_PER_TASK).map(|first| {
            let (mut finder, mut own, mut found) = (metric.finder()?, Vec::new(), Vec::new());
            for point in first..count.min(first + POINTS_PER_TASK) {
                control.check()?;
                finder.find(point, reach, &mut own);
                found
                    .try_reserve(own.len())
                    .map_err(|_| Error::Memory(24.0 * found.len() as f64, Need::Pairs))?;
                found.extend(own.drain(..).map(|other| (point as u32, other)));
            }
            Ok(found)
        });
        let found = tasks.collect::<Result<Vec<_>>>()?;
        let (others, starts) = by_owner(count, found.iter().flatten().copied())?;
        Ok(Self { others, starts })
    }

    /// Each point with those that lead to it.
    pub(super) fn reversed(&self) -> Result<Self> {
        let count = self.starts.len() - 1;
        let turned = (0..count).flat_map(|point| {
            self.of(point).iter().map(move |&(other, distance)| (other, (point as u32, distance)))
        });
        let (others, starts) = by_owner(count, turned)?;
        Ok(Self { others, starts })
    }

    pub(super) fn of(&self, point: usize) -> &[(u32, f64)] {
        &self.others[self.starts[point]..self.starts[point + 1]]
    }
}

/// The items in the order of their owners, and where those of each owner start, then the total.
pub(super) fn by_owner<T: Copy + Default>(
    owners: usize,
    items: impl Iterator<Item = (u32, T)> + Clone,
) -> Result<(Vec<T>, Vec<usize>)> {
    let mut starts: Vec<usize> = memory::zeros(owners + 2, Need::Points)?;
    items.clone().for_each(|(owner, _)| starts[owner as usize + 2] += 1);
    (2..starts.len()).for_each(|owner| starts[owner] += starts[owner - 1]);
    let mut sorted =
        memory::collect(std::iter::repeat_n(T::default(), starts[owners + 1]), Need::Pairs)?;
    // Each owner's cursor is one place on, and ends where the next owner starts.
    for (owner, item) in items {
        sorted[starts[owner as usize + 1]] = item;
        starts[owner as usize + 1] += 1;
    }
    starts.pop();
    Ok((sorted, starts))
}

impl Metric for SomeDistances {
    fn slack(&self, reach: f64) -> f64 {
        slack_of_ties(self.others.iter().map(|other| other.1), reach)
    }

    fn finder(&self) -> Result<Box<dyn Finder + '_>> {
        Ok(Box::new(self))
    }
}

impl Finder for &SomeDistances {
    fn find(&mut self, point: usize, reach: f64, found: &mut Vec<(u32, f64)>) {
        found.extend(self.of(point).iter().filter(|other| other.1 <= reach));
    }
}
