//! Writes results and failures as R lists. Indices count from 1.

use std::any::Any;

use extendr_api::prelude::*;
use marktest_core::deviation::Report;
use marktest_core::marks::MarkFault;
use marktest_core::{Error, Need, Result};

use crate::host::Host;

pub fn report(report: Report, with_curves: bool, host: &Host) -> Result<List> {
    let mut curves = report.curves.into_iter().filter(|_| with_curves);
    let outcomes = report.verdict.outcomes.into_iter().map(|outcome| {
        let limit =
            |side: usize| outcome.band.iter().map(|limits| limits[side]).collect::<Vec<f64>>();
        Ok(list!(
            p_value = outcome.p_value,
            p_liberal = outcome.p_liberal,
            lo = limit(0),
            hi = limit(1),
            obs = outcome.observed,
            theo = outcome.centre,
            peak_row = outcome.peak.row as f64 + 1.0,
            peak_residual = outcome.peak.residual,
            deviations = host.vector(outcome.deviations.into_iter(), Need::Curves)?,
            simulated = curves.next().map_or(Ok(().into()), |curves| host.simulations(&curves))?
        ))
    });
    let outcomes = outcomes.collect::<Result<Vec<List>>>()?;
    Ok(list!(
        p_value = report.verdict.p_value,
        driver = report.verdict.driver as f64 + 1.0,
        outcomes = List::from_values(outcomes)
    ))
}

pub fn fault_name(fault: MarkFault) -> &'static str {
    match fault {
        MarkFault::Missing => "missing",
        MarkFault::Infinite => "infinite",
        MarkFault::Constant => "constant",
        MarkFault::Negative => "negative",
        MarkFault::ZeroMean => "zero_mean",
    }
}

pub fn failure(error: &Error) -> List {
    match *error {
        Error::Interrupted => list!(failure = "interrupted"),
        Error::Threads => list!(failure = "threads"),
        Error::NoPairs => list!(failure = "no_pairs"),
        Error::NotFinite => list!(failure = "not_finite"),
        Error::Domain(r) => list!(failure = "domain", r = r),
        Error::Magnitude(size) => list!(failure = "magnitude", size = size),
        Error::FieldSize(cells) => list!(failure = "field_size", cells = cells),
        Error::PointCount(points) => list!(failure = "point_count", points = points),
        Error::Memory(bytes, need) => {
            let need = match need {
                Need::Points => "points",
                Need::Pairs => "pairs",
                Need::Curves => "curves",
                Need::Raster => "raster",
            };
            list!(failure = "memory", bytes = bytes, need = need)
        }
        Error::Marks { fault, pattern, function } => {
            list!(
                failure = "marks",
                fault = fault_name(fault),
                pattern = pattern as f64 + 1.0,
                f = function as f64 + 1.0
            )
        }
    }
}

pub fn defect(panic: &(dyn Any + Send)) -> List {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    list!(failure = "defect", detail = text.unwrap_or_default())
}
