//! Sums in single precision for many marks that share their permutations. One shuffle serves all
//! the marks, and each takes half the bytes.

use super::block::BinSums;
use super::rough_pairs::{origin, RoughPairs, RoughTile, TILES_PER_ROUND};
use crate::control::Control;
use crate::marks::null::{Dealer, NullModel};
use crate::marks::{Column, Quadratic};
use crate::memory::Aligned;
use crate::pairs::TILE_POINTS;
use crate::simd::{prefetch, Lanes, LANES};
use crate::{memory, Need, Result};

/// The marks that go through the pairs side by side.
pub(crate) const ROUGH_MARKS: usize = 32;

type Row = [f32; ROUGH_MARKS];

/// Up to [`ROUGH_MARKS`] marks of one pattern, with a row for each point.
pub(crate) struct RoughMarks {
    rows: Aligned<Row>,
    f: Quadratic,
}

impl RoughMarks {
    /// A mark that is `None` has no part in this pattern.
    pub fn new(columns: &[Option<&Column>], n: usize, f: Quadratic) -> Result<Self> {
        let mut rows = Aligned::<Row>::zeros(n, Need::Points)?;
        let lanes = columns.iter().enumerate().filter_map(|(lane, &column)| Some((lane, column?)));
        let lanes =
            Vec::from_iter(lanes.map(|(lane, column)| (lane, &column.values, origin(column, f))));
        for (point, row) in rows.iter_mut().enumerate() {
            for &(lane, values, origin) in &lanes {
                row[lane] = (values[point] - origin) as f32;
            }
        }
        Ok(Self { rows, f })
    }
}

/// The rough sums of up to [`LANES`] simulations. Reused from block to block.
pub(crate) struct RoughBlock<'a> {
    dealer: Box<dyn Dealer + 'a>,
    /// The numbers of the points, which are dealt in place of their marks.
    numbers: Column,
    dealt: Vec<f64>,
    /// For each point of the next tile, the point whose marks it has.
    sources: Vec<usize>,
    of_tile: Aligned<Row>,
    of_round: Aligned<Row>,
    /// By simulation, then by bin.
    totals: Aligned<[f64; ROUGH_MARKS]>,
}

impl<'a> RoughBlock<'a> {
    /// The memory that one takes.
    pub fn bytes(n: usize, bins: usize) -> usize {
        50 * n + (TILE_POINTS + bins * (2 * LANES + 1)) * size_of::<Row>()
    }

    /// For `n` points. `null` must only move the marks, whatever their values.
    pub fn new(pairs: &RoughPairs, n: usize, null: &'a dyn NullModel) -> Result<Self> {
        Ok(Self {
            dealer: null.dealer(n)?,
            numbers: Column::coded((0..n).map(|point| point as f64))?,
            dealt: memory::zeros(n, Need::Points)?,
            sources: Vec::new(),
            of_tile: Aligned::zeros(TILE_POINTS, Need::Points)?,
            of_round: Aligned::zeros(pairs.bin_count(), Need::Curves)?,
            totals: Aligned::zeros(LANES * pairs.bin_count(), Need::Curves)?,
        })
    }

    /// Takes `marks` through all of `pairs`, once for each simulation.
    ///
    /// 1. The null model deals out the points' numbers, which says whose marks each point gets.
    /// 2. For each tile, the rows of marks that its points got are copied side by side, so that
    ///    the loop over its pairs stays in the cache.
    /// 3. That loop adds each pair's term for all the marks at once, and meanwhile fetches the rows
    ///    of the next tile.
    /// 4. Every few tiles the sums move to double precision, which keeps their error bounded.
    pub fn run(
        &mut self,
        pairs: &RoughPairs,
        marks: &RoughMarks,
        simulations: &[usize],
        control: &Control,
    ) -> Result<()> {
        let (all, sums, sources) = (&*marks.rows, &mut *self.of_round, &mut self.sources);
        let gathered =
            <&mut [Row; TILE_POINTS]>::try_from(&mut *self.of_tile).expect("sized in `new`");
        for (&simulation, totals) in simulations.iter().zip(self.totals.chunks_mut(sums.len())) {
            self.dealer.deal_one(&self.numbers, simulation, &mut self.dealt);
            let find_sources = |tile: Option<&RoughTile>, sources: &mut Vec<usize>| {
                let points = tile.map_or(&[][..], |tile| &tile.points);
                sources.clear();
                sources.extend(points.iter().map(|&at| self.dealt[at as usize] as u32 as usize));
            };
            find_sources(pairs.tiles.first(), sources);
            totals.as_flattened_mut().fill(0.0);
            for (index, tile) in pairs.tiles.iter().enumerate() {
                control.check()?;
                control.simd.run(
                    #[inline(always)]
                    || {
                        gathered
                            .iter_mut()
                            .zip(&*sources)
                            .for_each(|(row, &source)| *row = all[source]);
                        find_sources(pairs.tiles.get(index + 1), sources);
                        match marks.f {
                            Quadratic::Product => add::<true>(tile, gathered, sums, (all, sources)),
                            _ => add::<false>(tile, gathered, sums, (all, sources)),
                        }
                        if (index + 1) % TILES_PER_ROUND == 0 || index + 1 == pairs.tiles.len() {
                            let cells = totals.as_flattened_mut().iter_mut();
                            for (total, sum) in cells.zip(sums.as_flattened_mut()) {
                                *total += f64::from(std::mem::take(sum));
                            }
                        }
                    },
                );
            }
        }
        Ok(())
    }

    /// The sums of the first `count` marks, by bin and then by mark.
    pub fn sums<'b>(&self, count: usize, rows: &'b mut Vec<Lanes>) -> Vec<BinSums<'b>> {
        let (totals, bins) = (&*self.totals, self.of_round.len());
        rows.clear();
        for bin in 0..bins {
            let of_lanes: [_; LANES] = std::array::from_fn(|lane| &totals[lane * bins + bin]);
            rows.extend((0..count).map(|mark| of_lanes.map(|totals| totals[mark])));
        }
        (0..count).map(|mark| BinSums::new(&rows[mark..], count)).collect()
    }
}

/// Adds a tile's terms to `sums`, and meanwhile asks for the rows that the next tile needs.
#[inline(always)]
fn add<const IS_PRODUCT: bool>(
    tile: &RoughTile,
    marks: &[Row; TILE_POINTS],
    sums: &mut [Row],
    (all, next): (&[Row], &[usize]),
) {
    let mut next = next.chunks(next.len() / tile.runs.len().max(1) + 1);
    for run in &tile.runs {
        for &source in next.next().unwrap_or_default() {
            prefetch(&all[source][0]);
            prefetch(&all[source][ROUGH_MARKS / 2]);
        }
        let mut totals = [0.0; ROUGH_MARKS];
        for term in &tile.terms[run.terms()] {
            let a = &marks[usize::from(term.ends[0]) % TILE_POINTS];
            let b = &marks[usize::from(term.ends[1]) % TILE_POINTS];
            for lane in 0..ROUGH_MARKS {
                let difference = a[lane] - b[lane];
                let f = if IS_PRODUCT { a[lane] * b[lane] } else { difference * difference };
                totals[lane] += term.weight * f;
            }
        }
        let of_bin = &mut sums[run.bin as usize];
        for lane in 0..ROUGH_MARKS {
            of_bin[lane] += totals[lane];
        }
    }
}
