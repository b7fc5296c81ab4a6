//! What every source of terms provides.

use std::ops::Range;

use super::bins::Bins;
use super::group_tree::GroupTree;
use super::tile::{Draft, Tile};
use crate::control::Control;
use crate::Result;

/// The terms of one pattern, in a fixed sequence of pieces that can each be made on their own.
pub(super) trait Source: Send + Sync {
    fn bins(&self) -> &Bins;

    fn piece_count(&self) -> usize;

    /// A bound on the bytes of all tiles.
    fn bytes_at_most(&self) -> f64;

    /// The same for the tiles of one piece.
    fn piece_bytes_at_most(&self, piece: usize) -> f64;

    /// The tiles of a piece, at least one. They may take over the memory of a `spent` one.
    fn build(
        &self,
        piece: usize,
        draft: &mut Draft,
        spent: Option<Tile>,
        control: &Control,
    ) -> Result<Vec<Tile>>;

    /// Shows `visit` all pairs of each of these points, in the order of their bins. The source
    /// numbers the points in an order of its own.
    fn for_each_point(
        &self,
        _points: Range<usize>,
        _visit: &mut dyn FnMut(&[PairsInBin]),
        _control: &Control,
    ) -> Result<()> {
        unreachable!("the terms of focal points are no pairs");
    }

    /// Shows `visit` each of these points, by its place in the pattern, with all its neighbours.
    fn for_each_neighbourhood(
        &self,
        _points: Range<usize>,
        _visit: &mut dyn FnMut(usize, &[Neighbour]),
        _control: &Control,
    ) -> Result<()> {
        unreachable!("merged terms have no single neighbours");
    }

    /// Whether each close pair has one term, which stands for no other.
    fn are_single(&self) -> bool {
        false
    }

    /// The groups of points that the terms refer to, unless they refer to single points alone.
    fn groups(&self) -> Option<&GroupTree> {
        None
    }
}

/// The other end of a close pair.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    /// Its place in the pattern.
    pub point: usize,
    pub bin: usize,
    /// The mean of the pair's weights in both directions.
    pub weight: f64,
}

/// The pairs that one point has in one bin.
#[derive(Clone, Copy, Default)]
pub(crate) struct PairsInBin {
    pub bin: usize,
    /// The sums of the symmetric and of the antisymmetric parts of their weights,
    pub parts: [f64; 2],
    /// and of the squares of those parts.
    pub squares: [f64; 2],
}

impl PairsInBin {
    /// Takes in `count` pairs with these weights from the point and to it.
    #[inline(always)]
    pub(super) fn add(&mut self, [out, back]: [f64; 2], count: f64) {
        for (part, weight) in [(out + back) / 2.0, (out - back) / 2.0].into_iter().enumerate() {
            self.parts[part] += count * weight;
            self.squares[part] += count * weight * weight;
        }
    }
}

/// Gathers the pairs of one point at a time, in time that does not grow with the empty bins.
pub(super) struct BinCollector {
    by_bin: Vec<PairsInBin>,
    touched: Vec<usize>,
    occupied: Vec<PairsInBin>,
}

impl BinCollector {
    pub fn new(bins: usize) -> Self {
        Self {
            by_bin: vec![PairsInBin::default(); bins],
            touched: Vec::new(),
            occupied: Vec::new(),
        }
    }

    /// As [`PairsInBin::add`].
    #[inline(always)]
    pub fn add(&mut self, bin: usize, weights: [f64; 2], count: f64) {
        if self.by_bin[bin].parts[0] == 0.0 {
            self.touched.push(bin);
        }
        self.by_bin[bin].add(weights, count);
    }

    /// The bins that have pairs, in order. It then starts on the next point.
    pub fn take(&mut self) -> &[PairsInBin] {
        self.touched.sort_unstable();
        self.occupied.clear();
        let emptied = |bin: usize| PairsInBin { bin, ..std::mem::take(&mut self.by_bin[bin]) };
        self.occupied.extend(self.touched.drain(..).map(emptied));
        &self.occupied
    }
}
