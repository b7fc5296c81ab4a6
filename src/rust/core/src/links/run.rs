//! The tests of many pairs. Only a few hundred megabytes of columns are ever dense at once.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::basis::Basis;
use super::columns::{check, Feature, Subset, Tissue};
use super::products::products;
use super::rings::{close_pairs, Rings, SECTORS};
use super::score::{Link, Summary};
use crate::analyses::{as_row, Row};
use crate::control::{Control, Stage};
use crate::simd::dot;
use crate::{memory, Need, Result};

/// The most that the left and the right columns of a tile take together.
const TILE_BYTES: usize = 1 << 30;
const WIDEST_TILE: usize = 1024;
/// Pairs that fill less of the table of their features than this are taken a few at a time.
const LEAST_FILL: f64 = 0.01;
const PAIRS_PER_SPARSE_TILE: usize = 64;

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

/// What the locations decide.
struct Geometry {
    everyone: Subset,
    /// For each pattern, with its points counted from 0.
    neighbours: Vec<Vec<Vec<[u32; 2]>>>,
    rings: Vec<Rings>,
}

/// The directions that share their tested points.
struct Job<'a> {
    tests: &'a LinkTests<'a>,
    geometry: &'a Geometry,
    tested: &'a Subset,
    /// For each pattern, the pairs in each ring, and its trends.
    patterns: Vec<(Vec<[f64; SECTORS]>, Basis)>,
    /// For each feature, that of its left and of its right column.
    summaries: Vec<[OnceLock<Row<Summary>>; 2]>,
}

