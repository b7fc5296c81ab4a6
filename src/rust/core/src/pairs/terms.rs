//! A tile's pairs as the kernel reads them.

use std::ops::Range;

use super::patch::TILE_POINTS;
use crate::{memory, Need, Result};

/// The most pairs in a fan: pairs that share their bin and their first point, whose marks the
/// kernel then loads only once.
pub(crate) const WIDEST_FAN: usize = 4;

/// Where pairs have offsets, their sums are taken with this many powers of them, from 0 up.
pub(crate) const MOMENTS: usize = 3;

/// A pair on its way into a tile.
pub(super) struct Pair {
    pub ends: [u16; 2],
    /// The bin, plus the number of bins for each other pair in its fan.
    pub key: u32,
    /// Those of its two directions, added. Before isotropic ones are found, its distance.
    pub weight: f64,
}

/// Weighted pairs of a tile's points, grouped by distance bin.
pub(crate) struct Terms {
    /// For each width of fan from 1 up. Shortest first, which makes loop exits predictable.
    pub runs: [Vec<Run>; WIDEST_FAN],
    pub ends: Vec<[u16; 2]>,
    /// The edge weights of the two directions, added.
    pub weights: Vec<f64>,
    /// The weight from the first end to the second, unless it is always half the sum.
    pub forward: Option<Vec<f64>>,
    /// Where each pair lies in its bin, from -1 to 1, if that was asked for. There are no fans
    /// then.
    pub offsets: Option<Vec<f64>>,
}

/// Consecutive terms that share a bin.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub bin: u32,
    pub start: u32,
    pub len: u32,
}

impl Run {
    #[inline(always)]
    pub fn terms(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

impl Terms {
    pub(super) fn bytes(&self) -> usize {
        let runs: usize = self.runs.iter().map(|runs| size_of_val(&runs[..])).sum();
        runs + self.ends.len() * Self::bytes_each(self.forward.is_some(), self.offsets.is_some())
    }

    pub(super) fn bytes_each(is_directed: bool, has_offsets: bool) -> usize {
        let numbers = 1 + usize::from(is_directed) + usize::from(has_offsets);
        size_of::<[u16; 2]>() + size_of::<f64>() * numbers
    }

    /// One term for each point of each bin, with twice the weight of all pairs that start there.
    /// `None` if those are more than the pairs, since they then save little.
    pub(super) fn by_point(&self) -> Result<Option<Self>> {
        let most = self.ends.len();
        let mut by_bin = self.runs.concat();
        by_bin.sort_by_key(|run| run.bin);
        let mut runs: [Vec<Run>; WIDEST_FAN] = Default::default();
        let mut ends: Vec<[u16; 2]> = memory::with_capacity(most, Need::Pairs)?;
        let mut weights = memory::with_capacity(most, Need::Pairs)?;
        let mut totals = [0.0; TILE_POINTS];
        let mut touched = [0; TILE_POINTS + 1];
        for same_bin in by_bin.chunk_by(|a, b| a.bin == b.bin) {
            let mut len = 0;
            for pair in same_bin.iter().flat_map(Run::terms) {
                let both = self.weights[pair];
                let out = self.forward.as_ref().map_or(both, |out| 2.0 * out[pair]);
                for (point, weight) in self.ends[pair].into_iter().zip([out, 2.0 * both - out]) {
                    // Written in any case, since a branch here could not be predicted.
                    touched[len] = point;
                    len += usize::from(totals[point as usize] == 0.0);
                    totals[point as usize] += weight;
                }
            }
            if ends.len() + len > most {
                return Ok(None);
            }
            runs[0].push(Run { bin: same_bin[0].bin, start: ends.len() as u32, len: len as u32 });
            let points = touched[..len].iter();
            ends.extend(points.clone().map(|&point| [point; 2]));
            weights.extend(points.map(|&point| std::mem::take(&mut totals[point as usize])));
        }
        ends.shrink_to_fit();
        weights.shrink_to_fit();
        Ok(Some(Self { runs, ends, weights, forward: None, offsets: None }))
    }
}
