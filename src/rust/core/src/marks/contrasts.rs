//! The few sums over an array of values for pairs that its variance under permutation needs.

use super::totals::{mean, sum_of_products, sum_of_squares, sums_of_others, total};
use crate::{memory, Need, Result};

/// The sizes of the orthogonal parts of a square array over its off-diagonal cells:
///
/// `x[a][b] = mean + (g[a] + g[b]) + (h[a] - h[b]) + e[a][b] + k[a][b]`,
///
/// where `g` and `h` sum to zero, `e` is symmetric, `k` is antisymmetric, and the rows of both
/// sum to zero. Permutations keep these parts apart, so the variance is a sum over them.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Contrasts {
    pub gg: f64,
    pub gh: f64,
    pub hh: f64,
    pub ee: f64,
    pub kk: f64,
}

/// Raw sums of an array's symmetric part `s` and antisymmetric part `t`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RawSums {
    /// Of `s`, over all cells.
    pub total: f64,
    /// Of `s^2` and `t^2`, over all cells.
    pub cells: [f64; 2],
    /// Of `S^2`, `S T` and `T^2` over the rows, where `S` and `T` are row sums.
    pub rows: [f64; 3],
}

/// A difference of sums that cannot be negative, with what is only rounding set to zero.
fn excess(whole: f64, part: f64) -> f64 {
    if whole - part > 1e-13 * whole {
        whole - part
    } else {
        0.0
    }
}

impl Contrasts {
    /// For an array with `n` rows.
    pub fn from_sums(sums: RawSums, n: f64) -> Self {
        let row_spread = excess(sums.rows[0], sums.total.powi(2) / n);
        // With two points there is one symmetric value and so no contrast.
        let per_row = if n > 2.0 { 1.0 / (n - 2.0) } else { 0.0 };
        Self {
            gg: row_spread * per_row.powi(2),
            gh: sums.rows[1] * per_row / n,
            hh: sums.rows[2] / n.powi(2),
            ee: excess(
                sums.cells[0],
                sums.total.powi(2) / (n * (n - 1.0)) + 2.0 * row_spread * per_row,
            ),
            kk: excess(sums.cells[1], 2.0 * sums.rows[2] / n),
        }
    }

    /// The variance of the sum of `self[i][j] * other[p(i)][p(j)]` over all permutations `p`.
    pub fn permutation_variance(&self, other: &Self, n: f64) -> f64 {
        let over = |size: f64, dimension: f64| if dimension > 0.0 { size / dimension } else { 0.0 };
        let [g, h] = [2.0 * (n - 2.0), 2.0 * n];
        let by_point = g * g * self.gg * other.gg
            + 2.0 * g * h * self.gh * other.gh
            + h * h * self.hh * other.hh;
        over(by_point.max(0.0), n - 1.0)
            + over(self.ee * other.ee, n * (n - 3.0) / 2.0)
            + over(self.kk * other.kk, (n - 1.0) * (n - 2.0) / 2.0)
    }

    /// The variance of the array's own cells.
    pub fn variance(&self, n: f64) -> f64 {
        (2.0 * (n - 2.0) * self.gg + 2.0 * n * self.hh + self.ee + self.kk) / (n * (n - 1.0))
    }

    /// For f = a, from the centred marks.
    pub(super) fn of_first(centred: &[f64]) -> Self {
        let quarter = sum_of_squares(centred) / 4.0;
        Self { gg: quarter, gh: quarter, hh: quarter, ..Self::default() }
    }

    /// For a symmetric f, from its row sums and its sum of squares.
    pub(super) fn of_symmetric(rows: &[f64], squares: f64) -> Self {
        let sums = RawSums {
            total: total(rows.iter().copied()),
            cells: [squares, 0.0],
            rows: [sum_of_squares(rows), 0.0, 0.0],
        };
        Self::from_sums(sums, rows.len() as f64)
    }

    /// For f = sign y z + additive(y) + additive(z), where y and z are marks less `centre`.
    pub(super) fn of_product(
        marks: &[f64],
        centre: f64,
        sign: f64,
        additive: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        let shifted = memory::collect(marks.iter().map(|mark| mark - centre), Need::Points)?;
        let mut rows = sums_of_others(&shifted)?;
        rows.iter_mut().zip(&shifted).for_each(|(row, y)| *row *= sign * y);
        let product = Self::of_symmetric(&rows, sum_of_products(shifted.iter().map(|y| y * y)));
        let others = (marks.len() as f64 - 2.0).max(1.0);
        rows.iter_mut().zip(&shifted).for_each(|(row, &y)| *row = *row / others + additive(y));
        let average = mean(&rows);
        Ok(Self { gg: total(rows.iter().map(|g| (g - average).powi(2))), ..product })
    }
}

impl RawSums {
    pub fn add(&mut self, other: &Self, times: f64) {
        self.total += times * other.total;
        let sums = self.cells.iter_mut().chain(&mut self.rows);
        sums.zip(other.cells.iter().chain(&other.rows))
            .for_each(|(sum, term)| *sum += times * term);
    }
}
