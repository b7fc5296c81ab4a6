//! A test for each pair of types, with the family-wise error held by their shared permutations.

use super::finding::Finding;
use super::study::Study;
use crate::control::Control;
use crate::curves::Pool;
use crate::deviation::{Measured, SmallestP, Test, Transform};
use crate::marks::{MarkFunction, Request};
use crate::pairs::ClosePairs;
use crate::Result;

/// The tests of some pairs of types.
pub struct TypeTests<'a> {
    /// Each pattern's only function must be `"all_types"`, for the same pairs of types.
    pub study: &'a Study<'a>,
    /// The number of simulations.
    pub nsim: usize,
    /// Scaling, measure and side.
    pub test: Test,
    /// What is done to the curves first; `None` for the exact scaling of K.
    pub transform: Option<Transform<'a>>,
}

impl TypeTests<'_> {
    /// For each pair of types its finding and its adjusted p-value.
    pub fn run(&self, control: &Control) -> Result<Vec<(Finding, f64)>> {
        let (study, nsim, test) = (self.study, self.nsim, &self.test);
        let (mut family, mut findings) = (SmallestP::new(nsim + 1)?, Vec::new());
        let mut record = |measured: Measured| {
            family.add(&measured.ordering);
            findings.push(Finding::new(&measured, test));
        };
        if let Some(transform) = self.transform {
            // The pairs of points are passed once for as many pairs of types as fit the budget.
            let type_pairs = study.replicates[0].functions[0].type_pairs;
            let passes = type_pairs.len().div_ceil(self.affordable_curves(control));
            for (pass, type_pairs) in
                type_pairs.chunks(type_pairs.len().div_ceil(passes)).enumerate()
            {
                let requests = study
                    .replicates
                    .iter()
                    .map(|own| Request { type_pairs, ..own.functions[0].clone() });
                let requests = Vec::from_iter(requests);
                let functions =
                    requests.iter().map(|own| Ok(vec![MarkFunction::new(own, control)?]));
                let functions = functions.collect::<Result<Vec<_>>>()?;
                let pool = Pool::new(study.samples_of(&functions), study.kind, control)?;
                if pass == 0 {
                    study.begin(&pool, passes * (nsim + 1), control)?;
                }
                for mut set in pool.curve_sets(nsim, control)? {
                    study.require_pairs(control)?;
                    record(Measured::new(&mut set, transform, test, control)?);
                }
            }
        } else {
            let pool = study.pool(control)?;
            study
                .measure_exactly(&pool, nsim, test, false, control)?
                .0
                .into_iter()
                .for_each(record);
        }
        Ok(findings.into_iter().zip(family.adjusted()).collect())
    }

    fn affordable_curves(&self, control: &Control) -> usize {
        let pairs = &self.study.pairs;
        let spare = if pairs.iter().all(ClosePairs::is_held) {
            control.budget.saturating_sub(pairs.iter().map(ClosePairs::held_bytes).sum())
        } else {
            control.budget / 2
        };
        (spare / (size_of_val(self.study.kind.r()) * (self.nsim + 1))).max(1)
    }
}
