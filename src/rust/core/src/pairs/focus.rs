//! The source of terms for focal points among fixed, weighted neighbours.
//!
//! Only the focal point's mark counts, so all its pairs in a bin make one term, from the point to
//! itself. The later steps then see a pattern of the focal points alone.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::bins::{Binning, Bins};
use super::edge::{Correction, MAX_WEIGHT};
use super::merged::Merged;
use super::metric::Metric;
use super::patch::FEW_POINTS;
use super::pattern::{Pattern, Space};
use super::search::Search;
use super::source::Source;
use super::terms::{Terms, MOMENTS};
use super::tile::{Draft, Tile};
use crate::control::Control;
use crate::{memory, Need, Result};

/// Few enough that the points of a rare type still give work to several threads.
const PIECE_POINTS: usize = 64;

/// All points of a pattern, as the neighbours of some of them.
pub struct Surroundings {
    pattern: Pattern,
    weights: Vec<f64>,
    types: Vec<i32>,
    /// Kept for the next focus on these points, which must want the same bins and correction.
    search: OnceLock<Arc<Sorted>>,
}

impl Surroundings {
    /// Each point has a weight that is not negative, and the code of a type.
    pub fn new(pattern: Pattern, weights: &[f64], types: &[i32]) -> Result<Self> {
        let weights = memory::collect(weights.iter().copied(), Need::Points)?;
        let types = memory::collect(types.iter().copied(), Need::Points)?;
        Ok(Self { pattern, weights, types, search: OnceLock::new() })
    }
}

/// Which of the other points count beside a focal one.
#[derive(Debug, Clone, Copy)]
pub enum Neighbours {
    /// All of them.
    All,
    /// Those of its own type.
    OwnType,
    /// Those of any other type.
    OtherTypes,
}

/// The points whose marks are tested, and what they are tested against.
#[derive(Clone)]
pub struct Focus {
    /// The whole pattern.
    pub surroundings: Arc<Surroundings>,
    /// The places of the focal points in it.
    pub points: Vec<u32>,
    /// Who counts as a neighbour.
    pub neighbours: Neighbours,
    /// The weights of those neighbours at any distance, added over all focal points.
    pub total_weight: f64,
}

impl Focus {
    /// That of the whole pattern, for the share of its ordered pairs that count.
    pub(super) fn divisor(&self) -> f64 {
        let n = self.surroundings.weights.len() as f64;
        self.surroundings.pattern.divisor() * self.total_weight / (n * (n - 1.0))
    }
}

/// The surroundings, ready to be searched. Their weights and types are in the order of the search.
struct Sorted {
    search: Search,
    /// Each point's place in that order.
    places: Vec<u32>,
    weights: Vec<f64>,
    types: Vec<i32>,
}

enum Finding {
    ByCoordinates(Arc<Sorted>),
    ByMetric(Arc<dyn Metric>, Bins),
}

pub(super) struct Focused {
    focus: Focus,
    finding: Finding,
    /// The focal points, with those that lie together next to each other.
    order: Vec<u32>,
}

/// What the focal points of one piece have found so far.
struct Gathered {
    merged: Merged,
    pair_count: usize,
    capped: usize,
}

impl Gathered {
    #[inline(always)]
    fn add(&mut self, key: usize, distance: f64, weight: f64, bins: &Bins) {
        let bin = bins.find(distance);
        self.merged.add(key, bin, weight, || bins.offset(bin, distance));
        self.pair_count += 1;
    }
}

impl Focused {
    pub fn new(
        focus: &Focus,
        binning: &Binning,
        correction: Correction,
        control: &Control,
    ) -> Result<Self> {
        let around = &focus.surroundings;
        let mut order = memory::collect(0..focus.points.len() as u32, Need::Points)?;
        if let Space::Metric(metric) = &around.pattern.space {
            let slack = metric.slack(binning.ends[binning.ends.len() - 1]);
            let finding = Finding::ByMetric(Arc::clone(metric), Bins::new(binning, slack, None));
            return Ok(Self { focus: focus.clone(), finding, order });
        }
        let search = &around.search;
        if search.get().is_none() {
            let sorted = Self::sort(focus, binning, correction, control)?;
            search.get_or_init(|| Arc::new(sorted));
        }
        let sorted = Arc::clone(search.get().expect("it was just made"));
        order.sort_unstable_by_key(|&own| sorted.places[focus.points[own as usize] as usize]);
        Ok(Self { focus: focus.clone(), finding: Finding::ByCoordinates(sorted), order })
    }

