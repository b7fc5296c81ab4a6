//! Up to [`LANES`] simulations on their way through the tiles.

use std::ops::Range;

use super::by_regions::RegionSums;
use super::by_types::ByTypes;
use super::kernel::{TileMarks, TileSums};
use crate::control::{Control, Stage};
use crate::marks::null::{row_count, Dealer, NullModel};
use crate::marks::{add_all, Formula, GroupSummary, MarkFunction};
use crate::memory::Aligned;
use crate::pairs::{ClosePairs, Tile, FEW_POINTS, MOMENTS, TILE_POINTS};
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
    /// One row for each point and group. The marks of [`FEW_POINTS`] go straight to `of_tile`.
    of_all: Aligned<Lanes>,
    of_tile: Aligned<Lanes>,
}

/// How large a block is for some functions that share their marks.
struct Shape {
    columns: usize,
    /// The rows of [`Dealt::of_all`].
    rows: usize,
    slots: usize,
    summary: Option<GroupSummary>,
}

impl Shape {
    fn new(pairs: &ClosePairs, functions: &[MarkFunction]) -> Self {
        let (n, columns) = (pairs.point_count(), functions[0].columns().len());
        let slots = functions.iter().map(|function| function.normalisations().len()).sum();
        if pairs.groups().is_none() {
            let rows = if n <= FEW_POINTS { 0 } else { row_count(n) };
            return Self { columns, rows, slots, summary: None };
        }
        // Of the functions that can share their marks, the last in this order serves the others.
        let summaries = functions.iter().map(Formula::group_summary);
        let summary = summaries.map(|summary| summary.expect("f is a sum of products")).max();
        let columns = if summary == Some(GroupSummary::Means) { columns } else { 2 };
        Self { columns, rows: row_count(n).max(2 * n - 1), slots, summary }
    }
}

/// The marks and the sums of some simulations. Reused from block to block.
pub struct Block<'a> {
    pairs: &'a ClosePairs,
    shape: Shape,
    dealer: Box<dyn Dealer + 'a>,
    columns: Vec<Dealt>,
    sums: Aligned<Lanes>,
    by_types: ByTypes,
    simulations: Vec<usize>,
    round: usize,
}

impl<'a> Block<'a> {
    /// The memory that one block takes.
    pub(crate) fn bytes(pairs: &ClosePairs, functions: &[MarkFunction]) -> usize {
        let Shape { columns, rows, slots, .. } = Shape::new(pairs, functions);
        let rows = columns * (rows + TILE_POINTS) + pairs.bin_count() * slots * pairs.moments();
        rows * size_of::<Lanes>() + pairs.point_count() * 9
    }

