//! The tasks behind `mark_k()`, `mark_moments()`, `mark_test()` and `curve_test()`.

use extendr_api::prelude::*;
use marktest_core::control::Control;
use marktest_core::curves::Sample;
use marktest_core::deviation::{test_curves, CurveSet};
use marktest_core::mark_test::Study;
use marktest_core::Result;
use ndarray::{s, ArrayView2, ShapeBuilder};

use crate::host::Host;
use crate::outcome;
use crate::request::Fields;

/// What one pattern adds to a test.
struct Contribution {
    share: f64,
    pairs: usize,
    capped: usize,
    /// For each function its observed curve and its T_0; only if patterns are pooled.
    curves: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Contribution {
    fn of_each(study: &Study, with_curves: bool, control: &Control) -> Result<Vec<Self>> {
        let contribution = |sample: &Sample| {
            let tally = sample.geometry.tally(control)?;
            let observed = if with_curves { sample.observed(control)? } else { Vec::new() };
            let curves = observed
                .into_iter()
                .enumerate()
                .map(|(f, curve)| Ok((curve, sample.null_mean(f, control)?)));
            Ok(Self {
                share: sample.share,
                pairs: tally.pairs,
                capped: tally.capped,
                curves: curves.collect::<Result<_>>()?,
            })
        };
        study.samples().iter().map(contribution).collect()
    }

    fn into_list(self) -> List {
        let curves = List::from_values(
            self.curves.into_iter().map(|(obs, theo)| list!(obs = obs, theo = theo)),
        );
        list!(
            share = self.share,
            pairs = self.pairs as f64,
            capped = self.capped as f64,
            curves = curves
        )
    }
}

fn as_list(contributions: Vec<Contribution>) -> List {
    List::from_values(contributions.into_iter().map(Contribution::into_list))
}

pub fn curve(request: &Fields, host: &Host) -> Result<List> {
    let (replicates, r, correction) =
        (request.replicates()?, request.numbers("r"), request.correction());
    let (transforms, with_sd) = (request.transforms(), request.flag("sd"));
    let (set, sd, contributions) = host.run(|control, line| {
        let study = Study::new(&replicates, r, correction, control)?;
        let mut set = study.curve_sets(0, control)?.remove(0);
        transforms.with(line, |transforms| transforms[0].apply(&mut set, control))?;
        let sd = if with_sd { study.exact_sd(control)? } else { Vec::new() };
        Ok((set, sd, Contribution::of_each(&study, false, control)?))
    })?;
    let theo = set.theo.unwrap_or_default();
    Ok(list!(obs = set.values.observed(), theo = theo, sd = sd, patterns = as_list(contributions)))
}

pub fn test(request: &Fields, host: &Host) -> Result<List> {
    let (replicates, r, correction) =
        (request.replicates()?, request.numbers("r"), request.correction());
    let (nsim, test, transforms) = (request.count("nsim"), request.test(), request.transforms());
    let (is_exact, savefuns) = (request.text("scaling") == "exact", request.flag("savefuns"));
    let (is_pooled, favoured) = (request.flag("is_pooled"), request.favoured());
    let (report, contributions) = host.run(|control, line| {
        let study = Study::new(&replicates, r, correction, control)?;
        let report = if is_exact {
            study.exact_test(nsim, &test, favoured, savefuns, control)?
        } else {
            transforms
                .with(line, |transforms| study.test(nsim, transforms, &test, favoured, control))?
        };
        Ok((report, Contribution::of_each(&study, is_pooled, control)?))
    })?;
    Ok(list!(report = outcome::report(report, savefuns, host)?, patterns = as_list(contributions)))
}

pub fn curve_test(request: &Fields, host: &Host) -> Result<List> {
    let (test, transforms, favoured) = (request.test(), request.transforms(), request.favoured());
    let inputs = request.each("sets").into_iter().map(|set| {
        let (r, cells, rows) = (set.numbers("r"), set.numbers("curves"), set.rows());
        let curves = ArrayView2::from_shape((r.len(), cells.len() / r.len()).f(), cells)
            .expect("one row for each r");
        let theo = set.has("theo").then(|| &set.numbers("theo")[rows.clone()]);
        (&r[rows.clone()], curves.slice_move(s![rows, ..]), theo)
    });
    let inputs: Vec<_> = inputs.collect();
    let report = host.run(|control, line| {
        let sets =
            inputs.iter().map(|&(r, curves, theo)| CurveSet::copy_of(r, curves, theo, control));
        let sets = sets.collect::<Result<_>>()?;
        transforms.with(line, |transforms| test_curves(sets, transforms, &test, favoured, control))
    })?;
    outcome::report(report, request.flag("savefuns"), host)
}
