//! The two tests of a comparison: of a few curves together, and of each in a family. A curve has
//! the same scores in both.

use ndarray::{s, Array2, ArrayView1};

use super::finding::{oriented, GroupFinding};
use super::layout::{Arrangements, Layout};
use super::scores::Scorer;
use super::subjects::{CurveRule, Subjects};
use super::values::Values;
use crate::control::{Control, Stage};
use crate::curves::CurveSet;
use crate::deviation::{share, test_curves, Alternative, Report, Test, Transform};
use crate::{memory, Need, Result};

/// Scores that differ by less than this share are ties.
const TIE: f64 = 1e-9;

/// Subjects in groups, and the arrangements to try.
pub struct Comparison<'a> {
    /// Their curves.
    pub subjects: Subjects<'a>,
    /// The distances at the subjects' places.
    pub r: Vec<f64>,
    /// One for each curve.
    pub rules: &'a [CurveRule<'a>],
    /// Their labels.
    pub layout: &'a Layout<'a>,
    /// Those of the layout.
    pub arrangements: Arrangements,
}

/// One curve in full. The matrices have a row for each subject, with NaN where it has no value.
pub struct SubjectCurves {
    /// The excess at each distance.
    pub excess: Array2<f64>,
    /// The same on the scale that is compared.
    pub effects: Array2<f64>,
    /// What they count for.
    pub weights: Array2<f64>,
    /// At each distance the contrast of the excesses, or the size of the largest of several.
    pub difference: Vec<f64>,
}

/// The test of two groups alone.
pub struct Pairwise {
    /// NaN if the two cannot be compared.
    pub p_value: f64,
    /// The clearest distance.
    pub r: f64,
    /// The contrast of the excesses there.
    pub difference: f64,
}

/// The tests of all curves, each by its largest score.
pub struct Family {
    /// One for each curve.
    pub findings: Vec<GroupFinding>,
    /// The same, unadjusted.
    pub p_values: Vec<f64>,
    /// For each curve and contrast, the share of arrangements with as large a score in that curve.
    pub of_contrasts: Vec<f64>,
    /// The same for a score in any curve.
    pub adjusted: Vec<f64>,
}

fn largest(scores: ArrayView1<f64>, alternative: Alternative) -> f64 {
    scores.fold(f64::NEG_INFINITY, |most, &z| most.max(oriented(z, alternative)))
}

fn reaches(score: f64, observed: f64) -> bool {
    score >= observed - TIE * observed.abs()
}

