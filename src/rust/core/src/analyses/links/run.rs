//! The tests of many pairs. Only a few hundred megabytes of columns are ever dense at once.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use ndarray::Array2;
use rayon::prelude::*;

use super::columns::{Feature, Subset, Tissue};
use super::products::products;
use super::rings::BATCH;
use super::score::{Link, Summary};
use super::sides::{Geometry, Right, Sides};
use crate::analyses::finding::{as_row, Row};
use crate::control::{Control, Stage};
use crate::{memory, MarkFault, Need, Result};

/// The most that the columns of a tile take together.
const TILE_BYTES: usize = 1 << 30;
const WIDEST_TILE: usize = 1024;
/// Pairs that fill less of the table of their features than this are taken a few at a time.
const LEAST_FILL: f64 = 0.01;
const PAIRS_PER_SPARSE_TILE: usize = 64;
/// Marks that correlate more than this are one mark, but for its unit and for single precision.
const SAME: f64 = 1.0 - 1e-6;

/// The pairs to test at one radius.
pub struct LinkTests<'a> {
    /// All points.
    pub tissue: Tissue<'a>,
    /// 1 for each point whose values are tested, unless all are.
    pub among: Option<&'a [i32]>,
    /// All marks and types.
    pub features: Vec<Feature<'a>>,
    /// Places among the features.
    pub pairs: Vec<[u32; 2]>,
    /// At 0, the two marks of the same point are correlated.
    pub radius: f64,
    /// The side of the smallest cells, within which the autocovariance counts as level.
    pub pixel: f64,
    /// The degree of the polynomial that stands for a smooth trend.
    pub trend_degree: i32,
}

/// One direction of a pair: the values of one feature with the sums of the other.
#[derive(Clone, Copy)]
struct Direction {
    pair: u32,
    /// The left and the right feature.
    ends: [u32; 2],
}

/// Some features, and a column for each.
type Held = (Vec<u32>, Vec<Vec<f32>>);

/// The directions that share their tested points.
struct Job<'a> {
    tests: &'a LinkTests<'a>,
    sides: Sides<'a>,
    /// For each feature, that of its left and of its right column.
    summaries: Vec<[OnceLock<Row<Summary>>; 2]>,
}

impl LinkTests<'_> {
    /// One row for each pair, and the share of all pairs of points that are neighbours. Takes
    /// O(points x left features x right features) time, or for few pairs among many features
    /// O(points x pairs).
    pub fn run(&self, control: &Control) -> Result<(Vec<Row<Link>>, f64)> {
        let geometry = Geometry::new(&self.tissue, self.radius, self.pixel, control)?;
        let rows = self.pairs.iter().map(|pair| {
            let [a, b] = pair.map(|place| self.features[place as usize]);
            a.is_same_type(b).then_some(Err(MarkFault::Same))
        });
        let mut rows = memory::collect(rows, Need::Curves)?;
        let jobs = self.directions();
        control.begin(Stage::Marks, jobs.values().map(Vec::len).sum());
        for (counted_type, directions) in jobs {
            let is_tested = |point: usize| {
                let is_counted = match counted_type.map(|place| self.features[place as usize]) {
                    Some(Feature::Type(codes, code)) => codes[point] == code,
                    _ => false,
                };
                !is_counted && self.among.is_none_or(|among| among[point] == 1)
            };
            let is_all = counted_type.is_none() && self.among.is_none();
            // The count of any type follows the number of all neighbours, and so do many marks.
            let crowding = (counted_type.is_some() && !self.are_all_types())
                .then_some(&geometry.neighbours.counts[..]);
            let some =
                (!is_all).then(|| Subset::new(&self.tissue, is_tested, crowding)).transpose()?;
            let job = Job::new(self, &geometry, some.as_ref().unwrap_or(&geometry.everyone))?;
            job.run(directions, &mut rows, control)?;
        }
        let rows = rows.into_iter().map(|row| row.expect("each pair has a direction"));
        Ok((rows.collect(), geometry.neighbours.share()))
    }

    fn are_all_types(&self) -> bool {
        self.features.iter().all(Feature::is_type)
    }

    /// By the type that their right column counts, if any: its own points are not tested.
    fn directions(&self) -> BTreeMap<Option<u32>, Vec<Direction>> {
        let is_type = |place: u32| self.features[place as usize].is_type();
        let mut jobs = BTreeMap::<_, Vec<_>>::new();
        for (pair, &[a, b]) in (0..).zip(&self.pairs) {
            for ends in [[a, b], [b, a]] {
                // A type's points are counted round a mark, never the reverse.
                if is_type(ends[1]) || !is_type(ends[0]) {
                    let counted_type = is_type(ends[1]).then_some(ends[1]);
                    jobs.entry(counted_type).or_default().push(Direction { pair, ends });
                }
            }
        }
        jobs
    }
}

/// The features on one `side` of the directions, increasing, and the place of each among those.
fn distinct(directions: &[Direction], side: usize, features: usize) -> (Vec<u32>, Vec<usize>) {
    let mut is_used = vec![false; features];
    directions.iter().for_each(|it| is_used[it.ends[side] as usize] = true);
    let used = Vec::from_iter((0..features as u32).filter(|&it| is_used[it as usize]));
    let mut places = vec![0; features];
    used.iter().enumerate().for_each(|(place, &feature)| places[feature as usize] = place);
    (used, places)
}

