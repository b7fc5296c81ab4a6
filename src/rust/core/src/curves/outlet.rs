//! From a block's sums in each bin to its columns of the curves.

use ndarray::iter::AxisIterMut;
use ndarray::{ArrayViewMut2, Ix1};

use super::kernel::{Lanes, LANES, QUADS};
use crate::deviation::disc_radii;
use crate::simd::{prefetch, InQuads, Quad};

/// Rows of curves lie too far apart for the CPU to foresee the next ones.
const ROWS_AHEAD: usize = 8;

/// What becomes of a value of K.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Store {
    /// It is written.
    Set,
    /// It is added to those of earlier patterns.
    Add,
    /// It is written as L. Roots partly overlap with the kernel's work.
    SetRadius,
}

/// The unwritten rest of one function's curves for one block.
pub(crate) struct Outlet<'a> {
    rows: AxisIterMut<'a, f64, Ix1>,
    row_stride: usize,
    /// The total of the bins so far.
    within: [[f64; 4]; QUADS],
    factor: f64,
    store: Store,
}

impl<'a> Outlet<'a> {
    /// `factor` turns a sum over pairs into K.
    pub fn new(columns: &'a mut ArrayViewMut2<f64>, factor: f64, store: Store) -> Self {
        let row_stride = columns.strides()[0] as usize;
        Self {
            rows: columns.outer_iter_mut(),
            row_stride,
            within: [[0.0; 4]; QUADS],
            factor,
            store,
        }
    }

    /// Takes the sums of the next bin.
    #[inline(always)]
    pub fn push<Q: Quad>(&mut self, sums: [Q; QUADS]) {
        let mut values = sums;
        for (value, within) in values.iter_mut().zip(&mut self.within) {
            let total = Q::from(*within) + *value;
            *within = total.into();
            *value = Q::splat(self.factor) * total;
        }
        if self.store == Store::SetRadius {
            for value in &mut values {
                *value = disc_radii(*value);
            }
        }
        let row = self.rows.next().and_then(|row| row.into_slice()).expect("a row for each bin");
        for lane in [0, LANES / 2, LANES - 1] {
            prefetch(row.as_ptr().wrapping_add(ROWS_AHEAD * self.row_stride + lane));
        }
        let [a, b, c, d] = values;
        let values: Lanes =
            bytemuck::cast::<[[f64; 4]; QUADS], _>([a.into(), b.into(), c.into(), d.into()]);
        match (<&mut Lanes>::try_from(&mut *row), self.store) {
            (_, Store::Add) => row.iter_mut().zip(values).for_each(|(cell, value)| *cell += value),
            (Ok(row), _) => *row = values,
            (Err(_), _) => row.copy_from_slice(&values[..row.len()]),
        }
    }
}

/// Passes rows of sums, one for each outlet in each bin, to the outlets, and clears them.
pub(super) struct Drain<'a, 'b>(pub &'a mut [Lanes], pub &'a mut [Outlet<'b>]);

impl InQuads for Drain<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<Q: Quad>(self) {
        let Self(rows, outlets) = self;
        for bin in rows.chunks_exact_mut(outlets.len()) {
            for (sums, outlet) in bin.iter_mut().zip(&mut *outlets) {
                let [a, b, c, d]: [[f64; 4]; QUADS] = bytemuck::cast(std::mem::take(sums));
                outlet.push::<Q>([a.into(), b.into(), c.into(), d.into()]);
            }
        }
    }
}
