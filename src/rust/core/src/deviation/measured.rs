//! Sets of curves after their measure has been taken, and where the data stand among them.

use std::ops::Range;

use ndarray::{s, ArrayView2};

use super::measure::Tolerance;
use super::options::{Measure, Norm, Test};
use super::order::{combine, handicap, rejection_count, tied_range, Ordering};
use super::rank::rank_order;
use super::row_pass::{pass_over_rows, Norms};
use super::spread::Spread;
use super::transform::Transform;
use crate::control::Control;
use crate::curves::CurveSet;
use crate::memory::Matrix;
use crate::{memory, Need, Result};

/// A set of curves after its measure has been taken.
pub(crate) struct Measured<'a> {
    pub r: Vec<f64>,
    pub spreads: Vec<Spread>,
    pub observed: Vec<f64>,
    pub ordering: Ordering,
    /// For rank measures: the curves and their pointwise ranks.
    pub ranked: Option<(ArrayView2<'a, f64>, Matrix)>,
    /// For rank measures: each curve's largest studentised residual.
    pub peaks: Vec<f64>,
}

impl<'a> Measured<'a> {
    /// Transforms `set` and orders its curves.
    pub fn new(
        set: &'a mut CurveSet,
        transform: Transform,
        test: &Test,
        control: &Control,
    ) -> Result<Self> {
        Self::from_row(0, set, transform, test, control)
    }

    /// The same by the rows from `first` on.
    pub fn from_row(
        first: usize,
        set: &'a mut CurveSet,
        transform: Transform,
        test: &Test,
        control: &Control,
    ) -> Result<Self> {
        let norm = match test.measure {
            Measure::Norm(_) => *test,
            Measure::Rank(_) => {
                Test { scaling: test.peak_scaling(), measure: Measure::Norm(Norm::Max), ..*test }
            }
        };
        let mut found = pass_over_rows(set, transform, &[(first..set.r.len(), norm)], control)?;
        let Norms { deviations, tolerance } = found.norms.remove(0);
        found.spreads.drain(..first);
        let (values, spreads) = (set.values.view().slice_move(s![first.., ..]), found.spreads);
        let (ordering, ranked, peaks) = match test.measure {
            Measure::Norm(_) => (tolerance.order(deviations, control)?, None, Vec::new()),
            Measure::Rank(measure) => {
                let (ordering, ranks) =
                    rank_order(values, &spreads, measure, test.alternative, control)?;
                (ordering, Some((values, ranks)), deviations)
            }
        };
        let (r, observed) = (set.r[first..].to_vec(), values.column(0).to_vec());
        Ok(Self { r, spreads, observed, ordering, ranked, peaks })
    }

    /// The size of each curve's deviation, on a scale that other sets share. Ranks have no size.
    pub fn sizes(&self) -> &[f64] {
        if self.ranked.is_some() {
            &self.peaks
        } else {
            &self.ordering.deviations
        }
    }
}

/// Where the data stand in one test. With no band to draw, the curves seldom need sorting.
pub(crate) struct Standing {
    /// How many curves are more extreme than the data's.
    beyond: usize,
    /// How many are at least as extreme.
    as_extreme: usize,
    curves: Curves,
}

enum Curves {
    Unsorted(Vec<f64>, Tolerance),
    Sorted(Ordering),
}

impl Standing {
    /// Transforms `set`, and finds the data's standing in some tests, each over its own rows.
    pub fn in_each(
        set: &mut CurveSet,
        transform: Transform,
        tests: &[(Range<usize>, Test)],
        control: &Control,
    ) -> Result<Vec<Self>> {
        let found = pass_over_rows(set, transform, tests, control)?;
        let standings = tests.iter().zip(found.norms).map(|((rows, test), norms)| {
            let Measure::Rank(measure) = test.measure else { return Ok(Self::unsorted(norms)) };
            let values = set.values.view().slice_move(s![rows.clone(), ..]);
            let spreads = &found.spreads[rows.clone()];
            let (ordering, _) = rank_order(values, spreads, measure, test.alternative, control)?;
            let (beyond, as_extreme) = (ordering.beyond_data(), ordering.as_extreme[0] as usize);
            Ok(Self { beyond, as_extreme, curves: Curves::Sorted(ordering) })
        });
        standings.collect()
    }

    fn unsorted(Norms { deviations, tolerance }: Norms) -> Self {
        let [low, high] = tied_range(&deviations, deviations[0], |value| tolerance.at(value));
        Self {
            beyond: deviations.iter().filter(|&&deviation| deviation > high).count(),
            as_extreme: deviations.iter().filter(|&&deviation| deviation >= low).count(),
            curves: Curves::Unsorted(deviations, tolerance),
        }
    }

    fn ordering(&self, control: &Control) -> Result<Ordering> {
        match &self.curves {
            Curves::Unsorted(deviations, tolerance) => {
                tolerance.order(memory::collect(deviations.iter().copied(), Need::Curves)?, control)
            }
            Curves::Sorted(ordering) => Ok(ordering.clone()),
        }
    }

    /// Whether the combined test of `members`, with this many `curves`, rejects at `alpha`.
    pub fn rejects(
        members: &[&Self],
        favoured: Option<usize>,
        alpha: f64,
        curves: usize,
        control: &Control,
    ) -> Result<bool> {
        let limit = rejection_count(alpha, curves);
        let handicaps = (0..members.len()).map(|member| handicap(member, favoured));
        let scores = members
            .iter()
            .zip(handicaps.clone())
            .map(|(member, by)| (member.as_extreme * by, member));
        let (score, best) = scores.min_by_key(|&(score, _)| score).expect("a test has members");
        // The joint count is at most the number of curves that can match the data's best score, and
        // above the number that beat it in the same member. These bounds mostly decide.
        let at_most: usize = handicaps.map(|by| score / by).sum();
        if members.len() == 1 || at_most <= limit || best.beyond >= limit {
            return Ok(at_most <= limit);
        }
        let orderings = members.iter().map(|member| member.ordering(control));
        let orderings = orderings.collect::<Result<Vec<_>>>()?;
        Ok(combine(&orderings.iter().collect::<Vec<_>>(), favoured, control)?[0] as usize <= limit)
    }
}
