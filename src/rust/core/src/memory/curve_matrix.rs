//! The storage of a set of curves.

use std::sync::Mutex;

use ndarray::{ArrayView2, ArrayViewMut2};
use rayon::prelude::*;

use super::aligned::{Aligned, HUGE_PAGE};
use crate::control::Control;
use crate::{Need, Result};

/// The most bytes that are kept between calls.
const MAX_SPARE_BYTES: usize = 16 << 20;

/// The cells of the last small matrices. Small tests come in loops, and having the system clear
/// fresh pages would take a tenth of their time.
static SPARE: Mutex<Vec<Aligned<f64>>> = Mutex::new(Vec::new());

/// A row-major matrix with one row for each distance and one column for each curve.
pub struct Matrix {
    /// `None` only while it is dropped.
    cells: Option<Aligned<f64>>,
    shape: (usize, usize),
}

impl Matrix {
    /// The cells hold any numbers, so each must be written before it is read.
    pub(crate) fn unfilled(rows: usize, columns: usize, control: &Control) -> Result<Self> {
        let len = rows.saturating_mul(columns);
        let mut cells = SPARE.lock().ok().and_then(|mut spare| {
            let fitting = spare.iter().rposition(|cells| cells.len() == len)?;
            Some(spare.remove(fitting))
        });
        if cells.is_none() {
            let fresh = cells.insert(Aligned::zeros(len, Need::Curves)?);
            // Threads that fill columns would all wait for the system to clear the same page.
            fresh.par_chunks_mut(HUGE_PAGE / size_of::<f64>()).try_for_each(|page| {
                page[0] = 0.0;
                control.check()
            })?;
        }
        Ok(Self { cells, shape: (rows, columns) })
    }

    /// For reading.
    pub fn view(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape(self.shape, self.cells()).expect("sized in `unfilled`")
    }

    pub(crate) fn view_mut(&mut self) -> ArrayViewMut2<'_, f64> {
        ArrayViewMut2::from_shape(self.shape, self.cells_mut()).expect("sized in `unfilled`")
    }

    /// The first column.
    pub fn observed(&self) -> Vec<f64> {
        self.view().column(0).to_vec()
    }

    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.cells()[row * self.shape.1..][..self.shape.1]
    }

    pub(crate) fn columns(&self) -> usize {
        self.shape.1
    }

    /// One row after another.
    pub(crate) fn cells(&self) -> &[f64] {
        self.cells.as_deref().unwrap_or_default()
    }

    pub(crate) fn cells_mut(&mut self) -> &mut [f64] {
        self.cells.as_deref_mut().unwrap_or_default()
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        let bytes = |cells: &Aligned<f64>| size_of_val(&**cells);
        let small =
            self.cells.take().filter(|cells| (1 << 16..=MAX_SPARE_BYTES).contains(&bytes(cells)));
        if let (Some(cells), Ok(mut spare)) = (small, SPARE.lock()) {
            spare.push(cells);
            while spare.iter().map(bytes).sum::<usize>() > MAX_SPARE_BYTES {
                spare.remove(0);
            }
        }
    }
}
