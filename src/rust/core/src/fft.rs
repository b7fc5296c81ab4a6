//! The two-dimensional Fourier transform, from rustfft's one-dimensional one.

use ndarray::{Array2, ArrayView2};
use rustfft::{num_complex::Complex64, FftPlanner};

use crate::control::Control;
use crate::{memory, Need, Result};

/// A complex number as `[real, imaginary]`.
pub(crate) type Complex = [f64; 2];

/// As columns they fill whole cache lines.
const ROWS_TOGETHER: usize = 4;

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
    forward_of_rows(grid.dim(), keep, |row, line| copy_row(grid, row, line), control)
}

/// The same for a grid of this `shape` that is never held: `write` gives each row in turn.
pub(crate) fn forward_of_rows(
    shape: (usize, usize),
    keep: (usize, usize),
    write: impl FnMut(usize, &mut [Complex64]),
    control: &Control,
) -> Result<Array2<Complex>> {
    let mut planner = FftPlanner::new();
    let half_done = rows_to_columns(shape, keep.1, write, &mut planner, control)?;
    let copy = |row, line: &mut _| copy_row(half_done.view(), row, line);
    rows_to_columns(half_done.dim(), keep.0, copy, &mut planner, control)
}

fn copy_row(grid: ArrayView2<Complex>, row: usize, line: &mut [Complex64]) {
    let row = grid.row(row).to_slice().expect("rows are contiguous");
    line.iter_mut().zip(row).for_each(|(cell, &[re, im])| *cell = Complex64::new(re, im));
}

/// Transforms each row and stores its first `keep` values as a column.
fn rows_to_columns(
    (rows, len): (usize, usize),
    keep: usize,
    mut write: impl FnMut(usize, &mut [Complex64]),
    planner: &mut FftPlanner<f64>,
    control: &Control,
) -> Result<Array2<Complex>> {
    let plan = planner.plan_fft_forward(len);
    let mut scratch = vec![Complex64::ZERO; plan.get_inplace_scratch_len()];
    let mut lines = vec![Complex64::ZERO; ROWS_TOGETHER * len];
    let mut transposed = memory::matrix(keep, rows, Need::Raster)?;
    let cells = transposed.as_slice_mut().expect("rows are contiguous");
    for first in (0..rows).step_by(ROWS_TOGETHER) {
        control.check()?;
        let lines = &mut lines[..ROWS_TOGETHER.min(rows - first) * len];
        (first..).zip(lines.chunks_exact_mut(len)).for_each(|(row, line)| write(row, line));
        plan.process_with_scratch(lines, &mut scratch);
        for (place, cells) in cells.chunks_exact_mut(rows).enumerate() {
            for (cell, line) in cells[first..].iter_mut().zip(lines.chunks_exact(len)) {
                *cell = [line[place].re, line[place].im];
            }
        }
    }
    Ok(transposed)
}