    fn sort(
        Focus { surroundings, .. }: &Focus,
        binning: &Binning,
        correction: Correction,
        control: &Control,
    ) -> Result<Sorted> {
        let search = Search::new(&surroundings.pattern, binning, correction, control)?;
        let original = || search.grid.original.iter().map(|&point| point as usize);
        let mut places = memory::zeros(original().len(), Need::Points)?;
        (0..).zip(original()).for_each(|(place, point)| places[point] = place);
        let weights = memory::collect(original().map(|it| surroundings.weights[it]), Need::Points)?;
        let types = memory::collect(original().map(|it| surroundings.types[it]), Need::Points)?;
        Ok(Sorted { search, places, weights, types })
    }

    fn members(&self, piece: usize) -> &[u32] {
        &self.order[piece * PIECE_POINTS..self.order.len().min((piece + 1) * PIECE_POINTS)]
    }

    #[inline(always)]
    fn counts(&self, own_type: i32, other_type: i32, weight: f64) -> bool {
        weight > 0.0
            && match self.focus.neighbours {
                Neighbours::All => true,
                Neighbours::OwnType => own_type == other_type,
                Neighbours::OtherTypes => own_type != other_type,
            }
    }

    fn gather_by_coordinates(
        &self,
        Sorted { search, places, weights, types }: &Sorted,
        (key, point): (usize, usize),
        gathered: &mut Gathered,
    ) {
        let (place, points) = (places[point] as usize, &search.grid.points);
        search.grid.candidates(place..place + 1, true, |_, near: Range<usize>| {
            search.within_reach(
                points[place],
                &points[near.clone()],
                #[inline(always)]
                |offset, distance| {
                    let other = near.start + offset;
                    if other != place && self.counts(types[place], types[other], weights[other]) {
                        let [out, _] =
                            search.weights.of_pair(points[place], points[other], distance);
                        gathered.capped += usize::from(out == MAX_WEIGHT);
                        gathered.add(key, distance, out * weights[other], &search.bins);
                    }
                },
            );
        });
    }

    fn gather(&self, members: &[u32], gathered: &mut Gathered, control: &Control) -> Result<()> {
        let points = members.iter().map(|&own| self.focus.points[own as usize] as usize);
        match &self.finding {
            Finding::ByCoordinates(sorted) => points.enumerate().try_for_each(|keyed| {
                control.simd.run(
                    #[inline(always)]
                    || self.gather_by_coordinates(sorted, keyed, gathered),
                );
                control.check()
            }),
            Finding::ByMetric(metric, bins) => {
                let around = &self.focus.surroundings;
                let (mut finder, mut found) = (metric.finder()?, Vec::new());
                points.enumerate().try_for_each(|(key, point)| {
                    finder.find(point, bins.reach(), &mut found);
                    for (other, distance) in found.drain(..).map(|it| (it.0 as usize, it.1)) {
                        let weight = around.weights[other];
                        if self.counts(around.types[point], around.types[other], weight) {
                            gathered.add(key, distance, weight, bins);
                        }
                    }
                    control.check()
                })
            }
        }
    }
}

impl Source for Focused {
    fn bins(&self) -> &Bins {
        match &self.finding {
            Finding::ByCoordinates(sorted) => &sorted.search.bins,
            Finding::ByMetric(_, bins) => bins,
        }
    }

    fn piece_count(&self) -> usize {
        self.order.len().div_ceil(PIECE_POINTS)
    }

    fn bytes_at_most(&self) -> f64 {
        self.piece_count() as f64 * self.piece_bytes_at_most(0)
    }

    fn piece_bytes_at_most(&self, _: usize) -> f64 {
        let has_offsets = self.bins().has_offsets();
        let terms = PIECE_POINTS * self.bins().len() * if has_offsets { MOMENTS } else { 1 };
        (terms * (Terms::bytes_each(false, has_offsets) + 1)) as f64
    }

    fn build(
        &self,
        piece: usize,
        _: &mut Draft,
        _: Option<Tile>,
        control: &Control,
    ) -> Result<Vec<Tile>> {
        let (members, bins) = (self.members(piece), self.bins());
        let merged = Merged::new(members.len(), bins.len(), bins.has_offsets())?;
        let mut gathered = Gathered { merged, pair_count: 0, capped: 0 };
        self.gather(members, &mut gathered, control)?;
        let Gathered { merged, pair_count, capped } = gathered;
        let is_few = self.order.len() <= FEW_POINTS;
        let pairs =
            merged.into_terms(|key| [if is_few { members[key] } else { key as u32 } as u16; 2])?;
        let points = if is_few { Vec::new() } else { members.to_vec() };
        Ok(vec![Tile { points, pairs, by_point: None, pair_count, capped, ends_piece: true }])
    }
}
