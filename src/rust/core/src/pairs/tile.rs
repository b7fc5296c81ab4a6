//! The close pairs among points that are few enough for their marks to stay in the cache.

use super::bins::Bins;
use super::by_centre::weigh_by_centre;
use super::edge::{EdgeWeights, MAX_WEIGHT};
use super::patch::{Patch, Span, FEW_POINTS, PATCH_POINTS, TILE_POINTS};
use super::search::Search;
use super::terms::{Pair, Run, Terms, WIDEST_FAN};
use crate::control::Control;
use crate::{memory, Need, Result};

pub(super) const MAX_TILE_PAIRS: usize = PATCH_POINTS * TILE_POINTS;

/// With fewer candidates than this for each bin, fans and sums by point cannot pay.
const DENSE_RUN: usize = 48;

pub(super) fn is_dense(candidates: usize, bins: &Bins) -> bool {
    candidates >= DENSE_RUN * bins.len() && !bins.has_offsets()
}

/// The close pairs among some neighbouring points.
pub(crate) struct Tile {
    /// The caller's index of each point that the terms refer to. Empty for [`FEW_POINTS`].
    pub points: Vec<u32>,
    pub pairs: Terms,
    /// A shorter list that serves a linear mark function as well.
    pub by_point: Option<Terms>,
    /// How many pairs have a weight at the cap.
    pub capped: usize,
}

impl Tile {
    pub fn bytes(&self) -> usize {
        let by_point = self.by_point.as_ref().map_or(0, Terms::bytes);
        4 * self.points.len() + self.pairs.bytes() + by_point
    }
}

/// Builds tiles, reusing its working space.
pub(super) struct TileBuilder<'a> {
    search: &'a Search,
    sums_by_point: bool,
    pairs: Vec<Pair>,
    /// One for each of `pairs`, if the bins have offsets.
    offsets: Vec<f64>,
    /// The number of pairs with each key. Zero between tiles.
    per_key: Vec<u32>,
    fans: FanCounter,
}

impl<'a> TileBuilder<'a> {
    pub fn new(search: &'a Search, sums_by_point: bool) -> Self {
        Self {
            search,
            sums_by_point,
            pairs: Vec::new(),
            offsets: Vec::new(),
            per_key: Vec::new(),
            fans: FanCounter::default(),
        }
    }

    /// Tile number `part` of a patch. It takes over the memory of a `spent` one.
    pub fn build(
        &mut self,
        patch: &Patch,
        part: usize,
        spent: Option<Tile>,
        control: &Control,
    ) -> Result<Tile> {
        let search = self.search;
        let members = patch.members(part);
        let spans = patch.spans(search, part, &members);
        let candidates = spans.iter().map(|span| span.1.len()).sum();
        let is_dense = is_dense(candidates, &search.bins);
        self.per_key.resize(search.bins.len() * if is_dense { WIDEST_FAN } else { 1 }, 0);
        self.pairs.clear();
        self.offsets.clear();
        if self.pairs.capacity() < candidates {
            self.pairs = memory::with_capacity(candidates.next_power_of_two(), Need::Pairs)?;
        }

        let points: Vec<[f64; 3]> =
            members.iter().map(|&member| search.grid.points[member]).collect();
        let mut is_used = [false; TILE_POINTS];
        for spans in spans.chunk_by(|a, b| a.0 == b.0) {
            let start = self.pairs.len();
            for span in spans {
                control.simd.run(
                    #[inline(always)]
                    || self.find_pairs(&points, span, control),
                );
            }

            let found = &mut self.pairs[start..];
            if is_dense {
                self.fans.form(found, search.bins.len());
            }
            is_used[spans[0].0] |= !found.is_empty();
            for pair in found {
                self.per_key[pair.key as usize] += 1;
                is_used[pair.ends[1] as usize] = true;
            }
        }
        let (forward, capped) = if let EdgeWeights::Isotropic(boundary) = &search.weights {
            weigh_by_centre(&mut self.pairs, &points, boundary, control)?
        } else {
            (Vec::new(), self.pairs.iter().filter(|pair| pair.weight == 2.0 * MAX_WEIGHT).count())
        };
        control.check()?;

        let mut points = memory::with_capacity(members.len(), Need::Pairs)?;
        let mut renumbered = [0u16; TILE_POINTS];
        for (local, &member) in members.iter().enumerate().filter(|&(local, _)| is_used[local]) {
            let original = search.grid.original[member];
            if search.grid.points.len() <= FEW_POINTS {
                renumbered[local] = original as u16;
            } else {
                renumbered[local] = points.len() as u16;
                points.push(original);
            }
        }
        let pairs = self.group_by_key(&renumbered, &forward, spent)?;
        let by_point = if is_dense && self.sums_by_point { pairs.by_point()? } else { None };
        Ok(Tile { points, pairs, by_point, capped })
    }

    #[inline(always)]
    fn find_pairs(&mut self, points: &[[f64; 3]], (first, seconds): &Span, control: &Control) {
        let (search, from, others) = (self.search, points[*first], &points[seconds.clone()]);
        search.within_reach(
            from,
            others,
            #[inline(always)]
            |index, distance| {
                let ends = [*first as u16, (seconds.start + index) as u16];
                let bin = search.bins.find(distance);
                if search.bins.has_offsets() {
                    self.offsets.push(search.bins.offset(bin, distance));
                }
                // One weight in a very intricate window can take a millisecond.
                let weight = if search.weights.is_directed() || control.check().is_err() {
                    distance
                } else {
                    2.0 * search.weights.of_pair(from, others[index], distance)[0]
                };
                self.pairs.push(Pair { ends, key: bin as u32, weight });
            },
        );
    }

    /// A stable counting sort, which keeps the pairs of a fan together.
    fn group_by_key(
        &mut self,
        renumbered: &[u16; TILE_POINTS],
        out: &[f64],
        spent: Option<Tile>,
    ) -> Result<Terms> {
        let runs = self.lay_out_runs()?;
        let count = self.pairs.len();
        let (ends, weights) =
            spent.map(|tile| (tile.pairs.ends, tile.pairs.weights)).unwrap_or_default();
        let mut ends = memory::reused(ends, count, Need::Pairs)?;
        let mut weights = memory::reused(weights, count, Need::Pairs)?;
        let numbers_if = |is_wanted: bool| is_wanted.then(|| memory::zeros(count, Need::Pairs));
        let mut forward = numbers_if(self.search.weights.is_directed()).transpose()?;
        let mut offsets = numbers_if(self.search.bins.has_offsets()).transpose()?;
        for (index, pair) in self.pairs.iter().enumerate() {
            let cursor = &mut self.per_key[pair.key as usize];
            let slot = *cursor as usize;
            *cursor += 1;
            ends[slot] = pair.ends.map(|end| renumbered[end as usize % TILE_POINTS]);
            weights[slot] = pair.weight;
            if let Some(forward) = &mut forward {
                forward[slot] = out[index];
            }
            if let Some(offsets) = &mut offsets {
                offsets[slot] = self.offsets[index];
            }
        }
        self.per_key.fill(0);
        Ok(Terms { runs, ends, weights, forward, offsets })
    }

    /// Turns the count of each key into the position where its run starts.
    fn lay_out_runs(&mut self) -> Result<[Vec<Run>; WIDEST_FAN]> {
        let mut by_width: [Vec<Run>; WIDEST_FAN] = Default::default();
        let mut start = 0;
        for (runs, per_bin) in
            by_width.iter_mut().zip(self.per_key.chunks_mut(self.search.bins.len()))
        {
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
