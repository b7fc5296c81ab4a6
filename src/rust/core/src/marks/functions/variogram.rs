//! `"gamma"`: f = (a - b)^2 / 2.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{
    summand, Column, Formula, GroupSummary, Normalisation, PairSums, Quadratic,
};
use crate::marks::others::{self, OverOthers};
use crate::marks::request::Request;
use crate::marks::totals::{centred, median, sum_of_squares};
use crate::Result;

summand!(SquaredDifference, |a, b, both| both * ((a - b) * (a - b)));
summand!(OfGroups, |a, b, second_a, second_b, both| {
    both * ((a - b) * (a - b) + (second_a + second_b))
});

pub(super) struct Variogram([Column; 1], [Normalisation; 1]);

impl Variogram {
    pub fn new(request: &Request, _: &Control) -> Result<Self> {
        let (column, unit) = Column::rescaled(request.marks)?;
        let others = column.values.len() as f64 - 1.0;
        let variance = sum_of_squares(&centred(&column.values)?) / others;
        let by_mean = Normalisation::by_mean(variance, unit * unit);
        Ok(Self([column], [Normalisation { deferred_factor: 0.5, ..by_mean }]))
    }
}

impl Formula for Variogram {
    fn columns(&self) -> &[Column] {
        &self.0
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.1
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        if sums.is_grouped() {
            sums.add([slot], OfGroups);
        } else {
            sums.add([slot], SquaredDifference);
        }
    }

    fn over_others(&self, _: &Control) -> Option<Result<OverOthers>> {
        Some(others::of_squared_difference(&self.0[0].values))
    }

    fn quadratic(&self) -> Option<Quadratic> {
        Some(Quadratic::SquaredDifference)
    }

    fn group_summary(&self) -> Option<GroupSummary> {
        Some(GroupSummary::MeanAndVariance)
    }

    fn contrasts(&self, _: usize, _: &Control) -> Result<Contrasts> {
        let marks = &self.0[0].values;
        Contrasts::of_product(marks, median(marks)?, -1.0, |y| y * y / 2.0)
    }
}
