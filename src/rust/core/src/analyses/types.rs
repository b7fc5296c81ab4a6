//! A test for each pair of types, with the family-wise error held by their shared permutations.

use super::finding::Finding;
use super::study::Study;
use crate::control::Control;
use crate::curves::{CurveSet, Pool};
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
    /// Each pair of types is tested from the first distance at which it expects this many pairs of
    /// points. Before that, one lucky pair gives a simulation a huge scaled residual.
    pub least_pairs: f64,
}

/// The result for one pair of types.
pub struct TypeFinding {
    /// Its own test.
    pub finding: Finding,
    /// The p-value that holds for the whole family.
    pub adjusted: f64,
    /// The first distance that was tested.
    pub first_r: f64,
}

impl TypeTests<'_> {
    /// One for each pair of types.
    pub fn run(&self, control: &Control) -> Result<Vec<TypeFinding>> {
        let (study, nsim, test) = (self.study, self.nsim, &self.test);
        let pool = study.pool(control)?;
        let starts = self.first_rows(&pool, control)?;
        let (mut family, mut findings) = (SmallestP::new(nsim + 1)?, Vec::new());
        let mut record = |measured: Measured| {
            family.add(&measured.ordering, measured.sizes());
            findings.push((Finding::new(&measured, test), measured.r[0]));
        };
        if let Some(transform) = self.transform {
            let mut starts = starts.into_iter();
            self.for_each_set(control, |mut set| {
                let first = starts.next().expect("one for each pair of types");
                Measured::from_row(first, &mut set, transform, test, control).map(&mut record)
            })?;
        } else {
            let (measured, _) =
                study.measure_exactly(&pool, &starts, nsim, test, false, control)?;
            measured.into_iter().for_each(record);
        }
        let rows = findings.into_iter().zip(family.adjusted());
        Ok(rows
            .map(|((finding, first_r), adjusted)| TypeFinding { finding, adjusted, first_r })
            .collect())
    }

    /// Types too rare to expect enough pairs anywhere start where they expect half of the most.
    fn first_rows(&self, pool: &Pool, control: &Control) -> Result<Vec<usize>> {
        let rows = pool.expected_pairs(control)?.into_iter().map(|expected| {
            let enough = self.least_pairs.min(0.5 * expected.iter().copied().fold(0.0, f64::max));
            expected.iter().position(|&pairs| pairs >= enough).unwrap_or(0)
        });
        Ok(rows.collect())
    }

    /// The pairs of points are passed once for as many pairs of types as fit the budget.
    fn for_each_set(
        &self,
        control: &Control,
        mut visit: impl FnMut(CurveSet) -> Result<()>,
    ) -> Result<()> {
        let study = self.study;
        let type_pairs = &study.replicates[0].functions[0].type_pairs;
        let passes = type_pairs.len().div_ceil(self.affordable_curves(control));
        for (pass, type_pairs) in type_pairs.chunks(type_pairs.len().div_ceil(passes)).enumerate() {
            let requests = study.replicates.iter().map(|replicate| replicate.functions[0].clone());
            let requests = Vec::from_iter(
                requests.map(|all| Request { type_pairs: type_pairs.to_vec(), ..all }),
            );
            let functions =
                requests.iter().map(|request| Ok(vec![MarkFunction::new(request, control)?]));
            let functions = functions.collect::<Result<Vec<_>>>()?;
            let pool = Pool::new(study.samples_of(&functions), study.kind, control)?;
            if pass == 0 {
                study.begin(&pool, passes * (self.nsim + 1), control)?;
            }
            let sets = pool.curve_sets(self.nsim, control)?;
            study.require_pairs(control)?;
            sets.into_iter().try_for_each(&mut visit)?;
        }
        Ok(())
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
