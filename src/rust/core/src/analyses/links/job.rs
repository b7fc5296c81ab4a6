//! The directions that share their tested points. Only a few hundred megabytes of their columns are
//! ever dense at once.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::columns::{Feature, Subset};
use super::products::products;
use super::request::{Direction, LinkTests};
use super::rings::{RingSums, BATCH};
use super::score::{Link, Summary};
use super::sides::{Geometry, Right, Sides};
use super::type_tables::TypeTables;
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

/// Some features, and a column for each.
type Held = (Vec<u32>, Vec<Vec<f32>>);
/// Left columns, and right ones.
type Columns = [Vec<Vec<f32>>; 2];

pub(super) struct Job<'a> {
    tests: &'a LinkTests<'a>,
    sides: Sides<'a>,
    /// For each feature, that of its left and of its right column.
    summaries: Vec<[OnceLock<Row<Summary>>; 2]>,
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
    /// `known` goes to [`Sides::new`].
    pub fn new(
        tests: &'a LinkTests,
        geometry: &'a Geometry,
        tested: &'a Subset,
        known: &(dyn Fn(usize) -> Option<RingSums> + Sync),
    ) -> Result<Self> {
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
            sides: Sides::new(geometry, tested, right, tests.trend_degree, known)?,
            summaries,
        })
    }

    /// Sets of directions whose columns fit in memory together. Those that follow each other tend
    /// to share their right columns. The flag says that they fill little of the table of features.
    fn tiles(&self, directions: Vec<Direction>, control: &Control) -> (Vec<Vec<Direction>>, bool) {
        let column_bytes = 4 * self.sides.tested.members.len().max(1);
        let widest = (control.budget.min(TILE_BYTES) / 3 / column_bytes).clamp(8, WIDEST_TILE);
        let sides = [0, 1].map(|side| distinct(&directions, side, self.summaries.len()));
        let [left, right] = [0, 1].map(|side| sides[side].0.len());
        if (directions.len() as f64) < LEAST_FILL * (left * right) as f64 {
            let tiles = directions.chunks(PAIRS_PER_SPARSE_TILE.min(widest)).map(Vec::from);
            return (tiles.collect(), true);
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
        (tiles, false)
    }

    /// Shows `record` the link of each direction.
    pub fn run(
        &self,
        directions: Vec<Direction>,
        mut record: impl FnMut(Direction, Row<Link>),
        control: &Control,
    ) -> Result<()> {
        let [mut held, mut own_of_right]: [[Held; 2]; 2] = Default::default();
        let (tiles, are_few) = self.tiles(directions, control);
        for tile in tiles {
            let [left, right] = [0, 1].map(|side| distinct(&tile, side, self.summaries.len()));
            self.hold(&mut held, [left.0, right.0], control)?;
            let cell = |it: &Direction| [left.1[it.ends[0] as usize], right.1[it.ends[1] as usize]];
            let cells = memory::collect(tile.iter().map(cell), Need::Curves)?;
            let with_left =
                |others: &[Vec<f32>]| products([&held[0].1, others], &cells, are_few, control);
            let all = with_left(&held[1].1)?;
            // Where the right columns are sums of marks, the correlations of the marks themselves.
            let at_same_point = match self.sides.right {
                Right::Mark if held[0].0 == held[1].0 => with_left(&held[0].1)?,
                Right::Mark => {
                    self.hold(&mut own_of_right, [held[1].0.clone(), Vec::new()], control)?;
                    with_left(&own_of_right[0].1)?
                }
                _ => Vec::new(),
            };
            let link = |(place, direction): (usize, &Direction)| {
                let at_same_point = at_same_point.get(place).copied().unwrap_or(0.0);
                let is_own = self.sides.right == Right::SamePoint;
                if (if is_own { all[place] } else { at_same_point }) > SAME {
                    return Err(MarkFault::Same);
                }
                let [left, right] = [0, 1].map(|side| self.summary(direction.ends[side], side));
                Ok(Link::new(all[place], at_same_point, left?, right?, self.sides.tested.df()))
            };
            let links: Vec<Row<Link>> = tile.par_iter().enumerate().map(link).collect();
            tile.iter().zip(links).for_each(|(&direction, link)| record(direction, link));
            control.advance(Stage::Marks, tile.len());
        }
        Ok(())
    }

    /// The links of `directions` to the `counted` type, with no left column made.
    pub fn run_by_counts(
        &self,
        directions: &[Direction],
        counted: u32,
        tables: &TypeTables,
        control: &Control,
    ) -> Result<Vec<Row<Link>>> {
        let [_, right] = self.batch_of_columns(&[counted], &[1], control)?;
        let lefts = tables.lefts(&self.sides, counted as usize, &right[0]);
        control.advance(Stage::Marks, directions.len());
        let links = directions.iter().map(|direction| {
            let (correlation, left) =
                lefts[direction.ends[0] as usize].as_ref().map_err(|&it| it)?;
            Ok(Link::new(
                *correlation,
                0.0,
                left,
                self.summary(counted, 1)?,
                self.sides.tested.df(),
            ))
        });
        Ok(links.collect())
    }

    fn summary(&self, feature: u32, side: usize) -> Row<&Summary> {
        let made = self.summaries[feature as usize][side].get().expect("made with its column");
        made.as_ref().map_err(|&fault| fault)
    }

    /// Makes the columns that are `wanted` on each side, unless they are `held` already. The two
    /// columns of one feature share much of their work.
    fn hold(&self, held: &mut [Held; 2], wanted: [Vec<u32>; 2], control: &Control) -> Result<()> {
        let stale = Vec::from_iter((0..2).filter(|&side| held[side].0 != wanted[side]));
        stale.iter().for_each(|&side| held[side].1.clear());
        for sides in stale.chunk_by(|&a, &b| wanted[a] == wanted[b]) {
            let mut made = self.columns(&wanted[sides[0]], sides, control)?;
            for &side in sides {
                held[side] = (wanted[side].clone(), std::mem::take(&mut made[side]));
            }
        }
        Ok(())
    }

    /// The left and the right columns of some features, as far as they are among `sides`.
    fn columns(&self, features: &[u32], sides: &[usize], control: &Control) -> Result<Columns> {
        let batches =
            features.par_chunks(BATCH).map(|it| self.batch_of_columns(it, sides, control));
        let mut all = Columns::default();
        for batch in batches.collect::<Result<Vec<_>>>()? {
            all.iter_mut().zip(batch).for_each(|(all, some)| all.extend(some));
        }
        Ok(all)
    }

    /// A column is empty if its feature has a fault, which its summary then names.
    fn batch_of_columns(
        &self,
        features: &[u32],
        sides: &[usize],
        control: &Control,
    ) -> Result<Columns> {
        let slot = |feature: u32, side: usize| &self.summaries[feature as usize][side];
        let mut made = [Vec::new(), Vec::new()];
        for &feature in features {
            control.check()?;
            let (own, mut known) = (self.tests.features[feature as usize], None);
            for &side in sides {
                let make = if side == 0 { Sides::left } else { Sides::right };
                let column =
                    make(&self.sides, own, slot(feature, side).get().is_none(), &mut known);
                made[side].push(match as_row(column)? {
                    Ok((column, summary)) => (column, summary.map(Ok)),
                    Err(fault) => (Vec::new(), Some(Err(fault))),
                });
            }
        }
        let mut all = Columns::default();
        for (side, mut made) in made.into_iter().enumerate() {
            let unfinished = made.iter_mut().filter_map(|(column, summary)| {
                Some((&column[..], summary.as_mut()?.as_mut().ok()?))
            });
            let (columns, mut summaries): (Vec<_>, Vec<_>) = unfinished.unzip();
            if !columns.is_empty() {
                self.sides.add_rings(&columns, &mut summaries)?;
            }
            for (&feature, (column, summary)) in features.iter().zip(made) {
                if let Some(summary) = summary {
                    slot(feature, side).get_or_init(|| summary);
                }
                all[side].push(memory::collect(column.iter().map(|&it| it as f32), Need::Points)?);
            }
        }
        Ok(all)
    }
}
