//! Simulated curves with their null model, ready to be tested.

use super::{simulate, simulate_into, Sample, Store};
use crate::control::Control;
use crate::deviation::{disc_radius, CurveSet, Rounding, Transform};
use crate::memory::Matrix;
use crate::Result;

/// The pooled T_0 of one function, and how much rounding its curves can carry.
pub(crate) fn null_model(
    samples: &[Sample],
    function: usize,
    control: &Control,
) -> Result<(Vec<f64>, Rounding)> {
    let distances = samples[0].geometry.bin_count();
    let mut theo = vec![0.0; distances];
    let mut rounding = Rounding { relative: 0.0, of_at_least: vec![0.0; distances] };
    for sample in samples {
        let f = &sample.functions[function];
        let weights = &sample.geometry.tally(control)?.weight;
        for (row, mean) in sample.null_mean(function, control)?.into_iter().enumerate() {
            theo[row] += sample.share * mean;
            let k = sample.geometry.k_factor() * weights[row];
            rounding.of_at_least[row] += sample.share * k * f.signed_bound;
        }
        rounding.relative = rounding.relative.max(sample.geometry.rounding(control)?);
    }
    Ok((theo, rounding))
}

/// The data's curve and those of `nsim` simulations, as one set for each function.
pub(crate) fn curve_sets(
    samples: &[Sample],
    r: &[f64],
    nsim: usize,
    control: &Control,
) -> Result<Vec<CurveSet>> {
    as_sets(samples, r, simulate(samples, 0..nsim + 1, control)?, control)
}

fn as_sets(
    samples: &[Sample],
    r: &[f64],
    curves: Vec<Matrix>,
    control: &Control,
) -> Result<Vec<CurveSet>> {
    let is_free = samples.iter().all(|sample| sample.permutations.is_free());
    curves
        .into_iter()
        .enumerate()
        .map(|(function, values)| {
            let (theo, rounding) = null_model(samples, function, control)?;
            Ok(CurveSet { r: r.to_vec(), values, theo: is_free.then_some(theo), rounding })
        })
        .collect()
}

/// The sets of [`curve_sets`] on their way to `transforms`, and the transformations that they still
/// need. It is quicker to take the roots for L while the curves are stored.
pub(crate) fn curve_sets_for<'a>(
    samples: &[Sample],
    r: &[f64],
    nsim: usize,
    transforms: &[Transform<'a>],
    control: &Control,
) -> Result<(Vec<CurveSet>, Vec<Transform<'a>>)> {
    // Pooled curves are not final when they are stored, and signed ones may have no root.
    let takes_roots = samples.len() == 1
        && samples[0].functions.iter().all(|function| function.signed_bound == 0.0)
        && transforms.iter().all(|transform| matches!(transform, Transform::Disc));
    if !takes_roots {
        return Ok((curve_sets(samples, r, nsim, control)?, transforms.to_vec()));
    }
    let curves = simulate_into(samples, 0..nsim + 1, Store::SetRadius, control)?;
    let mut sets = as_sets(samples, r, curves, control)?;
    for theo in sets.iter_mut().flat_map(|set| set.theo.iter_mut().flatten()) {
        *theo = disc_radius(*theo);
    }
    Ok((sets, vec![Transform::None; transforms.len()]))
}
