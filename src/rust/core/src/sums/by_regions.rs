//! The sums of a fixed mark times a moving one, for each region of the window.

use crate::marks::{FixedMarks, REGIONS};
use crate::pairs::Tile;
use crate::simd::{Lanes, Vector, VectorWork};

/// Adds the pairs of a tile to `sums`, which has `moments` rows for each region of each bin.
pub(super) struct RegionSums<'a> {
    pub tile: &'a Tile,
    pub fixed: FixedMarks<'a>,
    /// One row for each of the tile's points.
    pub moving: &'a [Lanes],
    pub sums: &'a mut [Lanes],
    pub moments: usize,
}

impl VectorWork for RegionSums<'_> {
    type Output = ();
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) {
        let (terms, points, moments) = (&self.tile.pairs, &self.tile.points, self.moments);
        let point = |end: usize| points.get(end).map_or(end, |&point| point as usize);
        for run in terms.runs.iter().flatten() {
            let of_bin = &mut self.sums[run.bin as usize * REGIONS * moments..];
            for term in run.terms() {
                let ([a, b], both) = (terms.ends[term].map(usize::from), terms.weights[term]);
                let out = terms.forward.as_ref().map_or(0.5 * both, |forward| forward[term]);
                let offset = terms.offsets.as_ref().map_or(0.0, |offsets| offsets[term]);
                for (from, to, weight) in [(a, b, out), (b, a, both - out)] {
                    let mut factor = weight * self.fixed.values[point(from)];
                    let (region, marks) =
                        (self.fixed.regions[point(to)], zero.load(&self.moving[to]));
                    for sum in &mut of_bin[region as usize * moments..][..moments] {
                        (zero.load(sum) + zero.splat(factor) * marks).store(sum);
                        factor *= offset;
                    }
                }
            }
        }
    }
}
