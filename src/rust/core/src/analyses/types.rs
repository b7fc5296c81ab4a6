//! A test for each pair of types, with the family-wise error held by their shared permutations.

use ndarray::ArrayView1;

use super::finding::Finding;
use super::source::{CurveSource, Overview, TestedSet};
use super::study::Study;
use crate::control::Control;
use crate::curves::{CurveSet, Pool};
use crate::deviation::{Alternative, Measured, SmallestP, Test, Transform};
use crate::marks::{MarkFunction, Request};
use crate::pairs::ClosePairs;
use crate::simd::{dot, larger, Simd};
use crate::Result;

/// The result for one pair of types.
pub struct TypeFinding {
    /// Its own test.
    pub finding: Finding,
    /// The p-value that holds for the whole family, or NaN if the pair is no member of it.
    pub adjusted: f64,
    /// The first distance that was tested.
    pub first_r: f64,
    /// Whether every simulation gave the data's curve.
    pub is_fixed: bool,
    /// The data's curve over its expectation, at the peak.
    pub ratio: f64,
}

/// Tests that share their simulations. Those with no distance to test are `None`.
struct Family {
    smallest: SmallestP,
    findings: Vec<Option<TypeFinding>>,
    /// The places among those of the tests that count in the adjustment.
    members: Vec<usize>,
}

/// What must be read off a set of curves before it is transformed.
struct Untransformed {
    /// For each row from the first that is tested.
    ratios: Vec<f64>,
    is_fixed: bool,
}

impl Untransformed {
    fn new(set: &CurveSet, first: usize) -> Self {
        let ratios = set.values.observed().into_iter().zip(set.expected()).skip(first);
        Self {
            ratios: ratios.map(|(value, mean)| value / mean).collect(),
            is_fixed: set.is_fixed(),
        }
    }
}

impl Family {
    fn new(nsim: usize) -> Result<Self> {
        Ok(Self { smallest: SmallestP::new(nsim + 1)?, findings: Vec::new(), members: Vec::new() })
    }

    /// `sizes` order the curves whose p-values tie. Without them the test is no member.
    fn add(
        &mut self,
        measured: &Measured,
        test: &Test,
        raw: &Untransformed,
        sizes: Option<&[f64]>,
    ) {
        if let Some(sizes) = sizes {
            self.smallest.add(&measured.ordering, sizes);
            self.members.push(self.findings.len());
        }
        let finding = Finding::new(measured, test);
        self.findings.push(Some(TypeFinding {
            finding,
            adjusted: f64::NAN,
            first_r: measured.r[0],
            is_fixed: raw.is_fixed,
            ratio: raw.ratios[measured.r.partition_point(|&r| r < finding.peak.r)],
        }));
    }

    fn adjusted(mut self) -> Vec<Option<TypeFinding>> {
        for (&member, adjusted) in self.members.iter().zip(self.smallest.adjusted()) {
            let row = self.findings[member].as_mut().expect("members were tested");
            row.adjusted = adjusted.max(row.finding.p_value);
        }
        self.findings
    }
}

/// For each curve, its largest departure on a scale on which counts have about normal tails. Scaled
/// by their own spread, the lucky pairs of rare types would outrank all real effects.
fn count_sizes(set: &CurveSet, first: usize, alternative: Alternative, simd: Simd) -> Vec<f64> {
    let mut sizes = vec![f64::NEG_INFINITY; set.values.row(0).len()];
    let signs = match alternative {
        Alternative::TwoSided => [1.0, -1.0],
        Alternative::Greater => [1.0; 2],
        Alternative::Less => [-1.0; 2],
    };
    for values in (first..set.r.len()).map(|row| set.values.row(row)) {
        let mean = ArrayView1::from(values).sum() / values.len() as f64;
        let variance = dot(values, values) / values.len() as f64 - mean * mean;
        if variance > 1e-12 * mean * mean {
            // The root of the Poisson count that would vary as much.
            let (root, inverse) = (mean / variance.sqrt(), 1.0 / mean);
            simd.run(
                #[inline(always)]
                || {
                    for (size, value) in sizes.iter_mut().zip(values) {
                        let ratio = value * inverse;
                        let above = 2.0 * (larger(ratio, 0.0).sqrt() - 1.0);
                        let score = root * if ratio > 1.0 { above } else { ratio - 1.0 };
                        *size = larger(*size, larger(signs[0] * score, signs[1] * score));
                    }
                },
            );
        }
    }
    sizes.iter().map(|size| size.max(-1e9)).collect()
}

/// Tests each set of curves that `source` has.
pub fn test_family(
    source: &dyn CurveSource,
    nsim: usize,
    transform: Transform,
    test: &Test,
    control: &Control,
) -> Result<(Vec<Option<TypeFinding>>, Overview)> {
    let (mut family, members) = (Family::new(nsim)?, source.members(test.alpha, control)?);
    let members = members.as_deref();
    let mut measure = |tested: TestedSet| {
        let Some((mut set, first)) = tested else {
            family.findings.push(None);
            return Ok(());
        };
        let raw = Untransformed::new(&set, first);
        let sizes = members.map(|_| count_sizes(&set, first, test.alternative, control.simd));
        let measured = Measured::from_row(first, &mut set, transform, test, control)?;
        let is_member = members.is_none_or(|members| members[family.findings.len()]);
        let sizes = sizes.as_deref().unwrap_or(measured.sizes());
        family.add(&measured, test, &raw, is_member.then_some(sizes));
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

    fn members(&self, alpha: f64, control: &Control) -> Result<Option<Vec<bool>>> {
        self.reachable(alpha, control).map(Some)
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
        for (measured, is_member) in measured.iter().zip(self.reachable(test.alpha, control)?) {
            let pairs = measured.observed.iter().zip(&measured.spreads);
            let ratios = pairs.map(|(&value, spread)| value / spread.compared_with(value));
            let raw = Untransformed { ratios: ratios.collect(), is_fixed: false };
            family.add(measured, test, &raw, is_member.then_some(measured.sizes()));
        }
        Ok((family.adjusted(), self.study.overview(false, control)?))
    }

    /// For each pair of types, whether it could be significant among them all: the chance that all
    /// its pairs of points lie within its first distance must be small enough (Tarone 1990).
    fn reachable(&self, alpha: f64, control: &Control) -> Result<Vec<bool>> {
        let pool = self.study.pool(control)?;
        let (expected, starts) = (pool.expected_pairs(control)?, self.first_rows(&pool, control)?);
        let each = expected.iter().zip(&starts).zip(pool.possible_pairs());
        let least_p =
            each.map(|((rows, &first), all)| (rows.get(first).unwrap_or(&0.0) / all).powf(all));
        let least_p = Vec::from_iter(least_p);
        // The family is the largest in which each member can reach its share of alpha.
        let reaching = |size: usize| least_p.iter().filter(|&&p| p <= alpha / size as f64).count();
        let size = (1..least_p.len()).find(|&size| reaching(size) <= size).unwrap_or(least_p.len());
        Ok(least_p.iter().map(|&p| p <= alpha / size as f64 || least_p.len() == 1).collect())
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
