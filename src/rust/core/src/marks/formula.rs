//! What every mark function f(a, b) provides, and what it can ask of the step that sums it.

use super::contrasts::Contrasts;
use super::others::OverOthers;
use super::totals::rescale;
use crate::control::Control;
use crate::simd::Vector;
use crate::{memory, Need, Result};

/// One value for each point.
#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    /// Rescaled, centred or coded, in ways that leave the normalised curves alone.
    pub values: Vec<f64>,
    pub(super) size: Size,
}

/// The measure of spread that c_f follows, for a null model that changes the marks' values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Size {
    StandardDeviation,
    MeanDifference,
}

impl Column {
    /// Codes, which must stay as they are.
    pub(crate) fn coded(codes: impl ExactSizeIterator<Item = f64>) -> Result<Self> {
        Ok(Self { values: memory::collect(codes, Need::Points)?, size: Size::StandardDeviation })
    }

    /// Numbers brought near 1, and the unit that they then have.
    pub(super) fn rescaled(marks: &[f64]) -> Result<(Self, f64)> {
        let mut column = Self::coded(marks.iter().copied())?;
        let unit = rescale(&mut column.values);
        Ok((column, unit))
    }
}

/// How the sums of f become a curve with a known mean.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Normalisation {
    /// c_f, which sums of f are divided by.
    pub divisor: f64,
    /// The mean of f / c_f over all pairs, and so that of the curve over the curve of f = 1.
    pub null_ratio: f64,
    /// For an f of either sign, whose sums can cancel, the largest |f / c_f|. Otherwise 0.
    pub signed_bound: f64,
    /// What the summand must be multiplied by to give f, which is kept out of the hot loop.
    pub deferred_factor: f64,
    /// What f must be multiplied by to be in the units of the caller's marks.
    pub unit: f64,
}

impl Normalisation {
    /// For an f that is never negative and has this mean.
    pub fn by_mean(mean: f64, unit: f64) -> Self {
        Self { divisor: mean, null_ratio: 1.0, signed_bound: 0.0, deferred_factor: 1.0, unit }
    }

    /// The mean of f over all pairs, in the units of the caller's marks.
    pub fn mean(&self) -> f64 {
        self.divisor * self.null_ratio * self.unit
    }
}

/// A pair of points, with one simulation in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Pair<V> {
    /// The marks of its two ends.
    pub a: V,
    pub b: V,
    /// Their second marks, for a function that has two columns.
    pub second_a: V,
    pub second_b: V,
    /// The edge weights of its two directions, added.
    pub both: V,
    /// The weight from `a` to `b`, if the pairs are directed.
    pub out: V,
}

/// What each pair adds to `K` sums that are found together, sharing each load.
pub(crate) trait Summand<const K: usize>: Copy {
    /// Whether it is better called once for all lanes than once for each register.
    const IS_WIDE: bool = false;

    /// The weighted values of f in both directions, added.
    fn of_pair<V: Vector>(self, pair: Pair<V>) -> [V; K];

    /// Applies factors that depend only on `a` to the sums over pairs that share it.
    #[inline(always)]
    fn of_fan<V: Vector>(self, _a: V, sums: [V; K]) -> [V; K] {
        sums
    }
}

/// The most pairs that a [`BatchSummand`] takes at a time: whole fans of any width.
pub(crate) const BATCH_PAIRS: usize = 12;

/// A summand that is quicker for several pairs at a time, and has no factor for a fan.
pub(crate) trait BatchSummand: Summand<1> {
    /// Writes [`Summand::of_pair`] of each `pair(place)` to that place of `terms`, which has one or
    /// more. `pair` must be `#[inline(always)]`.
    fn of_pairs<V: Vector>(self, pair: impl Fn(usize) -> Pair<V>, terms: &mut [V]);
}

