//! One contrast of one arrangement, at several distances at once.
//!
//! It is the slope of a weighted regression of the subjects' values on the group or the dose, with
//! a level for each block and a term for each covariate. For two plain groups that is Welch's test
//! of weighted means, and for pairs the paired t-test. For one group the predictor is each subject's
//! sign and there is no level, which gives the one-sample t-test.
//!
//! ```text
//! take the blocks and the covariates off x and y, and add up each subject's leverage h
//! slope    = sum of a y, where a = w x / sum of w x^2
//! variance = for each side, the sum of (a residual)^2 / (1 - h), or its floor if that is more
//! ```
//!
//! The variance comes from the residuals of this very arrangement, so a real effect does not
//! inflate it, and a variable group is not credited with the precision of a uniform one.
//!
//! Among hundreds of contrasts, some have subjects that agree closely by luck, and those would
//! outrank any real one. So each side's subjects are taken to vary at least as chance makes them, and
//! as all subjects do. That gives the floor of a side as if it were as large as the larger one. A
//! higher floor would hide from the arrangements that a small group varies more than a large one,
//! and the level would fail.

use ndarray::Array2;

use super::layout::{Layout, Member};
use super::values::Values;
use crate::simd::Vector;

/// The spread of all subjects counts in full while the smaller side has this share of the larger
/// one's subjects, and in proportion below that.
const BALANCED: f64 = 0.75;

/// A side whose variance is all chance knows it, and gets this many further degrees of freedom.
/// Without them, an arrangement that mixes small and large patterns would seem tamer than the
/// data's, in which they are apart. Counts get none, or rare types would outrank real effects.
const CERTAIN_DF: f64 = 4.0;

/// A side with fewer informative pairs than this has a mean that is far from normal.
const LEAST_PAIRS: f64 = 10.0;

/// Keeps a division by an empty sum finite.
const TINY: f64 = 1e-150;

/// A predictor that varies by less than this, of its range of 1, has only rounding left.
const NEGLIGIBLE: f64 = 1e-6;

/// The fit at each distance of a vector.
pub(super) struct Fit<V> {
    pub slope: V,
    pub variance: V,
    /// Those of Welch and Satterthwaite.
    pub df: V,
    /// 1 where the contrast can be judged, and otherwise 0.
    pub is_judged: V,
}

/// The sums of the members on one side.
#[derive(Clone, Copy)]
struct Side<V> {
    sandwich: V,
    known: V,
    squares: V,
    fourths: V,
    subjects: V,
    pairs: V,
}

/// Working space. The closures that iterators take might not be inlined, so the loops are plain.
pub(super) struct Regression<V> {
    zero: V,
    weights: Vec<V>,
    leverages: Vec<V>,
    /// The covariates, then x, then y.
    columns: Vec<Vec<V>>,
}

#[inline(always)]
fn load<V: Vector>(zero: V, matrix: &Array2<f64>, subject: usize, row: usize) -> V {
    let cells = matrix.as_slice().expect("made in standard order");
    zero.load(&cells[subject * matrix.ncols() + row..])
}

#[allow(clippy::needless_range_loop)]
impl<V: Vector> Regression<V> {
    #[inline(always)]
    pub fn new(zero: V, subjects: usize, covariates: usize) -> Self {
        let column = vec![zero; subjects];
        let columns = vec![column.clone(); covariates + 2];
        Self { zero, weights: column.clone(), leverages: column, columns }
    }

    /// Fits `y` at the distances from `row` on. Takes O(members x (1 + covariates)^2) time.
    #[inline(always)]
    pub fn fit(
        &mut self,
        (values, y): (&Values, &Array2<f64>),
        layout: &Layout,
        members: &[Member],
        row: usize,
    ) -> Fit<V> {
        let (zero, terms) = (self.zero, layout.covariates.len());
        for (i, member) in members.iter().enumerate() {
            self.weights[i] = load(zero, &values.weights, member.index, row);
            for term in 0..terms {
                self.columns[term][i] = zero.splat(layout.covariates[term][member.index]);
            }
            self.columns[terms][i] = zero.splat(member.x);
            self.columns[terms + 1][i] = load(zero, y, member.index, row);
        }
        let (mut start, mut total) = (0, zero);
        if layout.is_one_group() {
            self.leverages.fill(zero);
        }
        while start < members.len() && !layout.is_one_group() {
            let size = members[start..].partition_point(|it| it.block == members[start].block);
            total = total + self.centre(start..start + size);
            start += size;
        }
        let least_squares = total * zero.splat(NEGLIGIBLE * NEGLIGIBLE);
        for term in 0..terms {
            self.take_off(term, members.len(), least_squares);
        }
        let [slope, inverse] = self.take_off(terms, members.len(), least_squares);
        self.conclude((values, layout), members, row, [slope, inverse])
    }

    /// Takes the weighted mean of one block off every column, and returns its weight.
    #[inline(always)]
    fn centre(&mut self, block: std::ops::Range<usize>) -> V {
        let (zero, weights) = (self.zero, &self.weights[block.clone()]);
        let mut total = zero;
        for &weight in weights {
            total = total + weight;
        }
        let inverse = zero.splat(1.0) / total.larger(zero.splat(TINY));
        for (leverage, &weight) in self.leverages[block.clone()].iter_mut().zip(weights) {
            *leverage = weight * inverse;
        }
        for column in &mut self.columns {
            let (column, mut sum) = (&mut column[block.clone()], zero);
            for (&value, &weight) in column.iter().zip(weights) {
                sum = sum + weight * value;
            }
            for value in column {
                *value = *value - sum * inverse;
            }
        }
        total
    }

