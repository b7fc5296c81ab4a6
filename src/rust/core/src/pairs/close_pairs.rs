//! All close pairs of a pattern, as a fixed sequence of tiles within a memory budget.

use std::ops::Range;
use std::sync::OnceLock;

use super::bins::Binning;
use super::by_metric::ByMetric;
use super::edge::Correction;
use super::every_pair::EveryPair;
use super::focus::{Focus, Focused};
use super::group_tree::GroupTree;
use super::grouped::Grouped;
use super::pattern::{Pattern, Space};
use super::search::Search;
use super::source::{Neighbour, PairsInBin, Source};
use super::terms::{MOMENTS, WIDEST_FAN};
use super::tile::{Draft, Tile};
use crate::control::{Control, Stage};
use crate::threads::share_out;
use crate::{memory, Result};

/// More pieces at once would only leave the caches.
const MAX_BATCH: usize = 128;

/// The most bytes that merged terms take beyond a default budget. Not every system tells how many
/// are free.
const MOST_BEYOND_BUDGET: f64 = 4e9;

/// How pairs are weighted and kept.
#[derive(Debug, Clone, Copy)]
pub struct PairOptions {
    /// The edge correction.
    pub correction: Correction,
    /// Two groups of points make one term if their radii add up to at most this share of their
    /// distance. With 0, every pair has a term.
    pub tolerance: f64,
    /// Whether to prepare for a linear mark function.
    pub sums_by_point: bool,
    /// The bytes for pairs and simulated marks. It never changes a result.
    pub budget: usize,
}

/// Totals over all close pairs.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// For each bin and each of its moments, the weights of its ordered pairs.
    pub weights: Vec<f64>,
    /// The number of unordered pairs.
    pub pairs: usize,
    /// How many of them have a weight at the cap.
    pub capped: usize,
    longest_run: usize,
    tiles: usize,
}

impl Tally {
    fn add(&mut self, tile: &Tile) {
        for run in tile.pairs.runs.iter().flatten() {
            self.longest_run = self.longest_run.max(run.terms().len());
            let (bin, weights) = (run.bin as usize, &tile.pairs.weights[run.terms()]);
            let Some(offsets) = &tile.pairs.offsets else {
                self.weights[bin] += weights.iter().sum::<f64>();
                continue;
            };
            let mut moments = [0.0; MOMENTS];
            for (&weight, offset) in weights.iter().zip(&offsets[run.terms()]) {
                moments.iter_mut().fold(weight, |term, sum| {
                    *sum += term;
                    term * offset
                });
            }
            self.weights[bin * MOMENTS..]
                .iter_mut()
                .zip(moments)
                .for_each(|(sum, added)| *sum += added);
        }
        self.pairs += tile.pair_count;
        self.tiles += 1;
        self.capped += tile.capped;
    }
}

/// The close pairs of a pattern, as a fixed sequence of tiles.
///
/// The tiles are held if they fit the memory budget and are made afresh in each pass if not.
pub struct ClosePairs {
    source: Box<dyn Source>,
    point_count: usize,
    held: Option<Vec<Tile>>,
    tally: OnceLock<Tally>,
    divisor: f64,
    /// The bytes of the budget that tiles leave free.
    pub(crate) spare_bytes: usize,
}

impl ClosePairs {
    /// Prepares the pairs that fall into the bins. Takes O(n log n + pairs) time.
    pub fn new(
        pattern: &Pattern,
        binning: &Binning,
        PairOptions { correction, tolerance, sums_by_point, budget }: PairOptions,
        control: &Control,
    ) -> Result<Self> {
        let source: Box<dyn Source> = if let Space::Metric(metric) = &pattern.space {
            Box::new(ByMetric::new(metric, pattern.points.len(), binning, control)?)
        } else if tolerance > 0.0 {
            Box::new(Grouped::new(pattern, binning, correction, tolerance, control)?)
        } else {
            let search = Search::new(pattern, binning, correction, control)?;
            Box::new(EveryPair::new(search, sums_by_point, control)?)
        };
        Self::from_source(source, pattern.points.len(), pattern.divisor(), budget, control)
    }

