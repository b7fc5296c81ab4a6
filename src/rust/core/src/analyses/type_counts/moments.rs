//! The moments of a count when the types are permuted within strata.
//!
//! The count splits into uncorrelated parts (Hoeffding 1948): its mean; for each stratum a sum over
//! its single points, which varies because some points have more neighbours than others; and for
//! each two strata, or one with itself, the rest of the sum over their pairs. The mean and the
//! variance are exact. The third moment is approximate.

use rayon::prelude::*;

use super::pass::{Between, Labelled, Overall, Sums};
use crate::control::{Control, Stage};
use crate::curves::{ArraySums, Shapes};
use crate::pairs::{Binning, ClosePairs, Correction, PairOptions};
use crate::{memory, Need, Result};

/// The share of a point's pairs of neighbours that are taken to be neighbours too. Among uniform
/// points in the plane it is 0.59, and more makes the upper tail cautious.
const CLOSED_SHARE: f64 = 0.7;

/// The weighted count of the unordered pairs of two types within one distance, in all patterns.
#[derive(Debug, Clone, Copy, Default)]
pub struct CountMoments {
    /// In the data.
    pub observed: f64,
    /// Under random labelling.
    pub mean: f64,
    /// The same.
    pub variance: f64,
    /// The third central moment.
    pub third: f64,
    /// The mean of what one more pair would add, times `mean`.
    pub steps: f64,
}

/// For each of `type_pairs` and each distance of `r`. Takes O(pairs + points x distances) time.
pub fn count_types(
    patterns: &[Labelled],
    type_pairs: &[[usize; 2]],
    r: &[f64],
    correction: Correction,
    control: &Control,
) -> Result<Vec<CountMoments>> {
    let codes = patterns.iter().flat_map(|it| it.types).map(|&code| code as usize);
    let types = codes.chain(type_pairs.iter().flatten().copied()).max().map_or(0, |last| last + 1);
    let binning = Binning { ends: r.to_vec(), has_offsets: false };
    let options = PairOptions { correction, tolerance: 0.0, sums_by_point: false, budget: 0 };
    let none = std::iter::repeat_n(CountMoments::default(), type_pairs.len() * r.len());
    let mut all = memory::collect(none, Need::Curves)?;
    let pass = |labelled: &Labelled| {
        let pairs = ClosePairs::new(&labelled.pattern, &binning, options, control)?;
        control.begin(Stage::Points, pairs.point_count());
        Ok((Sums::of(labelled, types, &pairs, control)?, Census::new(labelled, types)?))
    };
    // One small pattern cannot keep the threads busy. They are still added in their own order.
    for some in patterns.chunks(4 * rayon::current_num_threads()) {
        for (sums, census) in some.par_iter().map(pass).collect::<Result<Vec<_>>>()? {
            let shapes = sums.overall.iter().map(|it| weight_shapes(it, census.total));
            let shapes = Vec::from_iter(shapes);
            all.par_chunks_mut(r.len()).zip(type_pairs).try_for_each(|(moments, &pair)| {
                census.add_moments(pair, &sums, &shapes, moments);
                control.check()
            })?;
        }
    }
    Ok(all)
}

/// The points of each stratum and type.
struct Census {
    counts: ndarray::Array2<f64>,
    sizes: Vec<f64>,
    total: f64,
}

/// One stratum for one pair of types. For a type with itself, both counts are that type's.
#[derive(Clone, Copy)]
struct Stratum {
    n: f64,
    a: f64,
    b: f64,
    is_one_type: bool,
}

/// 0 where a stratum is too small to have such a part.
fn over(size: f64, dimension: f64) -> f64 {
    if dimension > 0.0 {
        size / dimension
    } else {
        0.0
    }
}

impl Stratum {
    /// The sum over its points of the product of two centred combinations of the two indicators.
    fn spread(self, x: [f64; 2], y: [f64; 2]) -> f64 {
        let squares = x[0] * y[0] * self.a + x[1] * y[1] * self.b;
        squares - (x[0] * self.a + x[1] * self.b) * (y[0] * self.a + y[1] * self.b) / self.n
    }

    /// What a neighbour in this stratum is worth to a point of each of the two types, on average.
    fn worth(self, is_own: bool) -> [f64; 2] {
        let (own, n) = (f64::from(is_own), self.n - 2.0 * f64::from(is_own));
        let counts = if self.is_one_type { [self.a - own, 0.0] } else { [self.b, self.a] };
        counts.map(|count| over(count, n))
    }

    /// Its ordered pairs that have the two types.
    fn pairs(self) -> f64 {
        self.a * if self.is_one_type { self.a - 1.0 } else { 2.0 * self.b }
    }

    /// The sums of the array that is 1 for those pairs.
    fn shapes(self) -> Shapes {
        let (pairs, Self { a, b, .. }) = (self.pairs(), self);
        let power = |k: i32| match self.is_one_type {
            true => a * (a - 1.0).powi(k),
            false => a * b.powi(k) + b * a.powi(k),
        };
        Shapes::new(&ArraySums {
            cells: [pairs; 3],
            rows: [power(2), power(3), power(2)],
            between_rows: if self.is_one_type { power(3) } else { pairs * a * b },
            triangles: if self.is_one_type { pairs * (a - 2.0) } else { 0.0 },
        })
    }
}

