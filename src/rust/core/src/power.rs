//! Many variants of the test on one set of permuted curves.

use std::ops::Range;

use crate::control::Control;
use crate::curves;
use crate::deviation::{
    self, combine, handicap, rejection_count, tied_range, CurveSet, Measure, Ordering, Reducer,
    Spread, Test, Transform,
};
use crate::mark_test::Study;
use crate::{memory, Need, Result};

/// A crossed design: every group is tested in every way.
pub struct Design<'a> {
    /// Mark functions, by index, with their transformations.
    pub scales: Vec<(usize, Transform<'a>)>,
    /// Indices into `scales`, and the place among them of a [`Test::favoured`] one. A group of
    /// several is a combined test.
    pub groups: &'a [(Vec<usize>, Option<usize>)],
    /// The rows to test, and how.
    pub tests: &'a [(Range<usize>, Test)],
}

/// One test of one scale.
struct Measurement {
    /// How many curves are more extreme than the data's.
    beyond: usize,
    /// How many are at least as extreme.
    as_extreme: usize,
    curves: Curves,
}

/// With no band to draw, the curves seldom need sorting.
enum Curves {
    Unsorted(Reducer, Vec<f64>),
    Sorted(Ordering),
}

impl Design<'_> {
    /// Whether each variant rejects, with the groups changing fastest. Each scale is transformed
    /// once and measured once for each test, however many groups it is in.
    pub fn rejections(
        &self,
        study: &Study,
        r: &[f64],
        nsim: usize,
        control: &Control,
    ) -> Result<Vec<bool>> {
        let raw = curves::curve_sets(&study.begin(nsim + 1, control)?, r, nsim, control)?;
        study.require_pairs(control)?;
        let with_sd = self.tests.iter().any(|(_, test)| test.needs_sd());
        let mut by_test: Vec<Vec<Measurement>> = self.tests.iter().map(|_| Vec::new()).collect();
        let mut values = memory::matrix(r.len(), nsim + 1, Need::Curves)?;
        for &(function, transform) in &self.scales {
            let source = &raw[function];
            values.assign(&source.values);
            let mut set = CurveSet {
                r: r.to_vec(),
                values,
                theo: source.theo.clone(),
                rounding: source.rounding.clone(),
            };
            transform.apply(&mut set, control)?;
            let spreads = deviation::spreads(&set, with_sd, control)?;
            for ((rows, test), measurements) in self.tests.iter().zip(&mut by_test) {
                measurements.push(measure(&set, &spreads, rows.clone(), test, control)?);
            }
            values = set.values;
        }
        let mut rejections = Vec::new();
        for ((_, test), measurements) in self.tests.iter().zip(&by_test) {
            for (group, favoured) in self.groups {
                let members: Vec<_> = group.iter().map(|&scale| &measurements[scale]).collect();
                rejections.push(rejects(
                    &members,
                    *favoured,
                    rejection_count(test.alpha, nsim + 1),
                    control,
                )?);
            }
        }
        Ok(rejections)
    }
}

fn measure(
    set: &CurveSet,
    spreads: &[Spread],
    rows: Range<usize>,
    test: &Test,
    control: &Control,
) -> Result<Measurement> {
    let Measure::Norm(norm) = test.measure else {
        let (ordering, _) = deviation::order(set, rows, spreads, test, control)?;
        let (beyond, as_extreme) = (ordering.beyond_data(), ordering.as_extreme[0] as usize);
        return Ok(Measurement { beyond, as_extreme, curves: Curves::Sorted(ordering) });
    };
    let reducer = Reducer::new(
        &set.r[rows.clone()],
        &spreads[rows.clone()],
        test.scaling,
        norm,
        test.alternative,
    );
    let deviations = reducer.reduce_all(set.values.slice(ndarray::s![rows, ..]), control)?;
    let [low, high] = tied_range(&deviations, deviations[0], reducer.tolerance());
    Ok(Measurement {
        beyond: deviations.iter().filter(|&&deviation| deviation > high).count(),
        as_extreme: deviations.iter().filter(|&&deviation| deviation >= low).count(),
        curves: Curves::Unsorted(reducer, deviations),
    })
}

/// Whether at most `limit` curves are as extreme as the data's, in the joint order of `members`.
fn rejects(
    members: &[&Measurement],
    favoured: Option<usize>,
    limit: usize,
    control: &Control,
) -> Result<bool> {
    let handicaps = (0..members.len()).map(|member| handicap(member, favoured));
    let scores =
        members.iter().zip(handicaps.clone()).map(|(member, by)| (member.as_extreme * by, member));
    let (score, best) = scores.min_by_key(|&(score, _)| score).expect("a group has members");
    // The joint count is at most the number of curves that can match the data's best score, and
    // above the number that beat it in the same member. These bounds mostly decide.
    let at_most: usize = handicaps.map(|by| score / by).sum();
    if members.len() == 1 || at_most <= limit || best.beyond >= limit {
        return Ok(at_most <= limit);
    }
    let orderings = members.iter().map(|member| match &member.curves {
        Curves::Unsorted(reducer, deviations) => {
            reducer.order(memory::collect(deviations.iter().copied(), Need::Curves)?, control)
        }
        Curves::Sorted(ordering) => Ok(ordering.clone()),
    });
    let orderings = orderings.collect::<Result<Vec<_>>>()?;
    Ok(combine(&orderings.iter().collect::<Vec<_>>(), favoured, control)?[0] as usize <= limit)
}
