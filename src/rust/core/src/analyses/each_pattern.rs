//! The curves of each pattern by itself, which groups of patterns are compared by.

use rayon::prelude::*;

use super::study::Study;
use crate::control::Control;
use crate::curves::{exact_moments, Pool, WeightContrasts};
use crate::marks::{Formula, MarkFunction, Standing};
use crate::sums::Sample;
use crate::{memory, Need, Result};

/// What one pattern shows by itself. The vectors have a value for each of `places`.
pub struct PatternCurves {
    /// The places among the distances at which it has a value.
    pub places: Vec<usize>,
    /// The curve of f = 1.
    pub unmarked: Vec<f64>,
    /// The number of its pairs that count at each distance.
    pub pairs: Vec<f64>,
    /// One for each mark function.
    pub curves: Vec<PatternCurve>,
}

/// One mark function in one pattern.
pub struct PatternCurve {
    /// The data's curve.
    pub observed: Vec<f64>,
    /// Its mean over all permutations.
    pub mean: Vec<f64>,
    /// Its standard deviation over them, if that was asked for.
    pub sd: Vec<f64>,
    /// With `sd`, the variance of f / c_f over all pairs of points, close or not.
    pub variance_of_f: f64,
    /// What decides its weight beside other patterns.
    pub standing: Standing,
}

impl Study<'_> {
    /// The standard deviations cost about as much as finding the pairs again. Under a null model
    /// with no exact moments, they and the means are simulated.
    pub fn each_pattern(&self, with_sd: bool, control: &Control) -> Result<Vec<PatternCurves>> {
        let (count, rows) = (self.pool(control)?.curve_count(), self.kind.r().len());
        memory::require(24.0 * (self.pairs.len() * count * rows) as f64, Need::Curves)?;
        let each = self.samples().into_par_iter().map(|sample| {
            let pool = Pool::new(vec![sample], self.kind, control)?;
            let curves = pool.simulate(0..1, control)?.into_iter().zip(pool.null_means(control)?);
            let curves = curves.zip(sample.functions.iter().flat_map(MarkFunction::standings));
            let mut curves =
                Vec::from_iter(curves.map(|((values, (mean, _)), &standing)| PatternCurve {
                    standing,
                    observed: values.observed(),
                    mean,
                    sd: Vec::new(),
                    variance_of_f: f64::NAN,
                }));
            if with_sd {
                add_spreads(&mut curves, &pool, sample, control)?;
            }
            Ok(PatternCurves {
                places: pool.places().to_vec(),
                unmarked: pool.part_of_unmarked(sample, control)?,
                pairs: pool.pairs_in_rows(sample, control)?,
                curves,
            })
        });
        each.collect()
    }
}

fn add_spreads(
    curves: &mut [PatternCurve],
    pool: &Pool,
    sample: Sample,
    control: &Control,
) -> Result<()> {
    if sample.null.has_known_mean() {
        let weights = WeightContrasts::of_each(pool, control)?;
        for (curve, rows) in curves.iter_mut().zip(exact_moments(pool, &[&weights[0]], control)?) {
            curve.sd = rows.iter().map(|row| row.sd).collect();
        }
    } else if !pool.r.is_empty() {
        for (curve, rows) in curves.iter_mut().zip(pool.simulated_moments(control)?) {
            (curve.mean, curve.sd) = rows.into_iter().map(|[mean, sd]| (mean, sd)).unzip();
        }
    }
    let (n, mut curves) = (sample.pairs.point_count() as f64, curves.iter_mut());
    for function in sample.functions {
        let normalisations = function.normalisations().iter().enumerate();
        for ((index, normalisation), curve) in normalisations.zip(&mut curves) {
            let variance = function.contrasts(index, control)?.variance(n);
            curve.variance_of_f = variance / normalisation.divisor.powi(2);
        }
    }
    Ok(())
}
