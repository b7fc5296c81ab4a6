//! Stretches of sorted points, and how their neighbours are shared out among tiles.

use std::ops::Range;

use super::search::Search;

/// The most points a tile refers to: their permuted marks should stay in the nearest caches.
pub(crate) const TILE_POINTS: usize = 2048;
/// Up to this many points make one tile, which numbers them as the caller does.
pub(crate) const FEW_POINTS: usize = PATCH_POINTS;
/// Consecutive sorted points whose later neighbours make up one patch of tiles.
pub(super) const PATCH_POINTS: usize = 512;
pub(super) const PARTNER_POINTS: usize = TILE_POINTS - PATCH_POINTS;

/// A point and some that may be close to it, as positions among a tile's members.
pub(super) type Span = (usize, Range<usize>);

/// What is known of a patch before its pairs are found.
pub(super) struct Patch {
    centres: Range<usize>,
    /// The later points that may be close to one of `centres`, as sorted, disjoint ranges.
    partners: Vec<Range<usize>>,
    /// An upper bound on the number of pairs.
    pub candidates: usize,
}

impl Patch {
    pub fn new(search: &Search, centres: Range<usize>) -> Self {
        let mut candidates = 0;
        let mut partners: Vec<Range<usize>> = Vec::new();
        search.grid.candidates(centres.clone(), false, |_, near| {
            candidates += near.len();
            let near = near.start.max(centres.end)..near.end;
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
        Self { centres, partners, candidates }
    }

    pub fn tile_count(&self) -> usize {
        let partners: usize = self.partners.iter().map(Range::len).sum();
        partners.div_ceil(PARTNER_POINTS).max(usize::from(self.candidates > 0))
    }

    /// The points of tile number `part`: the patch's own, then one share of the partners.
    pub fn members(&self, part: usize) -> Vec<usize> {
        let share = self.partners.iter().cloned().flatten().skip(part * PARTNER_POINTS);
        self.centres.clone().chain(share.take(PARTNER_POINTS)).collect()
    }

    /// The candidates for pairs in tile number `part`, in the order of their first points.
    pub fn spans(&self, search: &Search, part: usize, members: &[usize]) -> Vec<Span> {
        let position = |sorted: usize| {
            if sorted <= self.centres.end {
                return sorted - self.centres.start;
            }
            members.partition_point(|&member| member < sorted)
        };
        let mut spans = Vec::with_capacity(2 * PATCH_POINTS);
        search.grid.candidates(self.centres.clone(), false, |point, near| {
            // Pairs among the patch's own points belong to its first tile.
            let start = if part == 0 { near.start } else { near.start.max(self.centres.end) };
            spans.push((position(point), position(start)..position(near.end.max(start))));
        });
        spans.sort_by_key(|span| span.0);
        spans
    }
}
