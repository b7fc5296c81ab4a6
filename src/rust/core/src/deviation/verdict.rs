//! The result of a test: p-values, bands and peaks, for one set of curves or several together.

use super::band::{band, Band};
use super::measured::Measured;
use super::options::Test;
use super::order::{combine, handicap, rejection_count, share};
use super::scale::{peak, Peak};
use super::transform::Transform;
use crate::control::Control;
use crate::curves::CurveSet;
use crate::memory::Matrix;
use crate::Result;

/// The result for one set of curves.
pub struct Outcome {
    /// The share of curves at least as extreme as the data's.
    pub p_value: f64,
    /// The share of curves more extreme than the data's.
    pub p_liberal: f64,
    /// The measure of each curve, with ties made exact.
    pub deviations: Vec<f64>,
    /// The distances that were tested.
    pub r: Vec<f64>,
    /// The data's curve.
    pub observed: Vec<f64>,
    /// Whether T_0 was known. If not, each curve is compared with the mean of the others.
    pub has_theo: bool,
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
    let measured =
        sets.iter_mut().zip(transforms).map(|(set, &h)| Measured::new(set, h, test, control));
    let verdict = conclude(measured.collect::<Result<_>>()?, test, favoured, control)?;
    Ok(Report { verdict, curves: sets.into_iter().map(|set| set.values).collect() })
}

pub(crate) fn conclude(
    sets: Vec<Measured>,
    test: &Test,
    favoured: Option<usize>,
    control: &Control,
) -> Result<Verdict> {
    let joint =
        combine(&sets.iter().map(|set| &set.ordering).collect::<Vec<_>>(), favoured, control)?;
    let share = |count: usize| share(count, joint.len());
    let limit = rejection_count(test.alpha, joint.len());
    let is_kept: Vec<bool> = joint.iter().map(|&count| count as usize > limit).collect();
    let scores: Vec<usize> = (0..sets.len())
        .map(|set| sets[set].ordering.as_extreme[0] as usize * handicap(set, favoured))
        .collect();
    let outcomes = sets.into_iter().map(|set| {
        Ok(Outcome {
            p_value: set.ordering.p_value(),
            p_liberal: share(set.ordering.beyond_data()),
            has_theo: set.spreads.iter().all(|spread| spread.stretch == 1.0),
            centre: set
                .spreads
                .iter()
                .zip(&set.observed)
                .map(|(spread, &value)| spread.compared_with(value))
                .collect(),
            band: band(&set, &is_kept, test, control)?,
            peak: peak(&set.r, &set.observed, &set.spreads, test),
            r: set.r,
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
