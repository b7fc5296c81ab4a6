//! Transformations of curves, such as the root that turns K into L.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::order::tie_groups;
use crate::control::Control;
use crate::curves::CurveSet;
use crate::simd::range;
use crate::{Error, Result};

/// Changes some values in place, or fails.
pub type Mapping<'a> = dyn Fn(&mut [f64]) -> Result<()> + Sync + 'a;

/// The most values that go to a custom transformation at once.
const CUSTOM_BATCH: usize = 1 << 18;

/// Turns the area of a disc into its squared radius.
const PER_DISC: f64 = 1.0 / PI;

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
        self.prepare(set, control)?;
        let columns = set.values.columns();
        for (index, row) in set.values.cells_mut().chunks_exact_mut(columns).enumerate() {
            let theo = set.theo.as_mut().map(|theo| &mut theo[index]);
            self.finish_row(row, theo, set.r[index])?;
        }
        Ok(())
    }

    /// The part that needs the whole set. Each row must then go through `finish_row`.
    pub(super) fn prepare(self, set: &mut CurveSet, control: &Control) -> Result<()> {
        if matches!(self, Self::Arcsine | Self::Custom(_)) {
            make_ties_exact(set, control)?;
        }
        if let Self::Custom(mapping) = self {
            let batches = set.values.cells_mut().chunks_mut(CUSTOM_BATCH);
            batches.chain(set.theo.as_deref_mut()).try_for_each(mapping)?;
        }
        if !matches!(self, Self::None) {
            set.rounding.of_at_least.fill(0.0);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn finish_row(self, row: &mut [f64], theo: Option<&mut f64>, r: f64) -> Result<()> {
        let is_finite = match self {
            Self::None => true,
            Self::Disc => map(row, theo, |area| (area * PER_DISC).sqrt()),
            Self::Ball => map(row, theo, |volume| (volume * (0.75 / PI)).cbrt()),
            Self::FourthRoot => map(row, theo, |value| value.sqrt().sqrt()),
            Self::Arcsine => map(row, theo, |p| {
                // Estimates of a distribution function can pass 0 or 1 by rounding.
                let p = if (p - 0.5).abs() <= 0.5 + 1e-12 { p.clamp(0.0, 1.0) } else { p };
                (1.0 - p).sqrt().asin()
            }),
            Self::Custom(_) => map(row, theo, |value| value),
        };
        is_finite.then_some(()).ok_or(Error::Domain(r))
    }
}

/// Whether all results are finite.
#[inline(always)]
fn map(row: &mut [f64], theo: Option<&mut f64>, h: impl Fn(f64) -> f64) -> bool {
    let mut is_finite = true;
    let mut step = |value: &mut f64| {
        *value = h(*value);
        is_finite &= value.abs() < f64::INFINITY;
    };
    for value in row {
        step(value);
    }
    theo.into_iter().for_each(step);
    is_finite
}

/// An arbitrary function can magnify rounding, so values that differ by no more are first made
/// equal. Roots need no such care: they shrink relative errors.
fn make_ties_exact(set: &mut CurveSet, control: &Control) -> Result<()> {
    let columns = set.values.columns();
    let rows = set.values.cells_mut().par_chunks_exact_mut(columns).enumerate();
    rows.try_for_each(|(index, row)| {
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
