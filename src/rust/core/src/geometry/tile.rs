use std::ops::Range;

use super::terms::{Run, Terms};
use super::Search;
use crate::control::Control;
use crate::{memory, Need, Result};

/// Consecutive sorted points whose later neighbours make up one patch of tiles.
pub(crate) const PATCH_POINTS: usize = 256;
/// The most points a tile refers to: their permuted marks should stay in the nearest caches.
pub(crate) const TILE_POINTS: usize = 1024;
const PARTNER_POINTS: usize = TILE_POINTS - PATCH_POINTS;
/// An upper bound on the bytes of one tile.
pub(crate) const MAX_TILE_BYTES: usize = PATCH_POINTS * TILE_POINTS * 32;

/// Where a tile has fewer pairs than this for each bin, summing them by point cannot pay.
const DENSE_RUN: usize = 32;

/// The close pairs among a few hundred points.
pub(crate) struct Tile {
    /// The caller's index of each point that the terms refer to.
    pub points: Vec<u32>,
    /// Each with the edge weights of its two directions added.
    pub pairs: Terms,
    /// The weight from the first end to the second; empty if it is always half the sum.
    pub forward: Vec<f64>,
    /// A shorter list that serves a linear mark function as well.
    pub by_point: Option<Terms>,
    /// How many pairs have a weight at the cap.
    pub capped: usize,
}

impl Tile {
    pub fn bytes(&self) -> usize {
        let by_point = self.by_point.as_ref().map_or(0, Terms::bytes);
        4 * self.points.len() + self.pairs.bytes() + 8 * self.forward.len() + by_point
    }
}

/// What is known of a patch before its pairs are found.
pub(crate) struct Patch {
    own: Range<usize>,
    /// The later points that may be close to one of `own`, as sorted, disjoint ranges.
    partners: Vec<Range<usize>>,
    /// An upper bound on the number of pairs.
    pub candidates: usize,
}

impl Patch {
    pub fn new(search: &Search, own: Range<usize>) -> Self {
        let mut candidates = 0;
        let mut partners: Vec<Range<usize>> = Vec::new();
        search.grid.candidates(own.clone(), false, |_, near| {
            candidates += near.len();
            let near = near.start.max(own.end)..near.end;
            match partners.last_mut() {
                _ if near.is_empty() => {}
                Some(last) if last.start <= near.start && near.start <= last.end => {
                    last.end = last.end.max(near.end)
                }
                _ => partners.push(near),
            }
        });
        partners.sort_unstable_by_key(|range| range.start);
        partners.dedup_by(|next, last| {
            let overlaps = next.start <= last.end;
            if overlaps {
                last.end = last.end.max(next.end);
            }
            overlaps
        });
        Self { own, partners, candidates }
    }

    pub fn tile_count(&self) -> usize {
        let partners: usize = self.partners.iter().map(Range::len).sum();
        partners.div_ceil(PARTNER_POINTS).max(usize::from(self.candidates > 0))
    }
}

struct Pair {
    ends: [u16; 2],
    bin: u32,
    weights: [f64; 2],
}

/// Builds tiles, reusing its working space.
#[derive(Default)]
pub(crate) struct TileBuilder {
    pairs: Vec<Pair>,
    close: Vec<usize>,
    /// Zero between tiles.
    per_bin: Vec<u32>,
}

impl TileBuilder {
    /// Tile number `part` of a patch: its own points against one share of the partners.
    pub fn build(
        &mut self,
        search: &Search,
        patch: &Patch,
        part: usize,
        control: &Control,
    ) -> Result<Tile> {
        let share = patch.partners.iter().cloned().flatten().skip(part * PARTNER_POINTS);
        let members: Vec<usize> = patch.own.clone().chain(share.take(PARTNER_POINTS)).collect();
        let mut spans = Vec::with_capacity(2 * PATCH_POINTS);
        search.grid.candidates(patch.own.clone(), false, |point, near| {
            // Pairs among the patch's own points belong to its first tile.
            let start = if part == 0 { near.start } else { near.start.max(patch.own.end) };
            let local = |sorted: usize| members.partition_point(|&member| member < sorted);
            spans.push((point - patch.own.start, local(start)..local(near.end.max(start))));
        });
        let most = spans.iter().map(|span| span.1.len()).sum();
        self.pairs.clear();
        if self.pairs.capacity() < most {
            self.pairs = memory::with_capacity(most, Need::Pairs)?;
        }
        let points: Vec<[f64; 3]> =
            members.iter().map(|&member| search.grid.points[member]).collect();
        for (first, seconds) in spans {
            let close = search.close_pairs(
                points[first],
                &points[seconds.clone()],
                &mut self.close,
                control,
            );
            self.pairs.extend(close.map(|(offset, bin, weights)| Pair {
                ends: [first as u16, (seconds.start + offset) as u16],
                bin: bin as u32,
                weights,
            }));
        }
        control.check()?;
        self.group_by_bin(search, &members)
    }

    fn group_by_bin(&mut self, search: &Search, members: &[usize]) -> Result<Tile> {
        self.per_bin.resize(search.bins.len(), 0);
        let mut is_used = [false; TILE_POINTS];
        let mut capped = 0;
        for pair in &self.pairs {
            self.per_bin[pair.bin as usize] += 1;
            pair.ends.iter().for_each(|&end| is_used[end as usize] = true);
            capped += usize::from(pair.weights.contains(&crate::edge::MAX_WEIGHT));
        }
        let mut points = memory::with_capacity(members.len(), Need::Pairs)?;
        let mut renumbered = [0u16; TILE_POINTS];
        for (local, &member) in members.iter().enumerate().filter(|&(local, _)| is_used[local]) {
            renumbered[local] = points.len() as u16;
            points.push(search.grid.original[member]);
        }

        let occupied = || (0..).zip(&self.per_bin).filter(|(_, &len)| len > 0);
        let mut runs = memory::with_capacity(occupied().count(), Need::Pairs)?;
        runs.extend(occupied().map(|(bin, &len)| Run { bin, len }));
        runs.sort_unstable_by_key(|run| u64::from(run.len) << 32 | u64::from(run.bin));
        let mut count = 0;
        for run in &runs {
            self.per_bin[run.bin as usize] = count as u32;
            count += run.len as usize;
        }

        let is_directed = search.weights.is_directed();
        let mut ends = memory::zeros(count, Need::Pairs)?;
        let mut weights = memory::zeros(count, Need::Pairs)?;
        let mut forward = memory::zeros(if is_directed { count } else { 0 }, Need::Pairs)?;
        for pair in &self.pairs {
            let cursor = &mut self.per_bin[pair.bin as usize];
            let slot = *cursor as usize;
            *cursor += 1;
            ends[slot] = pair.ends.map(|end| renumbered[end as usize]);
            weights[slot] = pair.weights[0] + pair.weights[1];
            if is_directed {
                forward[slot] = pair.weights[0];
            }
        }
        self.per_bin.fill(0);
        let is_dense = search.sums_by_point && count >= DENSE_RUN * runs.len();
        let pairs = Terms { runs, ends, weights };
        let by_point = if is_dense { pairs.by_point(&forward)? } else { None };
        Ok(Tile { points, pairs, forward, by_point, capped })
    }
}
