//! `"mm"` and `"moran"` with two marks: f = the first mark of one point times the second of the
//! other.

use crate::control::Control;
use crate::marks::contrasts::{Contrasts, RawSums};
use crate::marks::formula::{summand, Column, Formula, GroupSummary, Normalisation, PairSums};
use crate::marks::others::{self, OverOthers};
use crate::marks::request::Request;
use crate::marks::totals::{
    centred, largest_size, mean, mean_gap_to_median, sum_of_squares, sums_of_others,
    total_of_products,
};
use crate::Result;

summand!(Cross, |a, b, second_a, second_b, both| both * (a * second_b + b * second_a));
summand!(DirectedCross, |a, b, second_a, second_b, both, out| {
    (out + out) * (a * second_b) + ((both - out) + (both - out)) * (b * second_a)
});

pub(super) struct TwoMarks([Column; 2], [Normalisation; 1]);

/// Both columns, and the unit of their product.
fn columns(request: &Request) -> Result<([Column; 2], f64)> {
    request.second_mark().check_marks()?;
    let (first, second) = (Column::rescaled(request.marks)?, Column::rescaled(request.second)?);
    Ok(([first.0, second.0], first.1 * second.1))
}

impl TwoMarks {
    pub fn new(request: &Request, _: &Control) -> Result<Self> {
        let (columns, unit) = columns(request)?;
        request.check_not_negative().and(request.second_mark().check_not_negative())?;
        let sum = total_of_products(&columns[0].values, &sums_of_others(&columns[1].values)?);
        let by_mean = Normalisation::by_mean(sum / request.pair_count(), unit);
        Ok(Self(columns, [Normalisation { deferred_factor: 0.5, ..by_mean }]))
    }

    /// Over the product of the two standard deviations.
    pub fn centred(request: &Request, _: &Control) -> Result<Self> {
        let (mut columns, unit) = columns(request)?;
        for column in &mut columns {
            column.values = centred(&column.values)?;
        }
        let [a, b] = columns.each_ref().map(|column| &column.values[..]);
        let divisor = (sum_of_squares(a) * sum_of_squares(b)).sqrt() / (a.len() as f64 - 1.0);
        let normalisation = Normalisation {
            divisor,
            null_ratio: -total_of_products(a, b) / request.pair_count() / divisor,
            signed_bound: largest_size(a.iter()) * largest_size(b.iter()) / divisor,
            deferred_factor: 0.5,
            unit,
        };
        Ok(Self(columns, [normalisation]))
    }
}

impl Formula for TwoMarks {
    fn columns(&self) -> &[Column] {
        &self.0
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.1
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        if sums.is_directed() {
            sums.add([slot], DirectedCross);
        } else {
            sums.add([slot], Cross);
        }
    }

    fn over_others(&self, _: &Control) -> Option<Result<OverOthers>> {
        Some(others::of_product(&self.0[0].values, &self.0[1].values, 2.0))
    }

    fn mean_size(&self) -> Result<f64> {
        let Normalisation { signed_bound, divisor, .. } = self.1[0];
        let gap = |column: usize| mean_gap_to_median(&self.0[column].values);
        Ok(if signed_bound > 0.0 { gap(0)? * gap(1)? / divisor } else { 1.0 })
    }

    fn group_summary(&self) -> Option<GroupSummary> {
        Some(GroupSummary::Means)
    }

    /// But for a constant, f(i, j) = u_i + v_j + x_i y_j, where all four sum to zero.
    fn contrasts(&self, _: usize, _: &Control) -> Result<Contrasts> {
        let [a, b] = self.0.each_ref().map(|column| &column.values[..]);
        let (x, y, n, mean_a, mean_b) =
            (centred(a)?, centred(b)?, a.len() as f64, mean(a), mean(b));
        let (xx, xy, yy) = (sum_of_squares(&x), total_of_products(&x, &y), sum_of_squares(&y));
        let squares = n * (mean_b * mean_b * xx + mean_a * mean_a * yy) + xx * yy;
        let with_reverse = 2.0 * n * mean_a * mean_b * xy + xy * xy;
        let cells = [(squares + with_reverse) / 2.0, (squares - with_reverse) / 2.0];
        let mut sums = RawSums { cells, ..RawSums::default() };
        for (x, y) in x.iter().zip(&y) {
            let (u, v) = (mean_b * x, mean_a * y);
            let with_itself = u + v + x * y;
            let (s, t) = (n * (u + v) / 2.0 - with_itself, n * (u - v) / 2.0);
            sums.add(
                &RawSums {
                    total: s,
                    cells: [-with_itself * with_itself, 0.0],
                    rows: [s * s, s * t, t * t],
                },
                1.0,
            );
        }
        Ok(Contrasts::from_sums(sums, n))
    }
}
