//! The curves of one pattern or of several together, for the data and for simulations.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayViewMut2, Axis};

use super::kind::{Columns, CurveKind, Estimator};
use super::set::{CurveSet, Rounding};
use super::weights::Weights;
use crate::control::Control;
use crate::marks::{Formula, Normalisation};
use crate::memory::Matrix;
use crate::simd::{Lanes, LANES};
use crate::sums::{for_each_block, BinSums, Block, Sample};
use crate::{memory, Error, Need, Result};

/// A mean of this many is off by 5% of one curve's standard deviation.
const MOMENT_SIMULATIONS: usize = 400;

/// Patterns whose curves are averaged. Their marks move independently.
pub struct Pool<'a> {
    pub(super) samples: Vec<Sample<'a>>,
    pub(super) estimator: Box<dyn Estimator>,
    /// The distances at which the curves have a value.
    pub r: Vec<f64>,
    is_normalised: bool,
    pub(super) weights: Weights,
}

/// One for each curve of a sample.
pub(super) fn normalisations<'a>(sample: Sample<'a>) -> impl Iterator<Item = &'a Normalisation> {
    sample.functions.iter().flat_map(Formula::normalisations)
}

impl<'a> Pool<'a> {
    /// The pairs of `samples` must be in the bins of `kind`.
    pub fn new(samples: Vec<Sample<'a>>, kind: &dyn CurveKind, control: &Control) -> Result<Self> {
        let patterns: Vec<_> = samples.iter().map(|sample| sample.pairs).collect();
        let estimator = kind.estimator(&patterns, control)?;
        let r = estimator.places().iter().map(|&place| kind.r()[place]).collect();
        let weights = Weights::new(&samples);
        let mut pool = Self { samples, estimator, r, is_normalised: true, weights };
        if pool.estimator.is_mean() && !pool.weights.are_even() {
            pool.weights.divide_by(pool.unmarked(control)?);
        }
        Ok(pool)
    }

    /// The same without the division by c_f, and so in the units of the marks. No pair is then
    /// worth more in one pattern than in another, so none needs a weight.
    pub fn in_units_of_marks(self) -> Self {
        let weights = Weights::even(self.curve_count(), self.samples.len());
        Self { is_normalised: false, weights, ..self }
    }

    /// The places of [`r`](Self::r) among the distances that were asked for.
    pub fn places(&self) -> &[usize] {
        self.estimator.places()
    }

    /// The number of curves that each simulation has.
    pub fn curve_count(&self) -> usize {
        normalisations(self.samples[0]).count()
    }

    /// The units of progress that this many simulations report.
    pub(crate) fn work(&self, simulations: usize) -> usize {
        self.samples.iter().map(|sample| sample.work(simulations)).sum()
    }

    /// What f / c_f is multiplied by.
    fn unit(&self, normalisation: &Normalisation) -> f64 {
        if self.is_normalised {
            1.0
        } else {
            normalisation.divisor * normalisation.unit
        }
    }

    /// The data's curves and those of `nsim` simulations.
    pub fn curve_sets(&self, nsim: usize, control: &Control) -> Result<Vec<CurveSet>> {
        let curves = self.simulate(0..nsim + 1, control)?;
        let has_known_mean = |is_linear: bool| {
            let mut nulls = self.samples.iter().map(|sample| sample.null);
            nulls.all(|null| null.has_known_mean() || (is_linear && null.is_centred()))
        };
        let sets = curves.into_iter().zip(self.null_means(control)?).zip(self.are_linear());
        let sets = sets.map(|((values, (theo, rounding)), is_linear)| CurveSet {
            r: self.r.clone(),
            values,
            theo: has_known_mean(is_linear).then_some(theo),
            rounding,
        });
        Ok(sets.collect())
    }

