//! `"m"`: f = a.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{summand, Column, Formula, GroupSummary, Normalisation, PairSums};
use crate::marks::request::Request;
use crate::marks::totals::{centred, mean};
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