impl Comparison<'_> {
    fn values(&self, curve: usize) -> Values {
        Values::new(&self.subjects, self.layout, curve, self.rules[curve])
    }

    fn scorer<'a>(&self, values: &'a Values, layout: &'a Layout) -> Scorer<'a> {
        Scorer { values, layout, rows: self.r.len() }
    }

    fn row_of(&self, r: f64) -> usize {
        self.r.partition_point(|&other| other < r)
    }

    /// The joint test of all curves, and what it finds in each.
    pub fn test_together(
        &self,
        test: &Test,
        favoured: Option<usize>,
        control: &Control,
    ) -> Result<(Report, Vec<GroupFinding>)> {
        // The scores of several contrasts are sizes, so their band has only an upper side.
        let is_signed = self.layout.contrasts.len() == 1;
        let test =
            &if is_signed { *test } else { Test { alternative: Alternative::Greater, ..*test } };
        let values = Vec::from_iter((0..self.rules.len()).map(|curve| self.values(curve)));
        control.begin(Stage::Permutations, values.len() * self.arrangements.used());
        let report =
            self.report(&values, self.layout, &self.arrangements, test, favoured, control)?;
        let findings = values.iter().enumerate().map(|(curve, values)| {
            let scores = report.curves[curve].view();
            let sizes =
                (0..scores.ncols()).map(|it| largest(scores.column(it), Alternative::TwoSided));
            Ok(GroupFinding::new(
                self.scorer(values, self.layout),
                (&self.subjects, curve, self.rules[curve]),
                Some(self.row_of(report.verdict.outcomes[curve].peak.r)),
                if is_signed { test.alternative } else { Alternative::TwoSided },
                memory::collect(sizes, Need::Curves)?,
                control,
            ))
        });
        let findings = findings.collect::<Result<_>>()?;
        Ok((report, findings))
    }

    fn report(
        &self,
        values: &[Values],
        layout: &Layout,
        arrangements: &Arrangements,
        test: &Test,
        favoured: Option<usize>,
        control: &Control,
    ) -> Result<Report> {
        let copy = |scores: &[f64], out: &mut [f64]| out.copy_from_slice(scores);
        let (rows, zeros) = (self.r.len(), vec![0.0; self.r.len()]);
        let sets = values.iter().map(|values| {
            let scores =
                self.scorer(values, layout).arranged(arrangements, rows, &copy, control)?;
            let mut set = CurveSet::copy_of(&self.r, scores.t(), Some(&zeros), control)?;
            set.rounding.relative = TIE;
            Ok(set)
        });
        let transforms = vec![Transform::None; values.len()];
        test_curves(sets.collect::<Result<_>>()?, &transforms, test, favoured, control)
    }

    /// The same two-sided test for each two groups alone, with the weights of all.
    pub fn test_pairwise(
        &self,
        (nsim, seed): (usize, u64),
        test: &Test,
        favoured: Option<usize>,
        control: &Control,
    ) -> Result<Vec<Pairwise>> {
        let test = Test { alternative: Alternative::TwoSided, ..*test };
        let values = Vec::from_iter((0..self.rules.len()).map(|curve| self.values(curve)));
        control.begin(Stage::Permutations, self.layout.contrasts.len() * values.len() * (nsim + 1));
        let tests = self.layout.contrasts.iter().map(|&groups| {
            let layout = self.layout.only(groups);
            let arrangements = layout.arrangements(nsim, seed, control)?;
            let mut found = Pairwise { p_value: f64::NAN, r: f64::NAN, difference: f64::NAN };
            // Two groups that share no block cannot be relabelled.
            if arrangements.used() > 1 {
                let verdict =
                    self.report(&values, &layout, &arrangements, &test, favoured, control)?.verdict;
                let (values, r) =
                    (&values[verdict.driver], verdict.outcomes[verdict.driver].peak.r);
                let contrasts = self.scorer(values, &layout).observed(&values.excess, control);
                if contrasts.iter().any(|contrast| contrast.is_judged) {
                    let difference = contrasts[[0, self.row_of(r)]].estimate;
                    found = Pairwise { p_value: verdict.p_value, r, difference };
                }
            }
            Ok(found)
        });
        tests.collect()
    }

    /// What the plots and the tables of one curve show.
    pub fn subject_curves(&self, curve: usize, control: &Control) -> SubjectCurves {
        let (values, rule) = (self.values(curve), self.rules[curve]);
        let shape = (self.subjects.patterns_of.len(), self.r.len());
        let pooled = Array2::from_shape_fn(shape, |(subject, row)| {
            self.subjects.pool(&self.subjects.patterns_of[subject], curve, rule, row)
        });
        let contrasts = self.scorer(&values, self.layout).observed(&values.excess, control);
        let difference = contrasts.columns().into_iter().map(|all| match all.len() {
            1 => all[0].estimate,
            _ => all.fold(0.0, |most, it| it.estimate.abs().max(most)),
        });
        SubjectCurves {
            excess: pooled.map(|it| it.excess),
            effects: Array2::from_shape_fn(shape, |at| values.of(&pooled[at], at.1) / rule.unit()),
            weights: values.weights.slice(s![.., ..shape.1]).to_owned(),
            difference: difference.collect(),
        }
    }

    /// Keeps only each arrangement's largest score, so any number of curves fit in memory.
    pub fn test_each(&self, alternative: Alternative, control: &Control) -> Result<Family> {
        let used = self.arrangements.used();
        let mut largest_of_all =
            memory::collect((0..used).map(|_| f64::NEG_INFINITY), Need::Curves)?;
        let (mut findings, mut p_values, mut of_contrasts) = (Vec::new(), Vec::new(), Vec::new());
        let reduce = |scores: &[f64], out: &mut [f64]| {
            out[0] = largest(scores.into(), alternative);
            out[1] = largest(scores.into(), Alternative::TwoSided);
        };
        control.begin(Stage::Permutations, self.rules.len() * used);
        for (curve, &rule) in self.rules.iter().enumerate() {
            let values = self.values(curve);
            let scorer = self.scorer(&values, self.layout);
            let all = scorer.arranged(&self.arrangements, 2, &reduce, control)?;
            let (statistics, sizes) = (all.column(0), all.column(1).to_vec());
            let source = (&self.subjects, curve, rule);
            let finding = GroupFinding::new(scorer, source, None, alternative, sizes, control);
            largest_of_all.iter_mut().zip(statistics).for_each(|(most, z)| *most = most.max(*z));
            let p_of =
                |score| share(statistics.iter().filter(|&&z| reaches(z, score)).count(), used);
            p_values.push(p_of(statistics[0]));
            let scores = finding.scores.iter();
            of_contrasts.extend(scores.map(|&z| {
                if z.is_nan() {
                    z
                } else {
                    p_of(oriented(z, alternative))
                }
            }));
            findings.push(finding);
        }
        largest_of_all.sort_unstable_by(|a, b| b.total_cmp(a));
        let adjusted = findings.iter().flat_map(|finding| &finding.scores).map(|&z| {
            let count = largest_of_all.partition_point(|&it| reaches(it, oriented(z, alternative)));
            if z.is_nan() {
                z
            } else {
                share(count, used)
            }
        });
        let adjusted = adjusted.collect();
        Ok(Family { findings, p_values, of_contrasts, adjusted })
    }
}
