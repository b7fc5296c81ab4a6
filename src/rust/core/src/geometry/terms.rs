use std::ops::Range;

use super::TILE_POINTS;
use crate::{memory, Need, Result};

/// Weighted pairs of a tile's points, grouped by distance bin.
pub(crate) struct Terms {
    /// Shortest first, which makes the kernel's loop exits predictable.
    pub(super) runs: Vec<Run>,
    pub ends: Vec<[u16; 2]>,
    pub weights: Vec<f64>,
}

/// Consecutive terms that share a bin.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub bin: u32,
    pub len: u32,
}

impl Terms {
    /// Each bin that has terms, with their positions.
    #[inline(always)]
    pub fn by_bin(&self) -> impl Iterator<Item = (usize, Range<usize>)> + '_ {
        self.runs.iter().scan(0, |end, run| {
            let start = std::mem::replace(end, *end + run.len as usize);
            Some((run.bin as usize, start..*end))
        })
    }

    pub(super) fn bytes(&self) -> usize {
        8 * self.runs.len() + 12 * self.ends.len()
    }

    /// One term for each point of each bin, with twice the weight of all pairs that start there.
    /// `None` if those are more than the pairs, since they then save little.
    pub(super) fn by_point(&self, forward: &[f64]) -> Result<Option<Self>> {
        let most = self.ends.len();
        let mut runs = memory::with_capacity(self.runs.len(), Need::Pairs)?;
        let mut ends: Vec<[u16; 2]> = memory::with_capacity(most + TILE_POINTS, Need::Pairs)?;
        let mut weights = memory::with_capacity(most + TILE_POINTS, Need::Pairs)?;
        let mut totals = [0.0; TILE_POINTS];
        for (bin, pairs) in self.by_bin() {
            let start = ends.len();
            for pair in pairs {
                let both = self.weights[pair];
                let out = forward.get(pair).map_or(both, |out| 2.0 * out);
                for (point, weight) in self.ends[pair].into_iter().zip([out, 2.0 * both - out]) {
                    if totals[point as usize] == 0.0 {
                        ends.push([point; 2]);
                    }
                    totals[point as usize] += weight;
                }
            }
            if ends.len() > most {
                return Ok(None);
            }
            weights.extend(
                ends[start..].iter().map(|end| std::mem::take(&mut totals[end[0] as usize])),
            );
            runs.push(Run { bin: bin as u32, len: (ends.len() - start) as u32 });
        }
        ends.shrink_to_fit();
        weights.shrink_to_fit();
        Ok(Some(Self { runs, ends, weights }))
    }
}
