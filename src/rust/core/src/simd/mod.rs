//! Vector code. One source gives AVX-512, AVX2, NEON and plain code, chosen at run time by pulp.
//!
//! A lane always holds one simulation, and lanes never mix, so all of these give the same bits.

mod dispatch;
mod loops;
mod vector;

pub use dispatch::Simd;
pub(crate) use dispatch::VectorWork;
pub(crate) use loops::{
    dot, for_each_where, larger, long_dot, prefetch, range, range_of_slice, range_where, smaller,
    weighted_sum,
};
pub(crate) use vector::Vector;
pub use vector::{Lanes, LANES};
