use ndarray::Array2;

use super::polygon_overlap::Outline;

/// A window's set covariance, the area it shares with a shifted copy, on a grid of shifts.
pub(crate) struct OverlapTable {
    /// Row `j` is a shift of `j` steps in y; the middle column is no shift in x.
    pub areas: Array2<f64>,
    pub steps_per_unit: [f64; 2],
    /// Computes the shifts that the table cannot be trusted for.
    pub exact: Option<Exact>,
}

pub(crate) struct Exact {
    pub outline: Outline,
    /// By a cell's lower left node.
    pub is_smooth: Array2<bool>,
}

impl OverlapTable {
    /// The shared area, by bilinear interpolation.
    #[inline(always)]
    pub fn at(&self, shift: [f64; 2]) -> f64 {
        // Opposite shifts share the same area.
        let [dx, dy] = [shift[0] * 1f64.copysign(shift[1]), shift[1].abs()];
        let x = dx * self.steps_per_unit[0] + (self.areas.ncols() / 2) as f64;
        let y = dy * self.steps_per_unit[1];
        let (row, column) = (y as u32 as usize, x as u32 as usize);
        if let Some(exact) = &self.exact {
            if exact.is_smooth.get((row, column)) != Some(&true) {
                return exact.outline.overlap([dx, dy]);
            }
        } else if x < 0.0 || row + 1 >= self.areas.nrows() || column + 1 >= self.areas.ncols() {
            return 0.0;
        }
        let between = |low: f64, high: f64, share: f64| low + (high - low) * share;
        let along = |row: usize| {
            between(self.areas[[row, column]], self.areas[[row, column + 1]], x - column as f64)
        };
        between(along(row), along(row + 1), y - row as f64)
    }
}
