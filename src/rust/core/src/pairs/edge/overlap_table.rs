//! Translation weights in any window, by looking its overlaps up.

use ndarray::Array2;

use super::outline::Outline;

/// A window's set covariance, the area it shares with a shifted copy, on a grid of shifts.
pub(crate) struct OverlapTable {
    /// Row `j` is a shift of `j` steps in y; the middle column is no shift in x. NaN at nodes
    /// whose cells must not be interpolated.
    pub areas: Array2<f64>,
    pub steps_per_unit: [f64; 2],
    /// Computes the shifts that the table does not give. Without it, they share no area.
    pub exact: Option<Outline>,
}

impl OverlapTable {
    /// The shared area.
    #[inline(always)]
    pub fn at(&self, shift: [f64; 2]) -> f64 {
        // Opposite shifts share the same area.
        let shift = [shift[0] * 1f64.copysign(shift[1]), shift[1].abs()];
        match self.interpolate(shift) {
            Some(area) if !area.is_nan() => area,
            _ => self.exact.as_ref().map_or(0.0, |outline| outline.overlap(shift)),
        }
    }

    /// Bilinear.
    #[inline(always)]
    fn interpolate(&self, [dx, dy]: [f64; 2]) -> Option<f64> {
        let (rows, columns) = self.areas.dim();
        let x = dx * self.steps_per_unit[0] + f64::from(columns as u32 / 2);
        let y = dy * self.steps_per_unit[1];
        let (row, column) = (y as u32, x as u32);
        if x < 0.0 || row as usize + 1 >= rows || column as usize + 1 >= columns {
            return None;
        }
        let between = |low: f64, high: f64, share: f64| low + (high - low) * share;
        let node =
            |up: usize, right: usize| self.areas[[row as usize + up, column as usize + right]];
        let along = |up: usize| between(node(up, 0), node(up, 1), x - f64::from(column));
        Some(between(along(0), along(1), y - f64::from(row)))
    }
}
