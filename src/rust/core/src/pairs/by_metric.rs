//! The source of terms for distances that come from a [`Metric`]: one for each close pair.
//!
//! With no coordinates to sort by, the points are put in the order in which a breadth-first search
//! meets them. Points that follow each other then have many neighbours in common, as tiles need.
//! Under a one-way metric each direction of a pair is a term of its own.

use std::ops::Range;
use std::sync::Arc;

use super::bins::{Binning, Bins};
use super::metric::{Metric, SomeDistances};
use super::patch::{FEW_POINTS, PARTNER_POINTS, PATCH_POINTS, TILE_POINTS};
use super::source::{BinCollector, Neighbour, PairsInBin, Source};
use super::terms::{Run, Terms, WIDEST_FAN};
use super::tile::{is_dense, Draft, Tile};
use crate::control::{Control, Stage};
use crate::{memory, Need, Result};

/// A piece takes no more points once it has this many pairs.
const PIECE_PAIRS: usize = 1 << 20;

/// A pair's places in its tile, and its distance.
type FoundPair = ([u16; 2], f64);

/// The pairs from some consecutive points to later ones.
struct Piece {
    points: Range<usize>,
    pairs: usize,
}

pub(super) struct ByMetric {
    metric: Arc<dyn Metric>,
    /// For a one-way metric, the points that lead to each.
    back: Option<SomeDistances>,
    bins: Bins,
    /// The points in the order of the search, and each point's place in that.
    order: Vec<u32>,
    places: Vec<u32>,
    pieces: Vec<Piece>,
}

impl ByMetric {
    pub fn new(
        metric: &Arc<dyn Metric>,
        n: usize,
        binning: &Binning,
        control: &Control,
    ) -> Result<Self> {
        let bins = Bins::new(binning, metric.slack(binning.ends[binning.ends.len() - 1]), None);
        // Its searches are slow, and are all needed for the way back anyway.
        let (metric, back): (Arc<dyn Metric>, _) = if metric.is_one_way() {
            let out = SomeDistances::found_by(&**metric, n, bins.reach(), control)?;
            let back = out.reversed()?;
            (Arc::new(out), Some(back))
        } else {
            (Arc::clone(metric), None)
        };
        let (mut finder, mut found) = (metric.finder()?, Vec::new());
        let mut places = memory::collect(std::iter::repeat_n(u32::MAX, n), Need::Points)?;
        let (mut order, mut pieces) =
            (memory::with_capacity(n, Need::Points)?, Vec::<Piece>::new());
        let mut starts = 0..n as u32;
        control.begin(Stage::Pairs, n);
        for place in 0..n {
            control.check()?;
            control.advance(Stage::Pairs, 1);
            if place == order.len() {
                let start = starts.find(|&point| places[point as usize] == u32::MAX);
                order.push(start.expect("some point has no place yet"));
                places[order[place] as usize] = place as u32;
            }
            finder.find(order[place] as usize, bins.reach(), &mut found);
            let mut pairs = 0;
            for (other, _) in found.drain(..) {
                if places[other as usize] == u32::MAX {
                    places[other as usize] = order.len() as u32;
                    order.push(other);
                }
                pairs += usize::from(back.is_some() || places[other as usize] as usize > place);
            }
            match pieces.last_mut() {
                Some(last) if last.points.len() < PATCH_POINTS && last.pairs < PIECE_PAIRS => {
                    (last.points.end, last.pairs) = (place + 1, last.pairs + pairs)
                }
                _ => pieces.push(Piece { points: place..place + 1, pairs }),
            }
        }
        drop(finder);
        Ok(Self { metric, back, bins, order, places, pieces })
    }

    /// The points beyond a piece that its own have pairs with, in shares that fit a tile. For each
    /// share the pairs, between places among the piece's own points and then those of the share.
    fn shares(
        &self,
        own: &Range<usize>,
        control: &Control,
    ) -> Result<(Vec<u32>, Vec<Vec<FoundPair>>)> {
        let (mut finder, mut found) = (self.metric.finder()?, Vec::new());
        // For each other point its number among the partners, counted from 1.
        let mut numbers: Vec<u32> = memory::zeros(self.order.len(), Need::Points)?;
        let (mut partners, mut shares) = (Vec::new(), vec![Vec::new()]);
        for place in own.clone() {
            control.check()?;
            finder.find(self.order[place] as usize, self.bins.reach(), &mut found);
            for (other, distance) in found.drain(..) {
                let theirs = self.places[other as usize] as usize;
                let (share, end) = if theirs <= place && self.back.is_none() {
                    continue;
                } else if own.contains(&theirs) {
                    (0, theirs - own.start)
                } else {
                    let number = &mut numbers[theirs];
                    if *number == 0 {
                        partners.push(other);
                        *number = partners.len() as u32;
                        shares.resize_with(partners.len().div_ceil(PARTNER_POINTS), Vec::new);
                    }
                    let partner = *number as usize - 1;
                    (partner / PARTNER_POINTS, own.len() + partner % PARTNER_POINTS)
                };
                shares[share].push(([(place - own.start) as u16, end as u16], distance));
            }
        }
        Ok((partners, shares))
    }

