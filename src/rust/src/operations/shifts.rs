//! Tests of independence between types, by random shifts.

use extendr_api::prelude::*;
use marktest_core::{deviation, Error, MarkFault};

use crate::answers::{self, answer};
use crate::fields::Fields;
use crate::records::{self, StudyRecord, Transforms};

/// The `report` for the function's one pair of types, and for `each` pattern its `share`, its K
/// (`obs`) and the mean of that over the shifts (`theo`).
#[extendr]
fn shift_pair(
    host: List,
    study: List,
    nsim: usize,
    transforms: List,
    test: List,
    savefuns: bool,
) -> List {
    answer(&host, |host| {
        let (record, transforms) =
            (StudyRecord::new(&Fields::new(&study))?, Transforms::new(&Fields::new(&transforms)));
        let test = records::test(&Fields::new(&test));
        let (report, each) = host.run(|control, r| {
            let (set, each) = record.shifts(nsim, control)?.curves([0, 1], control)?;
            let sets = vec![set.ok_or(Error::NoPairs)?];
            let report = transforms.with(r, |transforms| {
                deviation::test_curves(sets, transforms, &test, None, control)
            })?;
            Ok((report, each))
        })?;
        let each =
            each.into_iter().map(|it| list!(share = it.share, obs = it.observed, theo = it.mean));
        Ok(list!(report = answers::report(report, savefuns, host)?, each = List::from_values(each)))
    })
}

/// The `findings`, `p_adj` and `first_r` for the `type_pairs` of the function. Those that expect
/// too few pairs of points have a `fault`.
#[extendr]
fn shift_types(host: List, study: List, nsim: usize, transforms: List, test: List) -> List {
    answer(&host, |host| {
        let (record, transforms) =
            (StudyRecord::new(&Fields::new(&study))?, Transforms::new(&Fields::new(&transforms)));
        let test = records::test(&Fields::new(&test));
        let found = host.run(|control, r| {
            let shifts = record.shifts(nsim, control)?;
            transforms.with(r, |transforms| shifts.test_each(transforms[0], &test, control))
        })?;
        let rows = found.iter().map(|row| row.as_ref().ok_or(MarkFault::Rare));
        Ok(list!(
            findings =
                answers::findings(&Vec::from_iter(rows.clone().map(|row| Ok(row?.finding))), host)?,
            p_adj =
                Vec::from_iter(rows.clone().map(|row| row.map_or(f64::na(), |row| row.adjusted))),
            first_r = Vec::from_iter(rows.map(|row| row.map_or(f64::na(), |row| row.first_r)))
        ))
    })
}

extendr_module! {
    mod shifts;
    fn shift_pair;
    fn shift_types;
}
