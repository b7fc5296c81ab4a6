//! Gaussian random fields with exponential covariance, by circulant embedding.

use std::sync::{Arc, Mutex};

use ndarray::Array2;
use rand::RngExt;
use rand_distr::StandardNormal;
use rustfft::num_complex::Complex64;

use crate::control::Control;
use crate::fft::{self, Complex};
use crate::random::Generator;
use crate::{memory, Error, Need, Result};

/// Beyond this many ranges the covariance is below 1e-6, so the torus may wrap round there.
const NEGLIGIBLE_RANGES: f64 = 14.0;
/// The most that dropping negative eigenvalues may change a covariance.
const MAX_CLIPPED: f64 = 1e-6;
const MAX_CELLS: f64 = 67_108_864.0;
/// Larger spectra are not worth the memory between calls.
const MAX_REMEMBERED_CELLS: usize = 1 << 20;

/// The last embedding: a study asks for the same one thousands of times.
static LAST: Mutex<Option<Arc<Embedding>>> = Mutex::new(None);

/// A grid over a rectangle, laid on a torus on which its covariance is valid.
pub struct Embedding {
    size: [f64; 2],
    range: f64,
    /// The width and height of a cell.
    pub cell: [f64; 2],
    /// The rows and columns that cover the rectangle.
    pub shape: (usize, usize),
    /// The standard deviation of each Fourier coefficient.
    amplitudes: Array2<f64>,
}

impl Embedding {
    /// For unit variance and covariance exp(-distance / range), in cells of at most range / 8.
    pub fn new(size: [f64; 2], range: f64, control: &Control) -> Result<Arc<Self>> {
        let last = LAST.lock().ok().and_then(|last| last.clone());
        if let Some(last) = last.filter(|last| last.size == size && last.range == range) {
            return Ok(last);
        }
        let step = (size[0].max(size[1]) / 64.0).clamp(range / 64.0, range / 8.0);
        let counts = size.map(|side| (side / step).ceil().max(1.0));
        let cell = [0, 1].map(|axis| size[axis] / counts[axis]);
        // A single cell has no neighbour to be correlated with, so its axis needs no padding.
        let mut padding =
            size.map(|side| if side > step { side.min(NEGLIGIBLE_RANGES * range) } else { 0.0 });
        let amplitudes = loop {
            let torus = [0, 1].map(|axis| counts[axis] + (padding[axis] / cell[axis]).ceil());
            if torus[0] * torus[1] > MAX_CELLS {
                return Err(Error::FieldSize(torus[0] * torus[1]));
            }
            match amplitudes(torus.map(|len| fft::fast_len(len as usize)), cell, range, control)? {
                Some(amplitudes) => break amplitudes,
                None => padding = padding.map(|padding| 2.0 * padding),
            }
        };
        let embedding = Arc::new(Self {
            size,
            range,
            cell,
            shape: (counts[1] as usize, counts[0] as usize),
            amplitudes,
        });
        if let (Ok(mut last), true) =
            (LAST.lock(), embedding.amplitudes.len() <= MAX_REMEMBERED_CELLS)
        {
            *last = Some(Arc::clone(&embedding));
        }
        Ok(embedding)
    }

    /// Two independent fields of mean 0, side by side in each cell. Rows go up in y.
    pub fn draw(&self, rng: &mut Generator, control: &Control) -> Result<Array2<[f64; 2]>> {
        let noise = |row: usize, line: &mut [Complex64]| {
            for (cell, amplitude) in line.iter_mut().zip(self.amplitudes.row(row)) {
                cell.re = amplitude * rng.sample::<f64, _>(StandardNormal);
                cell.im = amplitude * rng.sample::<f64, _>(StandardNormal);
            }
        };
        fft::forward_of_rows(self.amplitudes.dim(), self.shape, noise, control)
    }
}

/// `None` if the torus is too small: its negative eigenvalues are then not negligible.
fn amplitudes(
    [columns, rows]: [usize; 2],
    cell: [f64; 2],
    range: f64,
    control: &Control,
) -> Result<Option<Array2<f64>>> {
    let mut covariance = memory::matrix::<Complex>(rows, columns, Need::Raster)?;
    for (row, mut line) in covariance.rows_mut().into_iter().enumerate() {
        control.check()?;
        let dy = row.min(rows - row) as f64 * cell[1] / range;
        for (column, value) in line.iter_mut().enumerate() {
            let dx = column.min(columns - column) as f64 * cell[0] / range;
            value[0] = (-(dx * dx + dy * dy).sqrt()).exp();
        }
    }
    let eigenvalues = fft::forward(covariance.view(), (rows, columns), control)?;
    let cells = eigenvalues.len() as f64;
    if eigenvalues.iter().map(|value| (-value[0]).max(0.0)).sum::<f64>() > MAX_CLIPPED * cells {
        return Ok(None);
    }
    let mut amplitudes = memory::matrix(rows, columns, Need::Raster)?;
    amplitudes.zip_mut_with(&eigenvalues, |amplitude, value| {
        *amplitude = (value[0].max(0.0) / cells).sqrt()
    });
    Ok(Some(amplitudes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Simd;

    /// The long ranges have negative eigenvalues on the smallest torus.
    #[test]
    fn the_embedded_covariance_is_exponential_at_every_lag() {
        let control = Control::new(0, Simd::PORTABLE);
        for (size, range) in [
            ([100.0, 100.0], 4.0),
            ([100.0, 30.0], 60.0),
            ([10.0, 10.0], 200.0),
            ([50.0, 0.1], 2.0),
        ] {
            let embedding = Embedding::new(size, range, &control).unwrap();
            assert!(embedding.cell.iter().all(|&side| side <= range / 8.0));
            let spectrum = embedding.amplitudes.mapv(|amplitude| [amplitude * amplitude, 0.0]);
            for ((row, column), value) in
                fft::forward(spectrum.view(), embedding.shape, &control).unwrap().indexed_iter()
            {
                let distance =
                    (row as f64 * embedding.cell[1]).hypot(column as f64 * embedding.cell[0]);
                assert!((value[0] - (-distance / range).exp()).abs() < 2e-6, "range {range}");
            }
        }
    }
}
