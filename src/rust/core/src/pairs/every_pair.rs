//! The exact source of terms: one for each close pair. A piece is one tile of a patch.

use std::ops::Range;

use rayon::prelude::*;

use super::bins::Bins;
use super::patch::{Patch, Span, FEW_POINTS, PATCH_POINTS, TILE_POINTS};
use super::search::Search;
use super::source::{BinCollector, Neighbour, PairsInBin, Source};
use super::terms::Terms;
use super::tile::{is_dense, Draft, Tile};
use crate::control::Control;
use crate::{memory, Need, Result};

pub(super) struct EveryPair {
    search: Search,
    sums_by_point: bool,
    patches: Vec<Patch>,
    /// The number of tiles before each patch, then the total.
    tiles_before: Vec<usize>,
}

impl EveryPair {
    pub fn new(search: Search, sums_by_point: bool, control: &Control) -> Result<Self> {
        let n = search.grid.points.len();
        let patches = (0..n.div_ceil(PATCH_POINTS))
            .into_par_iter()
            .map(|patch| {
                control.check()?;
                Ok(Patch::new(&search, patch * PATCH_POINTS..n.min((patch + 1) * PATCH_POINTS)))
            })
            .collect::<Result<Vec<_>>>()?;
        let mut tiles_before = vec![0];
        for (index, patch) in patches.iter().enumerate() {
            tiles_before.push(tiles_before[index] + patch.tile_count());
        }
        Ok(Self { search, sums_by_point, patches, tiles_before })
    }

    /// A bound on the bytes that the pairs among this many candidates take in tiles.
    fn bytes_of(&self, candidates: usize) -> f64 {
        let Search { bins, weights, .. } = &self.search;
        let has_points = self.sums_by_point && is_dense(candidates, bins);
        let by_point = if has_points { Terms::bytes_each(false, false) } else { 0 };
        let by_pair = Terms::bytes_each(weights.is_directed(), bins.has_offsets());
        candidates as f64 * (by_pair + by_point) as f64
    }

    /// For each of these sorted points, calls `add(state, neighbour, bin, weights)` for all its
    /// pairs and then `finish(state, point)`.
    fn visit_points<T>(
        &self,
        points: Range<usize>,
        state: &mut T,
        add: impl Fn(&mut T, usize, usize, [f64; 2]),
        mut finish: impl FnMut(&mut T, usize),
        control: &Control,
    ) -> Result<()> {
        let (search, places, mut spans) = (&self.search, &self.search.grid.points, Vec::new());
        search.grid.candidates(points, true, |point, near| spans.push((point, near)));
        spans.sort_by_key(|span| span.0);
        for spans in spans.chunk_by(|a, b| a.0 == b.0) {
            for (point, near) in spans {
                let (from, others) = (places[*point], &places[near.clone()]);
                search.close_pairs(from, others, control, |offset, distance, weights| {
                    if near.start + offset != *point {
                        add(state, near.start + offset, search.bins.find(distance), weights);
                    }
                });
            }
            control.check()?;
            finish(state, spans[0].0);
        }
        Ok(())
    }

    /// The patch of a tile, and the tile's number in it.
    fn place_of(&self, tile: usize) -> (&Patch, usize) {
        let patch = self.tiles_before.partition_point(|&before| before <= tile) - 1;
        (&self.patches[patch], tile - self.tiles_before[patch])
    }

    #[inline(always)]
    fn find_pairs(&self, points: &[[f64; 3]], span: &Span, draft: &mut Draft, control: &Control) {
        let (search, (first, seconds)) = (&self.search, span);
        let (from, others) = (points[*first], &points[seconds.clone()]);
        search.within_reach(
            from,
            others,
            #[inline(always)]
            |index, distance| {
                let ends = [*first as u16, (seconds.start + index) as u16];
                let weight = search.weights.in_draft(from, others[index], distance, control);
                draft.push(ends, distance, weight, &search.bins);
            },
        );
    }
}

impl Source for EveryPair {
    fn bins(&self) -> &Bins {
        &self.search.bins
    }

    fn are_single(&self) -> bool {
        true
    }

    fn piece_count(&self) -> usize {
        self.tiles_before[self.patches.len()]
    }

    fn bytes_at_most(&self) -> f64 {
        self.patches.iter().map(|patch| self.bytes_of(patch.candidates)).sum()
    }

    fn piece_bytes_at_most(&self, piece: usize) -> f64 {
        self.bytes_of(self.place_of(piece).0.candidates.min(PATCH_POINTS * TILE_POINTS))
    }

    fn build(
        &self,
        piece: usize,
        draft: &mut Draft,
        spent: Option<Tile>,
        control: &Control,
    ) -> Result<Vec<Tile>> {
        let (search, (patch, part)) = (&self.search, self.place_of(piece));
        let members = patch.members(part);
        let spans = patch.spans(search, part, &members);
        let candidates = spans.iter().map(|span| span.1.len()).sum();
        let is_dense = is_dense(candidates, &search.bins);
        draft.begin(candidates, &search.bins, is_dense)?;

        let places = Vec::from_iter(members.iter().map(|&member| search.grid.points[member]));
        let mut is_used = [false; TILE_POINTS];
        for spans in spans.chunk_by(|a, b| a.0 == b.0) {
            let start = draft.pairs.len();
            for span in spans {
                control.simd.run(
                    #[inline(always)]
                    || self.find_pairs(&places, span, draft, control),
                );
            }
            draft.count_from(start, &search.bins);
            is_used[spans[0].0] |= draft.pairs.len() > start;
            draft.pairs[start..].iter().for_each(|pair| is_used[pair.ends[1] as usize] = true);
        }
        let capped = draft.weigh(&places, &search.weights, control)?;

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
        let pairs = draft.sorted(&renumbered, &search.bins, search.weights.is_directed(), spent)?;
        let by_point = if is_dense && self.sums_by_point { pairs.by_point()? } else { None };
        let pair_count = pairs.ends.len();
        Ok(vec![Tile { points, pairs, by_point, pair_count, capped, ends_piece: true }])
    }

    fn for_each_point(
        &self,
        points: Range<usize>,
        visit: &mut dyn FnMut(&[PairsInBin]),
        control: &Control,
    ) -> Result<()> {
        let mut by_bin = BinCollector::new(self.search.bins.len());
        let add = |by_bin: &mut BinCollector, _, bin, weights| by_bin.add(bin, weights, 1.0);
        self.visit_points(points, &mut by_bin, add, |by_bin, _| visit(by_bin.take()), control)
    }

    fn for_each_neighbourhood(
        &self,
        points: Range<usize>,
        visit: &mut dyn FnMut(usize, &[Neighbour]),
        control: &Control,
    ) -> Result<()> {
        let original = |sorted: usize| self.search.grid.original[sorted] as usize;
        let add = |found: &mut Vec<_>, other, bin, [out, back]: [f64; 2]| {
            found.push(Neighbour { point: original(other), bin, weight: (out + back) / 2.0 });
        };
        let finish = |found: &mut Vec<_>, point| {
            visit(original(point), found);
            found.clear();
        };
        self.visit_points(points, &mut Vec::new(), add, finish, control)
    }
}
