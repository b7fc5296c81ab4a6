//! The mark correlation function: the mean of f over pairs, weighted by a Gaussian kernel round r.
//!
//! Within a narrow bin the kernel is all but a parabola in the pair's offset. So three sums for
//! each bin give the weighted sum at any r, and the denominator is the same in every simulation.

use std::ops::Range;

use super::kind::{Columns, CurveKind, Estimator, KernelHeights};
use crate::control::Control;
use crate::pairs::{Binning, ClosePairs, MOMENTS};
use crate::simd::{Simd, Vector, VectorWork};
use crate::sums::BinSums;
use crate::{memory, Need, Result};

/// With these, a pair up to three bandwidths away has its weight to within 0.05%.
const BINS_PER_BANDWIDTH: f64 = 6.0;
/// In bandwidths: a distance has a value if a pair lies this near,
const NEAR: f64 = 3.0;
/// and beside such a pair, one this far away counts for 0.002%.
const CUT_OFF: f64 = 5.5;

/// k_f. Patterns are pooled by adding their numerators and their denominators.
pub struct Smoothed {
    r: Vec<f64>,
    bandwidth: f64,
    ends: Vec<f64>,
    /// For each distance, the bins under its kernel.
    windows: Vec<Range<usize>>,
}

impl Smoothed {
    /// At these increasing distances, with a kernel of this standard deviation.
    ///
    /// Bins lie on one lattice, so a value does not depend on the other distances. Each stretch
    /// that no kernel reaches is a single bin.
    pub fn new(r: &[f64], bandwidth: f64) -> Self {
        let width = bandwidth / BINS_PER_BANDWIDTH;
        let (mut ends, mut windows, mut covered) = (Vec::new(), Vec::new(), 0);
        for r in r {
            let first = ((r - CUT_OFF * bandwidth) / width) as u64;
            let past = ((r + CUT_OFF * bandwidth) / width) as u64 + 1;
            ends.extend((first.max(covered + 1)..=past).map(|cell| cell as f64 * width));
            covered = past;
            windows.push(ends.len() - (past - first) as usize..ends.len());
        }
        Self { r: r.to_vec(), bandwidth, ends, windows }
    }

    /// How many bandwidths the middle of a bin lies below `r`.
    fn gap(&self, r: f64, bin: usize) -> f64 {
        (r - self.ends[bin]) / self.bandwidth + 0.5 / BINS_PER_BANDWIDTH
    }

    /// For each bin, the moments of the weights of its pairs in all these patterns.
    fn weights(&self, patterns: &[&ClosePairs], control: &Control) -> Result<Vec<[f64; MOMENTS]>> {
        let mut weights: Vec<[f64; MOMENTS]> = memory::zeros(self.ends.len(), Need::Curves)?;
        for pairs in patterns {
            let terms = &pairs.tally(control)?.weights;
            weights.as_flattened_mut().iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        Ok(weights)
    }
}

/// The kernel over a bin that is `gap` bandwidths away, as a parabola in the offset. It is the
/// series in Hermite polynomials, with the next two powers folded in by Chebyshev's.
fn parabola(gap: f64) -> [f64; MOMENTS] {
    let (half, squared) = (0.5 / BINS_PER_BANDWIDTH, gap * gap);
    let third = gap * (squared - 3.0) * half.powi(3) / 6.0;
    let fourth = (squared * (squared - 6.0) + 3.0) * half.powi(4) / 24.0;
    let height = (-0.5 * squared).exp();
    [1.0 - fourth / 8.0, gap * half + 0.75 * third, (squared - 1.0) * half * half / 2.0 + fourth]
        .map(|term| height * term)
}

impl CurveKind for Smoothed {
    fn r(&self) -> &[f64] {
        &self.r
    }

    fn binning(&self) -> Binning {
        Binning { ends: self.ends.clone(), has_offsets: true }
    }

    fn estimator(&self, patterns: &[&ClosePairs], control: &Control) -> Result<Box<dyn Estimator>> {
        let weights = self.weights(patterns, control)?;
        let taps = self.windows.iter().map(Range::len).sum();
        let taps = memory::with_capacity(taps, Need::Curves)?;
        let mut means = WeightedMeans { places: Vec::new(), rows: Vec::new(), taps };
        for (place, (&r, window)) in self.r.iter().zip(&self.windows).enumerate() {
            let used = || window.clone().filter(|&bin| weights[bin][0] > 0.0);
            if !used().any(|bin| self.gap(r, bin).abs() <= NEAR) {
                continue;
            }
            let start = means.taps.len();
            means.taps.extend(used().map(|bin| (bin, parabola(self.gap(r, bin)))));
            let terms =
                means.taps[start..].iter().flat_map(|(bin, tap)| tap.iter().zip(&weights[*bin]));
            let denominator: f64 = terms.map(|(tap, weight)| tap * weight).sum();
            means.rows.push((start..means.taps.len(), 1.0 / denominator));
            means.places.push(place);
        }
        Ok(Box::new(means))
    }

    fn nearest_pairs(&self, patterns: &[&ClosePairs], control: &Control) -> Result<Vec<f64>> {
        let (weights, half_bin) = (self.weights(patterns, control)?, 0.5 / BINS_PER_BANDWIDTH);
        let distances = self.r.iter().zip(&self.windows).map(|(&r, window)| {
            let occupied = window.clone().filter(|&bin| weights[bin][0] > 0.0);
            // The first moment of a bin says where in it the mean distance of its pairs lies.
            let gaps =
                occupied.map(|bin| self.gap(r, bin) - half_bin * weights[bin][1] / weights[bin][0]);
            let gap = gaps.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
            (r - gap * self.bandwidth).max(0.0)
        });
        Ok(distances.collect())
    }
}

struct WeightedMeans {
    places: Vec<usize>,
    /// Each row's taps, and the inverse of its denominator.
    rows: Vec<(Range<usize>, f64)>,
    /// A bin, and the factors of its moments.
    taps: Vec<(usize, [f64; MOMENTS])>,
}

impl Estimator for WeightedMeans {
    fn places(&self) -> &[usize] {
        &self.places
    }

    fn per_pair(&self, row: usize) -> f64 {
        self.rows[row].1
    }

    fn is_mean(&self) -> bool {
        true
    }

    fn kernel_heights(&self, bins: usize) -> Option<KernelHeights> {
        let mut heights = vec![Vec::new(); bins];
        for (row, (taps, _)) in self.rows.iter().enumerate() {
            self.taps[taps.clone()].iter().for_each(|(bin, tap)| heights[*bin].push((row, tap[0])));
        }
        Some(heights)
    }

    fn estimate(&self, sums: BinSums, factor: f64, columns: Columns, simd: Simd) {
        simd.run_vectors(Smoothing { means: self, sums, factor, columns });
    }
}

struct Smoothing<'a, 'b> {
    means: &'a WeightedMeans,
    sums: BinSums<'a>,
    factor: f64,
    columns: Columns<'b>,
}

impl VectorWork for Smoothing<'_, '_> {
    type Output = ();
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(mut self, zero: V) {
        for (row, (taps, per_weight)) in self.means.rows.iter().enumerate() {
            let mut total = zero;
            for (bin, tap) in &self.means.taps[taps.clone()] {
                let [level, slope, bend] = self.sums.moments(*bin);
                total = total
                    + (zero.splat(tap[0]) * zero.load(level)
                        + zero.splat(tap[1]) * zero.load(slope)
                        + zero.splat(tap[2]) * zero.load(bend));
            }
            self.columns.put(row, zero.splat(self.factor * per_weight) * total);
        }
    }
}
