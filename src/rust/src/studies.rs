//! The tasks behind `mark_screen()` and `mark_power()`.

use extendr_api::prelude::*;
use marktest_core::geometry::Geometry;
use marktest_core::mark_test::Study;
use marktest_core::power::Design;
use marktest_core::screen::{Column, Finding, Method, Screen};
use marktest_core::{Need, Result};

use crate::host::Host;
use crate::outcome::fault_name;
use crate::request::Fields;

/// The columns of a dense matrix, or of a sparse one in compressed column form.
fn columns<'a>(marks: &Fields<'a>, n: usize) -> Vec<Column<'a>> {
    let values = marks.numbers("values");
    if !marks.has("starts") {
        return values.chunks_exact(n).map(Column::Dense).collect();
    }
    let points = marks.integers("points");
    let spans = marks.integers("starts").windows(2).map(|span| span[0] as usize..span[1] as usize);
    spans.map(|span| Column::Sparse(&points[span.clone()], &values[span])).collect()
}

pub fn screen(request: &Fields, host: &Host) -> Result<List> {
    let (pattern, r, correction) = (request.pattern()?, request.numbers("r"), request.correction());
    let (nsim, test, transforms) = (request.count("nsim"), request.test(), request.transforms());
    let (kind, permutations) = (request.kind(), request.permutations(request.seed(), 0)?);
    let stop_at = (request.text("scaling") == "exact").then(|| request.count("exceedances"));
    let columns = columns(&request.part("marks"), pattern.points.len());
    let (rows, capped) = host.run(|control, line| {
        let geometry =
            Geometry::new(&pattern, r, correction, kind.is_linear(), control.budget, control)?;
        let rows = transforms.with(line, |transforms| {
            let method = stop_at.map_or(Method::Full(transforms[0]), Method::Sequential);
            Screen { geometry: &geometry, r, permutations: &permutations, kind, nsim, test, method }
                .run(&columns, control)
        })?;
        Ok((rows, geometry.tally(control)?.capped))
    })?;
    let field = |of: fn(&Finding) -> f64| {
        host.vector(rows.iter().map(|row| row.as_ref().map_or(f64::na(), of)), Need::Curves)
    };
    Ok(list!(
        statistic = field(|finding| finding.statistic)?,
        p = field(|finding| finding.p_value)?,
        nsim = field(|finding| finding.nsim as f64)?,
        peak_row = field(|finding| finding.peak.row as f64 + 1.0)?,
        peak_residual = field(|finding| finding.peak.residual)?,
        fault = rows.iter().map(|row| row.err().map_or("", fault_name)).collect::<Vec<_>>(),
        capped = capped as f64
    ))
}

pub fn power(request: &Fields, host: &Host) -> Result<List> {
    let (replicates, r, correction) =
        (request.replicates()?, request.numbers("r"), request.correction());
    let (nsim, transforms) = (request.count("nsim"), request.transforms());
    let from_one =
        |indices: &[i32]| indices.iter().map(|&index| index as usize - 1).collect::<Vec<_>>();
    let functions = from_one(request.integers("functions"));
    let groups: Vec<_> = request
        .each("groups")
        .iter()
        .map(|group| (from_one(group.integers("scales")), group.favoured()))
        .collect();
    let tests: Vec<_> =
        request.each("tests").iter().map(|test| (test.rows(), test.test())).collect();
    let rejections = host.run(|control, line| {
        let study = Study::new(&replicates, r, correction, control)?;
        transforms.with(line, |transforms| {
            let scales = functions.iter().copied().zip(transforms.iter().copied()).collect();
            Design { scales, groups: &groups, tests: &tests }.rejections(&study, nsim, control)
        })
    })?;
    Ok(list!(rejections = rejections))
}
