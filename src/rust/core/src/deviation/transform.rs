use std::f64::consts::PI;

use ndarray::parallel::prelude::*;
use ndarray::Axis;

use super::order::tie_groups;
use super::{CurveSet, Rounding};
use crate::control::Control;
use crate::simd::range;
use crate::{Error, Result};

/// Changes some values in place, or fails.
pub type Mapping<'a> = dyn Fn(&mut [f64]) -> Result<()> + Sync + 'a;

/// The most values that go to a custom transformation at once.
const CUSTOM_BATCH: usize = 1 << 18;

/// A function that evens out the variance of a curve.
#[derive(Clone, Copy)]
pub enum Transform<'a> {
    /// The curve as it is.
    None,
    /// L in the plane: the radius of the disc with this area.
    Disc,
    /// L in space: the radius of the ball with this volume.
    Ball,
    /// The fourth root.
    FourthRoot,
    /// Aitkin and Clayton's arcsin(sqrt(1 - x)).
    Arcsine,
    /// The caller's function.
    Custom(&'a Mapping<'a>),
}

impl Transform<'_> {
    /// Transforms the curves and T_0. Fails where a result is not finite.
    pub fn apply(self, set: &mut CurveSet, control: &Control) -> Result<()> {
        match self {
            Self::None => return Ok(()),
            Self::Disc => map(set, |area| (area * (1.0 / PI)).sqrt(), control)?,
            Self::Ball => map(set, |volume| (volume * (0.75 / PI)).cbrt(), control)?,
            Self::FourthRoot => map(set, |value| value.sqrt().sqrt(), control)?,
            Self::Arcsine => {
                make_ties_exact(set, control)?;
                // Estimates of a distribution function can pass 0 or 1 by rounding.
                let tidy =
                    |p: f64| if (p - 0.5).abs() <= 0.5 + 1e-12 { p.clamp(0.0, 1.0) } else { p };
                map(set, |p| (1.0 - tidy(p)).sqrt().asin(), control)?;
            }
            Self::Custom(mapping) => {
                make_ties_exact(set, control)?;
                let values = set.values.as_slice_mut().expect("rows are contiguous");
                values
                    .chunks_mut(CUSTOM_BATCH)
                    .chain(set.theo.as_deref_mut())
                    .try_for_each(mapping)?;
                map(set, |value| value, control)?;
            }
        }
        set.rounding = Rounding { of_at_least: vec![0.0; set.r.len()], ..set.rounding };
        Ok(())
    }
}

fn map(set: &mut CurveSet, h: impl Fn(f64) -> f64 + Sync, control: &Control) -> Result<()> {
    let map_row = |row: &mut [f64]| {
        control.simd.run(
            #[inline(always)]
            || {
                row.iter_mut().fold(true, |is_finite, value| {
                    *value = h(*value);
                    is_finite & (value.abs() < f64::INFINITY)
                })
            },
        )
    };
    let rows = set.values.axis_iter_mut(Axis(0)).into_par_iter();
    let mut is_finite = rows
        .map(|row| {
            control.check().map(|()| map_row(row.into_slice().expect("rows are contiguous")))
        })
        .collect::<Result<Vec<bool>>>()?;
    for (value, is_finite) in set.theo.iter_mut().flatten().zip(&mut is_finite) {
        *is_finite &= map_row(std::slice::from_mut(value));
    }
    match is_finite.iter().position(|is_finite| !is_finite) {
        Some(row) => Err(Error::Domain(set.r[row])),
        None => Ok(()),
    }
}

/// An arbitrary function can magnify rounding, so values that differ by no more are first made
/// equal. Roots need no such care: they shrink relative errors.
fn make_ties_exact(set: &mut CurveSet, control: &Control) -> Result<()> {
    let rows = set.values.axis_iter_mut(Axis(0)).into_par_iter().enumerate();
    rows.try_for_each(|(index, row)| {
        let row = row.into_slice().expect("rows are contiguous");
        let [low, high] = range(row.iter().copied());
        let noise = set.rounding.in_row(index, high.max(-low));
        let theo = set.theo.as_ref().map(|theo| theo[index]);
        tie_groups(row, |_| noise, control)?.for_each(|_, group| {
            let lowest = group[0].value();
            let shared = theo.filter(|theo| (theo - lowest).abs() <= noise).unwrap_or(lowest);
            group.iter().for_each(|member| row[member.index()] = shared);
        });
        Ok(())
    })
}
