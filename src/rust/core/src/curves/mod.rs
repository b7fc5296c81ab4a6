//! Step 4: curves from the sums in each distance bin.
//!
//! Every curve is a linear map of those sums that the locations alone decide. A new one is a file
//! here with a [`CurveKind`], and an arm where the caller's request is read.

mod cumulants;
mod cumulative;
mod exact;
mod kind;
mod pool;
mod set;
mod smoothed;
mod weights;

pub(crate) use cumulants::{ArraySums, Shapes};
pub use cumulative::Cumulative;
pub(crate) use exact::{exact_moments, Moments, WeightContrasts};
pub use kind::{Columns, CurveKind, Estimator, KernelHeights};
pub use pool::Pool;
pub use set::{export_simulations, CurveSet, Rounding};
pub use smoothed::Smoothed;
