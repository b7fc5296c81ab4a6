//! Allocation that fails with an error, since a failed plain allocation aborts the process.

mod aligned;
mod allocate;
mod curve_matrix;

pub(crate) use aligned::Aligned;
pub(crate) use allocate::reused;
pub use allocate::{available, collect, matrix, require, with_capacity, zeros};
pub use curve_matrix::Matrix;
