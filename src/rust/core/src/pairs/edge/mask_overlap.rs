//! A table of a mask's overlaps.

use ndarray::Array2;

use super::overlap_table::OverlapTable;
use crate::control::Control;
use crate::fft::{self, Complex};
use crate::{memory, Need, Result};

/// Counts shared pixels at whole-pixel shifts by Fourier transform. Between those shifts the
/// overlap of a union of pixels is bilinear, so the table is exact.
pub(super) fn tabulate(
    inside: &Array2<bool>,
    size: [f64; 2],
    reach: f64,
    control: &Control,
) -> Result<OverlapTable> {
    let step = [size[0] / inside.ncols() as f64, size[1] / inside.nrows() as f64];
    let lags_x = ((reach / step[0]) as usize).min(inside.ncols()) + 1;
    let lags_y = ((reach / step[1]) as usize).min(inside.nrows()) + 1;
    // Padding keeps a shifted copy from wrapping round onto the window.
    let shape =
        (fft::fast_len(inside.nrows() + lags_y + 1), fft::fast_len(inside.ncols() + lags_x + 1));

    let mut grid = memory::matrix::<Complex>(shape.0, shape.1, Need::Raster)?;
    for (index, _) in inside.indexed_iter().filter(|(_, &is_in)| is_in) {
        grid[index] = [1.0, 0.0];
    }
    grid = fft::forward(grid.view(), shape, control)?;
    grid.mapv_inplace(|[re, im]| [re * re + im * im, 0.0]);
    // The power spectrum is even, so a forward transform inverts it.
    let counts = fft::forward(grid.view(), (lags_y + 1, shape.1), control)?;

    let mut areas = memory::matrix(lags_y + 1, 2 * lags_x + 1, Need::Raster)?;
    for ((row, column), area) in areas.indexed_iter_mut() {
        let count = counts[[row, (column + shape.1 - lags_x) % shape.1]][0] / grid.len() as f64;
        *area = count.round() * step[0] * step[1];
    }
    Ok(OverlapTable { areas, steps_per_unit: step.map(f64::recip), exact: None })
}
