//! The two-dimensional Fourier transform, from rustfft's one-dimensional one.

use ndarray::{Array2, ArrayView2};
use rustfft::{num_complex::Complex64, FftPlanner};

use crate::control::Control;
use crate::{memory, Need, Result};

/// A complex number as `[real, imaginary]`.
pub(crate) type Complex = [f64; 2];

/// The smallest length from `len` up with no prime factor above 5.
pub(crate) fn fast_len(len: usize) -> usize {
    let is_smooth = |&candidate: &usize| {
        let mut rest = candidate;
        for prime in [2, 3, 5] {
            while rest % prime == 0 {
                rest /= prime;
            }
        }
        rest == 1
    };
    (len.max(1)..).find(is_smooth).unwrap_or(len)
}

/// The first `keep` (rows, columns) of the forward transform of `grid`.
pub(crate) fn forward(
    grid: ArrayView2<Complex>,
    keep: (usize, usize),
    control: &Control,
) -> Result<Array2<Complex>> {
    let mut planner = FftPlanner::new();
    let half_done = rows_to_columns(grid, keep.1, &mut planner, control)?;
    rows_to_columns(half_done.view(), keep.0, &mut planner, control)
}

/// Transforms each row and stores its first `keep` values as a column.
fn rows_to_columns(
    grid: ArrayView2<Complex>,
    keep: usize,
    planner: &mut FftPlanner<f64>,
    control: &Control,
) -> Result<Array2<Complex>> {
    let plan = planner.plan_fft_forward(grid.ncols());
    let mut scratch = vec![Complex64::ZERO; plan.get_inplace_scratch_len()];
    let mut line = Vec::with_capacity(grid.ncols());
    let mut transposed = memory::matrix(keep, grid.nrows(), Need::Raster)?;
    for (row, mut column) in grid.rows().into_iter().zip(transposed.columns_mut()) {
        control.check()?;
        line.clear();
        line.extend(row.iter().map(|&[re, im]| Complex64::new(re, im)));
        plan.process_with_scratch(&mut line, &mut scratch);
        for (cell, value) in column.iter_mut().zip(&line) {
            *cell = [value.re, value.im];
        }
    }
    Ok(transposed)
}
