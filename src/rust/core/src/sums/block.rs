use std::ops::Range;

use super::kernel::{Lanes, Sweep, Target, LANES};
use super::outlet::{Drain, Outlet};
use crate::control::{Control, Stage};
use crate::geometry::{Geometry, Tile, FEW_POINTS, TILE_POINTS};
use crate::marks::{accumulate_all, MarkFunction};
use crate::memory::Aligned;
use crate::permute::{Permutations, Scratch};
use crate::simd::{prefetch, Simd};
use crate::{Need, Result};

/// Points whose marks are turned from one row a permutation to one row a point in a single step.
/// Not a power of two, at which the lanes would compete for the same few cache lines.
const CHUNK: usize = 520;
/// A tile's points lie all over the caller's order, so their marks are asked for in advance.
const POINTS_AHEAD: usize = 16;

/// Up to [`LANES`] permutations on their way through the tiles. Reused from block to block.
pub struct Block {
    /// One row for each point. The marks of [`FEW_POINTS`] go straight to `tile_marks` instead.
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
        let rows = if n <= FEW_POINTS { 0 } else { n.next_multiple_of(CHUNK) };
        Ok(Self {
            marks: Aligned::zeros(rows, Need::Points)?,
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
        let is_few = marks.len() <= FEW_POINTS;
        let rows = if is_few { &mut *self.tile_marks } else { &mut *self.marks };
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

    /// Makes the curves of the loaded permutations. There is one outlet for each function.
    pub(crate) fn make_curves(
        &mut self,
        geometry: &Geometry,
        functions: &[MarkFunction],
        outlets: &mut [Outlet],
        control: &Control,
    ) -> Result<()> {
        if let Some(tile) = geometry.whole_tile() {
            return self.pass(tile, functions, Some(outlets), control);
        }
        self.add_all(geometry, functions, control)?;
        self.emit(outlets, control.simd);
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
        tiles.iter().try_for_each(|tile| self.pass(tile, functions, None, control))
    }

    /// Takes the permutations through one tile, to `outlets` or else to the block's sums.
    fn pass(
        &mut self,
        tile: &Tile,
        functions: &[MarkFunction],
        outlets: Option<&mut [Outlet]>,
        control: &Control,
    ) -> Result<()> {
        control.check()?;
        let all_marks = &*self.marks;
        let marks: &mut [Lanes; TILE_POINTS] =
            (&mut *self.tile_marks).try_into().expect("sized in `new`");
        control.simd.run(
            #[inline(always)]
            || {
                for (index, (row, &point)) in marks.iter_mut().zip(&tile.points).enumerate() {
                    if let Some(&later) = tile.points.get(index + POINTS_AHEAD) {
                        prefetch(&all_marks[later as usize][0]);
                        prefetch(&all_marks[later as usize][LANES / 2]);
                    }
                    *row = all_marks[point as usize];
                }
            },
        );
        let sums = Target::Sums { rows: &mut self.sums, slots: functions.len() };
        let target = outlets.map_or(sums, Target::Curves);
        accumulate_all(functions, &mut Sweep { tile, marks, target, simd: control.simd });
        control.advance(Stage::Permutations, 1);
        Ok(())
    }

    /// Passes the sums of each function to its outlet, and clears them.
    pub(crate) fn emit(&mut self, outlets: &mut [Outlet], simd: Simd) {
        simd.run_in_quads(Drain(&mut self.sums, outlets));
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
