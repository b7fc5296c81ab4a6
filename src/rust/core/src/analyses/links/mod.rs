//! Links between two marks or types, after Clifford, Richardson and Hemon (1989).
//!
//! A link has a left column `u`, the values at the tested points, and a right column `b`, the sums
//! round them. Two unrelated patchy columns have a correlation whose variance follows from their
//! autocovariances, so nothing is simulated.
//!
//! 1. [`columns`] frees a feature's values of depth, strata and covariates.
//! 2. [`sides`] makes `u` from them, and `b` from their sums over each point's [`neighbours`],
//!    which [`own_values`] keeps clear of the point itself.
//! 3. [`rings`] sums each column's products by distance, and fits it a smooth trend.
//! 4. [`products`] gives the correlations of many columns by a matrix product.
//! 5. [`score`] turns a correlation and its variance into a normal score.
//! 6. [`job`] chains these, a few columns at a time, and [`run`] sorts a [`request`] into jobs.
//!
//! Among many types, [`type_tables`] finds the same for `u` from the counts of [`type_rings`].
//!
//! The matrix product is the library's, which fuses operations where the CPU can. So unlike the
//! rest of the engine, the last digits here can differ between CPUs.

mod basis;
mod columns;
mod job;
mod neighbours;
mod own_values;
mod products;
mod request;
mod rings;
mod run;
mod score;
mod sides;
mod type_rings;
mod type_tables;

pub use columns::{Feature, Tissue};
pub use request::LinkTests;
pub use score::Link;
