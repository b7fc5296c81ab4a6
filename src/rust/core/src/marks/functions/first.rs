//! `"m"`: f = a; and `"centred m"`, the same for centred marks.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{summand, Column, Formula, GroupSummary, Normalisation, PairSums};
use crate::marks::request::Request;
use crate::marks::totals::{centred, largest_size, mean, mean_gap_to_median, sum_of_squares};
use crate::Result;

summand!(Sum, |a, b, both| both * (a + b));
summand!(DirectedSum, |a, b, both, out| out * (a + a) + (both - out) * (b + b));
summand!(SumByPoint, |a, both| both * a);

pub(super) struct First([Column; 1], [Normalisation; 1]);

impl First {
    pub fn new(request: &Request, _: &Control) -> Result<Self> {
        request.check_not_negative()?;
        let (column, unit) = Column::rescaled(request.marks)?;
        let by_mean = Normalisation::by_mean(mean(&column.values), unit);
        Ok(Self([column], [Normalisation { deferred_factor: 0.5, ..by_mean }]))
    }

    /// For residuals and for marks of either sign, whose mean is no scale.
    pub fn centred(request: &Request, _: &Control) -> Result<Self> {
        let (mut column, unit) = Column::rescaled(request.marks)?;
        column.values = centred(&column.values)?;
        let variance = sum_of_squares(&column.values) / (column.values.len() as f64 - 1.0);
        let divisor = request.scale.map_or(variance.sqrt(), |scale| scale / unit);
        let normalisation = Normalisation {
            null_ratio: 0.0,
            signed_bound: largest_size(column.values.iter()) / divisor,
            deferred_factor: 0.5,
            ..Normalisation::by_mean(divisor, unit)
        };
        Ok(Self([column], [normalisation]))
    }
}

/// Whether [`Sum`] is both right and quickest.
pub(super) fn takes_plain_sum(sums: &impl PairSums) -> bool {
    !sums.is_directed() && !sums.has_sums_by_point()
}

impl Formula for First {
    fn columns(&self) -> &[Column] {
        &self.0
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.1
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        if takes_plain_sum(sums) {
            sums.add([slot], Sum);
        } else if sums.has_sums_by_point() {
            sums.add_by_point(slot, SumByPoint);
        } else {
            sums.add([slot], DirectedSum);
        }
    }

    fn mean_size(&self) -> Result<f64> {
        let Normalisation { signed_bound, divisor, .. } = self.1[0];
        let is_centred = signed_bound > 0.0;
        Ok(if is_centred { mean_gap_to_median(&self.0[0].values)? / divisor } else { 1.0 })
    }

    fn group_summary(&self) -> Option<GroupSummary> {
        Some(GroupSummary::Means)
    }

    fn contrasts(&self, _: usize, _: &Control) -> Result<Contrasts> {
        Ok(Contrasts::of_first(&centred(&self.0[0].values)?))
    }

    fn is_linear(&self) -> bool {
        true
    }
}