/// The sums of the array of weights less its mean. One pass cannot see triangles, nor whether a
/// point's neighbours have as many neighbours as it has; they are taken to.
fn weight_shapes(sums: &Overall, n: f64) -> Shapes {
    let Overall { rows: [r1, r2, r3], squares, mixed, cubes } = *sums;
    let (cell, row) = (r1 / (n * (n - 1.0)), r1 / n);
    let (spread, skew) = (r2 - r1 * row, r3 - 3.0 * row * r2 + 2.0 * r1 * row * row);
    let corners = r2 - squares;
    let closed = (CLOSED_SHARE * over(squares, r1)).max(cell);
    Shapes::new(&ArraySums {
        cells: [0.0, squares - cell * r1, cubes - 3.0 * cell * squares + 2.0 * cell * cell * r1],
        rows: [spread, skew, mixed - row * squares - 2.0 * cell * spread],
        between_rows: (skew + row * spread).max(0.0),
        triangles: (closed - 3.0 * cell) * corners + 2.0 * cell * cell * r1 * (n - 2.0),
    })
}

impl Census {
    fn new(labelled: &Labelled, types: usize) -> Result<Self> {
        let strata = labelled.strata.iter().max().map_or(1, |&last| last as usize + 1);
        let mut counts = memory::matrix::<f64>(strata, types, Need::Points)?;
        for (point, &code) in labelled.types.iter().enumerate() {
            counts[[labelled.stratum_of(point) as usize, code as usize]] += 1.0;
        }
        let sizes = counts.rows().into_iter().map(|row| row.sum()).collect();
        Ok(Self { counts, sizes, total: labelled.types.len() as f64 })
    }

    fn add_moments(
        &self,
        [a, b]: [usize; 2],
        sums: &Sums,
        shapes: &[Shapes],
        all: &mut [CountMoments],
    ) {
        let (bins, types, is_one_type) = (all.len(), self.counts.ncols(), a == b);
        let [of_a, of_b] = [a, b].map(|code| self.counts.column(code));
        let whole = Stratum { n: self.total, a: of_a.sum(), b: of_b.sum(), is_one_type };
        if whole.pairs() == 0.0 {
            return;
        }
        let stratum = |s: u32| {
            let s = s as usize;
            Stratum { n: self.sizes[s], a: of_a[s], b: of_b[s], is_one_type }
        };
        let mut parts = vec![[0.0; 2]; bins];
        for (&[s, t, u], between) in &sums.between {
            let (own, first, second) = (stratum(s), stratum(t), stratum(u));
            if own.a + own.b == 0.0 {
                continue;
            }
            let [to_t, to_u, back] =
                [[s, t, t], [s, u, u], [t, s, s]].map(|key| &sums.between[&key]);
            let spread = over(own.spread(first.worth(s == t), second.worth(s == u)), own.n - 1.0);
            for (bin, [mean, variance]) in parts.iter_mut().enumerate() {
                let centred = between[bin].products - to_t[bin].weights * to_u[bin].weights / own.n;
                *variance += centred * spread * if t == u { 1.0 } else { 2.0 };
                if t == u && s <= t {
                    let [added_mean, rest] = match s == t {
                        true => within(own, &between[bin]),
                        false => across([own, first], [&between[bin], &back[bin]]),
                    };
                    *mean += added_mean;
                    *variance += rest;
                }
            }
        }
        let (labels, mut observed) = (whole.shapes(), 0.0);
        for (bin, (moments, [mean, variance])) in all.iter_mut().zip(parts).enumerate() {
            observed +=
                sums.counts[(a * types + b) * bins + bin] / if is_one_type { 2.0 } else { 1.0 };
            // These are of the sum over ordered pairs, which is twice the count.
            let [second, third] = shapes[bin].moments(&labels, self.total as usize);
            let step = over(sums.overall[bin].squares, sums.overall[bin].rows[0]);
            // Strata are taken to leave the ratio of the two moments, though not below Poisson's.
            let least = if self.sizes.len() > 1 { step } else { f64::NEG_INFINITY };
            moments.observed += observed;
            moments.mean += mean;
            moments.variance += variance.max(0.0);
            moments.third += variance.max(0.0) * over(third / 2.0, second).max(least);
            moments.steps += step * mean;
        }
    }
}

/// The mean of the count within one stratum, and the variance of its part that no single point has.
fn within(stratum: Stratum, sums: &Between) -> [f64; 2] {
    let n = stratum.n;
    let rest = |total: f64, squares: f64, row_spread: f64| {
        squares - total * total / (n * (n - 1.0)) - 2.0 * over(row_spread, n - 2.0)
    };
    let of_weights = rest(sums.weights, sums.squares, sums.products - sums.weights.powi(2) / n);
    let rows = stratum.worth(true).map(|worth| worth * (n - 2.0));
    let of_labels = rest(stratum.pairs(), stratum.pairs(), stratum.spread(rows, rows));
    let mean = sums.weights / 2.0 * stratum.pairs() / (n * (n - 1.0));
    [mean, over(of_weights * of_labels, 2.0 * n * (n - 3.0))]
}

/// The same for the pairs between two strata, with the `sums` from each to the other.
fn across([s, t]: [Stratum; 2], sums: [&Between; 2]) -> [f64; 2] {
    let total = sums[0].weights;
    let of_weights = sums[0].squares - sums[0].products / t.n - sums[1].products / s.n
        + total * total / (s.n * t.n);
    let (a, b) = ([1.0, 0.0], [0.0, 1.0]);
    let of_labels = match s.is_one_type {
        true => s.spread(a, a) * t.spread(a, a),
        false => {
            s.spread(a, a) * t.spread(b, b)
                + s.spread(b, b) * t.spread(a, a)
                + 2.0 * s.spread(a, b) * t.spread(a, b)
        }
    };
    let worth = t.worth(false);
    let mean = total * (s.a * worth[0] + s.b * worth[1]) / s.n;
    [mean, over(of_weights * of_labels, (s.n - 1.0) * (t.n - 1.0))]
}
