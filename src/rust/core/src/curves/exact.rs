//! The exact variance of K_f under permutation.
//!
//! At each distance K_f is a Mantel statistic: the sum of an array of edge weights times a permuted
//! array of mark-function values. Its variance needs only a few sums over each array.

use rayon::prelude::*;

use crate::control::{Control, Stage};
use crate::geometry::Geometry;
use crate::marks::{Contrasts, MarkFunction, RawSums};
use crate::Result;

/// Fixed, so that the order of summation does not depend on the threads.
const POINTS_PER_TASK: usize = 256;
const TASKS_PER_ROUND: usize = 32;

/// The locations' side of the variance, for each distance. It serves any number of marks.
pub struct WeightContrasts {
    by_distance: Vec<Contrasts>,
    n: f64,
    k_factor: f64,
}

impl WeightContrasts {
    /// Visits each pair from both ends, holding only a few points' neighbours at a time.
    pub fn new(geometry: &Geometry, control: &Control) -> Result<Self> {
        let n = geometry.point_count();
        let mut steps = vec![RawSums::default(); geometry.bin_count()];
        let starts: Vec<usize> = (0..n).step_by(POINTS_PER_TASK).collect();
        control.begin(Stage::Points, starts.len());
        for round in starts.chunks(TASKS_PER_ROUND) {
            let task = |&start: &usize| {
                steps_by_bin(geometry, start..n.min(start + POINTS_PER_TASK), control)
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
        Ok(Self { by_distance: by_distance.collect(), n: n as f64, k_factor: geometry.k_factor() })
    }

    /// The standard deviation of K_f at each distance.
    pub fn sd(&self, function: &MarkFunction, control: &Control) -> Result<Vec<f64>> {
        let marks = function.contrasts(control)?;
        let factor = self.k_factor / function.normaliser.abs();
        let sd = |weights: &Contrasts| factor * weights.permutation_variance(&marks, self.n).sqrt();
        Ok(self.by_distance.iter().map(sd).collect())
    }
}

/// By how much the rows of some points raise each sum from one distance to the next.
fn steps_by_bin(
    geometry: &Geometry,
    points: std::ops::Range<usize>,
    control: &Control,
) -> Result<Vec<RawSums>> {
    let search = &geometry.search;
    let mut spans = Vec::new();
    search.grid.candidates(points, true, |point, near| spans.push((point, near)));
    spans.sort_by_key(|span| span.0);

    let mut steps = vec![RawSums::default(); geometry.bin_count()];
    let mut gains = vec![[0.0; 2]; geometry.bin_count()];
    let mut touched = Vec::new();
    for spans in spans.chunk_by(|a, b| a.0 == b.0) {
        for (point, near) in spans {
            let (from, others) = (search.grid.points[*point], &search.grid.points[near.clone()]);
            search.close_pairs(from, others, control, |offset, bin, [out, back]| {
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