    /// Takes one column off all later ones. Returns the slope of y on it, and the inverse of its
    /// sum of squares. Both are 0 if that is below `least_squares`.
    #[inline(always)]
    fn take_off(&mut self, term: usize, size: usize, least_squares: V) -> [V; 2] {
        let (earlier, later) = self.columns.split_at_mut(term + 1);
        let (zero, column, weights) = (self.zero, &earlier[term][..size], &self.weights[..size]);
        let mut squares = zero;
        for i in 0..size {
            squares = squares + weights[i] * column[i] * column[i];
        }
        let inverse = least_squares.if_less(squares, zero.splat(1.0) / squares, zero);
        for (i, leverage) in self.leverages[..size].iter_mut().enumerate() {
            *leverage = *leverage + weights[i] * column[i] * column[i] * inverse;
        }
        let mut slope = zero;
        for other in later {
            let (other, mut products) = (&mut other[..size], zero);
            for i in 0..size {
                products = products + weights[i] * column[i] * other[i];
            }
            slope = products * inverse;
            for i in 0..size {
                other[i] = other[i] - slope * column[i];
            }
        }
        [slope, inverse]
    }

    #[inline(always)]
    fn conclude(
        &self,
        (values, layout): (&Values, &Layout),
        members: &[Member],
        row: usize,
        [slope, inverse]: [V; 2],
    ) -> Fit<V> {
        let (zero, one) = (self.zero, self.zero.splat(1.0));
        let [.., x, residuals] = &self.columns[..] else { unreachable!("there are x and y") };
        let empty = Side {
            sandwich: zero,
            known: zero,
            squares: zero,
            fourths: zero,
            subjects: zero,
            pairs: zero,
        };
        let (mut sides, mut residual_df) = ([empty; 2], zero);
        for (i, member) in members.iter().enumerate() {
            let is_present = zero.if_less(self.weights[i], one, zero);
            let counts = zero.splat(NEGLIGIBLE).if_less(x[i].abs(), is_present, zero);
            let free = (one - self.leverages[i]).larger(zero.splat(1e-9));
            let a = self.weights[i] * x[i] * inverse;
            let (side, square) = (&mut sides[member.side], a * a);
            side.sandwich = side.sandwich + square * residuals[i] * residuals[i] / free;
            side.squares = side.squares + square;
            side.fourths = side.fourths + square * square;
            side.subjects = side.subjects + counts;
            side.pairs = side.pairs + counts * load(zero, &values.pairs, member.index, row);
            side.known = side.known + square * load(zero, &values.known, member.index, row);
            residual_df = residual_df + is_present * free;
        }
        let [a, b] = sides;
        let spread = zero.load(&values.spread[row..]);
        let (of_a, of_b, is_judged) = if layout.is_one_group() {
            (a.variance(a.squares, spread), zero, a.is_judged_alone())
        } else {
            let squares = a.squares.smaller(b.squares);
            let balance = squares / a.squares.larger(b.squares).larger(zero.splat(TINY));
            let spread = spread * (balance / zero.splat(BALANCED)).smaller(one);
            (a.variance(squares, spread), b.variance(squares, spread), are_judged(&a, &b))
        };
        let variance = (of_a + of_b).larger(zero.splat(TINY));
        let certain_df = zero.splat(if values.is_count { 0.0 } else { CERTAIN_DF });
        let unevenness =
            a.unevenness(of_a, variance, certain_df) + b.unevenness(of_b, variance, certain_df);
        let most_df = residual_df + certain_df + certain_df;
        Fit {
            slope,
            variance,
            df: (one / unevenness.larger(zero.splat(TINY))).smaller(most_df).larger(one),
            is_judged: zero.splat(0.5).if_less(residual_df, is_judged, zero),
        }
    }
}

impl<V: Vector> Side<V> {
    /// Its floor is that of a side whose a^2 add up to `squares`.
    #[inline(always)]
    fn variance(&self, squares: V, spread: V) -> V {
        let chance = self.known / self.squares.larger(squares.splat(TINY));
        self.sandwich.larger(squares * chance.larger(spread))
    }

    /// Its term in the formula of Welch and Satterthwaite, from its `own` part of the `variance`.
    /// Subjects of unequal influence are worth fewer equal ones.
    #[inline(always)]
    fn unevenness(&self, own: V, variance: V, certain_df: V) -> V {
        let (one, tiny, share) = (own.splat(1.0), own.splat(TINY), own / variance);
        let certain = (self.known / own.larger(tiny)).smaller(one);
        let worth = self.squares * self.squares / self.fourths.larger(tiny);
        share * share / (worth - one + certain_df * certain * certain).larger(one)
    }

    /// Random signs take the values to be symmetric, which those of a few pairs are not. One group
    /// needs the pairs of two sides.
    #[inline(always)]
    fn is_judged_alone(&self) -> V {
        let (zero, one) = (self.pairs.splat(0.0), self.pairs.splat(1.0));
        self.pairs.if_less(one.splat(2.0 * LEAST_PAIRS), zero, one)
    }
}

/// Each side needs two subjects. Few pairs do no harm if the sides have about as few a subject,
/// since relabelling then shows how the contrast behaves; it cannot when one has far fewer.
#[inline(always)]
fn are_judged<V: Vector>(a: &Side<V>, b: &Side<V>) -> V {
    let (zero, one) = (a.pairs.splat(0.0), a.pairs.splat(1.0));
    let (of_a, of_b) = (a.pairs * b.subjects, b.pairs * a.subjects);
    let are_alike = (one.splat(2.0) * of_a.smaller(of_b)).if_less(of_a.larger(of_b), zero, one);
    let has_pairs = a.pairs.smaller(b.pairs).if_less(one.splat(LEAST_PAIRS), are_alike, one);
    a.subjects.smaller(b.subjects).if_less(one.splat(2.0), zero, has_pairs)
}