impl LinkTests<'_> {
    /// One row for each pair. Takes O(points x left features x right features) time, or for few
    /// pairs among many features O(points x pairs).
    pub fn run(&self, control: &Control) -> Result<Vec<Row<Link>>> {
        let points = self.tissue.patterns.iter().map(|it| &self.tissue.points[it.clone()]);
        let with_neighbours = points.clone().filter(|_| self.radius > 0.0);
        let geometry = Geometry {
            everyone: Subset::new(&self.tissue, |_| true)?,
            neighbours: with_neighbours
                .map(|it| close_pairs(it, self.radius, control))
                .collect::<Result<_>>()?,
            rings: points.map(|it| Rings::new(it, self.pixel, control)).collect::<Result<_>>()?,
        };
        let mut rows = memory::collect(self.pairs.iter().map(|_| None), Need::Curves)?;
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
            let some = (!is_all).then(|| Subset::new(&self.tissue, is_tested)).transpose()?;
            let job = Job::new(self, &geometry, some.as_ref().unwrap_or(&geometry.everyone))?;
            job.run(directions, &mut rows, control)?;
        }
        Ok(rows.into_iter().map(|row| row.expect("each pair has a direction")).collect())
    }

    /// By the type that their right column counts, if any: its own points are not tested.
    fn directions(&self) -> BTreeMap<Option<u32>, Vec<Direction>> {
        let is_type = |place: u32| matches!(self.features[place as usize], Feature::Type(..));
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
        let patterns = geometry.rings.iter().enumerate().map(|(pattern, rings)| {
            let members = &tested.members[tested.patterns[pattern].clone()];
            let first = tests.tissue.patterns[pattern].start;
            let counts = rings.sums(members, first, &vec![1.0; members.len()])?;
            Ok((counts.products, rings.trends(&counts.coarse, tests.trend_degree)))
        });
        let summaries = tests.features.iter().map(|_| Default::default()).collect();
        Ok(Self { tests, geometry, tested, patterns: patterns.collect::<Result<_>>()?, summaries })
    }

    /// Sets of directions whose columns fit in memory together. Those that follow each other tend
    /// to share their right columns.
    fn tiles(&self, directions: Vec<Direction>, control: &Control) -> Vec<Vec<Direction>> {
        let column_bytes = 4 * self.tested.members.len().max(1);
        let widest = (control.budget.min(TILE_BYTES) / 2 / column_bytes).clamp(8, WIDEST_TILE);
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
        let mut held: [(Vec<u32>, Vec<Vec<f32>>); 2] = Default::default();
        let df = self.tested.df();
        for tile in self.tiles(directions, control) {
            let sides = [0, 1].map(|side| distinct(&tile, side, self.summaries.len()));
            for (side, (used, _)) in sides.iter().enumerate() {
                if held[side].0 != *used {
                    held[side].1.clear();
                    let columns = used.par_iter().map(|&it| self.held_column(it, side, control));
                    held[side] = (used.clone(), columns.collect::<Result<_>>()?);
                }
            }
            let all = products(&held[0].1, &held[1].1, self.tested.members.len(), control)?;
            let link = |direction: &Direction| {
                let ends = direction.ends.map(|feature| feature as usize);
                let summary = |side: usize| {
                    let made =
                        self.summaries[ends[side]][side].get().expect("made with its column");
                    made.as_ref().map_err(|&fault| fault)
                };
                let correlation = all[[sides[0].1[ends[0]], sides[1].1[ends[1]]]];
                Ok(Link::new(correlation, summary(0)?, summary(1)?, df))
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

    /// Empty if the feature has a fault, which its summary then names.
    fn held_column(&self, feature: u32, side: usize, control: &Control) -> Result<Vec<f32>> {
        control.check()?;
        let own = self.tests.features[feature as usize];
        let is_own = side == 0 || self.tests.radius == 0.0;
        let column =
            as_row(if is_own { self.tested.residuals_of(own) } else { self.sums_of(own) })?;
        let slot = &self.summaries[feature as usize][side];
        if slot.get().is_none() {
            let summary = match &column {
                Ok(values) => Ok(self.summarise(values)?),
                Err(fault) => Err(*fault),
            };
            slot.get_or_init(|| summary);
        }
        memory::collect(column.unwrap_or_default().iter().map(|&value| value as f32), Need::Points)
    }

    /// A mark is centred before it is summed, or its sums would follow the density of the points.
    fn sums_of(&self, feature: Feature) -> Result<Vec<f64>> {
        let values = match feature {
            Feature::Mark(..) => self.geometry.everyone.residuals_of(feature)?,
            Feature::Type(..) => {
                feature.values().and_then(|all| check(&all, true).map(|()| all))?
            }
        };
        let mut sums: Vec<f64> = memory::zeros(values.len(), Need::Points)?;
        for (points, pairs) in self.tests.tissue.patterns.iter().zip(&self.geometry.neighbours) {
            let (values, sums) = (&values[points.clone()], &mut sums[points.clone()]);
            for piece in pairs {
                for &[a, b] in piece {
                    sums[a as usize] += values[b as usize];
                    sums[b as usize] += values[a as usize];
                }
            }
        }
        self.tested.standardise(self.tested.pick(sums)?)
    }

    fn summarise(&self, values: &[f64]) -> Result<Summary> {
        let (classes, sizes) = &self.tested.classes;
        let mut sums = vec![0.0; sizes.len()];
        classes
            .iter()
            .zip(values)
            .for_each(|(&class, value)| sums[class as usize] += value * value);
        let squares = sums.iter().zip(sizes).map(|(sum, size)| sum / size.sqrt());
        let cubes: f64 = values.iter().map(|value| value * value * value).sum();
        let skewness = cubes * (values.len() as f64).sqrt();
        let mut summary = Summary { squares: squares.collect(), skewness, ..Summary::default() };
        for (pattern, (counts, trends)) in self.patterns.iter().enumerate() {
            let own = self.tested.patterns[pattern].clone();
            let first = self.tests.tissue.patterns[pattern].start;
            let rings = &self.geometry.rings[pattern];
            let sums = rings.sums(&self.tested.members[own.clone()], first, &values[own])?;
            let scaled = |sum: f64, count: f64| sum / count.max(1.0).sqrt();
            for (ring, counts) in sums.products.iter().zip(counts) {
                summary.rings.push(scaled(ring.iter().sum(), counts.iter().sum()));
                summary
                    .sectors
                    .extend(ring.iter().zip(counts).map(|(&sum, &count)| scaled(sum, count)));
            }
            let total = |part: usize| sums.spreads.iter().map(|region| region[part]).sum();
            summary.whole_spreads.push(scaled(total(1), total(0)));
            summary
                .local_spreads
                .extend(sums.spreads.iter().map(|&[count, sum]| scaled(sum, count)));
            summary.trend.extend(trends.0.iter().map(|term| dot(term, &sums.coarse)));
        }
        Ok(summary)
    }
}
