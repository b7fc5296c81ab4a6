//! The random labelling test of one pattern, or of several pooled.

use ndarray::s;

use super::source::{CurveSource, Overview, TestedSet};
use super::study::Study;
use crate::control::Control;
use crate::curves::{exact_moments, Pool, WeightContrasts};
use crate::deviation::{self, Measured, Reducer, Report, Spread, Test};
use crate::memory::Matrix;
use crate::simd::LANES;
use crate::{memory, Need, Result};

/// With exact scaling, curves are made and dropped in batches of about this many values each,
const BATCH_VALUES: usize = 1 << 21;
/// and of no more than about this many in all.
const ALL_BATCH_VALUES: usize = 1 << 25;

impl CurveSource for Study<'_> {
    fn for_each_set(
        &self,
        nsim: usize,
        with_each: bool,
        visit: &mut dyn FnMut(TestedSet) -> Result<()>,
        control: &Control,
    ) -> Result<Overview> {
        let pool = self.pool(control)?;
        let mut sets = self.curve_sets(&pool, nsim, control)?;
        self.widen(&pool, &mut sets, control)?;
        for set in sets {
            visit(Some((set, 0)))?;
        }
        self.overview(with_each, control)
    }
}

impl Study<'_> {
    /// What the patterns contribute, and `with_each` their own curves.
    pub fn overview(&self, with_each: bool, control: &Control) -> Result<Overview> {
        let pool = self.pool(control)?;
        Ok(Overview {
            unmarked: pool.unmarked(control)?,
            weights: pool.pattern_weights(),
            each: if with_each { self.each_pattern(false, control)? } else { Vec::new() },
            patterns: self.contributions(control)?,
            nearest: self.nearest_pairs(control)?,
        })
    }

    /// Tests untransformed K-functions studentised by their exact standard deviation. Unless
    /// `keep_curves`, only the deviations grow with `nsim`. `test` must hold a norm and the
    /// studentised scaling.
    pub fn exact_test(
        &self,
        nsim: usize,
        test: &Test,
        favoured: Option<usize>,
        keep_curves: bool,
        control: &Control,
    ) -> Result<Report> {
        let pool = self.pool(control)?;
        let starts = vec![0; pool.curve_count()];
        let (measured, curves) =
            self.measure_exactly(&pool, &starts, nsim, test, keep_curves, control)?;
        Ok(Report { verdict: deviation::conclude(measured, test, favoured, control)?, curves })
    }

    /// Each curve is measured from its own row in `starts` on.
    pub(super) fn measure_exactly(
        &self,
        pool: &Pool,
        starts: &[usize],
        nsim: usize,
        test: &Test,
        keep_curves: bool,
        control: &Control,
    ) -> Result<(Vec<Measured<'static>>, Vec<Matrix>)> {
        let mut spreads = self.exact_spreads_of(pool, control)?;
        spreads.iter_mut().zip(starts).for_each(|(spreads, &start)| drop(spreads.drain(..start)));
        self.begin(pool, nsim + 1, control)?;
        self.require_pairs(control)?;
        let reducer = |curve: usize| Reducer::new(&pool.r[starts[curve]..], &spreads[curve], test);
        let reducers = Vec::from_iter((0..starts.len()).map(reducer));
        let (rows, count) = (pool.r.len(), reducers.len());
        let batch = (BATCH_VALUES / rows).max(256).min(ALL_BATCH_VALUES / rows / count + 1);
        let batch = if keep_curves { nsim + 1 } else { batch.next_multiple_of(LANES) };
        let deviations = (0..count).map(|_| memory::with_capacity(nsim + 1, Need::Curves));
        let mut deviations = deviations.collect::<Result<Vec<_>>>()?;
        let (mut observed, mut kept) = (Vec::new(), Vec::new());
        for start in (0..=nsim).step_by(batch) {
            let curves = pool.simulate(start..(start + batch).min(nsim + 1), control)?;
            if start == 0 {
                observed = curves.iter().map(Matrix::observed).collect();
            }
            for (curve, values) in curves.iter().enumerate() {
                let tested = values.view().slice_move(s![starts[curve].., ..]);
                deviations[curve].extend(reducers[curve].reduce_all(tested, control)?);
            }
            if keep_curves {
                kept = curves;
            }
        }
        let parts = spreads.into_iter().zip(deviations).enumerate();
        let measured = parts.map(|(curve, (spreads, deviations))| {
            let ordering = reducers[curve].tolerance.order(deviations, control)?;
            let [r, observed] =
                [&pool.r, &observed[curve]].map(|all| all[starts[curve]..].to_vec());
            Ok(Measured { r, spreads, observed, ordering, ranked: None, peaks: Vec::new() })
        });
        Ok((measured.collect::<Result<_>>()?, kept))
    }

    fn exact_spreads_of(&self, pool: &Pool, control: &Control) -> Result<Vec<Vec<Spread>>> {
        exact_spreads(pool, &Vec::from_iter(&WeightContrasts::of_each(pool, control)?), control)
    }

    /// The exact standard deviation of the first K-function, with 0 for mere rounding.
    pub fn exact_sd(&self, control: &Control) -> Result<Vec<f64>> {
        let spreads = self.exact_spreads_of(&self.pool(control)?, control)?;
        let sd = |spread: &Spread| if spread.sd > spread.noise { spread.sd } else { 0.0 };
        Ok(spreads[0].iter().map(sd).collect())
    }
}

/// The exact null distribution of each K-function of `pool`.
pub(super) fn exact_spreads(
    pool: &Pool,
    contrasts: &[&WeightContrasts],
    control: &Control,
) -> Result<Vec<Vec<Spread>>> {
    let curves = exact_moments(pool, contrasts, control)?.into_iter();
    Ok(curves.map(|rows| rows.into_iter().map(Spread::exact).collect()).collect())
}
