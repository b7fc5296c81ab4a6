//! From a set of curves to a p-value and a band: transform, scale, measure, rank.

mod band;
mod curve_set;
mod measure;
mod order;
mod rank;
mod scale;
mod spread;
mod transform;

use ndarray::Array2;

use crate::control::Control;
use crate::Result;
pub use band::Band;
pub use curve_set::{export_simulations, CurveSet, Rounding};
pub(crate) use measure::Reducer;
pub use measure::{Alternative, Measure, Norm};
pub(crate) use order::{combine, handicap, tied_range, Ordering};
pub use rank::RankMeasure;
pub(crate) use scale::peak;
pub use scale::{Peak, Scaling};
pub(crate) use spread::{spreads, Spread};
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
    /// In a combined test, the set whose p-values count as half their size.
    pub favoured: Option<usize>,
}

impl Test {
    /// Rank measures have no scaled residual of their own, so their peak is a studentised one.
    fn peak_scaling(&self) -> Scaling {
        match self.measure {
            Measure::Norm(_) => self.scaling,
            Measure::Rank(_) => Scaling::Studentised,
        }
    }

    pub(crate) fn needs_sd(&self) -> bool {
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
    /// One for each set.
    pub outcomes: Vec<Outcome>,
}

/// A set of curves after its measure has been taken.
pub(crate) struct Measured<'a> {
    pub spreads: Vec<Spread>,
    pub observed: Vec<f64>,
    pub ordering: Ordering,
    /// For rank measures: the curves and their pointwise ranks.
    pub ranked: Option<(&'a Array2<f64>, Array2<f64>)>,
}

/// Tests one set of transformed curves, or several in one combined test.
///
/// Linear in the number of values; rank measures sort each row.
pub fn test_curves(sets: &[CurveSet], test: &Test, control: &Control) -> Result<Verdict> {
    let measure = |set| -> Result<Measured> {
        let set: &CurveSet = set;
        let spreads = spreads(set, test.needs_sd(), control)?;
        let (ordering, ranks) = order(set, 0..set.r.len(), &spreads, test, control)?;
        let ranked = ranks.map(|ranks| (&set.values, ranks));
        Ok(Measured { spreads, observed: set.values.column(0).to_vec(), ordering, ranked })
    };
    conclude(sets.iter().map(measure).collect::<Result<_>>()?, test, control)
}

/// Orders the curves by their measure over some rows. Rank measures also give pointwise ranks.
pub(crate) fn order(
    set: &CurveSet,
    rows: std::ops::Range<usize>,
    spreads: &[Spread],
    test: &Test,
    control: &Control,
) -> Result<(Ordering, Option<Array2<f64>>)> {
    let values = set.values.slice(ndarray::s![rows.clone(), ..]);
    let spreads = &spreads[rows.clone()];
    match test.measure {
        Measure::Norm(norm) => {
            let reducer = Reducer::new(&set.r[rows], spreads, test.scaling, norm, test.alternative);
            Ok((reducer.order(reducer.reduce_all(values, control)?, control)?, None))
        }
        Measure::Rank(measure) => {
            let ranks = rank::pointwise(values, spreads, measure, test.alternative, control)?;
            Ok((rank::order(&ranks, measure, control)?, Some(ranks)))
        }
    }
}

/// The largest number of curves, the data's included, that may be as extreme as a rejected one.
pub(crate) fn rejection_count(alpha: f64, curves: usize) -> usize {
    // The same comparison as `p <= alpha`, which a rounded product could contradict.
    let guess = (alpha * curves as f64) as usize;
    (0..=guess + 1).rev().find(|&count| count as f64 / curves as f64 <= alpha).unwrap_or(0)
}

pub(crate) fn conclude(sets: Vec<Measured>, test: &Test, control: &Control) -> Result<Verdict> {
    let joint =
        combine(&sets.iter().map(|set| &set.ordering).collect::<Vec<_>>(), test.favoured, control)?;
    let share = |count: usize| count as f64 / joint.len() as f64;
    let limit = rejection_count(test.alpha, joint.len());
    let is_kept: Vec<bool> = joint.iter().map(|&count| count as usize > limit).collect();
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
    Ok(Verdict { p_value: share(joint[0] as usize), outcomes: outcomes.collect::<Result<_>>()? })
}
