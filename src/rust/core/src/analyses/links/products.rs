//! The dot products of all left columns with all right ones.

use ndarray::{linalg::general_mat_mul, s, Array2};
use rayon::prelude::*;

use crate::control::Control;
use crate::{memory, Need, Result};

/// These fix the order of summation, whatever the threads.
const POINTS_PER_STEP: usize = 512;
const POINTS_PER_TASK: usize = 1 << 17;
const ROWS_PER_TASK: usize = 256;

/// Columns are held in single precision, which halves the memory, and multiplied in double.
fn widen(columns: &[Vec<f32>], first: usize, into: &mut Array2<f64>) {
    for (column, mut row) in columns.iter().zip(into.rows_mut()) {
        let row = row.as_slice_mut().expect("rows are contiguous");
        let values = column.get(first..).unwrap_or(&[]);
        row.iter_mut().zip(values).for_each(|(cell, &value)| *cell = f64::from(value));
        row[values.len().min(POINTS_PER_STEP)..].fill(0.0);
    }
}

/// A row for each of `left` and a column for each of `right`. An empty column counts as zeros.
pub(super) fn products(
    left: &[Vec<f32>],
    right: &[Vec<f32>],
    points: usize,
    control: &Control,
) -> Result<Array2<f64>> {
    let starts = |len: usize, step: usize| (0..len).step_by(step);
    let tasks = starts(left.len(), ROWS_PER_TASK)
        .flat_map(|row| starts(points, POINTS_PER_TASK).map(move |point| (row, point)));
    let parts = Vec::from_iter(tasks).into_par_iter().map(|(row, point)| {
        let left = &left[row..left.len().min(row + ROWS_PER_TASK)];
        let mut a = memory::matrix(left.len(), POINTS_PER_STEP, Need::Points)?;
        let mut b = memory::matrix(right.len(), POINTS_PER_STEP, Need::Points)?;
        let mut sums = memory::matrix(left.len(), right.len(), Need::Points)?;
        for first in (point..points.min(point + POINTS_PER_TASK)).step_by(POINTS_PER_STEP) {
            control.check()?;
            widen(left, first, &mut a);
            widen(right, first, &mut b);
            general_mat_mul(1.0, &a, &b.t(), 1.0, &mut sums);
        }
        Ok((row, sums))
    });
    let mut all = memory::matrix(left.len(), right.len(), Need::Points)?;
    for (row, sums) in parts.collect::<Result<Vec<_>>>()? {
        all.slice_mut(s![row..row + sums.nrows(), ..]).scaled_add(1.0, &sums);
    }
    Ok(all)
}
