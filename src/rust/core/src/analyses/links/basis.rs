//! Orthonormal columns, which take a linear model off any other column.

use crate::simd::long_dot;

/// What is left of a column that the earlier ones span, as a share of its sum of squares.
const ROUNDING: f64 = 1e-14;
/// This many values stay in the nearest cache while all columns pass them.
const STRETCH: usize = 1024;

#[derive(Default)]
pub(super) struct Basis(pub Vec<Vec<f64>>);

impl Basis {
    /// Adds the new part of `column`, if it has one beside its former sum of `squares`.
    pub fn extend(&mut self, mut column: Vec<f64>, squares: f64) {
        if squares == 0.0 {
            return;
        }
        // A second pass removes what rounding left of the first.
        self.take_off(&mut column);
        self.take_off(&mut column);
        let rest = long_dot(&column, &column);
        if rest > ROUNDING * squares {
            let length = rest.sqrt();
            column.iter_mut().for_each(|value| *value /= length);
            self.0.push(column);
        }
    }

    pub fn take_off(&self, values: &mut [f64]) {
        let mut slopes = vec![0.0; self.0.len()];
        for (first, values) in (0..).step_by(STRETCH).zip(values.chunks(STRETCH)) {
            for (slope, column) in slopes.iter_mut().zip(&self.0) {
                *slope += long_dot(&column[first..][..values.len()], values);
            }
        }
        for (first, values) in (0..).step_by(STRETCH).zip(values.chunks_mut(STRETCH)) {
            for (slope, column) in slopes.iter().zip(&self.0) {
                let terms = values.iter_mut().zip(&column[first..]);
                terms.for_each(|(value, term)| *value -= slope * term);
            }
        }
    }
}
