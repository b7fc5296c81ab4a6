//! The random labelling test of one pattern, or of several pooled.

use super::study::Study;
use crate::control::Control;
use crate::curves::{exact_moments, Pool, WeightContrasts};
use crate::deviation::{self, Measured, Reducer, Report, Spread, Test, Transform};
use crate::memory::Matrix;
use crate::simd::LANES;
use crate::{memory, Need, Result};

/// With exact scaling, curves are made and dropped in batches of about this many values each,
const BATCH_VALUES: usize = 1 << 21;
/// and of no more than about this many in all.
const ALL_BATCH_VALUES: usize = 1 << 25;

impl Study<'_> {
    /// Tests with scales taken from the simulations. `transforms` has one entry for each function.
    pub fn test(
        &self,
        nsim: usize,
        transforms: &[Transform],
        test: &Test,
        favoured: Option<usize>,
        control: &Control,
    ) -> Result<Report> {
        let sets = self.curve_sets(&self.pool(control)?, nsim, control)?;
        deviation::test_curves(sets, transforms, test, favoured, control)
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
        let (measured, curves) = self.measure_exactly(&pool, nsim, test, keep_curves, control)?;
        Ok(Report { verdict: deviation::conclude(measured, test, favoured, control)?, curves })
    }

    pub(super) fn measure_exactly(
        &self,
        pool: &Pool,
        nsim: usize,
        test: &Test,
        keep_curves: bool,
        control: &Control,
    ) -> Result<(Vec<Measured<'static>>, Vec<Matrix>)> {
        let spreads = self.own_exact_spreads(pool, control)?;
        self.begin(pool, nsim + 1, control)?;
        self.require_pairs(control)?;
        let reducers: Vec<Reducer> =
            spreads.iter().map(|spreads| Reducer::new(&pool.r, spreads, test)).collect();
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
            for ((reducer, curves), deviations) in reducers.iter().zip(&curves).zip(&mut deviations)
            {
                deviations.extend(reducer.reduce_all(curves.view(), control)?);
            }
            if keep_curves {
                kept = curves;
            }
        }
        let parts = spreads.into_iter().zip(observed).zip(reducers.iter().zip(deviations));
        let measured = parts.map(|((spreads, observed), (reducer, deviations))| {
            let ordering = reducer.tolerance.order(deviations, control)?;
            Ok(Measured { r: pool.r.clone(), spreads, observed, ordering, ranked: None })
        });
        Ok((measured.collect::<Result<_>>()?, kept))
    }

    pub(super) fn weight_contrasts(&self, control: &Control) -> Result<Vec<WeightContrasts>> {
        self.pairs.iter().map(|pairs| WeightContrasts::new(pairs, control)).collect()
    }

    fn own_exact_spreads(&self, pool: &Pool, control: &Control) -> Result<Vec<Vec<Spread>>> {
        exact_spreads(pool, &Vec::from_iter(&self.weight_contrasts(control)?), control)
    }

    /// The exact standard deviation of the first K-function, with 0 for mere rounding.
    pub fn exact_sd(&self, control: &Control) -> Result<Vec<f64>> {
        let spreads = self.own_exact_spreads(&self.pool(control)?, control)?;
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
