//! Writes results and failures as R lists. Indices count from 1.

use std::any::Any;
use std::panic::{catch_unwind, AssertUnwindSafe};

use extendr_api::prelude::*;
use marktest_core::analyses::fast_screen::{MoranScore, MoranScreen};
use marktest_core::analyses::{
    Contribution, Finding, LocalFinding, PatternCurve, PatternCurves, Row,
};
use marktest_core::deviation::Report;
use marktest_core::models::MarkedPoint;
use marktest_core::{Error, MarkFault, Need, Result};

use crate::fields::Fields;
use crate::host::Host;

/// Runs an operation and returns `list(value)` or `list(failure, ...)`. Nothing is raised here:
/// extendr would use a message as a format string, and R's errors jump over Rust's frames.
pub fn answer(host: &List, operation: impl FnOnce(&Host) -> Result<List>) -> List {
    match catch_unwind(AssertUnwindSafe(|| operation(&Host::new(Fields::new(host))))) {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(error)) => failure(&error),
        Err(panic) => defect(panic.as_ref()),
    }
}

pub fn places(places: &[usize]) -> Vec<i32> {
    places.iter().map(|&place| place as i32 + 1).collect()
}

/// For the patterns, their `share` in a pooled K, their close `pairs` and how many are `capped`.
pub fn contributions(patterns: &[Contribution]) -> List {
    let field = |of: fn(&Contribution) -> f64| Vec::from_iter(patterns.iter().map(of));
    list!(
        share = field(|pattern| pattern.share),
        pairs = field(|pattern| pattern.pairs.map_or(f64::na(), |pairs| pairs as f64)),
        capped = field(|pattern| pattern.capped as f64)
    )
}

/// For each pattern its `places`, `unmarked` and `pairs`, and for each function one of `curves`:
/// `obs`, `theo`, `sd` and `variance_of_f`.
pub fn pattern_curves(patterns: Vec<PatternCurves>) -> List {
    List::from_values(patterns.into_iter().map(|pattern| {
        let curves = pattern.curves.into_iter().map(|curve| {
            let PatternCurve { observed, mean, sd, variance_of_f, .. } = curve;
            list!(obs = observed, theo = mean, sd = sd, variance_of_f = variance_of_f)
        });
        list!(
            places = places(&pattern.places),
            unmarked = pattern.unmarked,
            pairs = pattern.pairs,
            curves = List::from_values(curves)
        )
    }))
}

pub fn marked_points(points: &[MarkedPoint], crowded: usize, host: &Host) -> Result<List> {
    let field = |of: fn(&MarkedPoint) -> f64| host.vector(points.iter().map(of), Need::Points);
    Ok(list!(
        x = field(|point| point.at[0])?,
        y = field(|point| point.at[1])?,
        marks = field(|point| point.mark)?,
        crowded = crowded as f64
    ))
}

/// The joint `p_value`, its `driver`, and one of `outcomes` for each set of curves.
pub fn report(report: Report, with_curves: bool, host: &Host) -> Result<List> {
    let mut curves = report.curves.into_iter().filter(|_| with_curves);
    let outcomes = report.verdict.outcomes.into_iter().map(|outcome| {
        let limit =
            |side: usize| outcome.band.iter().map(|limits| limits[side]).collect::<Vec<f64>>();
        Ok(list!(
            p_value = outcome.p_value,
            p_liberal = outcome.p_liberal,
            r = outcome.r,
            has_theo = outcome.has_theo,
            lo = limit(0),
            hi = limit(1),
            obs = outcome.observed,
            theo = outcome.centre,
            peak_r = outcome.peak.r,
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

/// For each test its `statistic`, `p`, `nsim`, the `r` and `z` of its peak, or else its `fault`.
pub fn findings(rows: &[Row], host: &Host) -> Result<List> {
    let field = |of: fn(&Finding) -> f64| {
        host.vector(rows.iter().map(|row| row.as_ref().map_or(f64::na(), of)), Need::Curves)
    };
    Ok(list!(
        statistic = field(|finding| finding.statistic)?,
        p = field(|finding| finding.p_value)?,
        nsim = field(|finding| finding.nsim as f64)?,
        r = field(|finding| finding.peak.r)?,
        z = field(|finding| finding.peak.residual)?,
        fault = faults(rows)
    ))
}

/// The `shares`, and for each mark its `fault` and the `z`, `skewness`, `step`, `obs` and `theo` of
/// its scores.
pub fn scores(rows: &[Row<Vec<MoranScore>>], screen: &MoranScreen, host: &Host) -> Result<List> {
    let field = |of: fn(&MoranScore) -> f64| {
        let each = screen.score_count();
        let cells = (0..rows.len() * each).map(|cell| {
            rows[cell / each].as_ref().map_or(f64::na(), |scores| of(&scores[cell % each]))
        });
        host.vector(cells, Need::Curves)
    };
    Ok(list!(
        z = field(|score| score.z)?,
        skewness = field(|score| score.skewness)?,
        step = field(|score| score.step)?,
        obs = field(|score| score.observed)?,
        theo = field(|score| score.expected)?,
        fault = faults(rows),
        shares = screen.shares()
    ))
}

/// For each point its `neighbours`, `obs`, `theo`, `sd`, `p` and `neighbours_mean`.
pub fn local_findings(points: &[LocalFinding], host: &Host) -> Result<List> {
    let field = |of: fn(&LocalFinding) -> f64| host.vector(points.iter().map(of), Need::Points);
    Ok(list!(
        neighbours = field(|point| f64::from(point.neighbours))?,
        obs = field(|point| point.observed)?,
        theo = field(|point| point.mean)?,
        sd = field(|point| point.sd)?,
        p = field(|point| point.p_value)?,
        neighbours_mean = field(|point| point.neighbours_mean)?
    ))
}

pub fn faults<T>(rows: &[Row<T>]) -> Vec<&'static str> {
    rows.iter().map(|row| row.as_ref().err().map_or("", |&fault| fault_name(fault))).collect()
}

fn fault_name(fault: MarkFault) -> &'static str {
    match fault {
        MarkFault::Missing => "missing",
        MarkFault::Infinite => "infinite",
        MarkFault::Constant => "constant",
        MarkFault::Negative => "negative",
        MarkFault::Rare => "rare",
        MarkFault::ZeroMean => "zero_mean",
        MarkFault::Same => "same",
    }
}

fn failure(error: &Error) -> List {
    match *error {
        Error::Interrupted => list!(failure = "interrupted"),
        Error::Threads => list!(failure = "threads"),
        Error::NoPairs => list!(failure = "no_pairs"),
        Error::NoRoom => list!(failure = "no_room"),
        Error::NotFinite => list!(failure = "not_finite"),
        Error::Undefined(codes) => list!(failure = "undefined", places = places(&codes)),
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

fn defect(panic: &(dyn Any + Send)) -> List {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    list!(failure = "defect", detail = text.unwrap_or_default())
}
