//! The exact variance of a curve under permutation.
//!
//! At each distance a curve is a Mantel statistic: the sum of an array of weights times a permuted
//! array of mark-function values. Its variance needs only a few sums over each array.

use rayon::prelude::*;

use super::kind::KernelHeights;
use super::pool::Pool;
use crate::control::{Control, Stage};
use crate::marks::{Contrasts, Formula, RawSums};
use crate::pairs::{ClosePairs, PairsInBin, PointTable};
use crate::Result;

/// Fixed, so that the order of summation does not depend on the threads.
const POINTS_PER_TASK: usize = 256;
const TASKS_PER_ROUND: usize = 32;

/// The locations' side of the variance, for each distance. It serves any number of marks.
pub struct WeightContrasts {
    by_distance: Vec<Contrasts>,
    n: f64,
}

impl WeightContrasts {
    /// For each pattern of `pool`. Visits each pair from both ends, holding only a few points'
    /// neighbours at a time.
    pub(crate) fn of_each(pool: &Pool, control: &Control) -> Result<Vec<Self>> {
        let heights = pool.estimator.kernel_heights(pool.samples[0].pairs.bin_count());
        let each = pool.samples.iter().map(|sample| match &heights {
            Some(heights) => Self::smoothed(sample.pairs, heights, pool.r.len(), control),
            None => Self::cumulative(sample.pairs, control),
        });
        each.collect()
    }

    /// For K, in which a pair counts from its own bin on.
    pub(crate) fn cumulative(pairs: &ClosePairs, control: &Control) -> Result<Self> {
        // A point's row sums grow bin by bin, so it adds the growth of their squares to each bin.
        let add_point = |bins: &[PairsInBin], steps: &mut [RawSums]| {
            let (mut s, mut t) = (0.0, 0.0);
            for &PairsInBin { bin, parts: [ds, dt], squares } in bins {
                let rows = [ds * (2.0 * s + ds), ds * (t + dt) + s * dt, dt * (2.0 * t + dt)];
                steps[bin].add(&RawSums { total: ds, cells: squares, rows }, 1.0);
                (s, t) = (s + ds, t + dt);
            }
        };
        let mut sums = sum_over_points(pairs, pairs.bin_count(), add_point, control)?;
        for bin in 1..sums.len() {
            let earlier = sums[bin - 1];
            sums[bin].add(&earlier, 1.0);
        }
        Ok(Self::from_sums(sums, pairs))
    }

    /// For a curve with a kernel, which is taken to be level within each narrow bin.
    fn smoothed(
        pairs: &ClosePairs,
        heights: &KernelHeights,
        rows: usize,
        control: &Control,
    ) -> Result<Self> {
        let add_point = |bins: &[PairsInBin], sums: &mut [RawSums]| {
            let mut row_sums = vec![[0.0; 2]; rows];
            for PairsInBin { bin, parts, squares } in bins {
                for &(row, height) in &heights[*bin] {
                    for part in 0..2 {
                        row_sums[row][part] += height * parts[part];
                        sums[row].cells[part] += height * height * squares[part];
                    }
                }
            }
            for (sum, [s, t]) in sums.iter_mut().zip(row_sums) {
                sum.add(&RawSums { total: s, cells: [0.0; 2], rows: [s * s, s * t, t * t] }, 1.0);
            }
        };
        Ok(Self::from_sums(sum_over_points(pairs, rows, add_point, control)?, pairs))
    }

    fn from_sums(sums: Vec<RawSums>, pairs: &ClosePairs) -> Self {
        let n = pairs.point_count() as f64;
        Self {
            by_distance: sums.into_iter().map(|sums| Contrasts::from_sums(sums, n)).collect(),
            n,
        }
    }
}

/// A curve at one distance, over all permutations.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Moments {
    pub mean: f64,
    pub sd: f64,
    /// Differences up to this size are rounding.
    pub noise: f64,
}

/// For each curve of `pool` its moments at each distance. `contrasts` has one entry for each
/// pattern, and these are independent.
pub(crate) fn exact_moments(
    pool: &Pool,
    contrasts: &[&WeightContrasts],
    control: &Control,
) -> Result<Vec<Vec<Moments>>> {
    let mut sds = vec![vec![0.0_f64; pool.r.len()]; pool.curve_count()];
    for (pattern, (sample, weights)) in pool.samples.iter().zip(contrasts).enumerate() {
        let mut sds = sds.iter_mut().enumerate();
        for function in sample.functions {
            let curves = function.normalisations().iter().enumerate();
            for ((curve, normalisation), (in_pool, sds)) in curves.zip(&mut sds) {
                let marks = function.contrasts(curve, control)?;
                for (row, (sd, within)) in sds.iter_mut().zip(&weights.by_distance).enumerate() {
                    let factor = pool.estimator.per_pair(row) / normalisation.divisor
                        * pool.weights.of_cell(in_pool, pattern, row);
                    *sd = sd.hypot(factor * within.permutation_variance(&marks, weights.n).sqrt());
                }
            }
        }
    }
    let curves = pool.null_means(control)?.into_iter().zip(sds).map(|((means, rounding), sds)| {
        let rows = means.into_iter().zip(sds).enumerate();
        rows.map(|(row, (mean, sd))| Moments {
            mean,
            sd,
            noise: rounding.in_row(row, mean.abs() + sd),
        })
        .collect()
    });
    Ok(curves.collect())
}

/// Has `add_point` add each point's pairs, in the order of their bins, to `len` sums.
fn sum_over_points(
    pairs: &ClosePairs,
    len: usize,
    add_point: impl Fn(&[PairsInBin], &mut [RawSums]) + Sync,
    control: &Control,
) -> Result<Vec<RawSums>> {
    let (n, mut sums) = (pairs.point_count(), vec![RawSums::default(); len]);
    let starts: Vec<usize> = (0..n).step_by(POINTS_PER_TASK).collect();
    let table = PointTable::new(pairs, control)?;
    control.begin(Stage::Points, starts.len());
    let task = |&start: &usize| {
        let (points, mut part) =
            (start..n.min(start + POINTS_PER_TASK), vec![RawSums::default(); len]);
        control.advance(Stage::Points, 1);
        match &table {
            Some(table) => points.for_each(|point| add_point(&table.bins_of(point), &mut part)),
            None => pairs.for_each_point(points, |bins| add_point(bins, &mut part), control)?,
        }
        control.check().map(|()| part)
    };
    for round in starts.chunks(TASKS_PER_ROUND) {
        for part in round.par_iter().map(task).collect::<Result<Vec<_>>>()? {
            sums.iter_mut().zip(&part).for_each(|(sum, term)| sum.add(term, 1.0));
        }
    }
    Ok(sums)
}
