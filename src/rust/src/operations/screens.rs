//! Screens of many marks.

use extendr_api::prelude::*;
use marktest_core::analyses::fast_screen::{depths_of, MoranScreen, Radii};
use marktest_core::analyses::{MarkFinding, Screen};
use marktest_core::marks::depth_residuals;
use marktest_core::Need;

use crate::answers::{self, answer};
use crate::fields::Fields;
use crate::records::{self, Transforms};
use crate::study::StudyRecord;

/// The `findings` for the columns of `marks` under the function `f`, their curves `at_peak`, the
/// `weights` of the ordered pairs in each bin, and what each of the `patterns` contributes.
#[extendr]
#[allow(clippy::too_many_arguments)]
fn screen_marks(
    host: List,
    study: List,
    marks: List,
    f: &str,
    nsim: usize,
    transforms: List,
    test: List,
    exceedances: usize,
) -> List {
    answer(&host, |host| {
        let (record, transforms) =
            (StudyRecord::new(&Fields::new(&study))?, Transforms::new(&Fields::new(&transforms)));
        let (is_exact, test) =
            (records::is_exact(&Fields::new(&test)), records::test(&Fields::new(&test)));
        let table = &records::mark_table(&Fields::new(&marks))?;
        let (rows, patterns, weights) = host.run(|control, r| {
            let study = &record.open(control)?;
            let screen = Screen { study, table, function: f, nsim, test };
            let rows = if is_exact {
                screen.run_sequentially(exceedances, control)?
            } else {
                transforms.with(r, |transforms| screen.run_in_full(transforms[0], control))?
            };
            Ok((rows, study.contributions(control)?, study.weights_by_bin(control)?))
        })?;
        let findings = Vec::from_iter(rows.iter().map(|row| row.map(|found| found.finding)));
        let field = |of: fn(&MarkFinding) -> f64| {
            host.vector(rows.iter().map(|row| row.as_ref().map_or(f64::na(), of)), Need::Curves)
        };
        Ok(list!(
            findings = answers::findings(&findings, host)?,
            at_peak = list!(
                obs = field(|found| found.observed)?,
                theo = field(|found| found.expected)?,
                unmarked = field(|found| found.unmarked)?
            ),
            weights = weights,
            patterns = answers::contributions(&patterns)
        ))
    })
}

/// The `residuals` of the columns of `marks`, one after another, given the depths of `strata`.
#[extendr]
fn adjust_for_depth(host: List, strata: List, marks: List) -> List {
    answer(&host, |host| {
        let points = records::points(&Fields::new(&strata))?;
        let strata = records::strata(&Fields::new(&strata), &points);
        let depths = Vec::from_iter(strata.iter().filter_map(|stratum| stratum.depths));
        let table = records::mark_table(&Fields::new(&marks))?;
        let residuals = host.run(|control, _| depth_residuals(&depths, &table, control))?;
        Ok(list!(residuals = host.vector(residuals.into_iter(), Need::Points)?))
    })
}

/// Moran's scores of the columns of `marks` at each of `radii` and perhaps for a gradient, and the
/// `shares` of all pairs in `strata` that lie within each radius.
#[extendr]
fn score_marks(
    host: List,
    strata: List,
    marks: List,
    radii: &[f64],
    with_gradient: bool,
    candidates_each: usize,
) -> List {
    answer(&host, |host| {
        let points = records::points(&Fields::new(&strata))?;
        let strata = records::strata(&Fields::new(&strata), &points);
        let table = records::mark_table(&Fields::new(&marks))?;
        let (rows, screen) = host.run(|control, _| {
            let radii = Radii { radii, with_gradient, candidates_each };
            let screen = MoranScreen::new(&strata, radii, control)?;
            Ok((screen.run(&table, control)?, screen))
        })?;
        answers::scores(&rows, &screen, host)
    })
}

/// The `depths` of the points of `pattern`: a total of their `marks` that no patterned mark
/// dominates.
#[extendr]
fn estimate_depths(host: List, pattern: List, marks: List) -> List {
    answer(&host, |host| {
        let table = records::mark_table(&Fields::new(&marks))?;
        let points = records::points(&Fields::new(&pattern))?;
        let depths = host.run(|control, _| depths_of(&points, &table, control))?;
        Ok(list!(depths = host.vector(depths.into_iter(), Need::Points)?))
    })
}

extendr_module! {
    mod screens;
    fn screen_marks;
    fn adjust_for_depth;
    fn score_marks;
    fn estimate_depths;
}
