use std::ops::Range;

use ndarray::ArrayViewMut2;

use super::kernel::{Lanes, Sweep, LANES};
use crate::control::{Control, Stage};
use crate::geometry::{Geometry, Tile, TILE_POINTS};
use crate::marks::{accumulate_all, MarkFunction};
use crate::memory::Aligned;
use crate::permute::{Permutations, Scratch};
use crate::simd::{prefetch, Simd};
use crate::{Need, Result};

/// Points whose marks are turned from one row a permutation to one row a point in a single step.
const CHUNK: usize = 128;
/// Up to this many points, all permuted marks stay in the nearest caches.
const FEW_POINTS: usize = 512;
/// Rows of curves lie too far apart for the CPU to foresee the next ones.
const ROWS_AHEAD: usize = 12;

/// Up to [`LANES`] permutations on their way through the tiles. Reused from block to block.
pub struct Block {
    /// One row for each point.
    marks: Aligned<Lanes>,
    scratch: Scratch,
    tile_marks: Aligned<Lanes>,
    sums: Aligned<Lanes>,
}

impl Block {
    /// The memory that one block takes.
    pub(crate) fn bytes(geometry: &Geometry, functions: usize) -> usize {
        let rows = geometry.point_count() + TILE_POINTS + geometry.bin_count() * functions;
        rows * size_of::<Lanes>() + geometry.point_count() * 9
    }

    /// Room for `functions` mark functions that share their marks.
    pub fn new(geometry: &Geometry, permutations: &Permutations, functions: usize) -> Result<Self> {
        let n = geometry.point_count();
        Ok(Self {
            marks: Aligned::zeros(n.next_multiple_of(CHUNK), Need::Points)?,
            scratch: permutations.scratch(n)?,
            tile_marks: Aligned::zeros(TILE_POINTS, Need::Points)?,
            sums: Aligned::zeros(geometry.bin_count() * functions, Need::Curves)?,
        })
    }

    /// Permutes `marks` for the given simulations. Spare lanes keep stale marks, whose sums are
    /// never read.
    pub fn load(
        &mut self,
        marks: &[f64],
        permutations: &Permutations,
        simulations: Range<usize>,
        control: &Control,
    ) -> Result<()> {
        let (rows, is_few) = (&mut *self.marks, marks.len() <= FEW_POINTS);
        for (lane, simulation) in (0..LANES).zip(simulations) {
            control.check()?;
            permutations.apply(simulation, marks, &mut self.scratch, |point, piece| {
                if is_few {
                    rows[point..].iter_mut().zip(piece).for_each(|(row, &mark)| row[lane] = mark);
                } else {
                    write_by_lane(rows.as_flattened_mut(), lane, point, piece);
                }
            });
        }
        if !is_few {
            turn_chunks(rows);
        }
        Ok(())
    }

    /// Takes the permutations through every tile of `geometry`.
    pub fn add_all(
        &mut self,
        geometry: &Geometry,
        functions: &[MarkFunction],
        control: &Control,
    ) -> Result<()> {
        geometry.sweep(control, |tiles| self.add(tiles, functions, control))
    }

    pub(crate) fn add(
        &mut self,
        tiles: &[Tile],
        functions: &[MarkFunction],
        control: &Control,
    ) -> Result<()> {
        let (marks, sums) = (&*self.marks, &mut *self.sums);
        let tile_marks: &mut [Lanes; TILE_POINTS] =
            (&mut *self.tile_marks).try_into().expect("sized in `new`");
        for tile in tiles {
            control.check()?;
            control.simd.run(
                #[inline(always)]
                || {
                    for (row, &point) in tile_marks.iter_mut().zip(&tile.points) {
                        *row = marks[point as usize];
                    }
                },
            );
            let (slots, simd) = (functions.len(), control.simd);
            accumulate_all(functions, &mut Sweep { tile, marks: tile_marks, sums, slots, simd });
            control.advance(Stage::Permutations, 1);
        }
        Ok(())
    }

    /// Writes `factor` times the running totals of one function's sums to the columns of `curves`,
    /// or adds it unless `is_first`, and clears those sums.
    pub(crate) fn emit(
        &mut self,
        slot: usize,
        factor: f64,
        is_first: bool,
        curves: &mut ArrayViewMut2<f64>,
        simd: Simd,
    ) {
        let slots = self.sums.len() / curves.nrows();
        let ahead = ROWS_AHEAD * curves.strides()[0] as usize;
        let sums = self.sums[slot..].iter_mut().step_by(slots);
        simd.run(
            #[inline(always)]
            || {
                let mut within = [0.0; LANES];
                for (row, sums) in curves.outer_iter_mut().zip(sums) {
                    let sums = std::mem::take(sums);
                    within.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
                    let row = row.into_slice().expect("rows are contiguous");
                    for lane in [0, LANES / 2, LANES - 1] {
                        prefetch(row.as_ptr().wrapping_add(ahead + lane));
                    }
                    // With the length known, the compiler uses whole vectors.
                    match <&mut Lanes>::try_from(&mut *row) {
                        Ok(row) => put(row, factor, within, is_first),
                        Err(_) => put(row, factor, within, is_first),
                    }
                }
            },
        );
    }
}

/// Keeps a lane's marks together within each chunk; in its column, each would touch a cache line.
fn write_by_lane(cells: &mut [f64], lane: usize, mut point: usize, mut piece: &[f64]) {
    while !piece.is_empty() {
        let (now, later) = piece.split_at(piece.len().min(CHUNK - point % CHUNK));
        let start = (point / CHUNK * LANES + lane) * CHUNK + point % CHUNK;
        cells[start..][..now.len()].copy_from_slice(now);
        (point, piece) = (point + now.len(), later);
    }
}

/// From the order of [`write_by_lane`] to one row for each point.
fn turn_chunks(rows: &mut [Lanes]) {
    let mut by_lane = [[0.0; CHUNK]; LANES];
    for chunk in rows.chunks_exact_mut(CHUNK) {
        by_lane.as_flattened_mut().copy_from_slice(chunk.as_flattened());
        for (point, row) in chunk.iter_mut().enumerate() {
            *row = std::array::from_fn(|lane| by_lane[lane][point]);
        }
    }
}

#[inline(always)]
fn put(row: &mut [f64], factor: f64, totals: Lanes, is_first: bool) {
    let values = row.iter_mut().zip(totals);
    if is_first {
        values.for_each(|(value, total)| *value = factor * total);
    } else {
        values.for_each(|(value, total)| *value += factor * total);
    }
}
