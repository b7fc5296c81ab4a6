//! `"moran"` with two marks, of which only the second moves. Each region of the window has a curve,
//! with the pairs whose second point lies there. These curves add up to that of the whole window.

use super::two_marks::TwoMarks;
use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{Column, FixedMarks, Formula, Normalisation, PairSums};
use crate::marks::request::Request;
use crate::Result;

/// With fewer regions their spread is too uncertain, and more of them would depend on each other.
pub(crate) const REGIONS: usize = 16;

pub(super) struct ByRegions<'a> {
    marks: TwoMarks,
    regions: &'a [i32],
    normalisations: Vec<Normalisation>,
}

impl<'a> ByRegions<'a> {
    pub fn new(request: &'a Request<'a>, control: &Control) -> Result<Self> {
        let marks = TwoMarks::centred(request, control)?;
        let whole = marks.normalisations()[0];
        let null_ratio = whole.null_ratio / REGIONS as f64;
        let each = Normalisation { null_ratio, deferred_factor: 1.0, ..whole };
        Ok(Self { marks, regions: request.regions, normalisations: vec![each; REGIONS] })
    }
}

impl Formula for ByRegions<'_> {
    fn columns(&self) -> &[Column] {
        &self.marks.columns()[1..]
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.normalisations
    }

    fn add_to(&self, _: &mut impl PairSums, _: usize) {
        unreachable!("each pair adds to the curves of its regions instead");
    }

    fn contrasts(&self, _: usize, control: &Control) -> Result<Contrasts> {
        // These marks are never permuted, but all regions of a pattern share its weight in a pool.
        self.marks.contrasts(0, control)
    }

    fn mean_size(&self) -> Result<f64> {
        self.marks.mean_size()
    }

    fn fixed_marks(&self) -> Option<FixedMarks<'_>> {
        Some(FixedMarks { values: &self.marks.columns()[0].values, regions: self.regions })
    }
}
