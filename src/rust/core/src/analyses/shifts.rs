//! Whether two types of points are independent, by random shifts with the variance correction
//! (after Mrkvička et al. 2021).
//!
//! A shifted pattern overlaps only part of the other, so its K varies more than the data's. Drawing
//! it towards the mean would mend the variance, but keep it from 0, where the K of clustered types
//! often lies. So the missing part is made up from the next shifts, with weights that give the
//! mixture the variance of a whole window.

use ndarray::parallel::prelude::*;
use ndarray::{s, Array1, Axis};

use super::each_pattern::{PatternCurve, PatternCurves};
use super::source::{CurveSource, Overview, TestedSet};
use super::study::Contribution;
use crate::control::{Control, Stage};
use crate::curves::{CurveSet, Rounding};
use crate::marks::Standing;
use crate::memory::Matrix;
use crate::pairs::{Pattern, ShiftedTypes};
use crate::random::seed_of;
use crate::{memory, Need, Result};

/// Where fewer pairs are expected, one lucky pair gives a shift a huge scaled residual.
const LEAST_PAIRS: f64 = 5.0;

/// Overlaps are raised to this power, which leaves the simulations a little more variance than the
/// data. Without it, one-sided tests of few clusters reject nearly twice as often as they should.
const MARGIN: f64 = 0.875;

/// Patterns whose types are shifted against each other. Each pair of types has a set of curves.
pub struct Shifts<'a> {
    /// The points, and the codes of their types.
    pub patterns: Vec<(Pattern, &'a [f64])>,
    /// The codes of pairs of distinct types.
    pub type_pairs: Vec<[usize; 2]>,
    /// The distances of K.
    pub r: &'a [f64],
    /// It decides the shifts, which all pairs of types share.
    pub seed: u64,
}

impl CurveSource for Shifts<'_> {
    /// The overview is that of the last pair of types.
    fn for_each_set(
        &self,
        nsim: usize,
        _with_each: bool,
        visit: &mut dyn FnMut(TestedSet) -> Result<()>,
        control: &Control,
    ) -> Result<Overview> {
        let type_count = self.type_pairs.iter().flatten().max().map_or(0, |code| code + 1);
        let patterns = self.patterns.iter().enumerate().map(|(index, (pattern, codes))| {
            let draws = (nsim, seed_of(self.seed, index));
            ShiftedTypes::new(pattern, (codes, type_count), self.r, draws, control)
        });
        let drawn = DrawnShifts { patterns: patterns.collect::<Result<_>>()?, r: self.r, nsim };
        let work = self.type_pairs.len() * self.patterns.len() * (nsim + 1);
        control.begin(Stage::Permutations, work);
        let mut parts = Vec::new();
        for &types in &self.type_pairs {
            let set;
            (set, parts) = drawn.curves(types, control)?;
            visit(set.map(|set| (set, 0)))?;
        }
        let (patterns, each) = parts.into_iter().unzip();
        let weights = vec![vec![1.0; self.patterns.len()]];
        Ok(Overview { patterns, each, nearest: self.r.to_vec(), unmarked: Vec::new(), weights })
    }
}

struct DrawnShifts<'a> {
    patterns: Vec<ShiftedTypes>,
    r: &'a [f64],
    nsim: usize,
}

/// One pattern's weight, and its own K with the mean of that over the shifts.
type Part = (Contribution, PatternCurves);

