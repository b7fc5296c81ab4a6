//! The loop that adds each pair's weight to the sums of its two types, lane by lane.
//!
//! The sums of all bins are far too many for any cache, but those of one bin fit the nearest. So
//! many tiles are taken together, bin after bin, and their types are kept as bytes.

use std::ops::Range;

use crate::control::{Control, Stage};
use crate::memory::Aligned;
use crate::pairs::Tile;
use crate::simd::{prefetch, Lanes, LANES};
use crate::{Need, Result};

/// The types of this many tiles mostly fit the second cache.
const TILES_TOGETHER: usize = 48;
/// Consecutive runs lie in different tiles, so their terms are asked for in advance.
const RUNS_AHEAD: usize = 3;

/// The cells of this many pairs are found in vectors, before any is added to.
const PAIRS_TOGETHER: usize = 32;

type Types = [u8; LANES];
/// The cells of four lanes share a word, since the loop that adds to them is limited by its loads.
type Cells = [u64; LANES / 4];

/// The terms of one tile in one bin.
#[derive(Clone, Copy, Default)]
struct TileRun {
    tile: u32,
    start: u32,
    len: u32,
}

impl TileRun {
    fn terms(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

/// Working space that is reused.
#[derive(Default)]
pub(super) struct ByTypes {
    /// Whether only the first lane is read, as where the data have no simulations.
    is_one_lane: bool,
    of_points: Vec<Types>,
    /// Those of each tile's points, one tile after another,
    of_tiles: Vec<Types>,
    /// and where each tile starts.
    tile_starts: Vec<usize>,
    /// By bin, and within a bin in the order of the tiles,
    runs: Vec<TileRun>,
    /// and where each bin ends.
    bin_ends: Vec<usize>,
}

impl ByTypes {
    /// Takes the dealt codes of some `simulations`, which have a row for each point.
    pub fn start(&mut self, codes: &[Lanes], simulations: usize) {
        self.is_one_lane = simulations == 1;
        self.of_points.resize(codes.len(), [0; LANES]);
        for (byte, &code) in self.of_points.as_flattened_mut().iter_mut().zip(codes.as_flattened())
        {
            *byte = code as u8;
        }
    }

    /// `sums` are by bin, then by pair of types, and then by each of `M` moments.
    pub fn add<const M: usize>(
        &mut self,
        tiles: &[Tile],
        type_pairs: &[[usize; 2]],
        sums: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        // The table has a cell for every pair of types. Those that are not wanted are never read.
        let wanted = type_pairs.iter().flatten().map(|&code| code as u8);
        let last = self.of_points.iter().map(|types| types[0]).chain(wanted).max().unwrap_or(0);
        let cells = usize::from(cell_of(last, last)) + 1;
        let mut table = Aligned::<Lanes>::zeros(cells * M, Need::Curves)?;
        let per_bin = type_pairs.len() * M;
        for tiles in tiles.chunks(TILES_TOGETHER) {
            self.gather(tiles);
            self.sort_runs(tiles, sums.len() / per_bin);
            let mut start = 0;
            for (&end, sums) in self.bin_ends.iter().zip(sums.chunks_exact_mut(per_bin)) {
                let runs = std::mem::replace(&mut start, end)..end;
                if !runs.is_empty() {
                    control.check()?;
                    control.simd.run(
                        #[inline(always)]
                        || self.add_bin::<M>(tiles, runs, type_pairs, &mut table, sums),
                    );
                }
            }
            let pieces = tiles.iter().filter(|tile| tile.ends_piece).count();
            control.advance(Stage::Permutations, pieces);
        }
        Ok(())
    }

    fn gather(&mut self, tiles: &[Tile]) {
        self.of_tiles.clear();
        self.tile_starts.clear();
        for tile in tiles {
            self.tile_starts.push(self.of_tiles.len());
            if tile.points.is_empty() && !tile.pairs.ends.is_empty() {
                self.of_tiles.extend(&self.of_points);
            }
            self.of_tiles.extend(tile.points.iter().map(|&point| self.of_points[point as usize]));
        }
    }

    /// A stable counting sort, so each sum keeps its order however the tiles are batched.
    fn sort_runs(&mut self, tiles: &[Tile], bins: usize) {
        let all = || {
            (0..).zip(tiles).flat_map(|(index, tile): (u32, _)| {
                tile.pairs.runs.iter().flatten().map(move |run| (index, run))
            })
        };
        self.bin_ends.clear();
        self.bin_ends.resize(bins, 0);
        all().for_each(|(_, run)| self.bin_ends[run.bin as usize] += 1);
        let count =
            self.bin_ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        self.runs.resize(count, TileRun::default());
        all().for_each(|(tile, run)| {
            let place = &mut self.bin_ends[run.bin as usize];
            self.runs[*place] = TileRun { tile, start: run.start, len: run.len };
            *place += 1;
        });
    }

    /// `sums` are those of one bin, with `M` moments for each of the `type_pairs`.
    #[inline(always)]
    fn add_bin<const M: usize>(
        &self,
        tiles: &[Tile],
        runs: Range<usize>,
        type_pairs: &[[usize; 2]],
        table: &mut [Lanes],
        sums: &mut [Lanes],
    ) {
        let cells = type_pairs.iter().map(|&[a, b]| usize::from(cell_of(a as u8, b as u8)));
        cells
            .clone()
            .zip(sums.chunks_exact(M))
            .for_each(|(cell, sums)| table[cell * M..][..M].copy_from_slice(sums));
        let mut waiting = [Cells::default(); PAIRS_TOGETHER];
        for index in runs {
            if let Some(later) = self.runs.get(index + RUNS_AHEAD) {
                let (terms, start) = (&tiles[later.tile as usize].pairs, later.start as usize);
                prefetch(&terms.ends[start]);
                prefetch(&terms.weights[start]);
                prefetch(terms.weights.as_ptr().wrapping_add(start + 8));
            }
            let run = self.runs[index];
            let terms = &tiles[run.tile as usize].pairs;
            let types = &self.of_tiles[self.tile_starts[run.tile as usize]..];
            let offsets = terms.offsets.as_ref().unwrap_or(&terms.weights);
            for first in run.terms().step_by(PAIRS_TOGETHER) {
                let pairs = first..run.terms().end.min(first + PAIRS_TOGETHER);
                for (cells, &[a, b]) in waiting.iter_mut().zip(&terms.ends[pairs.clone()]) {
                    *cells = cells_of(types[usize::from(a)], types[usize::from(b)]);
                }
                let (weights, offsets) = (&terms.weights[pairs.clone()], &offsets[pairs]);
                if self.is_one_lane {
                    scatter::<M, 1>(&waiting, weights, offsets, table);
                } else {
                    scatter::<M, LANES>(&waiting, weights, offsets, table);
                }
            }
        }
        cells
            .zip(sums.chunks_exact_mut(M))
            .for_each(|(cell, sums)| sums.copy_from_slice(&table[cell * M..][..M]));
    }
}

/// The place of an unordered pair of types in a triangular table.
#[inline(always)]
fn cell_of(a: u8, b: u8) -> u16 {
    let (low, high) = (u16::from(a.min(b)), u16::from(a.max(b)));
    high * (high + 1) / 2 + low
}

/// The cell of a pair with these types in each lane.
#[inline(always)]
fn cells_of(a: Types, b: Types) -> Cells {
    let mut cells = [0; LANES];
    for lane in 0..LANES {
        cells[lane] = cell_of(a[lane], b[lane]).to_le();
    }
    bytemuck::cast(cells)
}

/// Adds each pair to its `cells`, in the first `L` lanes.
#[inline(always)]
fn scatter<const M: usize, const L: usize>(
    cells: &[Cells],
    weights: &[f64],
    offsets: &[f64],
    table: &mut [Lanes],
) {
    for ((cells, &weight), &offset) in cells.iter().zip(weights).zip(offsets) {
        let words = cells.map(u64::from_le);
        for lane in 0..L {
            let (cell, mut value) = ((words[lane / 4] >> (lane % 4 * 16)) as u16, weight);
            for moment in 0..M {
                table[usize::from(cell) * M + moment][lane] += value;
                value *= offset;
            }
        }
    }
}