    /// For each curve, whether its f is a sum of terms for single points.
    pub(crate) fn are_linear(&self) -> impl Iterator<Item = bool> + 'a {
        let functions = self.samples[0].functions.iter();
        functions.flat_map(|f| f.normalisations().iter().map(|_| f.is_linear()))
    }

    /// For each curve its mean over all permutations, and how much rounding it can carry.
    pub fn null_means(&self, control: &Control) -> Result<Vec<(Vec<f64>, Rounding)>> {
        let zeros = vec![0.0; self.r.len()];
        let none = Rounding { relative: 0.0, of_at_least: zeros.clone() };
        let mut means = vec![(zeros, none); self.curve_count()];
        for (pattern, &sample) in self.samples.iter().enumerate() {
            let (unmarked, relative) =
                (self.part_of_unmarked(sample, control)?, sample.pairs.rounding(control)?);
            let curves = means.iter_mut().zip(normalisations(sample)).enumerate();
            for (curve, ((theo, rounding), normalisation)) in curves {
                for (row, value) in unmarked.iter().enumerate() {
                    let weight = self.weights.of_cell(curve, pattern, row);
                    let value = value * self.unit(normalisation) * weight;
                    theo[row] += value * normalisation.null_ratio;
                    rounding.of_at_least[row] += value * normalisation.signed_bound;
                }
                rounding.relative = rounding.relative.max(relative);
            }
        }
        Ok(means)
    }

    /// For each curve and distance, the mean and the standard deviation of some simulations. They
    /// serve null models whose moments have no formula.
    pub fn simulated_moments(&self, control: &Control) -> Result<Vec<Vec<[f64; 2]>>> {
        let curves = self.simulate(1..MOMENT_SIMULATIONS + 1, control)?;
        let moments = curves.iter().map(|curves| {
            let rows = (0..self.r.len()).map(|row| ArrayView1::from(curves.row(row)));
            rows.map(|row| [row.sum() / row.len() as f64, row.std(1.0)]).collect()
        });
        Ok(moments.collect())
    }

    /// For each curve, that of f = 1 with the same weights.
    pub fn unmarked(&self, control: &Control) -> Result<Vec<Vec<f64>>> {
        let mut curves = vec![vec![0.0; self.r.len()]; self.curve_count()];
        for (pattern, &sample) in self.samples.iter().enumerate() {
            let part = self.part_of_unmarked(sample, control)?;
            for (curve, sums) in curves.iter_mut().enumerate() {
                for (row, (sum, value)) in sums.iter_mut().zip(&part).enumerate() {
                    *sum += value * self.weights.of_cell(curve, pattern, row);
                }
            }
        }
        Ok(curves)
    }

    /// For each curve, what each pattern's size is multiplied by.
    pub fn pattern_weights(&self) -> Vec<Vec<f64>> {
        let patterns = 0..self.samples.len();
        let of_curve =
            |curve| patterns.clone().map(|it| self.weights.of_pattern(curve, it)).collect();
        (0..self.curve_count()).map(of_curve).collect()
    }

    /// A sample's part of the curve of f = 1.
    pub fn part_of_unmarked(&self, sample: Sample, control: &Control) -> Result<Vec<f64>> {
        let weights = sample.pairs.tally(control)?.weights.iter();
        let rows: Vec<Lanes> =
            memory::collect(weights.map(|&weight| [weight; LANES]), Need::Curves)?;
        let mut curve = Array2::zeros((self.r.len(), 1));
        let sums = BinSums::new(&rows, sample.pairs.moments());
        self.estimator.estimate(sums, 1.0, Columns::new(curve.view_mut(), true), control.simd);
        Ok(curve.into_iter().collect())
    }

    /// For each row, how many of a sample's unordered pairs count in it, by their edge weights.
    pub(crate) fn pairs_in_rows(&self, sample: Sample, control: &Control) -> Result<Vec<f64>> {
        let rows = self.part_of_unmarked(sample, control)?.into_iter().enumerate();
        Ok(rows.map(|(row, value)| 0.5 * value / self.estimator.per_pair(row)).collect())
    }

    /// For each curve whose f is 0 or 1, the pairs with f = 1 that each row expects.
    pub(crate) fn expected_pairs(&self, control: &Control) -> Result<Vec<Vec<f64>>> {
        let mut expected = vec![vec![0.0; self.r.len()]; self.curve_count()];
        for &sample in &self.samples {
            let pairs = self.pairs_in_rows(sample, control)?;
            for (rows, normalisation) in expected.iter_mut().zip(normalisations(sample)) {
                let share = normalisation.divisor * normalisation.null_ratio;
                rows.iter_mut().zip(&pairs).for_each(|(sum, pairs)| *sum += share * pairs);
            }
        }
        Ok(expected)
    }

    /// For each curve whose f is 0 or 1, all pairs with f = 1, close or not.
    pub(crate) fn possible_pairs(&self) -> Vec<f64> {
        let mut possible = vec![0.0; self.curve_count()];
        for &sample in &self.samples {
            let n = sample.pairs.point_count() as f64;
            for (sum, it) in possible.iter_mut().zip(normalisations(sample)) {
                *sum += it.divisor * it.null_ratio * n * (n - 1.0) / 2.0;
            }
        }
        possible
    }

    /// The curves of some simulations, where 0 is the data: for each a matrix with one row for
    /// each distance. Takes O((n + pairs + distances) x simulations) time.
    pub fn simulate(&self, simulations: Range<usize>, control: &Control) -> Result<Vec<Matrix>> {
        let (count, rows) = (self.curve_count(), self.r.len());
        memory::require(8.0 * (count * rows) as f64 * simulations.len() as f64, Need::Curves)?;
        let curves = (0..count).map(|_| Matrix::unfilled(rows, simulations.len(), control));
        let mut curves = curves.collect::<Result<Vec<_>>>()?;
        for (index, sample) in self.samples.iter().enumerate() {
            let mut parts = curves.iter_mut().map(Matrix::view_mut).zip(self.factors(index)?);
            for group in sample.by_marks() {
                let of_group = parts.by_ref().take(normalisations(group).count()).collect();
                self.add_curves(group, simulations.start, of_group, index == 0, control)?;
            }
        }
        for (curve, values) in curves.iter_mut().enumerate() {
            let mut cells = values.view_mut();
            let rows = cells.rows_mut().into_iter().zip(self.weights.of_rows(curve));
            rows.for_each(|(mut row, &weight)| row *= weight);
        }
        Ok(curves)
    }

    /// The same for one pattern and the first curve, without its normalisation and its weight.
    pub(crate) fn simulate_sums(
        &self,
        pattern: usize,
        nsim: usize,
        control: &Control,
    ) -> Result<Matrix> {
        let mut sums = Matrix::unfilled(self.r.len(), nsim + 1, control)?;
        self.add_curves(self.samples[pattern], 0, vec![(sums.view_mut(), 1.0)], true, control)?;
        Ok(sums)
    }

    /// Whether each row is a mean over the pairs that count in it.
    pub(crate) fn is_mean(&self) -> bool {
        self.estimator.is_mean()
    }

    /// The part that one of the patterns has in the data's first curve, and in that of f = 1.
    pub fn parts_of(&self, pattern: usize, control: &Control) -> Result<[Vec<f64>; 2]> {
        let sample = self.samples[pattern];
        let first = sample.by_marks().next().expect("there is a function");
        let mut curves = vec![Array2::zeros((self.r.len(), 1)); normalisations(first).count()];
        let parts = curves.iter_mut().map(|it| it.view_mut()).zip(self.factors(pattern)?);
        self.add_curves(first, 0, parts.collect(), true, control)?;
        let (mut part, mut unmarked) =
            (Vec::from_iter(curves.swap_remove(0)), self.part_of_unmarked(sample, control)?);
        part.iter_mut().zip(self.weights.of_rows(0)).for_each(|(value, weight)| *value *= weight);
        for (row, value) in unmarked.iter_mut().enumerate() {
            *value *= self.weights.of_cell(0, pattern, row);
        }
        Ok([part, unmarked])
    }

    /// Adds the first curve of one of the patterns to `cells`, from its sums.
    pub(crate) fn add_estimate(
        &self,
        pattern: usize,
        sums: BinSums,
        cells: ArrayViewMut2<f64>,
        control: &Control,
    ) -> Result<()> {
        let factor = self.factors(pattern)?[0];
        self.estimator.estimate(sums, factor, Columns::new(cells, false), control.simd);
        Ok(())
    }

    /// What turns the sums of one pattern's first summand into its part of K_f.
    pub(crate) fn k_factor(&self, pattern: usize) -> Result<f64> {
        Ok(self.estimator.per_pair(0) * self.factors(pattern)?[0])
    }

    /// For each curve, what turns sums of its summand in one pattern into weighted sums of f / c_f.
    fn factors(&self, pattern: usize) -> Result<Vec<f64>> {
        let sample = self.samples[pattern];
        let factors = normalisations(sample).enumerate().map(|(curve, normalisation)| {
            let factor = self.unit(normalisation) * normalisation.deferred_factor
                / normalisation.divisor
                * self.weights.of_pattern(curve, pattern);
            // It would turn the sum over no pairs into NaN, which no later step expects.
            let size = factor.max(factor / sample.pairs.divisor());
            size.is_finite().then_some(factor).ok_or(Error::Magnitude(f64::INFINITY))
        });
        factors.collect()
    }

    /// Adds the curves of functions that share their marks, each times its factor.
    fn add_curves(
        &self,
        sample: Sample,
        first_simulation: usize,
        curves: Vec<(ArrayViewMut2<f64>, f64)>,
        is_first_pattern: bool,
        control: &Control,
    ) -> Result<()> {
        let (mut curves, factors): (Vec<_>, Vec<_>) = curves.into_iter().unzip();
        let mut chunks: Vec<_> =
            curves.iter_mut().map(|curves| curves.axis_chunks_iter_mut(Axis(1), LANES)).collect();
        let tasks = (first_simulation..).step_by(LANES).map_while(|start| {
            let columns: Vec<_> = chunks.iter_mut().map(Iterator::next).collect::<Option<_>>()?;
            Some((start..start + columns[0].ncols(), columns))
        });
        let finish = |block: &Block, columns: &mut Vec<ArrayViewMut2<f64>>| {
            for (slot, (cells, &factor)) in columns.iter_mut().zip(&factors).enumerate() {
                let columns = Columns::new(cells.view_mut(), is_first_pattern);
                self.estimator.estimate(block.sums(slot), factor, columns, control.simd);
            }
        };
        for_each_block(sample, tasks.collect(), finish, control)
    }
}
