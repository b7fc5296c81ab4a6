//! The pairs of each two types in the rings of one pattern.
//!
//! A column that is 1 for one type, less a constant on the tested points, has ring sums that follow
//! from these counts. So one pass serves all the columns of all pairs of types.

use ndarray::{s, Array1, Array2, Array3, ArrayView1, Axis, Zip};
use rayon::prelude::*;

use super::rings::{Level, RingSums, Rings, SECTORS};
use crate::control::Control;
use crate::{memory, Need, Result};

/// The counts of this many sectors fill whole cache lines of the table.
const SECTORS_TOGETHER: usize = 16;

/// The points of one type in one cell.
#[derive(Clone, Copy)]
struct Entry {
    cell: u32,
    kind: u32,
    count: f64,
}

/// The types that each cell of a level holds.
struct Cells {
    entries: Vec<Entry>,
    /// Where the entries of each cell start, and then where the last ones end.
    starts: Vec<usize>,
}

impl Cells {
    /// From the `entries` of the level before, or of single points.
    fn gather(mut entries: Vec<Entry>, level: &Level) -> Self {
        entries.iter_mut().for_each(|entry| entry.cell = level.cell_of[entry.cell as usize]);
        entries.sort_unstable_by_key(|entry| (entry.cell, entry.kind));
        entries.dedup_by(|next, kept| {
            let is_same = (next.cell, next.kind) == (kept.cell, kept.kind);
            kept.count += if is_same { next.count } else { 0.0 };
            is_same
        });
        let mut starts = vec![0; level.centroids.len() + 1];
        entries.iter().for_each(|entry| starts[entry.cell as usize + 1] += 1);
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        Self { entries, starts }
    }

    /// By their types, the pairs of points from the first to the second of each of `pairs` of cells.
    fn count(&self, pairs: &[[u32; 2]], types: usize, control: &Control) -> Result<Array2<f64>> {
        let mut counts = memory::matrix(types, types, Need::Pairs)?;
        let flat = counts.as_slice_mut().expect("rows are contiguous");
        let of =
            |cell: u32| &self.entries[self.starts[cell as usize]..self.starts[cell as usize + 1]];
        for &[from, to] in pairs {
            control.check()?;
            for a in of(from) {
                let row = &mut flat[a.kind as usize * types..][..types];
                of(to).iter().for_each(|b| row[b.kind as usize] += a.count * b.count);
            }
        }
        Ok(counts)
    }
}

pub(super) struct TypeRings {
    /// The ordered pairs of points by their first type, their second, and the sectors of each ring
    /// in turn.
    between: Array3<f64>,
    /// The same by the first type and the sector,
    from: Array2<f64>,
    /// and by the sector alone.
    all: Array1<f64>,
    /// The points by type and region.
    regions: Array2<f64>,
    /// The points by type and by cell of the trend.
    coarse: Array2<f64>,
}

/// The points of one pattern that are tested against one type, which leaves its own out.
pub(super) struct Tested<'a> {
    rings: &'a TypeRings,
    left_out: usize,
    /// Their pairs in each sector, and their number in each region and each cell of the trend.
    pairs: Array1<f64>,
    regions: Array1<f64>,
    coarse: Array1<f64>,
}

fn sector_count(rings: &Rings) -> usize {
    SECTORS * (1 + rings.levels.iter().map(|level| level.rings.len()).sum::<usize>())
}

fn by_ring(sectors: Array1<f64>) -> Vec<[f64; SECTORS]> {
    bytemuck::cast_slice(sectors.as_slice().expect("a new array is contiguous")).to_vec()
}

impl TypeRings {
    /// The memory that the counts take.
    pub fn bytes(rings: &Rings, types: usize) -> f64 {
        8.0 * sector_count(rings) as f64 * (types as f64).powi(2)
    }

