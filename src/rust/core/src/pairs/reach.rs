//! The largest distance to test by default, where there is no window to take it from.

use rayon::prelude::*;

use super::bins::arc_of;
use super::pattern::{Pattern, Space};
use crate::control::Control;
use crate::{memory, Need, Result};

/// In a square window, the usual default holds about this share of all pairs,
const SHARE_OF_PAIRS: f64 = 0.15;
/// and at most this many neighbours of a point.
const MOST_NEIGHBOURS: f64 = 1000.0;
/// Distances are taken from as many points as give about this many of them.
const SAMPLED_DISTANCES: usize = 1 << 21;

/// Only pairs that are joined, and not at one place, count. With none, it is 0.
pub fn default_reach(pattern: &Pattern, control: &Control) -> Result<f64> {
    let (points, n) = (&pattern.points, pattern.points.len());
    let count = (SAMPLED_DISTANCES / n.max(1)).max(8).min(n);
    let from_each = (0..count).into_par_iter().map(|sample| {
        control.check()?;
        let (point, mut found) = (sample * n / count, memory::with_capacity(n, Need::Points)?);
        if let Space::Links(links) = &pattern.space {
            links.finder()?.find(point, f64::MAX, &mut found);
        } else {
            let squared = |to: &[f64; 3]| {
                (0..3).map(|axis| (to[axis] - points[point][axis]).powi(2)).sum::<f64>()
            };
            found.extend((0..).zip(points).map(|(other, to)| (other, squared(to).sqrt())));
        }
        found.retain(|other| other.1 > 0.0);
        memory::collect(found.iter().map(|other| other.1), Need::Points)
    });
    let mut distances = from_each.collect::<Result<Vec<_>>>()?.concat();
    if distances.is_empty() {
        return Ok(0.0);
    }
    let rank = (SHARE_OF_PAIRS * distances.len() as f64).min(MOST_NEIGHBOURS * count as f64);
    let reach = *distances.select_nth_unstable_by(rank as usize, f64::total_cmp).1;
    Ok(if let Space::Sphere(radius) = pattern.space { arc_of(reach, radius) } else { reach })
}
