//! The dot products of left columns with right ones.

use ndarray::{linalg::general_mat_mul, s, Array2};
use rayon::prelude::*;

use crate::control::Control;
use crate::simd::long_dot;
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

/// The product for each of `cells`, which are places among `left` and `right`. If they `are_few`
/// in that table, each is found alone. An empty column counts as zeros.
pub(super) fn products(
    [left, right]: [&[Vec<f32>]; 2],
    cells: &[[usize; 2]],
    are_few: bool,
    control: &Control,
) -> Result<Vec<f64>> {
    if are_few {
        return Ok(cells.par_iter().map(|&[a, b]| product(&left[a], &right[b])).collect());
    }
    let points = left.iter().map(Vec::len).max().unwrap_or(0);
    let table = table_of_products(left, right, points, control)?;
    memory::collect(cells.iter().map(|&cell| table[cell]), Need::Curves)
}

fn product(a: &[f32], b: &[f32]) -> f64 {
    let mut wide = [[0.0; POINTS_PER_STEP]; 2];
    let steps = a.chunks(POINTS_PER_STEP).zip(b.chunks(POINTS_PER_STEP)).map(|(a, b)| {
        for (wide, values) in wide.iter_mut().zip([a, b]) {
            wide.iter_mut().zip(values).for_each(|(cell, &value)| *cell = f64::from(value));
        }
        long_dot(&wide[0][..a.len()], &wide[1][..a.len()])
    });
    steps.sum()
}

/// A row for each of `left` and a column for each of `right`.
fn table_of_products(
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
