//! `"mm"`: f = a b; and `"moran"`, the same for centred marks.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{
    Column, Formula, GroupSummary, Normalisation, Pair, PairSums, Quadratic, Summand,
};
use crate::marks::others::{self, OverOthers};
use crate::marks::request::Request;
use crate::marks::totals::{
    centred, largest_size, mean_gap_to_median, median, sum_of_products, sum_of_squares,
};
use crate::simd::Vector;
use crate::Result;

#[derive(Clone, Copy)]
pub(super) struct Times;

impl Summand<1> for Times {
    #[inline(always)]
    fn of_pair<V: Vector>(self, pair: Pair<V>) -> [V; 1] {
        [pair.both * pair.b]
    }

    #[inline(always)]
    fn of_fan<V: Vector>(self, a: V, [sum]: [V; 1]) -> [V; 1] {
        [a * sum]
    }
}

pub(super) struct Product([Column; 1], [Normalisation; 1]);

impl Product {
    pub fn new(request: &Request, _: &Control) -> Result<Self> {
        request.check_not_negative()?;
        let (column, unit) = Column::rescaled(request.marks)?;
        let mean = sum_of_products(column.values.iter().copied()) / request.pair_count();
        Ok(Self([column], [Normalisation::by_mean(mean, unit * unit)]))
    }

    /// Over the variance, since the mean of this f is next to nothing.
    pub fn centred(request: &Request, _: &Control) -> Result<Self> {
        let (mut column, unit) = Column::rescaled(request.marks)?;
        column.values = centred(&column.values)?;
        let n = column.values.len() as f64;
        let variance = sum_of_squares(&column.values) / (n - 1.0);
        let normalisation = Normalisation {
            null_ratio: -1.0 / n,
            signed_bound: largest_size(column.values.iter()).powi(2) / variance,
            ..Normalisation::by_mean(variance, unit * unit)
        };
        Ok(Self([column], [normalisation]))
    }
}

impl Formula for Product {
    fn columns(&self) -> &[Column] {
        &self.0
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.1
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        sums.add([slot], Times);
    }

    fn over_others(&self, _: &Control) -> Option<Result<OverOthers>> {
        Some(others::of_product(&self.0[0].values, &self.0[0].values, 1.0))
    }

    fn mean_size(&self) -> Result<f64> {
        let Normalisation { signed_bound, divisor, .. } = self.1[0];
        let is_centred = signed_bound > 0.0;
        Ok(if is_centred { mean_gap_to_median(&self.0[0].values)?.powi(2) / divisor } else { 1.0 })
    }

    fn quadratic(&self) -> Option<Quadratic> {
        Some(Quadratic::Product)
    }

    fn group_summary(&self) -> Option<GroupSummary> {
        Some(GroupSummary::Means)
    }

    fn contrasts(&self, _: usize, _: &Control) -> Result<Contrasts> {
        // About the median, one huge mark does not cancel against itself.
        let centre = median(&self.0[0].values)?;
        Contrasts::of_product(&self.0[0].values, centre, 1.0, |y| centre * y)
    }
}
