//! Up to [`LANES`] simulations on their way through the tiles.

use super::kernel::{TileMarks, TileSums};
use crate::control::{Control, Stage};
use crate::marks::null::{row_count, Dealer, NullModel};
use crate::marks::{add_all, Formula, MarkFunction};
use crate::memory::Aligned;
use crate::pairs::{ClosePairs, Tile, FEW_POINTS, TILE_POINTS};
use crate::simd::{prefetch, Lanes, LANES};
use crate::{Need, Result};

/// A tile's points lie all over the caller's order, so their marks are asked for in advance.
const POINTS_AHEAD: usize = 16;

/// The sums of one curve, with one simulation in each lane.
#[derive(Clone, Copy)]
pub struct BinSums<'a> {
    rows: &'a [Lanes],
    rows_per_bin: usize,
}

impl<'a> BinSums<'a> {
    /// From `rows_per_bin` rows for each bin, of which the first are this curve's moments.
    pub(crate) fn new(rows: &'a [Lanes], rows_per_bin: usize) -> Self {
        Self { rows, rows_per_bin }
    }

    /// The sums over a bin's ordered pairs of weight x f, times the first `M` powers of the offset.
    #[inline(always)]
    pub fn moments<const M: usize>(&self, bin: usize) -> &'a [Lanes; M] {
        self.rows[bin * self.rows_per_bin..].first_chunk().expect("a row for each moment")
    }
}

/// One column of marks under a block's simulations.
struct Dealt {
    /// One row for each point. The marks of [`FEW_POINTS`] go straight to `of_tile` instead.
    of_all: Aligned<Lanes>,
    of_tile: Aligned<Lanes>,
}

/// The marks and the sums of some simulations. Reused from block to block.
pub struct Block<'a> {
    dealer: Box<dyn Dealer + 'a>,
    columns: Vec<Dealt>,
    sums: Aligned<Lanes>,
    slots: usize,
    moments: usize,
}

/// The columns and the curves of functions that share their marks.
fn shape_of(functions: &[MarkFunction]) -> (usize, usize) {
    let curves = functions.iter().map(|function| function.normalisations().len());
    (functions[0].columns().len(), curves.sum())
}

impl<'a> Block<'a> {
    /// The memory that one block takes.
    pub(crate) fn bytes(pairs: &ClosePairs, functions: &[MarkFunction]) -> usize {
        let ((columns, slots), n) = (shape_of(functions), pairs.point_count());
        let rows = columns * (n + TILE_POINTS) + pairs.bin_count() * slots * pairs.moments();
        rows * size_of::<Lanes>() + n * 9
    }

    /// Room for functions like these, which share their marks.
    pub fn new(
        pairs: &ClosePairs,
        functions: &[MarkFunction],
        null: &'a dyn NullModel,
    ) -> Result<Self> {
        let ((columns, slots), n) = (shape_of(functions), pairs.point_count());
        let dealt = |_| {
            Ok(Dealt {
                of_all: Aligned::zeros(
                    if n <= FEW_POINTS { 0 } else { row_count(n) },
                    Need::Points,
                )?,
                of_tile: Aligned::zeros(TILE_POINTS, Need::Points)?,
            })
        };
        Ok(Self {
            dealer: null.dealer(n)?,
            columns: (0..columns).map(dealt).collect::<Result<_>>()?,
            sums: Aligned::zeros(pairs.bin_count() * slots * pairs.moments(), Need::Curves)?,
            slots,
            moments: pairs.moments(),
        })
    }

    /// Starts on these simulations: deals their marks and clears the sums.
    pub fn start(
        &mut self,
        functions: &[MarkFunction],
        simulations: &[usize],
        control: &Control,
    ) -> Result<()> {
        self.sums.as_flattened_mut().fill(0.0);
        functions[0].columns().iter().zip(&mut self.columns).try_for_each(|(column, dealt)| {
            let n = column.values.len();
            let rows = if n <= FEW_POINTS {
                &mut dealt.of_tile[..row_count(n)]
            } else {
                &mut dealt.of_all
            };
            self.dealer.deal(column, simulations, rows, control)
        })
    }

    /// Takes the simulations through every tile of `pairs`.
    pub fn add_all(
        &mut self,
        pairs: &ClosePairs,
        functions: &[MarkFunction],
        control: &Control,
    ) -> Result<()> {
        pairs.for_each_batch(control, |tiles| self.add(tiles, functions, control))
    }

    pub(super) fn add(
        &mut self,
        tiles: &[Tile],
        functions: &[MarkFunction],
        control: &Control,
    ) -> Result<()> {
        for tile in tiles {
            control.check()?;
            for Dealt { of_all, of_tile } in &mut self.columns {
                let (all, gathered) = (&**of_all, &mut **of_tile);
                control.simd.run(
                    #[inline(always)]
                    || gather(all, &tile.points, gathered),
                );
            }
            let marks = [0, self.columns.len() - 1].map(|column| {
                <&TileMarks>::try_from(&*self.columns[column].of_tile).expect("sized in `new`")
            });
            let (rows, slots, simd) = (&mut *self.sums, self.slots, control.simd);
            add_all(functions, &mut TileSums { tile, marks, rows, slots, simd });
            control.advance(Stage::Permutations, 1);
        }
        Ok(())
    }

    /// The sums of one curve so far.
    pub fn sums(&self, slot: usize) -> BinSums<'_> {
        BinSums::new(&self.sums[slot * self.moments..], self.slots * self.moments)
    }
}

#[inline(always)]
fn gather(all: &[Lanes], points: &[u32], gathered: &mut [Lanes]) {
    for (index, (row, &point)) in gathered.iter_mut().zip(points).enumerate() {
        if let Some(&later) = points.get(index + POINTS_AHEAD) {
            prefetch(&all[later as usize][0]);
            prefetch(&all[later as usize][LANES / 2]);
        }
        *row = all[point as usize];
    }
}