    /// Room for functions like these, which share their marks.
    pub fn new(
        pairs: &'a ClosePairs,
        functions: &[MarkFunction],
        null: &'a dyn NullModel,
    ) -> Result<Self> {
        let shape = Shape::new(pairs, functions);
        let dealt = |_| {
            Ok(Dealt {
                of_all: Aligned::zeros(shape.rows, Need::Points)?,
                of_tile: Aligned::zeros(TILE_POINTS, Need::Points)?,
            })
        };
        Ok(Self {
            pairs,
            dealer: null.dealer(pairs.point_count())?,
            columns: (0..shape.columns).map(dealt).collect::<Result<_>>()?,
            sums: Aligned::zeros(Self::sum_count(pairs, functions), Need::Curves)?,
            shape,
            by_types: ByTypes::default(),
            simulations: Vec::new(),
            round: 0,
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
        simulations.clone_into(&mut self.simulations);
        self.round = 0;
        self.deal(functions, control)
    }

    /// Takes some simulations through some tiles in one round, and adds to their `saved` sums.
    pub(super) fn resume(
        &mut self,
        functions: &[MarkFunction],
        (simulations, round): (Range<usize>, usize),
        saved: &mut [Lanes],
        tiles: &[Tile],
        control: &Control,
    ) -> Result<()> {
        (self.simulations, self.round) = (simulations.collect(), round);
        self.deal(functions, control)?;
        self.restore(saved);
        self.add(tiles, functions, control)?;
        saved.copy_from_slice(&self.sums);
        Ok(())
    }

    pub(super) fn restore(&mut self, saved: &[Lanes]) {
        self.sums.copy_from_slice(saved);
    }

    /// Deals the marks for another pass through the tiles, if the functions need one.
    pub(super) fn next_round(
        &mut self,
        functions: &[MarkFunction],
        control: &Control,
    ) -> Result<bool> {
        self.round += 1;
        let is_needed = self.round < self.shape.summary.map_or(1, GroupSummary::rounds);
        if is_needed {
            self.deal(functions, control)?;
        }
        Ok(is_needed)
    }

    fn deal(&mut self, functions: &[MarkFunction], control: &Control) -> Result<()> {
        let n = self.pairs.point_count();
        for (column, dealt) in functions[0].columns().iter().zip(&mut self.columns) {
            let rows = if self.shape.rows == 0 { &mut dealt.of_tile } else { &mut dealt.of_all };
            self.dealer.deal(column, &self.simulations, &mut rows[..row_count(n)], control)?;
            if functions[0].type_pairs().is_some() {
                self.by_types.start(&rows[..n], self.simulations.len());
            }
        }
        if let Some((summary, tree)) = self.shape.summary.zip(self.pairs.groups()) {
            let mut rows = Vec::from_iter(self.columns.iter_mut().map(|dealt| &mut *dealt.of_all));
            control.simd.run(
                #[inline(always)]
                || summary.fill(&mut rows, &tree.merges, self.round),
            );
        }
        Ok(())
    }

    /// Takes the simulations through every tile.
    pub fn add_all(&mut self, functions: &[MarkFunction], control: &Control) -> Result<()> {
        loop {
            self.pairs.for_each_batch(control, |tiles| self.add(tiles, functions, control))?;
            if !self.next_round(functions, control)? {
                return Ok(());
            }
        }
    }

    pub(super) fn add(
        &mut self,
        tiles: &[Tile],
        functions: &[MarkFunction],
        control: &Control,
    ) -> Result<()> {
        let (slots, is_grouped) = (self.shape.slots, self.shape.summary.is_some());
        if let Some(type_pairs) = functions[0].type_pairs() {
            return match self.pairs.moments() {
                1 => self.by_types.add::<1>(tiles, type_pairs, &mut self.sums, control),
                _ => self.by_types.add::<MOMENTS>(tiles, type_pairs, &mut self.sums, control),
            };
        }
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
            let (rows, simd) = (&mut *self.sums, control.simd);
            if let Some(fixed) = functions[0].fixed_marks() {
                let moments = self.pairs.moments();
                simd.run_vectors(RegionSums { tile, fixed, moving: marks[0], sums: rows, moments });
            } else {
                add_all(functions, &mut TileSums { tile, marks, rows, slots, is_grouped, simd });
            }
            control.advance(Stage::Permutations, usize::from(tile.ends_piece));
        }
        Ok(())
    }

    /// The passes through the tiles that these functions need.
    pub(super) fn rounds(pairs: &ClosePairs, functions: &[MarkFunction]) -> usize {
        Shape::new(pairs, functions).summary.map_or(1, GroupSummary::rounds)
    }

    /// The rows of sums that they have.
    pub(super) fn sum_count(pairs: &ClosePairs, functions: &[MarkFunction]) -> usize {
        pairs.bin_count() * Shape::new(pairs, functions).slots * pairs.moments()
    }

    /// The sums of one curve so far.
    pub fn sums(&self, slot: usize) -> BinSums<'_> {
        let moments = self.pairs.moments();
        BinSums::new(&self.sums[slot * moments..], self.shape.slots * moments)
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
