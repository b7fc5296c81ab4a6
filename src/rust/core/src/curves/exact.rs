//! The exact variance of K_f under permutation.
//!
//! At each distance K_f is a Mantel statistic: the sum of an array of edge weights times a permuted
//! array of mark-function values. Its variance needs only a few sums over each array.

use rayon::prelude::*;

use super::pool::Pool;
use crate::control::{Control, Stage};
use crate::marks::{Contrasts, Formula, RawSums};
use crate::pairs::ClosePairs;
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
    /// Visits each pair from both ends, holding only a few points' neighbours at a time.
    pub fn new(pairs: &ClosePairs, control: &Control) -> Result<Self> {
        let n = pairs.point_count();
        let mut steps = vec![RawSums::default(); pairs.bin_count()];
        let starts: Vec<usize> = (0..n).step_by(POINTS_PER_TASK).collect();
        control.begin(Stage::Points, starts.len());
        for round in starts.chunks(TASKS_PER_ROUND) {
            let task = |&start: &usize| {
                steps_by_bin(pairs, start..n.min(start + POINTS_PER_TASK), control)
            };
            for part in round.par_iter().map(task).collect::<Result<Vec<_>>>()? {
                steps.iter_mut().zip(&part).for_each(|(step, term)| step.add(term, 1.0));
            }
        }
        let mut within = RawSums::default();
        let by_distance = steps.iter().map(|step| {
            within.add(step, 1.0);
            Contrasts::from_sums(within, n as f64)
        });
        Ok(Self { by_distance: by_distance.collect(), n: n as f64 })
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

/// For each K-function of `pool` its moments at each distance. `contrasts` has one entry for each
/// pattern, and these are independent.
pub(crate) fn exact_moments(
    pool: &Pool,
    contrasts: &[&WeightContrasts],
    control: &Control,
) -> Result<Vec<Vec<Moments>>> {
    let k_factor = pool.per_pair();
    let mut sds = vec![vec![0.0_f64; pool.r.len()]; pool.curve_count()];
    for (sample, weights) in pool.samples.iter().zip(contrasts) {
        let mut sds = sds.iter_mut();
        for function in sample.functions {
            for ((curve, own), sds) in function.normalisations().iter().enumerate().zip(&mut sds) {
                let (marks, factor) = (function.contrasts(curve, control)?, k_factor / own.divisor);
                for (sd, within) in sds.iter_mut().zip(&weights.by_distance) {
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

/// By how much the rows of some points raise each sum from one distance to the next.
fn steps_by_bin(
    pairs: &ClosePairs,
    points: std::ops::Range<usize>,
    control: &Control,
) -> Result<Vec<RawSums>> {
    let search = &pairs.search;
    let mut spans = Vec::new();
    search.grid.candidates(points, true, |point, near| spans.push((point, near)));
    spans.sort_by_key(|span| span.0);

    let mut steps = vec![RawSums::default(); pairs.bin_count()];
    let mut gains = vec![[0.0; 2]; pairs.bin_count()];
    let mut touched = Vec::new();
    for spans in spans.chunk_by(|a, b| a.0 == b.0) {
        for (point, near) in spans {
            let (from, others) = (search.grid.points[*point], &search.grid.points[near.clone()]);
            search.close_pairs(from, others, control, |offset, distance, [out, back]| {
                let bin = search.bins.find(distance);
                if near.start + offset == *point {
                    return;
                }
                if gains[bin][0] == 0.0 {
                    touched.push(bin);
                }
                for (part, weight) in
                    [(out + back) / 2.0, (out - back) / 2.0].into_iter().enumerate()
                {
                    gains[bin][part] += weight;
                    steps[bin].cells[part] += weight * weight;
                }
            });
        }
        control.check()?;
        touched.sort_unstable();
        let (mut s, mut t) = (0.0, 0.0);
        for bin in touched.drain(..) {
            let [ds, dt] = std::mem::take(&mut gains[bin]);
            let rows = [ds * (2.0 * s + ds), ds * (t + dt) + s * dt, dt * (2.0 * t + dt)];
            steps[bin].add(&RawSums { total: ds, cells: [0.0; 2], rows }, 1.0);
            s += ds;
            t += dt;
        }
    }
    control.advance(Stage::Points, 1);
    Ok(steps)
}