    /// The same for focal points, which serves only a function of their own marks. It counts
    /// ordered pairs, and merges none by a tolerance.
    pub fn around(
        focus: &Focus,
        binning: &Binning,
        PairOptions { correction, budget, .. }: PairOptions,
        control: &Control,
    ) -> Result<Self> {
        let source = Box::new(Focused::new(focus, binning, correction, control)?);
        Self::from_source(source, focus.points.len(), focus.divisor(), budget, control)
    }

    fn from_source(
        source: Box<dyn Source>,
        point_count: usize,
        divisor: f64,
        spare_bytes: usize,
        control: &Control,
    ) -> Result<Self> {
        let mut pairs =
            Self { source, point_count, held: None, tally: OnceLock::new(), divisor, spare_bytes };
        pairs.hold_if_affordable(control)?;
        Ok(pairs)
    }

    fn hold_if_affordable(&mut self, control: &Control) -> Result<()> {
        let at_most = self.source.bytes_at_most();
        if at_most > 1e7 {
            self.spare_bytes = self.spare_bytes.min((memory::available() / 2.0) as usize);
        }
        control.begin(Stage::Pairs, self.piece_count());
        let may_exceed = control.may_exceed_budget && self.groups().is_some();
        if at_most <= 0.75 * self.spare_bytes as f64 {
            self.held = Some(self.build(0..self.piece_count(), Vec::new(), control)?);
            self.spare_bytes = self.spare_bytes.saturating_sub(self.held_bytes());
        } else if may_exceed && at_most <= MOST_BEYOND_BUDGET.min(memory::available() / 3.0) {
            self.held = Some(self.build(0..self.piece_count(), Vec::new(), control)?);
        } else {
            self.spare_bytes -= self.spare_bytes / 4;
        }
        Ok(())
    }

    /// Holds one tile among `point_count` points in place of all. The tally must have been made,
    /// and stays that of the pairs.
    pub(super) fn replace_terms(&mut self, tile: Tile, point_count: usize) {
        let tally = self.tally.get_mut().expect("the pairs have been counted");
        tally.longest_run = tally.longest_run.max(MOMENTS * point_count * point_count);
        (self.held, self.point_count) = (Some(vec![tile]), point_count);
    }

    /// As many pieces as fit these `bytes`: at least one, if any are left.
    fn batch_from(&self, start: usize, bytes: usize) -> Range<usize> {
        let mut left = bytes as f64;
        let fitting = (start..self.piece_count()).take_while(|&piece| {
            left -= self.source.piece_bytes_at_most(piece);
            left >= 0.0
        });
        start..self.piece_count().min(start + fitting.count().max(1))
    }

    fn build(
        &self,
        pieces: Range<usize>,
        spent: Vec<Tile>,
        control: &Control,
    ) -> Result<Vec<Tile>> {
        let mut built = Vec::from_iter(spent.into_iter().map(|tile| vec![tile]));
        built.resize_with(pieces.len(), Vec::new);
        share_out(
            pieces.zip(&mut built),
            rayon::current_num_threads(),
            || Ok(Draft::default()),
            |draft, (piece, tiles)| {
                control.advance(Stage::Pairs, 1);
                *tiles = self.source.build(piece, draft, tiles.pop(), control)?;
                Ok(())
            },
        )?;
        Ok(built.into_iter().flatten().collect())
    }

    /// Shows `visit` all pairs of each of these points, in the order of their bins. The points are
    /// numbered in an order that depends on their locations.
    pub(crate) fn for_each_point(
        &self,
        points: Range<usize>,
        mut visit: impl FnMut(&[PairsInBin]),
        control: &Control,
    ) -> Result<()> {
        self.source.for_each_point(points, &mut visit, control)
    }

    /// The same with each single neighbour. There must be no tolerance.
    pub(crate) fn for_each_neighbourhood(
        &self,
        points: Range<usize>,
        visit: &mut dyn FnMut(usize, &[Neighbour]),
        control: &Control,
    ) -> Result<()> {
        self.source.for_each_neighbourhood(points, visit, control)
    }

