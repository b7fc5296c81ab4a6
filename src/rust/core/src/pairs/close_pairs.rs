//! Close pairs, their distance bins and their edge weights: all that permuting marks leaves alone.

mod bins;
mod grid;
mod patch;
mod search;
mod terms;
mod tile;

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::control::{Control, Stage};
use crate::edge::Correction;
use crate::threads::share_out;
use crate::window::Window;
use crate::{memory, Result};
use patch::{Patch, PATCH_POINTS};
pub(crate) use search::Search;
pub(crate) use terms::{Run, Terms, WIDEST_FAN};
use tile::{is_dense, TileBuilder, MAX_TILE_PAIRS};
pub(crate) use tile::{Tile, FEW_POINTS, TILE_POINTS};

/// More tiles at once would only leave the caches.
const MAX_BATCH: usize = 128;

/// Points and the window they were mapped in.
#[derive(Debug, Clone)]
pub struct Pattern {
    /// x, y and z, which is 0 in the plane.
    pub points: Vec<[f64; 3]>,
    /// Must contain the points.
    pub window: Window,
}

/// Totals over all close pairs.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// For each distance, the weights of all ordered pairs within it.
    pub weight: Vec<f64>,
    /// The number of unordered pairs.
    pub pairs: usize,
    /// How many of them have a weight at the cap.
    pub capped: usize,
    longest_run: usize,
}

impl Tally {
    fn add(&mut self, tile: &Tile) {
        for run in tile.pairs.runs.iter().flatten() {
            self.longest_run = self.longest_run.max(run.terms().len());
            self.weight[run.bin as usize] += tile.pairs.weights[run.terms()].iter().sum::<f64>();
        }
        self.pairs += tile.pairs.ends.len();
        self.capped += tile.capped;
    }
}

/// The close pairs of a pattern, as a fixed sequence of tiles.
///
/// The tiles are held if they fit the memory budget and are made afresh in each sweep if not.
pub struct Geometry {
    pub(crate) search: Search,
    sums_by_point: bool,
    patches: Vec<Patch>,
    /// The number of tiles before each patch, then the total.
    tiles_before: Vec<usize>,
    held: Option<Vec<Tile>>,
    tally: OnceLock<Tally>,
    volume: f64,
    /// The bytes of the budget that tiles leave free.
    pub(crate) spare_bytes: usize,
}

impl Geometry {
    /// Prepares the pairs within the increasing distances `r`. Takes O(n log n + pairs) time.
    ///
    /// `sums_by_point` prepares for a linear mark function. `budget` is the bytes for pairs and
    /// permuted marks, and never changes a result.
    pub fn new(
        pattern: &Pattern,
        r: &[f64],
        correction: Correction,
        sums_by_point: bool,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        let search = Search::new(pattern, r, correction, control)?;
        let n = pattern.points.len();
        let patches = (0..n.div_ceil(PATCH_POINTS))
            .into_par_iter()
            .map(|patch| {
                control.check()?;
                Ok(Patch::new(&search, patch * PATCH_POINTS..n.min((patch + 1) * PATCH_POINTS)))
            })
            .collect::<Result<Vec<_>>>()?;
        let mut tiles_before = vec![0];
        for (index, patch) in patches.iter().enumerate() {
            tiles_before.push(tiles_before[index] + patch.tile_count());
        }
        let mut geometry = Self {
            search,
            sums_by_point,
            patches,
            tiles_before,
            held: None,
            tally: OnceLock::new(),
            volume: pattern.window.volume(),
            spare_bytes: budget,
        };
        geometry.hold_if_affordable(control)?;
        Ok(geometry)
    }

    fn hold_if_affordable(&mut self, control: &Control) -> Result<()> {
        let at_most: f64 =
            self.patches.iter().map(|patch| self.bytes_at_most(patch.candidates)).sum();
        if at_most > 1e7 {
            self.spare_bytes = self.spare_bytes.min((memory::available() / 2.0) as usize);
        }
        control.begin(Stage::Pairs, self.tile_count());
        if at_most <= 0.75 * self.spare_bytes as f64 {
            self.held = Some(self.build(0..self.tile_count(), control)?);
            self.spare_bytes = self.spare_bytes.saturating_sub(self.held_bytes());
        } else {
            self.spare_bytes -= self.spare_bytes / 4;
        }
        Ok(())
    }

    /// A bound on the bytes that the pairs among this many candidates take in tiles.
    fn bytes_at_most(&self, candidates: usize) -> f64 {
        let has_points = self.sums_by_point && is_dense(candidates, self.bin_count());
        let by_point = if has_points { Terms::bytes_each(false) } else { 0 };
        candidates as f64 * (Terms::bytes_each(self.search.weights.is_directed()) + by_point) as f64
    }