    fn tile(&self, mut points: Vec<u32>, found: &[FoundPair], draft: &mut Draft) -> Result<Tile> {
        draft.begin(found.len(), &self.bins, is_dense(found.len(), &self.bins))?;
        let is_one_way = self.back.is_some();
        let weight = if is_one_way { 1.0 } else { 2.0 };
        draft.forward = vec![weight; if is_one_way { found.len() } else { 0 }];
        for of_point in found.chunk_by(|a, b| a.0[0] == b.0[0]) {
            let start = draft.pairs.len();
            of_point
                .iter()
                .for_each(|&(ends, distance)| draft.push(ends, distance, weight, &self.bins));
            draft.count_from(start, &self.bins);
        }
        let mut renumbered: [u16; TILE_POINTS] = std::array::from_fn(|end| end as u16);
        if self.order.len() <= FEW_POINTS {
            renumbered
                .iter_mut()
                .zip(points.drain(..))
                .for_each(|(end, point)| *end = point as u16);
        }
        let pairs = draft.sorted(&renumbered, &self.bins, is_one_way, None)?;
        Ok(Tile {
            points,
            pairs,
            by_point: None,
            pair_count: found.len(),
            capped: 0,
            ends_piece: false,
        })
    }

    /// A pair counts one way from the bin of its nearer direction on, and both ways from that of
    /// the other. A smoothed curve does not add its bins up, so there they stay apart.
    fn add_directions(&self, out: &[Neighbour], back: &[(u32, f64)], by_bin: &mut BinCollector) {
        let out = out.iter().map(|it| (it.point, it.bin, [1.0, 0.0]));
        let back = back.iter().map(|it| (it.0 as usize, self.bins.find(it.1), [0.0, 1.0]));
        let mut directions = Vec::from_iter(out.chain(back));
        directions.sort_by_key(|&(other, bin, _)| (other, bin));
        for pair in directions.chunk_by(|a, b| a.0 == b.0) {
            let (_, first_bin, first) = pair[0];
            by_bin.add(first_bin, first, 1.0);
            match pair.get(1) {
                Some(&(_, bin, second)) if bin > first_bin && self.bins.has_offsets() => {
                    by_bin.add(bin, second, 1.0)
                }
                Some(&(_, bin, _)) => {
                    by_bin.add(bin, [1.0; 2], 1.0);
                    by_bin.add(bin, first, -1.0);
                }
                None => {}
            }
        }
    }
}

impl Source for ByMetric {
    fn bins(&self) -> &Bins {
        &self.bins
    }

    fn piece_count(&self) -> usize {
        self.pieces.len()
    }

    fn bytes_at_most(&self) -> f64 {
        (0..self.pieces.len()).map(|piece| self.piece_bytes_at_most(piece)).sum()
    }

    /// Where few pairs share a point or a bin, each also brings a partner and a run of its own.
    fn piece_bytes_at_most(&self, piece: usize) -> f64 {
        let Piece { points, pairs } = &self.pieces[piece];
        let partners = (*pairs).min(self.order.len() - points.len());
        let runs = (*pairs).min((partners / PARTNER_POINTS + 1) * WIDEST_FAN * self.bins.len());
        (pairs * Terms::bytes_each(self.back.is_some(), self.bins.has_offsets())
            + 6 * partners
            + size_of::<Run>() * runs) as f64
    }

    fn build(
        &self,
        piece: usize,
        draft: &mut Draft,
        _: Option<Tile>,
        control: &Control,
    ) -> Result<Vec<Tile>> {
        let own = &self.pieces[piece].points;
        let (partners, shares) = self.shares(own, control)?;
        let mut partners = partners.chunks(PARTNER_POINTS);
        let tiles = shares.iter().map(|found| {
            let points = [&self.order[own.clone()], partners.next().unwrap_or_default()].concat();
            self.tile(points, found, draft)
        });
        let mut tiles = tiles.collect::<Result<Vec<_>>>()?;
        tiles.last_mut().expect("there is a first share").ends_piece = true;
        Ok(tiles)
    }

    fn for_each_point(
        &self,
        points: Range<usize>,
        visit: &mut dyn FnMut(&[PairsInBin]),
        control: &Control,
    ) -> Result<()> {
        let mut by_bin = BinCollector::new(self.bins.len());
        let mut collect = |point, neighbours: &[Neighbour]| {
            match &self.back {
                Some(back) => self.add_directions(neighbours, back.of(point), &mut by_bin),
                None => neighbours.iter().for_each(|it| by_bin.add(it.bin, [1.0; 2], 1.0)),
            }
            visit(by_bin.take());
        };
        self.for_each_neighbourhood(points, &mut collect, control)
    }

    fn for_each_neighbourhood(
        &self,
        points: Range<usize>,
        visit: &mut dyn FnMut(usize, &[Neighbour]),
        control: &Control,
    ) -> Result<()> {
        let (mut finder, mut found) = (self.metric.finder()?, Vec::new());
        for &point in &self.order[points] {
            control.check()?;
            finder.find(point as usize, self.bins.reach(), &mut found);
            let neighbours = found.drain(..).map(|(other, distance)| Neighbour {
                point: other as usize,
                bin: self.bins.find(distance),
                weight: 1.0,
            });
            visit(point as usize, &Vec::from_iter(neighbours));
        }
        Ok(())
    }
}
