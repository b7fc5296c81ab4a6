//! What step 4 hands to step 5: curves with their T_0 and a bound on their rounding.

use ndarray::parallel::prelude::*;
use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use crate::control::Control;
use crate::memory::Matrix;
use crate::{Error, Result};

/// A curve for the data and one for each simulation.
pub struct CurveSet {
    /// The increasing distances.
    pub r: Vec<f64>,
    /// The data are in column 0. All finite.
    pub values: Matrix,
    /// T_0. Without it, each curve is compared with the mean of the others.
    pub theo: Option<Vec<f64>>,
    /// How far two values may differ and still be the same.
    pub rounding: Rounding,
}

impl CurveSet {
    /// Whether all curves are the same, but for rounding.
    pub(crate) fn is_fixed(&self) -> bool {
        (0..self.r.len()).all(|row| {
            let values = self.values.row(row);
            let noise = self.rounding.in_row(row, values[0].abs());
            values.iter().all(|value| (value - values[0]).abs() <= noise)
        })
    }

    /// For each row T_0, or else the mean of the simulations.
    pub fn expected(&self) -> Vec<f64> {
        let of_simulations = |row: usize| {
            let values = &self.values.row(row)[1..];
            values.iter().sum::<f64>() / values.len() as f64
        };
        self.theo.clone().unwrap_or_else(|| (0..self.r.len()).map(of_simulations).collect())
    }

    /// Copies curves of any layout that were made elsewhere. Fails unless they are finite.
    pub fn copy_of(
        r: &[f64],
        curves: ArrayView2<f64>,
        theo: Option<&[f64]>,
        control: &Control,
    ) -> Result<Self> {
        let mut values = Matrix::unfilled(curves.nrows(), curves.ncols(), control)?;
        let mut cells = values.view_mut();
        let rows = cells.axis_chunks_iter_mut(Axis(0), TRANSPOSE_BAND).into_par_iter();
        rows.zip(curves.axis_chunks_iter(Axis(0), TRANSPOSE_BAND)).try_for_each(
            |(mut to, from)| {
                copy_across(from, &mut to);
                if !to
                    .fold(true, |is_finite, value: &f64| is_finite & (value.abs() < f64::INFINITY))
                {
                    return Err(Error::NotFinite);
                }
                control.check()
            },
        )?;
        if theo.is_some_and(|theo| theo.iter().any(|value| !value.is_finite())) {
            return Err(Error::NotFinite);
        }
        Ok(Self {
            r: r.to_vec(),
            values,
            theo: theo.map(<[f64]>::to_vec),
            rounding: Rounding::typical(r.len()),
        })
    }
}

/// Writes the simulated curves, one after another, to `out`.
pub fn export_simulations(values: &Matrix, out: &mut [f64], control: &Control) -> Result<()> {
    let simulated = values.view().slice_move(ndarray::s![.., 1..]).reversed_axes();
    let mut out = ArrayViewMut2::from_shape(simulated.dim(), out).expect("one cell for each value");
    let curves = out.axis_chunks_iter_mut(Axis(0), TRANSPOSE_BAND).into_par_iter();
    curves.zip(simulated.axis_chunks_iter(Axis(0), TRANSPOSE_BAND)).try_for_each(
        |(mut to, from)| {
            copy_across(from, &mut to);
            control.check()
        },
    )
}

/// Rows that change layout together: enough to use whole cache lines on both sides.
const TRANSPOSE_BAND: usize = 16;

fn copy_across(from: ArrayView2<f64>, to: &mut ArrayViewMut2<f64>) {
    let squares = to.axis_chunks_iter_mut(Axis(1), 64).zip(from.axis_chunks_iter(Axis(1), 64));
    squares.for_each(|(mut to, from)| to.assign(&from));
}

/// The rounding error that the values in each row can carry.
#[derive(Debug, Clone)]
pub struct Rounding {
    /// As a share of the largest value in the row.
    pub relative: f64,
    /// For each row, the size of the terms that went into it, if that can exceed their sum.
    pub of_at_least: Vec<f64>,
}

impl Rounding {
    /// For curves of unknown origin: the error of a sum of about a thousand terms.
    pub fn typical(rows: usize) -> Self {
        Self { relative: 1024.0 * f64::EPSILON, of_at_least: vec![0.0; rows] }
    }

    pub(crate) fn in_row(&self, row: usize, largest: f64) -> f64 {
        self.relative * largest.max(self.of_at_least[row])
    }
}