    fn builder(&self) -> TileBuilder<'_> {
        TileBuilder::new(&self.search, self.sums_by_point, self.tile_count() == 1)
    }

    /// The patch of a tile, and the tile's number in it.
    fn place_of(&self, tile: usize) -> (&Patch, usize) {
        let patch = self.tiles_before.partition_point(|&before| before <= tile) - 1;
        (&self.patches[patch], tile - self.tiles_before[patch])
    }

    /// As many tiles as fit half of the budget that was set aside for them: at least one, if any
    /// are left.
    fn batch_from(&self, start: usize) -> Range<usize> {
        let mut left = (self.spare_bytes / 6) as f64;
        let fitting = (start..self.tile_count()).take(MAX_BATCH).take_while(|&tile| {
            left -= self.bytes_at_most(self.place_of(tile).0.candidates.min(MAX_TILE_PAIRS));
            left >= 0.0
        });
        start..self.tile_count().min(start + fitting.count().max(1))
    }

    fn build(&self, tiles: Range<usize>, control: &Control) -> Result<Vec<Tile>> {
        let mut built: Vec<Option<Tile>> = tiles.clone().map(|_| None).collect();
        let (tasks, workers) = (tiles.zip(&mut built), rayon::current_num_threads());
        share_out(
            tasks,
            workers,
            || Ok(self.builder()),
            |builder, (index, tile)| {
                control.advance(Stage::Pairs, 1);
                let (patch, part) = self.place_of(index);
                *tile = Some(builder.build(patch, part, control)?);
                Ok(())
            },
        )?;
        Ok(built.into_iter().flatten().collect())
    }

    /// Shows every tile to `visit`, in order, in batches that fit the budget.
    pub(crate) fn sweep(
        &self,
        control: &Control,
        mut visit: impl FnMut(&[Tile]) -> Result<()> + Send,
    ) -> Result<()> {
        let mut tally = self
            .tally
            .get()
            .is_none()
            .then(|| Tally { weight: vec![0.0; self.bin_count()], ..Tally::default() });
        let mut count_and_visit = |tiles: &[Tile]| {
            if let Some(tally) = &mut tally {
                tiles.iter().for_each(|tile| tally.add(tile));
            }
            visit(tiles)
        };
        if let Some(tiles) = &self.held {
            count_and_visit(tiles)?;
        } else {
            // Making the next batch keeps threads busy that `visit` has no more work for.
            let (mut tiles, mut next) = (Vec::new(), self.batch_from(0));
            while !(tiles.is_empty() && next.is_empty()) {
                let (visited, built) =
                    rayon::join(|| count_and_visit(&tiles), || self.build(next.clone(), control));
                visited?;
                (tiles, next) = (built?, self.batch_from(next.end));
            }
        }
        if let Some(mut tally) = tally {
            (1..self.bin_count()).for_each(|bin| tally.weight[bin] += tally.weight[bin - 1]);
            self.tally.get_or_init(|| tally);
        }
        Ok(())
    }

    /// The totals. They cost a sweep unless one has been made already.
    pub fn tally(&self, control: &Control) -> Result<&Tally> {
        if self.tally.get().is_none() {
            self.sweep(control, |_| Ok(()))?;
        }
        Ok(self.tally.get().expect("a finished sweep leaves a tally"))
    }

    /// A bound on the relative rounding error of a sum of non-negative terms over the pairs:
    /// one unit in the last place for each addition that a term can pass through.
    pub(crate) fn rounding(&self, control: &Control) -> Result<f64> {
        let additions =
            self.tally(control)?.longest_run + WIDEST_FAN * self.tile_count() + self.bin_count();
        Ok((additions + 256) as f64 * f64::EPSILON)
    }

    /// The factor |W| / (n (n - 1)) that turns a sum of weights into an estimate of K.
    pub fn k_factor(&self) -> f64 {
        let n = self.point_count() as f64;
        self.volume / (n * (n - 1.0))
    }

    /// Whether all tiles are in memory.
    pub fn is_held(&self) -> bool {
        self.held.is_some()
    }

    /// The tile that [`Tile::is_whole`], if there is one and it is in memory.
    pub(crate) fn whole_tile(&self) -> Option<&Tile> {
        self.held.as_ref()?.first().filter(|tile| tile.is_whole)
    }

    pub(crate) fn held_bytes(&self) -> usize {
        self.held.iter().flatten().map(Tile::bytes).sum()
    }

    pub(crate) fn point_count(&self) -> usize {
        self.search.grid.points.len()
    }

    pub(crate) fn bin_count(&self) -> usize {
        self.search.bins.len()
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.tiles_before[self.patches.len()]
    }
}