impl DrawnShifts<'_> {
    /// The sum over the patterns that the pooled K of two types is relative to.
    fn pair_density(&self, types: [usize; 2]) -> f64 {
        self.patterns.iter().map(|pattern| pattern.pair_density(types, 0)).sum()
    }

    /// The pooled curves of two types from where they expect enough pairs, if they ever do, and
    /// the part of each pattern.
    fn curves(
        &self,
        types: [usize; 2],
        control: &Control,
    ) -> Result<(Option<CurveSet>, Vec<Part>)> {
        let (count, rows, density) = (self.nsim + 1, self.r.len(), self.pair_density(types));
        let mut pooled = memory::matrix::<f64>(count, rows, Need::Curves)?;
        let mut curves = memory::matrix::<f64>(count, rows, Need::Curves)?;
        let (mut centre, mut parts) = (Array1::<f64>::zeros(rows), Vec::new());
        for pattern in &self.patterns {
            curves.axis_iter_mut(Axis(0)).into_par_iter().enumerate().try_for_each(
                |(shift, curve)| {
                    control.advance(Stage::Permutations, 1);
                    pattern.k(
                        types,
                        shift,
                        curve.into_slice().expect("rows are contiguous"),
                        control,
                    )
                },
            )?;
            let overlaps = memory::collect(
                (0..count).map(|shift| pattern.overlap(shift).powf(MARGIN)),
                Need::Curves,
            )?;
            let (total, share) =
                (overlaps.iter().sum::<f64>(), pattern.pair_density(types, 0) / density);
            let mut mean = Array1::zeros(rows);
            for (shift, mut sum) in pooled.rows_mut().into_iter().enumerate() {
                control.check()?;
                mean.scaled_add(overlaps[shift] / total, &curves.row(shift));
                for (part, weight) in mixture(shift, &overlaps) {
                    sum.scaled_add(share * weight, &curves.row(part));
                }
            }
            centre.scaled_add(share, &mean);
            let curve = PatternCurve {
                observed: curves.row(0).to_vec(),
                mean: mean.to_vec(),
                sd: Vec::new(),
                variance_of_f: f64::NAN,
                standing: Standing::Count(1.0),
            };
            let own = PatternCurves {
                places: (0..rows).collect(),
                unmarked: Vec::new(),
                pairs: Vec::new(),
                curves: vec![curve],
            };
            parts.push((Contribution { share, pairs: None, capped: 0 }, own));
        }
        let Some(first) = centre.iter().position(|mean| mean * density >= LEAST_PAIRS) else {
            return Ok((None, parts));
        };
        let mut values = Matrix::unfilled(rows - first, count, control)?;
        values.view_mut().assign(&pooled.t().slice(s![first.., ..]));
        let (r, rounding) = (self.r[first..].to_vec(), Rounding::typical(rows - first));
        Ok((Some(CurveSet { r, values, theo: None, rounding }), parts))
    }
}

/// The shifts that make up a simulation, with their weights. If a K has a variance of 1 over its
/// share of the window in `overlaps`, and others are independent of it, the mixture has one of 1.
fn mixture(shift: usize, overlaps: &[f64]) -> Vec<(usize, f64)> {
    let (own, mut rest, mut parts) = (overlaps[shift], 0.0, Vec::new());
    // The data are in no other mixture.
    let mut later = (1..overlaps.len()).cycle().skip(shift);
    while shift > 0 && own + rest < 1.0 {
        let part = later.next().expect("a cycle has no end");
        rest += overlaps[part];
        parts.push((part, overlaps[part]));
    }
    // This is the larger root of weight^2 / own + (1 - weight)^2 / rest = 1.
    let weight = (own + (own * rest * (own + rest - 1.0)).sqrt()) / (own + rest);
    parts.iter_mut().for_each(|part| part.1 *= (1.0 - weight) / rest);
    parts.push((shift, weight));
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mixture_has_the_mean_and_the_variance_of_the_data() {
        let overlaps = [1.0, 0.25, 0.3, 0.26, 0.999, 0.5, 0.5, 0.7];
        assert_eq!(mixture(0, &overlaps), [(0, 1.0)]);
        for shift in 1..overlaps.len() {
            let parts = mixture(shift, &overlaps);
            let variance: f64 = parts.iter().map(|&(part, by)| by * by / overlaps[part]).sum();
            assert!((parts.iter().map(|part| part.1).sum::<f64>() - 1.0).abs() < 1e-12);
            assert!((variance - 1.0).abs() < 1e-12);
            assert!(parts.iter().all(|&(part, by)| part > 0 && by >= 0.0));
        }
    }
}
