//! Many variants of the test on one set of permuted curves.

use std::ops::Range;

use crate::control::Control;
use crate::curves;
use crate::deviation::{
    self, combine, lowest_tie, CurveSet, Measure, Ordering, Reducer, Spread, Test, Transform,
};
use crate::mark_test::Study;
use crate::{memory, Need, Result};

/// One way to test a pattern.
pub struct Variant {
    /// The curves it uses, as indices into the list of scales; several make a combined test.
    pub members: Vec<usize>,
    /// The rows it tests.
    pub rows: Range<usize>,
    /// Scaling, measure and side.
    pub test: Test,
}

/// The p-value of each variant. `scales` lists the functions, by index, with their transformations.
///
/// Each scale is transformed and summarised once, however many variants use it.
pub fn p_values(
    study: &Study,
    r: &[f64],
    nsim: usize,
    scales: &[(usize, Transform)],
    variants: &[Variant],
    control: &Control,
) -> Result<Vec<f64>> {
    let raw = curves::curve_sets(&study.begin(nsim + 1, control)?, r, nsim, control)?;
    study.require_pairs(control)?;
    let with_sd = variants.iter().any(|variant| variant.test.needs_sd());
    let mut counts = vec![0; variants.len()];
    let mut orderings: Vec<Vec<Ordering>> = variants.iter().map(|_| Vec::new()).collect();
    let mut values = memory::matrix(r.len(), nsim + 1, Need::Curves)?;
    for (scale, &(function, transform)) in scales.iter().enumerate() {
        let source = &raw[function];
        values.assign(&source.values);
        let mut set = CurveSet {
            r: r.to_vec(),
            values,
            theo: source.theo.clone(),
            rounding: source.rounding.clone(),
        };
        transform.apply(&mut set, control)?;
        let spreads = deviation::spreads(&set, with_sd, control)?;
        for (index, variant) in
            variants.iter().enumerate().filter(|(_, variant)| variant.members.contains(&scale))
        {
            if variant.members.len() == 1 {
                counts[index] = as_extreme_as_data(&set, &spreads, variant, control)?;
            } else {
                orderings[index].push(
                    deviation::order(&set, variant.rows.clone(), &spreads, &variant.test, control)?
                        .0,
                );
            }
        }
        values = set.values;
    }
    for (count, orderings) in
        counts.iter_mut().zip(&orderings).filter(|(_, orderings)| !orderings.is_empty())
    {
        *count = combine(&orderings.iter().collect::<Vec<_>>(), control)?[0] as usize;
    }
    Ok(counts.into_iter().map(|count| count as f64 / (nsim + 1) as f64).collect())
}

/// With no band to draw, a norm needs no sorting.
fn as_extreme_as_data(
    set: &CurveSet,
    spreads: &[Spread],
    variant: &Variant,
    control: &Control,
) -> Result<usize> {
    let (rows, test) = (variant.rows.clone(), &variant.test);
    let Measure::Norm(norm) = test.measure else {
        return Ok(deviation::order(set, rows, spreads, test, control)?.0.as_extreme[0] as usize);
    };
    let reducer = Reducer::new(
        &set.r[rows.clone()],
        &spreads[rows.clone()],
        test.scaling,
        norm,
        test.alternative,
    );
    let deviations = reducer.reduce_all(set.values.slice(ndarray::s![rows, ..]), control)?;
    let threshold = lowest_tie(&deviations, deviations[0], reducer.tolerance());
    Ok(deviations.iter().filter(|&&deviation| deviation >= threshold).count())
}
