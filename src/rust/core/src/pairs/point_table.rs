//! Each point's pairs by bin, gathered from the tiles. Where the bins are few and full, that is
//! much quicker than finding every pair again from both its ends.

use super::close_pairs::ClosePairs;
use super::source::PairsInBin;
use super::terms::Terms;
use super::tile::Tile;
use crate::control::Control;
use crate::{memory, Need, Result};

/// The table then takes 32 MiB.
const MOST_CELLS: usize = 1 << 20;
/// With fewer candidates for pairs in each cell, clearing and reading the table is the larger cost.
const LEAST_PAIRS_PER_CELL: usize = 2;

pub(crate) struct PointTable {
    /// By bin and then by point, the `parts` and the `squares` of a [`PairsInBin`].
    cells: Vec<[f64; 4]>,
    points: usize,
}

impl PointTable {
    /// `None` if it would not pay, which never depends on the memory budget.
    pub fn new(pairs: &ClosePairs, control: &Control) -> Result<Option<Self>> {
        let (points, count) = (pairs.point_count(), pairs.point_count() * pairs.bin_count());
        let least_bytes = LEAST_PAIRS_PER_CELL * count * Terms::bytes_each(false, false);
        if !pairs.are_single() || count > MOST_CELLS || pairs.bytes_at_most() < least_bytes as f64 {
            return Ok(None);
        }
        let mut table = Self { cells: memory::zeros(count, Need::Points)?, points };
        pairs.for_each_batch(control, |tiles| {
            tiles.iter().try_for_each(|tile| {
                control.simd.run(
                    #[inline(always)]
                    || table.add(tile),
                );
                control.check()
            })
        })?;
        Ok(Some(table))
    }

    #[inline(always)]
    fn add(&mut self, Tile { points, pairs, .. }: &Tile) {
        for run in pairs.runs.iter().flatten() {
            let cells = &mut self.cells[run.bin as usize * self.points..][..self.points];
            for term in run.terms() {
                let even = pairs.weights[term] / 2.0;
                let odd = pairs.forward.as_ref().map_or(0.0, |out| out[term] - even);
                for (end, odd) in pairs.ends[term].into_iter().zip([odd, -odd]) {
                    let point = points.get(usize::from(end)).map_or(u32::from(end), |&it| it);
                    let (cell, added) =
                        (&mut cells[point as usize], [even, odd, even * even, odd * odd]);
                    *cell = std::array::from_fn(|part| cell[part] + added[part]);
                }
            }
        }
    }

    /// The bins in which a point has pairs, in order.
    pub fn bins_of(&self, point: usize) -> Vec<PairsInBin> {
        let cells = self.cells[point..].iter().step_by(self.points).enumerate();
        let filled = cells.filter(|(_, cell)| cell[0] > 0.0);
        filled
            .map(|(bin, &[s, t, ss, tt])| PairsInBin { bin, parts: [s, t], squares: [ss, tt] })
            .collect()
    }
}
