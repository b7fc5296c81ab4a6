//! The neighbours of one point, with their bins and weights.

use std::ops::Range;

use super::bins::{Binning, Bins};
use super::edge::{Correction, EdgeWeights};
use super::grid::Grid;
use super::pattern::Pattern;
use crate::control::Control;
use crate::simd::{for_each_where, smaller};
use crate::Result;

/// Finds and weighs the neighbours of a point.
pub(crate) struct Search {
    pub grid: Grid,
    pub bins: Bins,
    pub weights: EdgeWeights,
}

impl Search {
    pub fn new(
        pattern: &Pattern,
        binning: &Binning,
        correction: Correction,
        control: &Control,
    ) -> Result<Self> {
        let (bins, reach, weights) = pattern.weighed_bins(binning, correction, control)?;
        Ok(Self { grid: Grid::new(&pattern.points, reach, control)?, bins, weights })
    }

    /// For one radius, with no weights.
    pub fn within(points: &[[f64; 3]], radius: f64, control: &Control) -> Result<Self> {
        let (bins, reach, _) = Bins::for_points(points, &Binning::up_to(radius), None);
        Ok(Self { grid: Grid::new(points, reach, control)?, bins, weights: EdgeWeights::Unit })
    }

    /// The close pairs of sorted points that start in `centres`, in the order of their first. Only
    /// if `both_ways` do they lead to earlier points too, and to the point itself.
    pub fn pairs_from(
        &self,
        centres: Range<usize>,
        both_ways: bool,
        control: &Control,
    ) -> Result<Vec<[u32; 2]>> {
        let (mut pairs, points) = (Vec::new(), &self.grid.points);
        self.grid.candidates(centres, both_ways, |point, near| {
            self.close_pairs(points[point], &points[near.clone()], control, |offset, _, _| {
                pairs.push([point as u32, (near.start + offset) as u32])
            });
        });
        pairs.sort_by_key(|pair| pair[0]);
        control.check().map(|()| pairs)
    }

    /// Calls `visit(index, distance, [out, back])` with the weights of each of `others` within
    /// reach. A cancelled job skips pairs, so callers check afterwards.
    #[inline(always)]
    pub fn close_pairs(
        &self,
        from: [f64; 3],
        others: &[[f64; 3]],
        control: &Control,
        mut visit: impl FnMut(usize, f64, [f64; 2]),
    ) {
        self.within_reach(
            from,
            others,
            #[inline(always)]
            |index, distance| {
                // One weight in a very intricate window can take a millisecond.
                if control.check().is_ok() {
                    visit(index, distance, self.weights.of_pair(from, others[index], distance));
                }
            },
        );
    }

    /// The same without the weights.
    #[inline(always)]
    pub fn within_reach(
        &self,
        from: [f64; 3],
        others: &[[f64; 3]],
        mut visit: impl FnMut(usize, f64),
    ) {
        let reach = self.bins.reach();
        let squared = |to: &[f64; 3]| {
            (to[0] - from[0]).powi(2) + (to[1] - from[1]).powi(2) + (to[2] - from[2]).powi(2)
        };
        for_each_where(
            others,
            |to| squared(to) <= reach * reach,
            #[inline(always)]
            |index| visit(index, smaller(squared(&others[index]).sqrt(), reach)),
        );
    }
}
