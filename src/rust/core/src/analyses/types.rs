//! A test for each pair of types, with the family-wise error held by their shared permutations.

use super::finding::Finding;
use super::source::{CurveSource, Overview, TestedSet};
use super::study::Study;
use crate::control::Control;
use crate::curves::{CurveSet, Pool};
use crate::deviation::{Measured, SmallestP, Test, Transform};
use crate::marks::{MarkFunction, Request};
use crate::pairs::ClosePairs;
use crate::Result;

/// The result for one pair of types.
pub struct TypeFinding {
    /// Its own test.
    pub finding: Finding,
    /// The p-value that holds for the whole family.
    pub adjusted: f64,
    /// The first distance that was tested.
    pub first_r: f64,
    /// Whether every simulation gave the data's curve.
    pub is_fixed: bool,
}

/// Tests that share their simulations. Those with no distance to test are `None`.
struct Family {
    smallest: SmallestP,
    findings: Vec<Option<TypeFinding>>,
}

impl Family {
    fn new(nsim: usize) -> Result<Self> {
        Ok(Self { smallest: SmallestP::new(nsim + 1)?, findings: Vec::new() })
    }

    fn add(&mut self, measured: &Measured, test: &Test, is_fixed: bool) {
        self.smallest.add(&measured.ordering, measured.sizes());
        let (finding, first_r) = (Finding::new(measured, test), measured.r[0]);
        self.findings.push(Some(TypeFinding { finding, adjusted: f64::NAN, first_r, is_fixed }));
    }

    fn adjusted(mut self) -> Vec<Option<TypeFinding>> {
        let tested = self.findings.iter_mut().flatten();
        tested.zip(self.smallest.adjusted()).for_each(|(row, adjusted)| row.adjusted = adjusted);
        self.findings
    }
}

/// Tests each set of curves that `source` has.
pub fn test_family(
    source: &dyn CurveSource,
    nsim: usize,
    transform: Transform,
    test: &Test,
    control: &Control,
) -> Result<(Vec<Option<TypeFinding>>, Overview)> {
    let mut family = Family::new(nsim)?;
    let mut measure = |tested: TestedSet| {
        let Some((mut set, first)) = tested else {
            family.findings.push(None);
            return Ok(());
        };
        let is_fixed = set.is_fixed();
        family.add(&Measured::from_row(first, &mut set, transform, test, control)?, test, is_fixed);
        Ok(())
    };
    let overview = source.for_each_set(nsim, false, &mut measure, control)?;
    Ok((family.adjusted(), overview))
}

/// The curves of some pairs of types under permutation, in as few passes as the budget allows.
pub struct TypePasses<'a> {
    /// Each pattern's only function must be `"all_types"`, for the same pairs of types.
    pub study: Study<'a>,
    /// Each pair of types is tested from the first distance at which it expects this many pairs of
    /// points. Before that, one lucky pair gives a simulation a huge scaled residual.
    pub least_pairs: f64,
}

impl CurveSource for TypePasses<'_> {
    fn for_each_set(
        &self,
        nsim: usize,
        with_each: bool,
        visit: &mut dyn FnMut(TestedSet) -> Result<()>,
        control: &Control,
    ) -> Result<Overview> {
        let mut starts = self.first_rows(&self.study.pool(control)?, control)?.into_iter();
        self.in_passes(nsim, control, |set| visit(starts.next().map(|first| (set, first))))?;
        self.study.overview(with_each, control)
    }
}

impl TypePasses<'_> {
    /// As [`test_family`], with K scaled by its exact moments, so that no curve is kept.
    pub fn test_exactly(
        &self,
        nsim: usize,
        test: &Test,
        control: &Control,
    ) -> Result<(Vec<Option<TypeFinding>>, Overview)> {
        let pool = self.study.pool(control)?;
        let starts = self.first_rows(&pool, control)?;
        let (measured, _) =
            self.study.measure_exactly(&pool, &starts, nsim, test, false, control)?;
        let mut family = Family::new(nsim)?;
        measured.iter().for_each(|measured| family.add(measured, test, false));
        Ok((family.adjusted(), self.study.overview(false, control)?))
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
    fn in_passes(
        &self,
        nsim: usize,
        control: &Control,
        mut visit: impl FnMut(CurveSet) -> Result<()>,
    ) -> Result<()> {
        let study = &self.study;
        let type_pairs = &study.replicates[0].functions[0].type_pairs;
        let passes = type_pairs.len().div_ceil(self.affordable_curves(nsim, control));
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
                study.begin(&pool, passes * (nsim + 1), control)?;
            }
            let sets = pool.curve_sets(nsim, control)?;
            study.require_pairs(control)?;
            sets.into_iter().try_for_each(&mut visit)?;
        }
        Ok(())
    }

    fn affordable_curves(&self, nsim: usize, control: &Control) -> usize {
        let pairs = &self.study.pairs;
        let spare = if pairs.iter().all(ClosePairs::is_held) {
            control.budget.saturating_sub(pairs.iter().map(ClosePairs::held_bytes).sum())
        } else {
            control.budget / 2
        };
        (spare / (size_of_val(self.study.kind.r()) * (nsim + 1))).max(1)
    }
}
