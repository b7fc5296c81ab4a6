//! `"abs_diff"`: f = |a - b|.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{summand, Column, Formula, Normalisation, PairSums, Size};
use crate::marks::others::{self, OverOthers};
use crate::marks::request::Request;
use crate::marks::totals::{centred, distances_to_others, mean, sum_of_squares};
use crate::Result;

summand!(Distance, |a, b, both| both * (a - b).abs());

pub(super) struct AbsDiff([Column; 1], [Normalisation; 1]);

impl AbsDiff {
    pub fn new(request: &Request, control: &Control) -> Result<Self> {
        let (column, unit) = Column::rescaled(request.marks)?;
        let others = column.values.len() as f64 - 1.0;
        let mean = mean(&distances_to_others(&column.values, control)?) / others;
        Ok(Self(
            [Column { size: Size::MeanDifference, ..column }],
            [Normalisation::by_mean(mean, unit)],
        ))
    }
}

impl Formula for AbsDiff {
    fn columns(&self) -> &[Column] {
        &self.0
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.1
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        sums.add([slot], Distance);
    }

    fn over_others(&self, control: &Control) -> Option<Result<OverOthers>> {
        Some(others::of_distance(&self.0[0].values, control))
    }

    fn contrasts(&self, _: usize, control: &Control) -> Result<Contrasts> {
        let marks = &self.0[0].values;
        let squares = 2.0 * marks.len() as f64 * sum_of_squares(&centred(marks)?);
        Ok(Contrasts::of_symmetric(&distances_to_others(marks, control)?, squares))
    }
}
