//! Distances by rank: a point is at distance k from another if k - 1 others are nearer to that one.

use rstar::primitives::GeomWithData;
use rstar::RTree;

use super::metric::{Finder, Metric};
use crate::{memory, Need, Result};

/// For points with `D` coordinates. The relation is one-way, and ties share their first place.
pub struct Nearest<const D: usize> {
    points: Vec<[f64; D]>,
    tree: RTree<GeomWithData<[f64; D], u32>>,
    /// Distances that differ by less are equal but for the rounding of the coordinates.
    slack: f64,
}

impl<const D: usize> Nearest<D> {
    /// Takes the first `D` coordinates of each point, in O(n log n) time.
    pub fn new(points: &[[f64; 3]]) -> Result<Self> {
        // The tree allocates for itself, and could not fail gracefully.
        memory::require(256.0 * points.len() as f64, Need::Points)?;
        let largest = points.iter().flatten().fold(0.0, |so_far, at| at.abs().max(so_far));
        let own = points.iter().map(|point| std::array::from_fn(|axis| point[axis]));
        let points: Vec<[f64; D]> = memory::collect(own, Need::Points)?;
        let numbered = points.iter().zip(0..).map(|(&at, point)| GeomWithData::new(at, point));
        let tree = RTree::bulk_load(numbered.collect());
        Ok(Self { points, tree, slack: 32.0 * f64::EPSILON * largest })
    }
}

impl<const D: usize> Metric for Nearest<D> {
    fn finder(&self) -> Result<Box<dyn Finder + '_>> {
        Ok(Box::new(self))
    }

    fn slack(&self, _: f64) -> f64 {
        0.0
    }

    fn is_one_way(&self) -> bool {
        true
    }
}

impl<const D: usize> Finder for &Nearest<D> {
    fn find(&mut self, point: usize, reach: f64, found: &mut Vec<(u32, f64)>) {
        let outwards = self.tree.nearest_neighbor_iter_with_distance_2(self.points[point]);
        let others = outwards.filter(|(other, _)| other.data as usize != point);
        let (mut rank, mut ranked_at) = (0.0, f64::NEG_INFINITY);
        for (nearer, (other, squared)) in others.enumerate() {
            if squared.sqrt() > ranked_at + self.slack {
                (rank, ranked_at) = (nearer as f64 + 1.0, squared.sqrt());
            }
            if rank > reach {
                return;
            }
            found.push((other.data, rank));
        }
    }
}