    /// Shows every tile to `visit`, in order, in batches that fit the budget.
    pub(crate) fn for_each_batch(
        &self,
        control: &Control,
        mut visit: impl FnMut(&[Tile]) -> Result<()> + Send,
    ) -> Result<()> {
        self.counting(|count| {
            if let Some(tiles) = &self.held {
                count(tiles);
                return visit(tiles);
            }
            // Two batches share what was set aside for tiles. Making the next one keeps threads
            // busy that `visit` has no more work for.
            let batch_from = |start: usize| {
                start..self.batch_from(start, self.spare_bytes / 6).end.min(start + MAX_BATCH)
            };
            let (mut spent, mut tiles, mut next) = (Vec::new(), Vec::new(), batch_from(0));
            while !(tiles.is_empty() && next.is_empty()) {
                let (visited, built) = rayon::join(
                    || {
                        count(&tiles);
                        visit(&tiles)
                    },
                    || self.build(next.clone(), spent, control),
                );
                visited?;
                (spent, tiles, next) = (tiles, built?, batch_from(next.end));
            }
            Ok(())
        })
    }

    /// The same in one batch at a time, of up to this many `bytes`.
    pub(crate) fn for_each_large_batch(
        &self,
        bytes: usize,
        control: &Control,
        mut visit: impl FnMut(&[Tile]) -> Result<()>,
    ) -> Result<()> {
        self.counting(|count| {
            let mut next = self.batch_from(0, bytes);
            while !next.is_empty() {
                let tiles = self.build(next.clone(), Vec::new(), control)?;
                count(&tiles);
                visit(&tiles)?;
                next = self.batch_from(next.end, bytes);
            }
            Ok(())
        })
    }

    /// Runs a `pass`, which must show each tile to its argument. The first one leaves the tally.
    fn counting(
        &self,
        pass: impl FnOnce(&mut (dyn FnMut(&[Tile]) + Send)) -> Result<()>,
    ) -> Result<()> {
        if self.tally.get().is_some() {
            return pass(&mut |_| ());
        }
        let weights = vec![0.0; self.bin_count() * self.moments()];
        let mut tally = Tally { weights, ..Tally::default() };
        pass(&mut |tiles| tiles.iter().for_each(|tile| tally.add(tile)))?;
        self.tally.get_or_init(|| tally);
        Ok(())
    }

    /// The totals. They cost a pass unless one has been made already.
    pub fn tally(&self, control: &Control) -> Result<&Tally> {
        if self.tally.get().is_none() {
            self.for_each_batch(control, |_| Ok(()))?;
        }
        Ok(self.tally.get().expect("a finished pass leaves a tally"))
    }

    /// A bound on the relative rounding error of a sum of non-negative terms over the pairs:
    /// one unit in the last place for each addition that a term can pass through.
    pub(crate) fn rounding(&self, control: &Control) -> Result<f64> {
        let tally = self.tally(control)?;
        let additions =
            tally.longest_run + WIDEST_FAN * tally.tiles + self.bin_count() * self.moments();
        // The mean of a group has passed through a few roundings at each level below it.
        let additions = additions + if self.groups().is_some() { 512 } else { 0 };
        Ok((additions + 256) as f64 * f64::EPSILON)
    }

    /// What a sum of weights is divided by to estimate K, or with no window to count neighbours.
    pub fn divisor(&self) -> f64 {
        self.divisor
    }

    /// Whether each close pair has one term, which stands for no other.
    pub(super) fn are_single(&self) -> bool {
        self.source.are_single()
    }

    /// Whether all tiles are in memory.
    pub fn is_held(&self) -> bool {
        self.held.is_some()
    }

    /// The number of sums that each curve has in each bin.
    pub(crate) fn moments(&self) -> usize {
        if self.source.bins().has_offsets() {
            MOMENTS
        } else {
            1
        }
    }

    /// A bound on the bytes of all tiles.
    pub(crate) fn bytes_at_most(&self) -> f64 {
        self.source.bytes_at_most()
    }

    pub(crate) fn held_bytes(&self) -> usize {
        self.held.iter().flatten().map(Tile::bytes).sum()
    }

    pub(crate) fn point_count(&self) -> usize {
        self.point_count
    }

    pub(crate) fn bin_count(&self) -> usize {
        self.source.bins().len()
    }

    /// The units of progress in one pass.
    pub(crate) fn piece_count(&self) -> usize {
        let held = self.held.as_ref().map(|tiles| tiles.iter().filter(|it| it.ends_piece).count());
        held.unwrap_or_else(|| self.source.piece_count())
    }

    /// The groups of points that the terms refer to, if there is a tolerance.
    pub(crate) fn groups(&self) -> Option<&GroupTree> {
        self.source.groups()
    }
}
