//! Many variants of the test on one set of permuted curves.

use std::ops::Range;

use crate::control::Control;
use crate::deviation::{
    combine, handicap, rank_order, rejection_count, survey, tied_range, CurveSet, Measure,
    Ordering, Reducer, Spread, Test, Transform,
};
use crate::mark_test::Study;
use crate::memory::Matrix;
use crate::{memory, Need, Result};

/// A crossed design: every group is tested in every way.
pub struct Design<'a> {
    /// Mark functions, by index, with their transformations.
    pub scales: Vec<(usize, Transform<'a>)>,
    /// Indices into `scales`, and the place among them of one whose p-values are halved. A group
    /// of several is a combined test.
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
    pub fn rejections(&self, study: &Study, nsim: usize, control: &Control) -> Result<Vec<bool>> {
        let raw = study.curve_sets(nsim, control)?;
        let mut by_test: Vec<Vec<Measurement>> = self.tests.iter().map(|_| Vec::new()).collect();
        let mut values = Matrix::unfilled(raw[0].r.len(), nsim + 1, control)?;
        for &(function, transform) in &self.scales {
            let source = &raw[function];
            values.view_mut().assign(&source.values.view());
            let mut set = CurveSet {
                r: source.r.clone(),
                values,
                theo: source.theo.clone(),
                rounding: source.rounding.clone(),
            };
            let found = survey(&mut set, transform, self.tests, control)?;
            let tests = self.tests.iter().zip(found.deviations);
            for (((rows, test), deviations), measurements) in tests.zip(&mut by_test) {
                let spreads = &found.spreads[rows.clone()];
                measurements.push(measure(&set, rows.clone(), spreads, deviations, test, control)?);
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

/// `spreads` and, for a norm, `deviations` are those of `rows`.
fn measure(
    set: &CurveSet,
    rows: Range<usize>,
    spreads: &[Spread],
    deviations: Vec<f64>,
    test: &Test,
    control: &Control,
) -> Result<Measurement> {
    if let Measure::Rank(measure) = test.measure {
        let values = set.values.view().slice_move(ndarray::s![rows, ..]);
        let (ordering, _) = rank_order(values, spreads, measure, test.alternative, control)?;
        let (beyond, as_extreme) = (ordering.beyond_data(), ordering.as_extreme[0] as usize);
        return Ok(Measurement { beyond, as_extreme, curves: Curves::Sorted(ordering) });
    }
    let reducer = Reducer::new(&set.r[rows], spreads, test);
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
