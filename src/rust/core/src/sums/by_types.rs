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

/// Pairs wait in a queue this long, so that their cells are found in one vectorised loop.
const QUEUE_PAIRS: usize = 64;

type Types = [u8; LANES];

struct Queue {
    len: usize,
    /// Those of the first ends, then those of the second.
    types: [[Types; QUEUE_PAIRS]; 2],
    weights: [f64; QUEUE_PAIRS],
    offsets: [f64; QUEUE_PAIRS],
}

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
    /// Takes the dealt codes, which have a row for each point.
    pub fn start(&mut self, codes: &[Lanes]) {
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
        let cells = (usize::from(cell_of(last, last)) + 1).next_power_of_two();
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
        let mut queue = Queue {
            len: 0,
            types: [[[0; LANES]; QUEUE_PAIRS]; 2],
            weights: [0.0; QUEUE_PAIRS],
            offsets: [0.0; QUEUE_PAIRS],
        };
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
            let offsets = &terms.offsets.as_ref().unwrap_or(&terms.weights)[run.terms()];
            let pairs = terms.ends[run.terms()].iter().zip(&terms.weights[run.terms()]);
            for ((ends, &weight), &offset) in pairs.zip(offsets) {
                let place = queue.len % QUEUE_PAIRS;
                queue.types[0][place] = types[usize::from(ends[0])];
                queue.types[1][place] = types[usize::from(ends[1])];
                (queue.weights[place], queue.offsets[place]) = (weight, offset);
                queue.len += 1;
                if queue.len == QUEUE_PAIRS {
                    queue.empty_into::<M>(table);
                }
            }
        }
        queue.empty_into::<M>(table);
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

impl Queue {
    /// The cells of `table` must be a power of two in number, which spares a bounds check.
    #[inline(always)]
    fn empty_into<const M: usize>(&mut self, table: &mut [Lanes]) {
        let mask = table.len() / M - 1;
        let table = &mut table[..(mask + 1) * M];
        let mut cells = [[0; LANES]; QUEUE_PAIRS];
        let ends = self.types[0].as_flattened().iter().zip(self.types[1].as_flattened());
        for (cell, (&a, &b)) in cells.as_flattened_mut().iter_mut().zip(ends) {
            *cell = cell_of(a, b);
        }
        for (pair, cells) in cells.iter().enumerate().take(std::mem::take(&mut self.len)) {
            let (weight, offset) = (self.weights[pair], self.offsets[pair]);
            for (lane, &cell) in cells.iter().enumerate() {
                let mut value = weight;
                for moment in 0..M {
                    table[(usize::from(cell) & mask) * M + moment][lane] += value;
                    value *= offset;
                }
            }
        }
    }
}
