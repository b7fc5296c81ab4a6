//! From a set of curves to a p-value and a band: transform, scale, measure, rank.

mod band;
mod curve_set;
mod measure;
mod order;
mod rank;
mod reducer;
mod scale;
mod spread;
mod survey;
mod tails;
mod transform;

use ndarray::ArrayView2;

use crate::control::Control;
use crate::memory::Matrix;
use crate::Result;
pub use band::Band;
pub use curve_set::{export_simulations, CurveSet, Rounding};
pub use measure::{Alternative, Measure, Norm};
pub(crate) use order::{combine, handicap, tied_range, Ordering};
pub(crate) use rank::rank_order;
pub use rank::RankMeasure;
pub(crate) use reducer::Reducer;
pub(crate) use scale::peak;
pub use scale::{Peak, Scaling};
pub(crate) use spread::Spread;
pub(crate) use survey::survey;
pub(crate) use transform::{disc_radii, disc_radius};
pub use transform::{Mapping, Transform};

/// The choices that make a test of a set of transformed curves.
#[derive(Debug, Clone, Copy)]
pub struct Test {
    /// How residuals are scaled. Rank measures do not depend on it.
    pub scaling: Scaling,
    /// How a curve is reduced to a number.
    pub measure: Measure,
    /// Which side counts.
    pub alternative: Alternative,
    /// The level of the band.
    pub alpha: f64,
}

impl Test {
    /// Rank measures have no scaled residual of their own, so their peak is a studentised one.
    fn peak_scaling(&self) -> Scaling {
        match self.measure {
            Measure::Norm(_) => self.scaling,
            Measure::Rank(_) => Scaling::Studentised,
        }
    }

    fn needs_sd(&self) -> bool {
        self.peak_scaling() == Scaling::Studentised
    }
}

/// The result for one set of curves.
pub struct Outcome {
    /// The share of curves at least as extreme as the data's.
    pub p_value: f64,
    /// The share of curves more extreme than the data's.
    pub p_liberal: f64,
    /// The measure of each curve, with ties made exact.
    pub deviations: Vec<f64>,
    /// The data's curve.
    pub observed: Vec<f64>,
    /// What it is compared with.
    pub centre: Vec<f64>,
    /// In a combined test, the bands of all sets hold jointly.
    pub band: Band,
    /// Where the data stray most.
    pub peak: Peak,
}

/// The result for one set of curves, or for several that stem from the same simulations.
pub struct Verdict {
    /// The p-value of all sets together.
    pub p_value: f64,
    /// The set in which the data are most extreme.
    pub driver: usize,
    /// One for each set.
    pub outcomes: Vec<Outcome>,
}

/// A set of curves after its measure has been taken.
pub(crate) struct Measured<'a> {
    pub spreads: Vec<Spread>,
    pub observed: Vec<f64>,
    pub ordering: Ordering,
    /// For rank measures: the curves and their pointwise ranks.
    pub ranked: Option<(ArrayView2<'a, f64>, Matrix)>,
}

/// A verdict with the curves behind it.
pub struct Report {
    /// The p-values and bands.
    pub verdict: Verdict,
    /// For each set, the transformed curves; empty if they were not kept.
    pub curves: Vec<Matrix>,
}

/// Transforms and tests one set of curves, or several in one combined test, in which the p-values
/// of the `favoured` set count as half their size.
///
/// Linear in the number of values; rank measures sort each row.
pub fn test_curves(
    mut sets: Vec<CurveSet>,
    transforms: &[Transform],
    test: &Test,
    favoured: Option<usize>,
    control: &Control,
) -> Result<Report> {
    let measured = sets.iter_mut().zip(transforms).map(|(set, &h)| measure(set, h, test, control));
    let verdict = conclude(measured.collect::<Result<_>>()?, test, favoured, control)?;
    Ok(Report { verdict, curves: sets.into_iter().map(|set| set.values).collect() })
}

fn measure<'a>(
    set: &'a mut CurveSet,
    transform: Transform,
    test: &Test,
    control: &Control,
) -> Result<Measured<'a>> {
    let mut survey = survey(set, transform, &[(0..set.r.len(), *test)], control)?;
    let (values, spreads) = (set.values.view(), survey.spreads);
    let (ordering, ranked) = match test.measure {
        Measure::Norm(_) => {
            let reducer = Reducer::new(&set.r, &spreads, test);
            (reducer.order(survey.deviations.remove(0), control)?, None)
        }
        Measure::Rank(measure) => {
            let (ordering, ranks) =
                rank_order(values, &spreads, measure, test.alternative, control)?;
            (ordering, Some((values, ranks)))
        }
    };
    Ok(Measured { spreads, observed: set.values.observed(), ordering, ranked })
}

/// The largest number of curves, the data's included, that may be as extreme as a rejected one.
pub(crate) fn rejection_count(alpha: f64, curves: usize) -> usize {
    // The same comparison as `p <= alpha`, which a rounded product could contradict.
    let guess = (alpha * curves as f64) as usize;
    (0..=guess + 1).rev().find(|&count| count as f64 / curves as f64 <= alpha).unwrap_or(0)
}

pub(crate) fn conclude(
    sets: Vec<Measured>,
    test: &Test,
    favoured: Option<usize>,
    control: &Control,
) -> Result<Verdict> {
    let joint =
        combine(&sets.iter().map(|set| &set.ordering).collect::<Vec<_>>(), favoured, control)?;
    let share = |count: usize| count as f64 / joint.len() as f64;
    let limit = rejection_count(test.alpha, joint.len());
    let is_kept: Vec<bool> = joint.iter().map(|&count| count as usize > limit).collect();
    let scores: Vec<usize> = (0..sets.len())
        .map(|set| sets[set].ordering.as_extreme[0] as usize * handicap(set, favoured))
        .collect();
    let outcomes = sets.into_iter().map(|set| {
        Ok(Outcome {
            p_value: share(set.ordering.as_extreme[0] as usize),
            p_liberal: share(set.ordering.beyond_data()),
            centre: set
                .spreads
                .iter()
                .zip(&set.observed)
                .map(|(spread, &value)| spread.compared_with(value))
                .collect(),
            band: band::band(&set, &is_kept, test, control)?,
            peak: peak(&set.observed, &set.spreads, test),
            observed: set.observed,
            deviations: set.ordering.deviations,
        })
    });
    let outcomes: Vec<Outcome> = outcomes.collect::<Result<_>>()?;
    // Of sets with the same score, the one that strays furthest drives the test.
    let strays = |set: usize| outcomes[set].peak.residual.abs();
    let driver = (0..outcomes.len())
        .min_by(|&a, &b| scores[a].cmp(&scores[b]).then(strays(b).total_cmp(&strays(a))))
        .unwrap_or(0);
    Ok(Verdict { p_value: share(joint[0] as usize), driver, outcomes })
}
