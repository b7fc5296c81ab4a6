//! The curves of a link between two marks, studentised by their spread over regions of the window.
//!
//! A fitted field has one variance everywhere, and real marks do not. So what is compared is the
//! sum of the regions' curves over the root of the sum of their squares. Each such ratio is then
//! multiplied by the data's root, which leaves the data's curve as it is and no test changed.

use ndarray::{s, Array2, Zip};

use super::each_pattern::PatternCurve;
use super::source::{CurveSource, Overview, TestedSet};
use super::study::Study;
use crate::control::Control;
use crate::curves::{CurveSet, Pool, Rounding};
use crate::marks::REGIONS;
use crate::memory::Matrix;
use crate::simd::LANES;
use crate::{memory, Need, Result};

/// The regions' curves are made and dropped in batches of about this many values in all.
const BATCH_VALUES: usize = 1 << 24;

/// A study whose only function is `"moran by regions"`, with a curve for each region.
pub struct Regions<'a>(pub Study<'a>);

impl CurveSource for Regions<'_> {
    fn for_each_set(
        &self,
        nsim: usize,
        with_each: bool,
        visit: &mut dyn FnMut(TestedSet) -> Result<()>,
        control: &Control,
    ) -> Result<Overview> {
        let study = &self.0;
        let pool = study.pool(control)?;
        study.begin(&pool, nsim + 1, control)?;
        let set = studentised(&pool, nsim, control)?;
        study.require_pairs(control)?;
        visit(Some((set, 0)))?;
        let mut overview = study.overview(with_each, control)?;
        for pattern in &mut overview.each {
            let whole = pattern.curves.drain(..).reduce(add_region);
            pattern.curves.extend(whole);
        }
        Ok(overview)
    }
}

fn add_region(mut whole: PatternCurve, region: PatternCurve) -> PatternCurve {
    for (sums, added) in [(&mut whole.observed, region.observed), (&mut whole.mean, region.mean)] {
        sums.iter_mut().zip(added).for_each(|(sum, added)| *sum += added);
    }
    whole
}

/// From a `pool` whose curves are those of the regions.
fn studentised(pool: &Pool, nsim: usize, control: &Control) -> Result<CurveSet> {
    let rows = pool.r.len();
    let mut values = Matrix::unfilled(rows, nsim + 1, control)?;
    let batch = (BATCH_VALUES / REGIONS / rows + 1).next_multiple_of(LANES);
    let mut data_roots = Vec::new();
    for start in (0..=nsim).step_by(batch) {
        let simulations = start..(start + batch).min(nsim + 1);
        let mut sums = values.view_mut().slice_move(s![.., simulations.clone()]);
        let mut squares: Array2<f64> = memory::matrix(rows, simulations.len(), Need::Curves)?;
        sums.fill(0.0);
        for region in pool.simulate(simulations, control)? {
            Zip::from(&mut sums).and(&mut squares).and(region.view()).for_each(
                |sum, square, value| (*sum, *square) = (*sum + value, *square + value * value),
            );
        }
        if start == 0 {
            data_roots = squares.column(0).iter().map(|square| square.sqrt()).collect();
        }
        Zip::indexed(&mut sums).and(&squares).for_each(|(row, _), sum, &square| {
            *sum *= if square > 0.0 { data_roots[row] / square.sqrt() } else { 0.0 };
        });
    }
    Ok(CurveSet { r: pool.r.clone(), values, theo: None, rounding: Rounding::typical(rows) })
}
