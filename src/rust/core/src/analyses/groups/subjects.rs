//! The curves of the patterns, pooled by subject.

use crate::analyses::each_pattern::PatternCurves;
use crate::analyses::study::Contribution;
use crate::marks::pool_weights;
use crate::{Error, Result};

/// How a curve is compared.
#[derive(Clone, Copy)]
pub struct CurveRule<'a> {
    /// Whether it counts pairs of some types, and so is compared on a log scale.
    pub is_count: bool,
    /// For each pattern, the share of its pairs that are informative. Without them, that is taken
    /// from the variance of f.
    pub informative: Option<&'a [f64]>,
}

/// One curve of some patterns at one distance. All is NaN or 0 if they have no pair there.
#[derive(Clone, Copy)]
pub struct Pooled {
    /// The excess of f / c_f among the pairs over its expectation.
    pub excess: f64,
    /// The mean of f / c_f among the pairs.
    pub observed: f64,
    /// Its expectation.
    pub expected: f64,
    /// The variance of the excess under the null model.
    pub variance: f64,
    /// The informative pairs that random labels would give.
    pub pairs: f64,
}

/// The patterns of a comparison, with what each has at the tested distances.
pub struct Subjects<'a> {
    /// The curves of each pattern.
    pub each: Vec<PatternCurves>,
    /// The places of the distances at which all subjects have a pair, if they have any.
    pub places: Vec<usize>,
    /// For each subject, the number of all distances at which it has a pair.
    pub reached: Vec<usize>,
    pub(super) patterns_of: Vec<Vec<usize>>,
    /// For each pattern and tested distance, the row of its own curves.
    rows: Vec<Vec<Option<usize>>>,
    shares: Vec<f64>,
    discs: Option<&'a [f64]>,
}

impl<'a> Subjects<'a> {
    /// Each pattern belongs to the subject that `owners` names. Curves are taken relative to the
    /// `discs` at the `distances`, or else to the pairs of all points.
    pub fn new(
        each: Vec<PatternCurves>,
        contributions: &[Contribution],
        owners: &[usize],
        distances: usize,
        discs: Option<&'a [f64]>,
    ) -> Result<Self> {
        let mut patterns_of = vec![Vec::new(); owners.iter().max().map_or(0, |last| last + 1)];
        let mut has_pairs = vec![vec![false; distances]; patterns_of.len()];
        for (pattern, (&owner, curves)) in owners.iter().zip(&each).enumerate() {
            patterns_of[owner].push(pattern);
            for (&place, &unmarked) in curves.places.iter().zip(&curves.unmarked) {
                has_pairs[owner][place] |= unmarked > 0.0;
            }
        }
        let reached =
            Vec::from_iter(has_pairs.iter().map(|has| has.iter().filter(|&&has| has).count()));
        has_pairs.retain(|has| has.contains(&true));
        let places = Vec::from_iter((0..distances).filter(|&place| {
            has_pairs.iter().all(|has| has[place]) && discs.is_none_or(|discs| discs[place] > 0.0)
        }));
        if places.is_empty() || has_pairs.is_empty() {
            return Err(Error::NoPairs);
        }
        let rows_of = |curves: &PatternCurves| {
            places.iter().map(|place| curves.places.binary_search(place).ok()).collect()
        };
        let rows = each.iter().map(rows_of).collect();
        let shares = contributions.iter().map(|pattern| pattern.share).collect();
        Ok(Self { each, places, reached, patterns_of, rows, shares, discs })
    }

    /// For each subject and tested distance, the pairs of all its points.
    pub fn close_pairs(&self) -> impl Iterator<Item = f64> + '_ {
        self.patterns_of.iter().flat_map(move |patterns| {
            (0..self.places.len()).map(move |row| {
                let own = |&it: &usize| Some(self.each[it].pairs[self.rows[it][row]?]);
                patterns.iter().filter_map(own).sum()
            })
        })
    }

    /// The patterns count as in a pooled K.
    pub(super) fn pool(
        &self,
        patterns: &[usize],
        curve: usize,
        rule: CurveRule,
        row: usize,
    ) -> Pooled {
        let [mut observed, mut mean, mut unmarked, mut disc, mut variance, mut pairs] = [0.0; 6];
        let standings =
            patterns.iter().map(|&it| (self.shares[it], self.each[it].curves[curve].standing));
        for (&pattern, weight) in patterns.iter().zip(pool_weights(&Vec::from_iter(standings))) {
            let Some(own) = self.rows[pattern][row] else { continue };
            let (all, curve) = (&self.each[pattern], &self.each[pattern].curves[curve]);
            if rule.is_count && curve.mean.iter().all(|&mean| mean == 0.0) {
                continue;
            }
            let informative =
                rule.informative.map_or(1.0 / (1.0 + curve.variance_of_f), |all| all[pattern]);
            let weight = self.shares[pattern] * weight;
            observed += weight * curve.observed[own];
            mean += weight * curve.mean[own];
            unmarked += weight * all.unmarked[own];
            disc += weight * self.discs.map_or(all.unmarked[own], |discs| discs[self.places[row]]);
            variance += (weight * curve.sd[own]).powi(2);
            pairs += informative * all.pairs[own];
        }
        let expected = mean / unmarked;
        Pooled {
            excess: observed / disc - expected,
            observed: observed / unmarked,
            expected,
            variance: variance / disc / disc,
            pairs,
        }
    }
}
