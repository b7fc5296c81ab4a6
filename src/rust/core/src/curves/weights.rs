//! The weights of the patterns in each curve of a pool.

use crate::marks::{pool_weights, MarkFunction};
use crate::sums::Sample;

/// What the part of each pattern in each curve is multiplied by.
pub(super) struct Weights {
    /// For each curve, one for each pattern.
    by_curve: Vec<Vec<f64>>,
    /// For curves that are means over pairs: for each of them and each row, what turns the sum
    /// with these weights into a mean again. Empty if there is nothing to turn.
    by_row: Vec<Vec<f64>>,
}

impl Weights {
    /// Every close pair counts the same.
    pub fn even(curves: usize, patterns: usize) -> Self {
        Self { by_curve: vec![vec![1.0; patterns]; curves], by_row: Vec::new() }
    }

    /// Each pattern counts as its standing says.
    pub fn new(samples: &[Sample]) -> Self {
        let standings = Vec::from_iter(samples.iter().map(|sample| {
            Vec::from_iter(sample.functions.iter().flat_map(MarkFunction::standings).copied())
        }));
        let by_curve = (0..standings[0].len()).map(|curve| {
            let each =
                samples.iter().zip(&standings).map(|(it, own)| (it.pairs.divisor(), own[curve]));
            pool_weights(&Vec::from_iter(each))
        });
        Self { by_curve: by_curve.collect(), by_row: Vec::new() }
    }

    pub fn are_even(&self) -> bool {
        self.by_curve.iter().flatten().all(|&weight| weight == 1.0)
    }

    /// Makes each curve a mean again, given the curve that f = 1 has with its weights.
    pub fn divide_by(&mut self, mut unmarked: Vec<Vec<f64>>) {
        // Where only patterns without a type have pairs, its curves are 0 as their K is.
        unmarked.iter_mut().flatten().for_each(|it| *it = if *it > 0.0 { 1.0 / *it } else { 0.0 });
        self.by_row = unmarked;
    }

    pub fn of_pattern(&self, curve: usize, pattern: usize) -> f64 {
        self.by_curve[curve][pattern]
    }

    /// One for each row, unless all are 1.
    pub fn of_rows(&self, curve: usize) -> &[f64] {
        self.by_row.get(curve).map_or(&[], Vec::as_slice)
    }

    pub fn of_cell(&self, curve: usize, pattern: usize, row: usize) -> f64 {
        self.of_pattern(curve, pattern) * self.of_rows(curve).get(row).unwrap_or(&1.0)
    }
}