/// A closure cannot be generic over the vector type, so each formula gets a type of its own.
macro_rules! summand {
    ($name:ident, |$($field:ident),*| $term:expr) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name;

        impl $crate::marks::formula::Summand<1> for $name {
            #[inline(always)]
            fn of_pair<V: $crate::simd::Vector>(
                self,
                $crate::marks::formula::Pair { $($field,)* .. }: $crate::marks::formula::Pair<V>,
            ) -> [V; 1] {
                [$term]
            }
        }
    };
}
pub(super) use summand;

/// What a group of points is known by, so that the mean of f over the pairs of two groups follows.
/// A summand finds the two numbers as its first and second marks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum GroupSummary {
    /// The mean of each column.
    Means,
    /// The mean and the variance of the one column.
    MeanAndVariance,
    /// The means of the marks' positive and negative parts.
    Signs,
    /// The shares of this many categories. They go through the terms two at a time.
    Shares(usize),
}

/// Some pairs, waiting to be summed over. Each curve has a numbered slot for its sums.
pub(crate) trait PairSums {
    /// Whether the two directions of a pair can differ in weight.
    fn is_directed(&self) -> bool;

    /// Adds a summand over all the pairs.
    fn add<const K: usize>(&mut self, slots: [usize; K], summand: impl Summand<K>);

    /// The same, in batches where there are enough pairs for that.
    fn add_in_batches(&mut self, slot: usize, summand: impl BatchSummand) {
        self.add([slot], summand);
    }

    /// Whether [`add_by_point`](Self::add_by_point) is available.
    fn has_sums_by_point(&self) -> bool {
        false
    }

    /// Adds a summand over single points `a`, with twice the weight of the pairs that start there.
    fn add_by_point(&mut self, _slot: usize, _summand: impl Summand<1>) {
        unreachable!("there are no sums by point");
    }

    /// Whether the ends are groups of points, whose marks are a [`GroupSummary`].
    fn is_grouped(&self) -> bool {
        false
    }
}

/// The summands that are cheap enough to gain from rough sums.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quadratic {
    Product,
    SquaredDifference,
}

/// What stays with each point while another mark moves.
#[derive(Clone, Copy)]
pub(crate) struct FixedMarks<'a> {
    pub values: &'a [f64],
    pub regions: &'a [i32],
}

/// A mark function with the marks it applies to.
pub(crate) trait Formula {
    /// Its marks: one column, or two that move together.
    fn columns(&self) -> &[Column];

    /// One for each curve that it makes.
    fn normalisations(&self) -> &[Normalisation];

    /// Adds its weighted values to `sums`, in the slots from `slot` on.
    fn add_to(&self, sums: &mut impl PairSums, slot: usize);

    /// The sums over all pairs of marks that the permutation variance of a curve needs.
    fn contrasts(&self, curve: usize, control: &Control) -> Result<Contrasts>;

    /// The mean of |f / c_f| over all pairs. Centred marks are measured from their median here, so
    /// that the zeros of a sparse mark have no size.
    fn mean_size(&self) -> Result<f64> {
        Ok(1.0)
    }

    /// The moments of its summand from each point to all others, if it has a formula for them.
    fn over_others(&self, _control: &Control) -> Option<Result<OverOthers>> {
        None
    }

    /// Its summand, if that is one of these.
    fn quadratic(&self) -> Option<Quadratic> {
        None
    }

    /// How it applies to groups of points, which it can only if f is a sum of products.
    fn group_summary(&self) -> Option<GroupSummary> {
        None
    }

    /// If it has a curve for each of many pairs of types, their codes. It then has no summand.
    fn type_pairs(&self) -> Option<&[[usize; 2]]> {
        None
    }

    /// If f is a fixed mark times the one that moves, the fixed one. It then has no summand.
    fn fixed_marks(&self) -> Option<FixedMarks<'_>> {
        None
    }

    /// Whether f is a sum of terms for single points, which tiles can add up in advance.
    fn is_linear(&self) -> bool {
        false
    }
}