    /// `kinds` has each point's type, below `types`, or `None` for a point that is never tested.
    pub fn new(
        rings: &Rings,
        kinds: &[Option<u32>],
        types: usize,
        control: &Control,
    ) -> Result<Self> {
        let points = (0..).zip(kinds);
        let points =
            points.filter_map(|(cell, &kind)| Some(Entry { cell, kind: kind?, count: 1.0 }));
        let mut entries = Vec::from_iter(points);
        let last_region = rings.regions.iter().copied().max().unwrap_or(0);
        let mut regions = Array2::zeros((types, usize::from(last_region) + 1));
        for &Entry { cell, kind, .. } in &entries {
            regions[[kind as usize, usize::from(rings.regions[cell as usize])]] += 1.0;
        }
        let trend_cells = rings.levels[rings.trend_level()].centroids.len();
        let (mut coarse, mut done) = (Array2::zeros((types, trend_cells)), SECTORS);
        let between = memory::matrix(types * types, sector_count(rings), Need::Pairs)?;
        let mut between = between
            .into_shape_with_order((types, types, sector_count(rings)))
            .expect("the sizes agree");
        for (index, level) in rings.levels.iter().enumerate() {
            let cells = Cells::gather(entries, level);
            if index == 0 {
                let own = Vec::from_iter((0..level.centroids.len() as u32).map(|cell| [cell; 2]));
                let selves = Array2::from_diag(&regions.sum_axis(Axis(1)));
                let in_pixels = (cells.count(&own, types, control)? - selves) / SECTORS as f64;
                between.slice_mut(s![.., .., ..SECTORS]).assign(&in_pixels.insert_axis(Axis(2)));
            }
            for some in level.rings.as_flattened().chunks(SECTORS_TOGETHER) {
                let counts = some.par_iter().map(|pairs| cells.count(pairs, types, control));
                let counts = counts.collect::<Result<Vec<_>>>()?;
                let mut part = between.slice_mut(s![.., .., done..done + some.len()]);
                part.indexed_iter_mut().for_each(|((a, b, sector), cell)| {
                    *cell = counts[sector][[a, b]] + counts[sector][[b, a]];
                });
                done += some.len();
            }
            entries = cells.entries;
            for entry in entries.iter().filter(|_| index == rings.trend_level()) {
                coarse[[entry.kind as usize, entry.cell as usize]] = entry.count;
            }
        }
        let from = between.sum_axis(Axis(1));
        Ok(Self { all: from.sum_axis(Axis(0)), from, between, regions, coarse })
    }

    /// The points of each type.
    pub fn counts(&self) -> Array1<f64> {
        self.regions.sum_axis(Axis(1))
    }

    fn pairs(&self, first: usize, second: usize) -> ArrayView1<'_, f64> {
        self.between.slice(s![first, second, ..])
    }

    pub fn without(&self, left_out: usize) -> Tested<'_> {
        let of_others = |counts: &Array2<f64>| counts.sum_axis(Axis(0)) - counts.row(left_out);
        Tested {
            rings: self,
            left_out,
            pairs: &self.all - 2.0 * &self.from.row(left_out) + self.pairs(left_out, left_out),
            regions: of_others(&self.regions),
            coarse: of_others(&self.coarse),
        }
    }
}

impl Tested<'_> {
    /// What [`Rings::sums`] would give for a column of ones, but for the spreads.
    pub fn counts(&self) -> RingSums {
        let (products, coarse) = (by_ring(self.pairs.clone()), self.coarse.to_vec());
        RingSums { products, spreads: Vec::new(), coarse }
    }

    /// What it would give for a column that is 1 for the type `kind`, less a `share`, and then times
    /// a `scale`.
    pub fn sums(&self, kind: usize, share: f64, scale: f64) -> RingSums {
        let rings = self.rings;
        let products = Zip::from(rings.pairs(kind, kind))
            .and(rings.from.row(kind))
            .and(rings.pairs(self.left_out, kind))
            .and(&self.pairs)
            .map_collect(|within, to_all, to_left_out, tested| {
                (within - share * (2.0 * (to_all - to_left_out) - share * tested)) * scale * scale
            });
        let filled = self.regions.iter().zip(rings.regions.row(kind)).filter(|it| *it.0 > 0.0);
        let spreads = filled.map(|(&n, own)| [n, own * (1.0 - own / n) * scale * scale]);
        let cells = Zip::from(rings.coarse.row(kind)).and(&self.coarse);
        let coarse = cells.map_collect(|own, all| (own - share * all) * scale).to_vec();
        RingSums { products: by_ring(products), spreads: spreads.collect(), coarse }
    }
}
