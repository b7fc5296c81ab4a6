//! What a comparison says of one curve, at its clearest distance.

use std::f64::consts::LN_2;

use ndarray::{Array2, ArrayView1};

use super::scores::{Contrast, Scorer};
use super::subjects::{CurveRule, Subjects};
use crate::control::Control;
use crate::deviation::Alternative;

/// The chance that an interval misses its effect.
const INTERVAL_MISSES: f64 = 0.05;

/// One curve's result. The effects of a count are logarithms to base 2.
pub struct GroupFinding {
    /// The row of the clearest distance.
    pub row: usize,
    /// The first row at which any contrast is judged.
    pub first_row: Option<usize>,
    /// The place of the clearest contrast there.
    pub place: usize,
    /// That contrast, of the effects.
    pub contrast: Contrast,
    /// The same contrast of the excesses.
    pub difference: f64,
    /// The standard errors that an interval needs on each side to allow for the choice of the
    /// distance and of the contrast.
    pub critical: f64,
    /// For each contrast its score at its own clearest distance, or NaN if it is never judged.
    pub scores: Vec<f64>,
    /// The estimates that go with those.
    pub estimates: Vec<f64>,
    /// Each subject's effect, or NaN.
    pub effects: Vec<f64>,
    /// Each subject's weight.
    pub weights: Vec<f64>,
    /// Each subject's pairs: for a count those of its types, and otherwise the informative ones.
    pub pairs: Vec<f64>,
    /// Each pattern's effect, or NaN.
    pub pattern_effects: Vec<f64>,
}

impl CurveRule<'_> {
    /// What a value is divided by to be an effect.
    pub(super) fn unit(&self) -> f64 {
        if self.is_count {
            LN_2
        } else {
            1.0
        }
    }
}

/// How far a score speaks for the `alternative`.
pub(super) fn oriented(z: f64, alternative: Alternative) -> f64 {
    match alternative {
        Alternative::TwoSided => z.abs(),
        Alternative::Greater => z,
        Alternative::Less => -z,
    }
}

/// The first of the strongest among the judged `contrasts`.
fn clearest(contrasts: ArrayView1<Contrast>, alternative: Alternative) -> Option<usize> {
    let size = |place: &usize| oriented(contrasts[*place].z, alternative);
    let judged = (0..contrasts.len()).filter(|&place| contrasts[place].is_judged);
    judged.rev().max_by(|a, b| size(a).total_cmp(&size(b)))
}

impl GroupFinding {
    /// At this `row`, or else at the clearest. `sizes` has the largest absolute score of each
    /// arrangement.
    pub(super) fn new(
        scorer: Scorer,
        (subjects, curve, rule): (&Subjects, usize, CurveRule),
        row: Option<usize>,
        alternative: Alternative,
        mut sizes: Vec<f64>,
        control: &Control,
    ) -> Self {
        let (values, unit) = (scorer.values, rule.unit());
        let all: Array2<Contrast> = scorer.observed(&values.y, control);
        let flat = ArrayView1::from(all.as_slice().expect("made in standard order"));
        let row = row.or(clearest(flat, alternative).map(|cell| cell % scorer.rows)).unwrap_or(0);
        let place = clearest(all.column(row), alternative).unwrap_or(0);
        let mut contrast = all[[place, row]];
        contrast.estimate /= unit;
        contrast.error /= unit;

        let beyond = (INTERVAL_MISSES * sizes.len() as f64) as usize;
        let (_, &mut critical, _) = sizes.select_nth_unstable_by(beyond, |a, b| b.total_cmp(a));
        let pool = |patterns: &[usize]| subjects.pool(patterns, curve, rule, row);
        let pooled = Vec::from_iter(subjects.patterns_of.iter().map(|patterns| pool(patterns)));
        let pairs = pooled.iter().map(|it| match rule.is_count {
            true => (it.pairs * it.observed).max(0.0),
            false => it.pairs,
        });
        let peaks = all.outer_iter().map(|own| clearest(own, alternative).map(|row| own[row]));
        let patterns = 0..subjects.each.len();
        Self {
            row,
            first_row: all.columns().into_iter().position(|all| all.iter().any(|it| it.is_judged)),
            place,
            contrast,
            difference: scorer.observed(&values.excess, control)[[place, row]].estimate,
            critical: contrast.t_for(critical),
            scores: peaks.clone().map(|peak| peak.map_or(f64::NAN, |it| it.z)).collect(),
            estimates: peaks.map(|peak| peak.map_or(f64::NAN, |it| it.estimate / unit)).collect(),
            effects: pooled.iter().map(|it| values.of(it, row) / unit).collect(),
            weights: values.weights.column(row).to_vec(),
            pairs: pairs.collect(),
            pattern_effects: patterns.map(|it| values.of(&pool(&[it]), row) / unit).collect(),
        }
    }
}
