//! The close pairs among points that are few enough for their marks to stay in the cache.

use super::bins::Bins;
use super::by_centre::weigh_by_centre;
use super::edge::{EdgeWeights, MAX_WEIGHT};
use super::patch::TILE_POINTS;
use super::terms::{Pair, Run, Terms, WIDEST_FAN};
use crate::control::Control;
use crate::{memory, Need, Result};

/// With fewer candidates than this for each bin, fans and sums by point cannot pay.
const DENSE_RUN: usize = 48;

pub(super) fn is_dense(candidates: usize, bins: &Bins) -> bool {
    candidates >= DENSE_RUN * bins.len() && !bins.has_offsets()
}

/// The close pairs among some neighbouring points.
pub(crate) struct Tile {
    /// The row of marks of each point or group that the terms refer to. A point's row is its index
    /// as the caller has it. Empty if the terms use those indices themselves.
    pub points: Vec<u32>,
    pub pairs: Terms,
    /// A shorter list that serves a linear mark function as well.
    pub by_point: Option<Terms>,
    /// The unordered pairs of points that the terms stand for.
    pub pair_count: usize,
    /// How many of them have a weight at the cap.
    pub capped: usize,
    /// Whether it is the last tile of a piece, which is the unit of progress.
    pub ends_piece: bool,
}

impl Tile {
    pub fn bytes(&self) -> usize {
        let by_point = self.by_point.as_ref().map_or(0, Terms::bytes);
        4 * self.points.len() + self.pairs.bytes() + by_point
    }
}

/// The terms of a tile while they are being found. Its working space is reused.
#[derive(Default)]
pub(super) struct Draft {
    pub pairs: Vec<Pair>,
    /// One for each of `pairs`, if their weights are directed: that from the first end.
    pub forward: Vec<f64>,
    /// One for each of `pairs`, if the bins have offsets.
    offsets: Vec<f64>,
    /// The number of pairs with each key. Zero between tiles.
    per_key: Vec<u32>,
    fans: FanCounter,
    has_fans: bool,
}

impl Draft {
    /// Starts on a tile with at most this many terms.
    pub fn begin(&mut self, most: usize, bins: &Bins, has_fans: bool) -> Result<()> {
        self.has_fans = has_fans;
        self.per_key.resize(bins.len() * if has_fans { WIDEST_FAN } else { 1 }, 0);
        self.pairs.clear();
        self.offsets.clear();
        if self.pairs.capacity() < most {
            self.pairs = memory::with_capacity(most.next_power_of_two(), Need::Pairs)?;
        }
        Ok(())
    }

    /// `weight` comes from [`EdgeWeights::in_draft`].
    #[inline(always)]
    pub fn push(&mut self, ends: [u16; 2], distance: f64, weight: f64, bins: &Bins) {
        let bin = bins.find(distance);
        if bins.has_offsets() {
            self.offsets.push(bins.offset(bin, distance));
        }
        self.pairs.push(Pair { ends, key: bin as u32, weight });
    }

    /// Counts the pairs from `start` on. If the tile has fans, they must share their first end.
    pub fn count_from(&mut self, start: usize, bins: &Bins) {
        let found = &mut self.pairs[start..];
        if self.has_fans {
            self.fans.form(found, bins.len());
        }
        found.iter().for_each(|pair| self.per_key[pair.key as usize] += 1);
    }

    /// Completes the weights, given the `places` of the ends. Returns how many terms are capped.
    pub fn weigh(
        &mut self,
        places: &[[f64; 3]],
        weights: &EdgeWeights,
        control: &Control,
    ) -> Result<usize> {
        let capped;
        (self.forward, capped) = if let EdgeWeights::Isotropic(boundary) = weights {
            weigh_by_centre(&mut self.pairs, places, boundary, control)?
        } else {
            (Vec::new(), self.pairs.iter().filter(|pair| pair.weight == 2.0 * MAX_WEIGHT).count())
        };
        control.check().map(|()| capped)
    }

    /// A stable counting sort by key, which keeps the pairs of a fan together.
    pub fn sorted(
        &mut self,
        renumbered: &[u16; TILE_POINTS],
        bins: &Bins,
        is_directed: bool,
        spent: Option<Tile>,
    ) -> Result<Terms> {
        let runs = self.lay_out_runs(bins.len())?;
        let count = self.pairs.len();
        let (ends, weights) =
            spent.map(|tile| (tile.pairs.ends, tile.pairs.weights)).unwrap_or_default();
        let mut ends = memory::reused(ends, count, Need::Pairs)?;
        let mut weights = memory::reused(weights, count, Need::Pairs)?;
        let numbers_if = |is_wanted: bool| is_wanted.then(|| memory::zeros(count, Need::Pairs));
        let mut forward = numbers_if(is_directed).transpose()?;
        let mut offsets = numbers_if(bins.has_offsets()).transpose()?;
        for (index, pair) in self.pairs.iter().enumerate() {
            let cursor = &mut self.per_key[pair.key as usize];
            let slot = *cursor as usize;
            *cursor += 1;
            ends[slot] = pair.ends.map(|end| renumbered[end as usize % TILE_POINTS]);
            weights[slot] = pair.weight;
            if let Some(forward) = &mut forward {
                forward[slot] = self.forward[index];
            }
            if let Some(offsets) = &mut offsets {
                offsets[slot] = self.offsets[index];
            }
        }
        self.per_key.fill(0);
        Ok(Terms { runs, ends, weights, forward, offsets })
    }

    /// Turns the count of each key into the position where its run starts.
    fn lay_out_runs(&mut self, bins: usize) -> Result<[Vec<Run>; WIDEST_FAN]> {
        let mut by_width: [Vec<Run>; WIDEST_FAN] = Default::default();
        let mut start = 0;
        for (runs, per_bin) in by_width.iter_mut().zip(self.per_key.chunks_mut(bins)) {
            let wanted = || (0..).zip(&*per_bin).filter(|(_, &len)| len > 0);
            *runs = memory::with_capacity(wanted().count(), Need::Pairs)?;
            runs.extend(wanted().map(|(bin, &len)| Run { bin, start: 0, len }));
            runs.sort_unstable_by_key(|run| u64::from(run.len) << 32 | u64::from(run.bin));
            for run in runs {
                (run.start, per_bin[run.bin as usize]) = (start, start);
                start += run.len;
            }
        }
        Ok(by_width)
    }
}

/// For each bin, how many of one point's pairs it has, and how many of them are yet to be placed.
#[derive(Default)]
struct FanCounter(Vec<[u32; 2]>);

impl FanCounter {
    /// Of one point's pairs in a bin, one fan takes what is left over from fans of the full width.
    fn form(&mut self, pairs: &mut [Pair], bins: usize) {
        self.0.resize(bins, [0; 2]);
        for pair in &*pairs {
            let counts = &mut self.0[pair.key as usize];
            *counts = [counts[1] + 1; 2];
        }
        for pair in pairs {
            let [total, left] = &mut self.0[pair.key as usize];
            let rest = *total % WIDEST_FAN as u32;
            let width = if *left <= rest { rest } else { WIDEST_FAN as u32 };
            pair.key += (width - 1) * bins as u32;
            *left -= 1;
        }
    }
}
