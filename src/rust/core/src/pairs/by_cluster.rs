//! Terms between whole clusters of points, for marks that are the same within each.

use super::close_pairs::ClosePairs;
use super::merged::Merged;
use super::patch::{FEW_POINTS, TILE_POINTS};
use super::terms::Run;
use super::tile::Tile;
use crate::control::Control;
use crate::{memory, Need, Result};

/// The sums for all pairs of clusters and all bins take at most half a gigabyte.
const MOST_CELLS: usize = 1 << 26;

impl ClosePairs {
    /// Makes each of `count` clusters one point, unless that would save little. `clusters` has the
    /// one that each point belongs to. Returns whether it did.
    pub(crate) fn merge(
        &mut self,
        clusters: &[u32],
        count: usize,
        control: &Control,
    ) -> Result<bool> {
        let cells = count * count * self.bin_count() * self.moments();
        if count > TILE_POINTS || cells > MOST_CELLS.min(4 * self.tally(control)?.pairs) {
            return Ok(false);
        }
        let mut merged = Merged::new(count * count, self.bin_count(), self.moments() > 1)?;
        let mut is_directed = false;
        self.for_each_batch(control, |tiles| {
            tiles.iter().try_for_each(|tile| {
                is_directed |= tile.pairs.forward.is_some();
                add_tile(tile, clusters, count, &mut merged);
                control.check()
            })
        })?;
        let mut pairs = merged.into_terms(|key| [(key / count) as u16, (key % count) as u16])?;
        if is_directed {
            pairs.forward = Some(memory::collect(pairs.weights.iter().copied(), Need::Pairs)?);
        }
        let points = if count <= FEW_POINTS { Vec::new() } else { (0..count as u32).collect() };
        let tile =
            Tile { points, pairs, by_point: None, pair_count: 0, capped: 0, ends_piece: true };
        self.replace_terms(tile, count);
        Ok(true)
    }
}

/// Directed pairs go to the two orders of their clusters, and others to the increasing one.
fn add_tile(
    Tile { points, pairs, .. }: &Tile,
    clusters: &[u32],
    count: usize,
    merged: &mut Merged,
) {
    let of_tile = Vec::from_iter(points.iter().map(|&point| clusters[point as usize]));
    let clusters = if points.is_empty() { clusters } else { &of_tile };
    for run @ Run { bin, .. } in pairs.runs.iter().flatten() {
        for term in run.terms() {
            let [a, b] = pairs.ends[term].map(|end| clusters[end as usize] as usize);
            let offset = || pairs.offsets.as_ref().map_or(0.0, |offsets| offsets[term]);
            let (bin, both) = (*bin as usize, pairs.weights[term]);
            if let Some(forward) = &pairs.forward {
                merged.add(a * count + b, bin, forward[term], offset);
                merged.add(b * count + a, bin, both - forward[term], offset);
            } else {
                merged.add(a.min(b) * count + a.max(b), bin, both, offset);
            }
        }
    }
}
