use super::patch::{Patch, PATCH_POINTS};
use super::terms::{Run, Terms, WIDEST_FAN};
use super::Search;
use crate::control::Control;
use crate::edge::MAX_WEIGHT;
use crate::{memory, Need, Result};

/// The most points a tile refers to: their permuted marks should stay in the nearest caches.
pub(crate) const TILE_POINTS: usize = 1024;
/// An upper bound on the bytes of one tile.
pub(super) const MAX_TILE_BYTES: usize = PATCH_POINTS * TILE_POINTS * 32;

/// With fewer pairs than this for each bin, too few share a point for fans or sums by point to pay.
const DENSE_RUN: usize = 32;

/// The close pairs among a few hundred points.
pub(crate) struct Tile {
    /// The caller's index of each point that the terms refer to.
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

struct Pair {
    ends: [u16; 2],
    /// The bin, plus the number of bins for each other pair in its fan.
    key: u32,
    weights: [f64; 2],
}

/// Builds tiles, reusing its working space.
pub(super) struct TileBuilder<'a> {
    search: &'a Search,
    sums_by_point: bool,
    pairs: Vec<Pair>,
    /// Zero between uses.
    per_key: Vec<u32>,
}

impl<'a> TileBuilder<'a> {
    pub fn new(search: &'a Search, sums_by_point: bool) -> Self {
        Self { search, sums_by_point, pairs: Vec::new(), per_key: Vec::new() }
    }

    fn is_dense(&self, pairs: usize) -> bool {
        pairs >= DENSE_RUN * self.search.bins.len()
    }

    /// A bound on the bytes that the pairs of a patch take in its tiles.
    pub fn bytes_at_most(&self, patch: &Patch) -> f64 {
        let forward = if self.search.weights.is_directed() { 8.0 } else { 0.0 };
        let by_point =
            if self.sums_by_point && self.is_dense(patch.candidates) { 12.0 } else { 0.0 };
        patch.candidates as f64 * (12.0 + forward + by_point)
    }

    /// Tile number `part` of a patch.
    pub fn build(&mut self, patch: &Patch, part: usize, control: &Control) -> Result<Tile> {
        let members = patch.members(part);
        self.find_pairs(patch, part, &members, control)?;
        let is_dense = self.is_dense(self.pairs.len());
        self.per_key.resize(self.search.bins.len() * if is_dense { WIDEST_FAN } else { 1 }, 0);
        if is_dense {
            self.form_fans();
        }
        let mut tile = self.group_by_key(&members)?;
        if is_dense && self.sums_by_point {
            tile.by_point = tile.pairs.by_point()?;
        }
        Ok(tile)
    }

    /// Leaves the pairs in the order of their first points.
    fn find_pairs(
        &mut self,
        patch: &Patch,
        part: usize,
        members: &[usize],
        control: &Control,
    ) -> Result<()> {
        let search = self.search;
        let mut spans = Vec::with_capacity(2 * PATCH_POINTS);
        search.grid.candidates(patch.own.clone(), false, |point, near| {
            // Pairs among the patch's own points belong to its first tile.
            let start = if part == 0 { near.start } else { near.start.max(patch.own.end) };
            let local = |sorted: usize| members.partition_point(|&member| member < sorted);
            spans.push((point - patch.own.start, local(start)..local(near.end.max(start))));
        });
        spans.sort_by_key(|span| span.0);
        let most = spans.iter().map(|span| span.1.len()).sum();
        self.pairs.clear();
        if self.pairs.capacity() < most {
            self.pairs = memory::with_capacity(most, Need::Pairs)?;
        }
        let points: Vec<[f64; 3]> =
            members.iter().map(|&member| search.grid.points[member]).collect();
        for (first, seconds) in spans {
            let others = &points[seconds.clone()];
            search.close_pairs(
                points[first],
                others,
                control,
                #[inline(always)]
                |offset, bin, weights| {
                    let ends = [first as u16, (seconds.start + offset) as u16];
                    self.pairs.push(Pair { ends, key: bin as u32, weights });
                },
            );
        }
        control.check()
    }

    /// Of the pairs that share a first point and a bin, one fan takes what is left over from fans
    /// of the greatest width.
    fn form_fans(&mut self) {
        let (bins, widest) = (self.search.bins.len() as u32, WIDEST_FAN as u32);
        let (totals, left) = self.per_key.split_at_mut(bins as usize);
        for pairs in self.pairs.chunk_by_mut(|a, b| a.ends[0] == b.ends[0]) {
            for pair in &*pairs {
                let bin = pair.key as usize;
                left[bin] += 1;
                totals[bin] = left[bin];
            }
            for pair in pairs {
                let bin = pair.key as usize;
                let rest = totals[bin] % widest;
                pair.key += bins * (if left[bin] <= rest { rest } else { widest } - 1);
                left[bin] -= 1;
            }
        }
        totals.fill(0);
    }

    /// A stable counting sort, which keeps the pairs of a fan together.
    fn group_by_key(&mut self, members: &[usize]) -> Result<Tile> {
        let mut is_used = [false; TILE_POINTS];
        let mut capped = 0;
        for pair in &self.pairs {
            self.per_key[pair.key as usize] += 1;
            pair.ends.iter().for_each(|&end| is_used[end as usize % TILE_POINTS] = true);
            capped += usize::from(pair.weights.contains(&MAX_WEIGHT));
        }
        let mut points = memory::with_capacity(members.len(), Need::Pairs)?;
        let mut renumbered = [0u16; TILE_POINTS];
        for (local, &member) in members.iter().enumerate().filter(|&(local, _)| is_used[local]) {
            renumbered[local] = points.len() as u16;
            points.push(self.search.grid.original[member]);
        }

        let runs = self.lay_out_runs()?;
        let count = self.pairs.len();
        let mut ends = memory::zeros(count, Need::Pairs)?;
        let mut weights = memory::zeros(count, Need::Pairs)?;
        let is_directed = self.search.weights.is_directed();
        let mut forward = is_directed.then(|| memory::zeros(count, Need::Pairs)).transpose()?;
        for pair in &self.pairs {
            let cursor = &mut self.per_key[pair.key as usize];
            let slot = *cursor as usize;
            *cursor += 1;
            ends[slot] = pair.ends.map(|end| renumbered[end as usize % TILE_POINTS]);
            weights[slot] = pair.weights[0] + pair.weights[1];
            if let Some(forward) = &mut forward {
                forward[slot] = pair.weights[0];
            }
        }
        self.per_key.fill(0);
        Ok(Tile { points, pairs: Terms { runs, ends, weights, forward }, by_point: None, capped })
    }

    /// Turns the count of each key into the position where its run starts.
    fn lay_out_runs(&mut self) -> Result<[Vec<Run>; WIDEST_FAN]> {
        let mut by_width: [Vec<Run>; WIDEST_FAN] = Default::default();
        let mut start = 0;
        for (runs, per_bin) in
            by_width.iter_mut().zip(self.per_key.chunks_mut(self.search.bins.len()))
        {
            let occupied = || (0..).zip(&*per_bin).filter(|(_, &len)| len > 0);
            *runs = memory::with_capacity(occupied().count(), Need::Pairs)?;
            runs.extend(occupied().map(|(bin, &len)| Run { bin, start: 0, len }));
            runs.sort_unstable_by_key(|run| u64::from(run.len) << 32 | u64::from(run.bin));
            for run in runs {
                (run.start, per_bin[run.bin as usize]) = (start, start);
                start += run.len;
            }
        }
        Ok(by_width)
    }
}
