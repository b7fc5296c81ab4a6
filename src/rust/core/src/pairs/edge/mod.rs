//! Edge corrections: a pair counts for more where the window hides others like it.

mod circles;
mod isotropic;
mod last_table;
mod mask_overlap;
mod outline;
mod overlap_table;
mod polygon_overlap;
mod weights;

pub(crate) use circles::Circles;
pub(crate) use isotropic::Boundary;
pub use weights::Correction;
pub(crate) use weights::{capped_ratio, EdgeWeights, MAX_WEIGHT};
