//! The test of a study's curves, with what R needs to describe it.

use extendr_api::prelude::*;
use marktest_core::analyses::Overview;
use marktest_core::control::Control;
use marktest_core::curves::CurveSet;
use marktest_core::deviation::{self, Report, Test, Transform};
use marktest_core::Result;

use crate::answers;
use crate::host::Host;

pub struct Tested {
    pub report: Report,
    pub overview: Overview,
    /// For each function, the data's curve and the expected one before their transformation.
    pub raw: Vec<[Vec<f64>; 2]>,
}

impl Tested {
    pub fn new(
        (sets, overview): (Vec<CurveSet>, Overview),
        transforms: &[Transform],
        test: &Test,
        favoured: Option<usize>,
        control: &Control,
    ) -> Result<Self> {
        let raw = sets.iter().map(|set| [set.values.observed(), set.expected()]).collect();
        let report = deviation::test_curves(sets, transforms, test, favoured, control)?;
        Ok(Self { report, overview, raw })
    }

    pub fn into_list(self, with_curves: bool, host: &Host) -> Result<List> {
        let Self { report, overview, raw } = self;
        let raw = raw.into_iter().map(|[obs, theo]| list!(obs = obs, theo = theo));
        Ok(list!(
            report = answers::report(report, with_curves, host)?,
            raw = List::from_values(raw),
            unmarked = List::from_values(overview.unmarked),
            weights = List::from_values(overview.weights),
            each = answers::pattern_curves(overview.each),
            nearest = overview.nearest,
            patterns = answers::contributions(&overview.patterns)
        ))
    }
}
