//! The band that is drawn round the data's curve.

use ndarray::parallel::prelude::*;
use ndarray::{ArrayView2, Axis};

use super::measured::Measured;
use super::options::{Alternative, Measure, Norm, RankMeasure, Test};
use super::scale::Scale;
use crate::control::Control;
use crate::simd::range_where;
use crate::{memory, Need, Result};

/// The `[low, high]` limits at each distance. The side that is not tested is infinite.
pub type Band = Vec<[f64; 2]>;

/// The band that holds every curve the test would keep. Integral measures have no such band, so
/// theirs is the pointwise one between the quantiles.
pub(super) fn band(
    set: &Measured,
    is_kept: &[bool],
    test: &Test,
    control: &Control,
) -> Result<Band> {
    let kept = || {
        set.ordering.deviations.iter().zip(is_kept).filter(|(_, &is_kept)| is_kept).map(|(&u, _)| u)
    };
    let mut band = match (&set.ranked, test.measure) {
        (Some((values, ranks)), Measure::Rank(RankMeasure::Extreme)) => {
            let critical = kept().fold(f64::INFINITY, f64::min);
            hull(*values, |row| ranks.row(row), critical, control)?
        }
        (Some((values, _)), _) => {
            let flags = is_kept.iter().map(|&is_kept| f64::from(u8::from(is_kept)));
            let flags = memory::collect(flags, Need::Curves)?;
            hull(*values, |_| &flags, 1.0, control)?
        }
        (None, Measure::Norm(Norm::Max)) => {
            supremum_band(set, kept().fold(f64::NEG_INFINITY, f64::max), is_kept[0], test)
        }
        (None, _) => set
            .spreads
            .iter()
            .map(|spread| [spread.quantiles[0] - spread.noise, spread.quantiles[1] + spread.noise])
            .collect(),
    };
    match test.alternative {
        Alternative::TwoSided => {}
        Alternative::Less => band.iter_mut().for_each(|limits| limits[1] = f64::INFINITY),
        Alternative::Greater => band.iter_mut().for_each(|limits| limits[0] = f64::NEG_INFINITY),
    }
    Ok(band)
}

/// In each row, the range of the values whose score is at least `least`.
fn hull<'a>(
    values: ArrayView2<f64>,
    scores: impl Fn(usize) -> &'a [f64] + Sync,
    least: f64,
    control: &Control,
) -> Result<Band> {
    let rows = values.axis_iter(Axis(0)).into_par_iter().enumerate();
    rows.map(|(index, row)| {
        let (row, scores) = (row.to_slice().expect("rows are contiguous"), scores(index));
        let range = control.simd.run(
            #[inline(always)]
            || range_where(row, scores, least),
        );
        control.check().map(|()| range)
    })
    .collect()
}

/// The values whose scaled residual is at most `critical`.
fn supremum_band(set: &Measured, critical: f64, keeps_data: bool, test: &Test) -> Band {
    let limits = set.spreads.iter().zip(&set.observed).map(|(spread, &observed)| {
        let scale = Scale::new(spread, test.scaling);
        let [low, high] = [(0, -critical), (1, critical)].map(|(side, residual)| {
            // A one-sided critical value can be negative, which puts a limit across the centre.
            match scale.factors[usize::from(residual > 0.0 || (residual == 0.0 && side == 1))] {
                0.0 if side == 0 => spread.range[0].min(spread.centre).min(observed),
                0.0 => spread.range[1].max(spread.centre).max(observed),
                factor => spread.centre + residual / factor,
            }
        });
        // Data that tie with the critical curve lie on the limit; rounding must not move them out.
        if keeps_data || (scale.residual(observed) == 0.0 && critical >= 0.0) {
            [low.min(observed), high.max(observed)]
        } else {
            [low, high]
        }
    });
    limits.collect()
}
