use std::ops::Range;

use ndarray::ArrayViewMut2;

use super::kernel::{Lanes, Sweep, LANES};
use super::lane_rows::LaneRows;
use crate::control::{Control, Stage};
use crate::geometry::{Geometry, Tile, TILE_POINTS};
use crate::marks::{accumulate_all, MarkFunction};
use crate::permute::{Permutations, Scratch};
use crate::simd::prefetch;
use crate::{Need, Result};

/// Points whose marks are turned from one row a permutation to one row a point in a single step.
const CHUNK: usize = 128;

/// Up to [`LANES`] permutations on their way through the tiles. Reused from block to block.
pub struct Block {
    /// One row for each point.
    marks: LaneRows,
    scratch: Scratch,
    tile_marks: LaneRows,
    sums: LaneRows,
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
            marks: LaneRows::zeros(n.next_multiple_of(CHUNK), Need::Points)?,
            scratch: permutations.scratch(n)?,
            tile_marks: LaneRows::zeros(TILE_POINTS, Need::Points)?,
            sums: LaneRows::zeros(geometry.bin_count() * functions, Need::Curves)?,
        })
    }

    /// Permutes `marks` for the given simulations and clears the sums.
    pub fn load(
        &mut self,
        marks: &[f64],
        permutations: &Permutations,
        simulations: Range<usize>,
        control: &Control,
    ) -> Result<()> {
        let cells: &mut [f64] = self.marks.as_flattened_mut();
        // Spare lanes keep stale marks, whose sums are never read.
        for (lane, simulation) in simulations.enumerate() {
            control.check()?;
            // Writing a lane straight into its column would touch a cache line for each mark.
            permutations.apply(simulation, marks, &mut self.scratch, |mut point, mut piece| {
                while !piece.is_empty() {
                    let (now, later) = piece.split_at(piece.len().min(CHUNK - point % CHUNK));
                    let start = (point / CHUNK * LANES + lane) * CHUNK + point % CHUNK;
                    cells[start..][..now.len()].copy_from_slice(now);
                    (point, piece) = (point + now.len(), later);
                }
            });
        }
        let mut by_lane = [[0.0; CHUNK]; LANES];
        for chunk in self.marks.chunks_exact_mut(CHUNK) {
            by_lane.as_flattened_mut().copy_from_slice(chunk.as_flattened());
            for (point, row) in chunk.iter_mut().enumerate() {
                *row = std::array::from_fn(|lane| by_lane[lane][point]);
            }
        }
        self.sums.fill([0.0; LANES]);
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
                    let mut sweep = Sweep { tile, marks: tile_marks, sums, slots: functions.len() };
                    accumulate_all(functions, &mut sweep);
                },
            );
            control.advance(Stage::Permutations, 1);
        }
        Ok(())
    }

    /// Adds `factor` times the running totals of one function's sums to the columns of `curves`.
    pub(crate) fn emit(&self, slot: usize, factor: f64, curves: &mut ArrayViewMut2<f64>) {
        let slots = self.sums.len() / curves.nrows();
        let mut within = [0.0; LANES];
        let ahead = 8 * curves.strides()[0] as usize;
        for (row, sums) in curves.rows_mut().into_iter().zip(self.sums.chunks_exact(slots)) {
            within = std::array::from_fn(|lane| within[lane] + sums[slot][lane]);
            let row = row.into_slice().expect("rows are contiguous");
            // Rows lie too far apart for the CPU to foresee the next ones.
            [0, 8, LANES - 1]
                .into_iter()
                .for_each(|lane| prefetch(row.as_ptr().wrapping_add(ahead + lane)));
            row.iter_mut().zip(within).for_each(|(value, total)| *value += factor * total);
        }
    }
}