impl<'a> Job<'a> {
    fn new(tests: &'a LinkTests, geometry: &'a Geometry, tested: &'a Subset) -> Result<Self> {
        let right = if tests.radius == 0.0 {
            Right::SamePoint
        } else if tests.are_all_types() {
            Right::Count
        } else if tests.features.iter().any(Feature::is_type) {
            Right::Type
        } else {
            Right::Mark
        };
        let summaries = tests.features.iter().map(|_| Default::default()).collect();
        Ok(Self {
            tests,
            sides: Sides::new(geometry, tested, right, tests.trend_degree)?,
            summaries,
        })
    }

    /// Sets of directions whose columns fit in memory together. Those that follow each other tend
    /// to share their right columns.
    fn tiles(&self, directions: Vec<Direction>, control: &Control) -> Vec<Vec<Direction>> {
        let column_bytes = 4 * self.sides.tested.members.len().max(1);
        let widest = (control.budget.min(TILE_BYTES) / 3 / column_bytes).clamp(8, WIDEST_TILE);
        let sides = [0, 1].map(|side| distinct(&directions, side, self.summaries.len()));
        let [left, right] = [0, 1].map(|side| sides[side].0.len());
        if (directions.len() as f64) < LEAST_FILL * (left * right) as f64 {
            return directions.chunks(PAIRS_PER_SPARSE_TILE.min(widest)).map(Vec::from).collect();
        }
        let counts = [left, right].map(|features| features.div_ceil(widest));
        let mut tiles = vec![Vec::new(); counts[0] * counts[1]];
        for direction in directions {
            let [row, column] = [0, 1].map(|side| {
                let (used, places) = &sides[side];
                places[direction.ends[side] as usize] * counts[side] / used.len()
            });
            tiles[column * counts[0] + row].push(direction);
        }
        tiles.retain(|tile| !tile.is_empty());
        tiles
    }

    fn run(
        &self,
        directions: Vec<Direction>,
        rows: &mut [Option<Row<Link>>],
        control: &Control,
    ) -> Result<()> {
        let mut held: [Held; 2] = Default::default();
        let df = self.sides.tested.df();
        for tile in self.tiles(directions, control) {
            let sides = [0, 1].map(|side| distinct(&tile, side, self.summaries.len()));
            for (side, (used, _)) in sides.iter().enumerate() {
                if held[side].0 != *used {
                    held[side].1.clear();
                    held[side] = (used.clone(), self.held_columns(used, side, control)?);
                }
            }
            let all = products(&held[0].1, &held[1].1, self.sides.tested.members.len(), control)?;
            let at_same_point = self.same_point_products(&held, control)?;
            let link = |direction: &Direction| {
                let ends = direction.ends.map(|feature| feature as usize);
                let summary = |side: usize| {
                    let made =
                        self.summaries[ends[side]][side].get().expect("made with its column");
                    made.as_ref().map_err(|&fault| fault)
                };
                let cell = [sides[0].1[ends[0]], sides[1].1[ends[1]]];
                let at_same_point = at_same_point.as_ref().map_or(0.0, |all| all[cell]);
                let is_own = self.sides.right == Right::SamePoint;
                if (if is_own { all[cell] } else { at_same_point }) > SAME {
                    return Err(MarkFault::Same);
                }
                Ok(Link::new(all[cell], at_same_point, summary(0)?, summary(1)?, df))
            };
            let links: Vec<Row<Link>> = tile.par_iter().map(link).collect();
            for (direction, link) in tile.iter().zip(links) {
                let row = &mut rows[direction.pair as usize];
                *row = Some(row.map_or(link, |first| Ok(first?.weaker(link?))));
            }
            control.advance(Stage::Marks, tile.len());
        }
        Ok(())
    }

    /// Where the right columns are sums of marks, the correlations of the marks themselves.
    fn same_point_products(
        &self,
        [left, right]: &[Held; 2],
        control: &Control,
    ) -> Result<Option<Array2<f64>>> {
        if self.sides.right != Right::Mark {
            return Ok(None);
        }
        let others = (left.0 != right.0).then(|| self.held_columns(&right.0, 0, control));
        let (others, points) = (others.transpose()?, self.sides.tested.members.len());
        products(&left.1, others.as_ref().unwrap_or(&left.1), points, control).map(Some)
    }

    fn held_columns(
        &self,
        features: &[u32],
        side: usize,
        control: &Control,
    ) -> Result<Vec<Vec<f32>>> {
        let batches = features.par_chunks(BATCH).map(|batch| self.held_batch(batch, side, control));
        Ok(batches.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// A column is empty if its feature has a fault, which its summary then names.
    fn held_batch(
        &self,
        features: &[u32],
        side: usize,
        control: &Control,
    ) -> Result<Vec<Vec<f32>>> {
        let slot = |feature: u32| &self.summaries[feature as usize][side];
        let mut made = Vec::new();
        for &feature in features {
            control.check()?;
            let own = self.tests.features[feature as usize];
            made.push(match as_row(self.sides.column(own, side, slot(feature).get().is_none()))? {
                Ok((column, summary)) => (column, summary.map(Ok)),
                Err(fault) => (Vec::new(), Some(Err(fault))),
            });
        }
        let unfinished = made
            .iter_mut()
            .filter_map(|(column, summary)| Some((&column[..], summary.as_mut()?.as_mut().ok()?)));
        let (columns, mut summaries): (Vec<_>, Vec<_>) = unfinished.unzip();
        if !columns.is_empty() {
            self.sides.add_rings(&columns, &mut summaries)?;
        }
        let held = features.iter().zip(made).map(|(&feature, (column, summary))| {
            if let Some(summary) = summary {
                slot(feature).get_or_init(|| summary);
            }
            memory::collect(column.iter().map(|&value| value as f32), Need::Points)
        });
        held.collect()
    }
}
