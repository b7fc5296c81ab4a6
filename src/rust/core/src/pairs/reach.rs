//! The largest distance to test by default, where there is no window to take it from.

use rayon::prelude::*;

use super::bins::arc_of;
use super::pattern::{Pattern, Space};
use crate::control::{Control, Stage};
use crate::{memory, Need, Result};

/// In a square window, the usual default holds about this share of all pairs,
const SHARE_OF_PAIRS: f64 = 0.15;
/// and at most this many neighbours of a point.
const MOST_NEIGHBOURS: f64 = 1000.0;
/// Distances are taken from as many points as give about this many of them.
const SAMPLED_DISTANCES: usize = 1 << 21;

/// Only pairs that are joined, and not at one place, count. With none, it is 0.
pub fn default_reach(pattern: &Pattern, control: &Control) -> Result<f64> {
    let sample = sampled_points(&pattern.points)?;
    let rank_among = |pairs: usize| {
        (SHARE_OF_PAIRS * pairs as f64).min(MOST_NEIGHBOURS * sample.len() as f64) as usize
    };
    let joined =
        if let Space::Metric(metric) = &pattern.space { metric.joined_counts()? } else { None };
    // Where the pairs can be counted without finding them, the searches stop a little past the
    // answer, as a few whole ones foretell it.
    let mut limit = f64::MAX;
    if joined.is_some() {
        let few = Vec::from_iter(sample.iter().copied().step_by(sample.len().div_ceil(16)));
        let mut distances = distances_from(pattern, &few, limit, control)?;
        let share =
            rank_among(sample.len() * distances.len() / few.len()) * few.len() / sample.len();
        limit = nth(&mut distances, share)
            .filter(|&guess| guess > 0.0)
            .map_or(limit, |guess| 1.1 * guess);
    }
    loop {
        let mut distances = distances_from(pattern, &sample, limit, control)?;
        let pairs = joined.as_ref().map_or(distances.len(), |counts| {
            sample.iter().map(|&point| counts[point] as usize).sum()
        });
        let at_one_place = distances.iter().filter(|&&distance| distance == 0.0).count();
        if pairs == at_one_place {
            return Ok(0.0);
        }
        if let Some(reach) = nth(&mut distances, at_one_place + rank_among(pairs - at_one_place)) {
            return Ok(if let Space::Sphere(radius) = pattern.space {
                arc_of(reach, radius)
            } else {
                reach
            });
        }
        limit *= 1.5;
    }
}

fn nth(values: &mut [f64], rank: usize) -> Option<f64> {
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// Evenly spread in the order of the coordinates, so that the order of the rows does not matter.
fn sampled_points(points: &[[f64; 3]]) -> Result<Vec<usize>> {
    let n = points.len();
    let count = (SAMPLED_DISTANCES / n.max(1)).max(8).min(n);
    let mut order = memory::collect(0..n, Need::Points)?;
    order.par_sort_by_key(|&point| points[point].map(f64::to_bits));
    Ok(Vec::from_iter((0..count).map(|sample| order[sample * n / count])))
}

/// The distances from each point of a `sample` to the others. A metric leaves out those over
/// `limit`.
fn distances_from(
    pattern: &Pattern,
    sample: &[usize],
    limit: f64,
    control: &Control,
) -> Result<Vec<f64>> {
    let points = &pattern.points;
    control.begin(Stage::Pairs, sample.len());
    let from_each = sample.par_iter().map(|&point| {
        control.check()?;
        control.advance(Stage::Pairs, 1);
        let mut found = memory::with_capacity(points.len(), Need::Points)?;
        if let Space::Metric(metric) = &pattern.space {
            metric.finder()?.find(point, limit, &mut found);
        } else {
            let squared = |to: &[f64; 3]| {
                (0..3).map(|axis| (to[axis] - points[point][axis]).powi(2)).sum::<f64>()
            };
            found.extend((0..).zip(points).map(|(other, to)| (other, squared(to).sqrt())));
            found.swap_remove(point);
        }
        memory::collect(found.iter().map(|other| other.1), Need::Points)
    });
    Ok(from_each.collect::<Result<Vec<_>>>()?.concat())
}
